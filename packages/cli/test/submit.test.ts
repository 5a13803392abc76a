import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { create } from "tar";
import { parseProperties } from "@firesteel/core/backend";
import { firesteel, useFolders } from "../../../tools/testing/command.js";

const folder = useFolders();
const submit = (files: Record<string, string | Buffer>, ...args: string[]) =>
  firesteel(["submit", ...args], { cwd: folder(files) });

describe("scripts", () => {
  test.concurrent("TypeScript runs a job from any folder, with its imports, arguments and exit code", async () => {
    const files = {
      "scale.ts": "export enum Unit { Dozen = 12 }\nexport const scale = (n: number): number => n * Unit.Dozen;",
      "app.ts": `import { SparkContext } from "@firesteel/core";
import { scale } from "./scale";
const sc = new SparkContext();
console.log(sc.appName, sc.master, await sc.range(0, 4).map(scale).sum(), process.argv.slice(2));
process.exitCode = 7;`,
    };
    expect(await submit(files, "--master", "local[1]", "app.ts", "--master", "b c")).toEqual({
      code: 7,
      stdout: "app local[1] 72 [ '--master', 'b c' ]\n",
      stderr: "",
    });
  });

  test.concurrent.each([
    ["app.ts", "const ok: boolean = require.main === module;\nconsole.log(ok);"],
    ["app.ts", "if (true) {\n  console.log(await true);\n}"],
    ["app.mts", "const ok: boolean = await true;\nconsole.log(ok);"],
    ["app.js", "console.log(require.main === module && !!require('@firesteel/core').SparkContext);"],
    ["app.js", "import { FiresteelError } from '@firesteel/core';\nconsole.log(await !!FiresteelError);"],
    ["app.mjs", "import { FiresteelError } from '@firesteel/core';\nconsole.log(await !!FiresteelError);"],
  ])("%s runs in a CommonJS package: %s", async (name, source) => {
    const result = await submit({ "package.json": '{"type":"commonjs"}', [name]: source }, name);
    expect(result).toEqual({ code: 0, stdout: "true\n", stderr: "" });
  });

  test.concurrent("an await that nothing can settle is no success", async () => {
    const result = await submit({ "app.js": "await new Promise(() => {});" }, "app.js");
    expect(result).toMatchObject({ code: 13, stderr: expect.stringContaining("nothing is left to settle") });
  });
});

describe("settings", () => {
  const show = { "show.cjs": "console.log(process.env.FIRESTEEL_CONF)" };

  test.concurrent("a flag beats --conf, which beats the properties file", async () => {
    const properties = "\uFEFFspark.master  local[3]\r\nspark.a=file\r\nspark.b=file\r\n";
    const flags = "--properties-file p.conf --conf spark.b=x=y --conf spark.yarn.queue=conf --queue flag --name n";
    const sizes = "--executor-memory 2g --executor-cores 2 --num-executors 3 --total-executor-cores 6";
    const { stdout } = await submit({ ...show, "p.conf": properties }, ...`${flags} ${sizes} show.cjs`.split(" "));
    expect(JSON.parse(stdout)).toEqual({
      "spark.master": "local[3]",
      "spark.a": "file",
      "spark.b": "x=y",
      "spark.yarn.queue": "flag",
      "spark.app.name": "n",
      "spark.executor.memory": "2g",
      "spark.executor.cores": "2",
      "spark.executor.instances": "3",
      "spark.cores.max": "6",
      "spark.ui.port": "0",
      "spark.ui.enabled": "true",
      "firesteel.fileSystems.discover": "true",
    });
  });

  test.concurrent("the manual's table has the flags that --help has", async () => {
    const help = (await firesteel(["submit", "--help"])).stdout.match(/(?<=^ {2}(-c, )?)--(?!help|version)[\w-]+/gm)!;
    const page = readFileSync(join(__dirname, "../../../docs/command-line.md"), "utf8");
    const manual = /^### Flags[^]*?^## /m.exec(page)![0].match(/(?<=^\| `)--[\w-]+/gm)!;
    expect(manual.sort()).toEqual(help.sort());
  });

  test("a properties file reads as Java's does", () => {
    const text =
      "# note \\\n! note\n\n a = 1 \nb:2\nc\t3 4\nlist x,\\\n   y\npath C:\\\\tmp\\\\\nkey\\ 2=\\u00e9\nbare";
    expect(parseProperties(text)).toEqual({
      a: "1",
      b: "2",
      c: "3 4",
      list: "x,y",
      path: "C:\\tmp\\",
      "key 2": "é",
      bare: "",
    });
  });

  test.concurrent("--driver-memory sets the heap, and the exit code still comes through", async () => {
    const source = "console.log(require('v8').getHeapStatistics().heap_size_limit >> 20); process.exit(3);";
    const { code, stdout } = await submit({ "heap.cjs": source }, "--driver-memory", "300m", "heap.cjs");
    expect(code).toBe(3);
    expect(Number(stdout)).toBeGreaterThanOrEqual(300);
    expect(Number(stdout)).toBeLessThan(600);
  });

  test.concurrent("tasks find --files, and --archives unpacked", async () => {
    const cwd = folder({
      "plain.txt": "plain",
      "other.txt": "renamed",
      "data/inner.txt": "from tar",
      "data.zip": readFileSync(join(__dirname, "fixtures/data.zip")),
      "app.cjs": `const { SparkContext, SparkFiles } = require("@firesteel/core");
const { readFileSync } = require("node:fs");
const paths = [["plain.txt", ""], ["alias.txt", ""], ["model", "/data/inner.txt"], ["data.zip", "/data/inner.txt"]];
new SparkContext().parallelize(paths, 1).map(([name, rest]) => readFileSync(SparkFiles.get(name) + rest, "utf8"))
  .collect().then((texts) => console.log(texts.join()));`,
    });
    await create({ cwd, file: join(cwd, "data.tgz"), gzip: true }, ["data"]);
    const flags = ["--files", "plain.txt,other.txt#alias.txt", "--archives", "data.tgz#model,data.zip"];
    expect(await firesteel(["submit", ...flags, "app.cjs"], { cwd })).toEqual({
      code: 0,
      stdout: "plain,renamed,from tar,from zip\n",
      stderr: "",
    });
  });

  test.concurrent("unpacked archives go when the application is killed", async () => {
    const cwd = folder({
      "data.zip": readFileSync(join(__dirname, "fixtures/data.zip")),
      "app.cjs": `const unpacked = JSON.parse(process.env.FIRESTEEL_CONF)["spark.files"];
if (require("node:fs").existsSync(unpacked)) process.stdout.write(unpacked, () => process.kill(process.pid, "SIGKILL"));`,
    });
    const { stdout } = await firesteel(["submit", "--archives", "data.zip", "app.cjs"], { cwd });
    expect(stdout).toMatch(/data.zip$/);
    while (existsSync(stdout)) await sleep(50);
  });

  test.concurrent("--packages reach the driver and its tasks", async () => {
    const cwd = folder({
      "lib/package.json": '{"name":"twice","version":"1.0.0","type":"module","exports":{"import":"./index.js"}}',
      "lib/index.js": "export const twice = (n) => 2 * n;",
      "app.mjs": `import { SparkContext } from "@firesteel/core";
import { twice } from "twice";
console.log(await new SparkContext().range(0, 4, 1, 1).map((n) => twice(n)).sum());`,
    });
    const env = { XDG_CACHE_HOME: folder(), npm_config_offline: "true" };
    const result = await firesteel(["submit", "--packages", "./lib", "app.mjs"], { cwd, env });
    expect(result).toEqual({ code: 0, stdout: "12\n", stderr: "" });
  });
});

describe("bad input gets one clear message, and no internal stack", () => {
  const files = {
    "ok.cjs": "new (require('@firesteel/core').SparkContext)();",
    "broken.ts": "const a = 1;\nconst b: = 2;\nawait a;",
    "broken.mjs": "const a = 1;\nconst b = ;",
    "throws.mjs": "await 1;\nthrow new RangeError('mine');",
    "job.py": "",
    "broken.zip": "not a zip",
    "latin1.conf": Buffer.from("spark.app.name café", "latin1"),
  };
  test.concurrent.each([
    ["--mastr local ok.cjs", /unknown option '--mastr'\n.*--master/],
    ["--conf firesteel.ui.hots=x ok.cjs", /no setting firesteel.ui.hots. Its namespace has firesteel.ui.host/],
    ["--conf spark.ui.port ok.cjs", /key=value/],
    ["--executor-memory lots ok.cjs", /such as 512m or 2g/],
    ["--deploy-mode cluster ok.cjs", /needs a cluster/],
    ["--files nowhere.txt ok.cjs", /--files names .*nowhere.txt, which does not exist/],
    ["--archives broken.zip ok.cjs", /broken.zip cannot be unpacked/],
    ["--properties-file latin1.conf ok.cjs", /latin1.conf is not valid utf-8/],
    ["--packages org.example:thing:1.0 ok.cjs", /Maven coordinate/],
    ["ok.ts", /there is no script at .*ok.ts. Did you mean ok.cjs/],
    ["job.py", /not TypeScript or JavaScript/],
    ["broken.ts", /^SyntaxError: Unexpected "="\n.*broken.ts:2:10\n$/],
    ["broken.mjs", /broken.mjs:2\nconst b = ;\n[^]*SyntaxError/],
    ["throws.mjs", /^RangeError: mine\n.*throws.mjs:2:7\n$/],
  ])("%s", async (args, message) => {
    const { code, stderr } = await submit(files, ...args.split(" "));
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/node:internal|node_modules|[\\/]dist[\\/]/);
    expect(code).toBe(1);
  });
});
