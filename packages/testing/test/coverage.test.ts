import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { run, useFolders } from "../../../tools/testing/command.js";

const MODULES = join(__dirname, "../../../node_modules");
const APP = join(__dirname, "fixtures/app");
const files = Object.fromEntries(readdirSync(APP).map((name) => [name, readFileSync(join(APP, name), "utf8")]));
const folder = useFolders();

const jestWith = (coverageProvider: string) => ({
  args: ["jest/bin/jest.js", "--coverage", "--no-cache"],
  config: {
    "jest.config.json": JSON.stringify({
      testMatch: ["**/*.jest.ts"],
      transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
      coverageProvider,
      collectCoverageFrom: ["job.ts"],
      coverageReporters: ["lcovonly"],
    }),
  },
});

const vitestWith = (provider: string) => ({
  args: ["vitest/vitest.mjs", "run", "--coverage"],
  config: {
    "vitest.config.mjs": `export default ${JSON.stringify({
      cacheDir: "cache",
      test: {
        include: ["*.vitest.ts"],
        // As they would be if they were installed, and not linked.
        server: { deps: { external: ["/packages/"] } },
        coverage: { provider, include: ["job.ts"], reporter: "lcovonly" },
      },
    }).replace('"/packages/"', "/packages.*dist/")}`,
  },
});

test.concurrent.each([
  ["jest with istanbul", jestWith("babel")],
  ["jest with V8", jestWith("v8")],
  ["vitest with istanbul, without globals", vitestWith("istanbul")],
  ["vitest with V8, without globals", vitestWith("v8")],
])(
  "%s counts what ran in tasks, those that failed too, and nothing else",
  async (_, { args, config }) => {
    const cwd = folder({ ...files, ...config, "package.json": "{}" });
    symlinkSync(MODULES, join(cwd, "node_modules"), "junction");
    const [program, ...rest] = args;
    const result = await run(process.execPath, [join(MODULES, program), ...rest], {
      cwd,
      env: { JEST_WORKER_ID: undefined },
    });
    expect(result.code === 0 || result.stdout + result.stderr).toBe(true);

    const report = readFileSync(join(cwd, "coverage/lcov.info"), "utf8")
      .split("SF:job.ts")[1]
      .split("end_of_record")[0];
    const counts = new Map(Array.from(report.matchAll(/^DA:(\d+),(\d+)/gm), ([, line, count]) => [+line, +count]));
    const lines = files["job.ts"].split("\n");
    const textOf = (line: number) => lines[line - 1].trim();
    // V8 also counts the brace that closes a block.
    const missed = [...counts].flatMap(([line, count]) => (count === 0 && textOf(line) !== "}" ? textOf(line) : []));
    expect(missed).toEqual(lines.filter((line) => line.endsWith("// never")).map((line) => line.trim()));
    // Once on the driver, and three times in tasks.
    expect(counts.get(lines.indexOf("  if (n === 0) {") + 1)).toBe(4);
    expect(report).toMatch(/^BRH:[1-9]/m);
  },
  120_000,
);
