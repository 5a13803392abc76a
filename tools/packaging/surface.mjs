// Lists what programs can depend on: each package's exports with their members, and each command's flags.
//   node tools/packaging/surface.mjs          prints it
//   node tools/packaging/surface.mjs --add    adds what is new to surface.txt, from which nothing is ever removed
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { entries, root } from "./entries.mjs";

/** The members that a type declares in this repository, and not those of `Error`, `Promise` and the like. */
function membersOf(checker, type) {
  const isOwn = (declaration) =>
    !declaration.getSourceFile().fileName.includes("node_modules") &&
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Private);
  return checker
    .getPropertiesOfType(type)
    .filter(({ name, declarations }) => !name.startsWith("#") && declarations?.some(isOwn))
    .map((member) => checker.symbolToString(member));
}

function* exportLines() {
  const all = [...entries()];
  const options = { module: ts.ModuleKind.Node20, types: [], lib: ["lib.es2023.d.ts"], strict: true };
  const program = ts.createProgram({ rootNames: all.map(([, file]) => file), options });
  const checker = program.getTypeChecker();
  for (const [entry, file] of all) {
    // Its values are there for `import` only if Node finds them without running the file.
    const code = `console.log(JSON.stringify(Object.keys(await import(${JSON.stringify(entry)}))))`;
    const values = JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", code], { cwd: root }));
    for (const alias of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))) {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const isValue = values.includes(alias.name);
      yield `${entry} ${isValue ? "value" : "type"} ${alias.name}`;
      const statics = isValue ? membersOf(checker, checker.getTypeOfSymbol(symbol)) : [];
      const members =
        symbol.flags & ts.SymbolFlags.Type ? membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol)) : [];
      for (const name of statics) yield `${entry} member ${alias.name}.${name}`;
      for (const name of members) yield `${entry} member ${alias.name}#${name}`;
    }
  }
}

function* flagLines(command = []) {
  const bin = join(root, "packages/cli/bin/firesteel.js");
  const help = execFileSync(process.execPath, [bin, ...command, "--help"], { encoding: "utf8" });
  const [options, commands = ""] = help.split("\nCommands:\n");
  for (const [, flags] of options.matchAll(/^ {2}(-.*?)(?: {2}|$)/gm)) yield ["firesteel", ...command, flags].join(" ");
  for (const [, name] of commands.matchAll(/^ {2}(\w\S*)/gm)) yield* flagLines([...command, name]);
}

const lines = [...exportLines(), ...flagLines()];
const pinned = join(import.meta.dirname, "surface.txt");
if (process.argv[2] !== "--add") console.log(lines.sort().join("\n"));
else
  writeFileSync(
    pinned,
    [...new Set([...readFileSync(pinned, "utf8").split("\n"), ...lines])].filter(Boolean).sort().join("\n") + "\n",
  );
