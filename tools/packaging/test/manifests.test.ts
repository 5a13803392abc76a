// An install from git gets only what the root's package.json names, so that must cover every package.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const ROOT = join(__dirname, "../../..");
const manifestOf = (folder: string) => JSON.parse(readFileSync(join(ROOT, folder, "package.json"), "utf8"));
const root = manifestOf(".");

describe.each(readdirSync(join(ROOT, "packages")).filter((name) => !name.startsWith(".")))("%s", (folder) => {
  const manifest = manifestOf(`packages/${folder}`);
  const dependencies = Object.entries(manifest.dependencies ?? {});
  const isOwn = (name: string) => name.startsWith("@firesteel/");

  test("the root installs it, with its dependencies", () => {
    const outside = Object.fromEntries(dependencies.filter(([name]) => !isOwn(name)));
    expect(root.dependencies).toMatchObject({ [manifest.name]: `file:packages/${folder}`, ...outside });
  });

  test("needs the very version of a package whose internal entry it uses", () => {
    const internal = dependencies.filter(([name]) => /^@firesteel\/(values|closure|codecs|aws)$/.test(name));
    expect(internal.filter(([, version]) => version !== root.version)).toEqual([]);
  });

  test("gives the types of each entry to a TypeScript that does not read `exports`, as in a notebook", () => {
    const entries = Object.entries(manifest.exports).filter(([path, { types }]) => types && path !== ".");
    const paths = Object.fromEntries(entries.map(([path, { types }]) => [path.slice(2), [types]]));
    expect(manifest.typesVersions?.["*"] ?? {}).toEqual(paths);
  });

  test("the root packs its files", () => {
    const packed = (name: string) =>
      [name, `packages/*/${name}`, `packages/${folder}/${name}`].some(
        (path) => root.files.includes(path) || root.files.includes(`${path}/**`),
      );
    expect(manifest.files.filter((name: string) => !name.startsWith("!") && !packed(name))).toEqual([]);
  });

  test("has the root's version, licence and Node.js", () => {
    expect(manifest).toMatchObject({ version: root.version, license: root.license, engines: root.engines });
  });
});
