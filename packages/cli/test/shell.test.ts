import { compile } from "../src/shell/compile.js";
import { complete } from "../src/shell/complete.js";
import { firesteel, useFolders } from "../../../tools/testing/command.js";

const folder = useFolders();
const shell = (input: string, files = {}) =>
  firesteel(["shell", "--master", "local[1]"], { input, cwd: folder(files) });

test("a TypeScript file is imported by the name of its output too", async () => {
  const files = { "rate.ts": "export const rate: number = 3;", "unit.mts": 'export const unit: string = "kg";' };
  const input =
    'import { rate } from "./rate.js"\nimport { unit } from "./unit.mjs"\nsc.range(2, 3).map((n) => n * rate + unit).first()';
  expect((await shell(input, files)).stdout).toBe("'6kg'\n");
});

test("a piped script's closures see the variables, functions, classes and imports before them", async () => {
  const input = `import { basename } from "node:path";
import { shout } from "./words";
const { factor, names: [first] } = { factor: 3, names: ["/a/b"] };
interface Sized { size(): number }
class Box implements Sized {
  constructor(readonly side: number) {}
  size() { return factorial(this.side) * factor; }
}
function factorial(n: number): number { return n < 2 ? 1 : n * factorial(n - 1); }
const boxes = sc.parallelize([1, 3])
  .map((n) => new Box(n));
boxes.map((box) => box.size()).collect()
_.length;
(await boxes.first()) instanceof Box
.load more.ts
sc.parallelize([first]).map((path) => shout(basename(path)) + factor + crypto).first()
.exit
console.log("not reached")`;
  const files = {
    "words.ts": "export const shout = (word: string): string => word.toUpperCase();",
    "more.ts": "const factor = 10, crypto = '!';",
  };
  expect(await shell(input, files)).toEqual({ code: 0, stdout: "[ 3, 18 ]\n2\ntrue\n'B10!'\n", stderr: "" });
});

test.concurrent.each([
  ["1\nmissing\n2", "1\n", "ReferenceError: missing is not defined\n"],
  ["const a = [\n", "", "SyntaxError: The input ends in the middle of a statement.\n"],
  ["val x = 3", "", 'SyntaxError: Expected ";" but found "x"\nval x = 3\n    ^\n'],
  [".clear", "", "SyntaxError: There is no command .clear. Type .help to see the commands.\n"],
  [
    "type A = 1;\n\n// note\nsc.range(0, 1).map((n) => n.a.b).count()",
    "",
    expect.stringMatching(/^TypeError: .* \(at shell:4, in partition 0 of count at shell:4\)\nThe record was 0\n$/),
  ],
  ["const process = 1", "", 'SyntaxError: "process" is a global that Node needs. Choose another name.\n'],
])("a pipe stops at its first error: %j", async (input, stdout, stderr) => {
  expect(await shell(input)).toEqual({ code: 1, stdout, stderr });
});

test.each(["f(1,", "class A {", "const t = `a", "const n =", "/* note", "rdd.", "if (a) {\n  b();\n"])(
  "%j waits for more lines",
  async (text) => expect(await compile(text)).toBeUndefined(),
);

test.each(["const = 1", "f('a", "1 +* 2", "}"])("%j is an error at once", async (text) => {
  await expect(compile(text)).rejects.toThrow(SyntaxError);
});

test.each([
  ["rd", ["rdd"]],
  ["Math.fl", ["floor"]],
  ["sc.range(1, 9).fl", ["flatMap"]],
  ["  .fl", ["flatMap"]],
  ["nothing.here.", []],
])("%j completes to %j", (line, names) => {
  expect(complete(line, ["rdd"], { flatMap() {}, map() {} })[0]).toEqual(names);
});
