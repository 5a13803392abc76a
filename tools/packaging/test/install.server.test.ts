// Installs Firesteel outside the checkout, as a user would. npm needs its registry for that.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { blocksOf, readPage } from "../../docs/markdown.js";
import { run, useFolders } from "../../testing/command.js";
import { describeWithServers } from "../../servers/testing/index.js";

const ROOT = join(__dirname, "../../..");
const COUNTS = "be 2, not 1, or 1, to 2\n";

jest.setTimeout(480_000);

describeWithServers(["node20", "node24"], "installed", (programs) => {
  const folder = useFolders();

  async function succeed(cwd: string, program: string, ...args: string[]) {
    // What "npm run" and jest put in the environment would lead back to the checkout.
    const leaks = Object.keys(process.env).filter((name) =>
      /^(npm_(package_|config_local_prefix)|NODE_PATH)/.test(name),
    );
    const env = {
      ...Object.fromEntries(leaks.map((name) => [name, undefined])),
      FIRESTEEL_CONF: '{"spark.ui.port":"0"}',
    };
    const { code, stdout, stderr } = await run(program, args, { cwd, env });
    if (code !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${code}:\n${stdout}${stderr}`);
    return { stdout, stderr };
  }

  async function tarballs() {
    const destination = folder();
    await succeed(ROOT, "npm", "pack", "--workspaces", "--pack-destination", destination);
    return readdirSync(destination).map((name) => join(destination, name));
  }

  describe.each([
    ["from the tarballs", tarballs],
    ["from the last commit", async () => [`git+${pathToFileURL(ROOT)}`]],
  ])("%s", (_, sources) => {
    const app = folder();
    beforeAll(async () => {
      cpSync(join(__dirname, "fixtures/app"), app, { recursive: true });
      await succeed(app, "npm", "install", "--no-audit", "--prefer-offline", ...(await sources()));
    });

    describe.each(["node20", "node24"] as const)("on %s", (release) => {
      const node = (...args: string[]) => succeed(app, programs[release], ...args);
      const command = "node_modules/.bin/firesteel";

      test.each(["count.mjs", "count.cjs"])("%s counts words through CSV", async (script) => {
        expect(await node(script)).toEqual({ stdout: COUNTS, stderr: "" });
      });

      test("import and require give the same exports, and a type declaration is there for each entry", async () => {
        const names = readdirSync(join(ROOT, "packages")).flatMap((folder) => {
          const { name, exports } = JSON.parse(readFileSync(join(ROOT, "packages", folder, "package.json"), "utf8"));
          return Object.keys(exports).flatMap((path) => (exports[path].types ? name + path.slice(1) : []));
        });
        expect(await node("exports.mjs", ...names)).toEqual({ stdout: `${names.length} entries\n`, stderr: "" });
      });

      test("the command runs TypeScript, with the web UI", async () => {
        expect(await node(command, "submit", "count.ts")).toEqual({ stdout: COUNTS, stderr: "" });
        expect((await node("ui.mjs")).stdout).toBe("200 200 200\n");
      });

      test("it runs a query, with a closure and an RDD", async () => {
        expect(await node("query.mjs")).toEqual({ stdout: "[ { total: 12n } ]\n", stderr: "" });
        expect((await node(command, "sql", "-S", "-e", "SELECT 1 + 1")).stdout).toBe("2\n");
      });

      test("the command has its examples", async () => {
        expect((await node(command, "run-example", "wordcount")).stdout).toMatch(/\d+ {2}license\n/);
      });
    });

    test("it reads a WebSocket on Node 20", async () => {
      const example = ["node_modules/.bin/firesteel", "run-example", "--master", "local[1]", "bluesky"];
      expect((await succeed(app, programs.node20, ...example)).stdout).toMatch(/#spark 3, #typescript 1\n$/);
    });

    test("the types are right, and refuse a wrong program", async () => {
      const flags = ["--strict", "--noEmit", "--module", "node20", "--target", "es2022", "--lib", "es2022"];
      const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
      const tsc = [require.resolve("typescript/bin/tsc"), ...flags, ...nodeTypes, "count.ts", "types.cts"];
      expect((await succeed(app, process.execPath, ...tsc)).stdout).toBe("");
    });

    test("the manual's tests pass in vitest", async () => {
      for (const { words, text } of blocksOf(readPage("docs/testing-your-code.md"))) {
        if (words.file) writeFileSync(join(app, words.file), text);
      }
      const flags = ["run", ".test.ts", "--reporter=json", "--testTimeout=60000"];
      const vitest = await succeed(app, process.execPath, join(ROOT, "node_modules/vitest/vitest.mjs"), ...flags);
      expect(JSON.parse(vitest.stdout)).toMatchObject({ numPassedTests: 3 });
    });

    test("a user's jest tests get a context", async () => {
      const jest = await succeed(app, process.execPath, require.resolve("jest/bin/jest"), "--no-cache", "--json");
      expect(JSON.parse(jest.stdout)).toMatchObject({ numPassedTests: 1 });
    });
  });
});
