import { run } from "../../../../tools/testing/command.js";
import { readFileSync } from "node:fs";
import { join } from "node:path";

const file = join(__dirname, "fixtures", "types.mts");

/** Prints what an editor shows: the errors, and the lines with something struck out. */
const EDITOR = `const ts = require("typescript");
const file = process.argv[1];
const options = { strict: true, noImplicitAny: process.argv[2] === "true", skipLibCheck: true, module: ts.ModuleKind.Node20, types: ["node"] };
const program = ts.createProgram([file], options);
const source = program.getSourceFile(file);
const lineOf = ({ file, start }) => file?.getLineAndCharacterOfPosition(start).line + 1;
const errors = ts.getPreEmitDiagnostics(program).map((one) => lineOf(one) + ts.flattenDiagnosticMessageText(one.messageText, " "));
const struck = program.getSuggestionDiagnostics(source).filter((one) => one.reportsDeprecated).map(lineOf)
  .filter((line) => !source.text.split("\\n")[line - 2].includes("@ts-expect-error"));
console.log(JSON.stringify({ errors, struck }));`;

test.each([true, false])(
  "right programs get their types, wrong ones do not compile, and traps are struck out, with noImplicitAny %s",
  async (noImplicitAny) => {
    const lines = readFileSync(file, "utf8").split("\n");
    const struck = lines.flatMap((line, index) => (line.endsWith("// struck out") ? index + 1 : []));
    const { stdout } = await run(process.execPath, ["-e", EDITOR, file, String(noImplicitAny)], { cwd: __dirname });
    expect(JSON.parse(stdout)).toEqual({ errors: [], struck });
  },
  180_000,
);
