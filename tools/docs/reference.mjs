// Writes the API reference, from the type declarations of every public entry, as web pages in docs/api.
import { join } from "node:path";
import { Application, ReflectionKind } from "typedoc";
import { entries, root } from "../packaging/entries.mjs";

const names = new Map([...entries()].map(([name, file]) => [file, name]));
const out = join(root, "docs/api");

const typedoc = await Application.bootstrap({
  name: "Firesteel",
  entryPoints: [...names.keys()],
  tsconfig: join(import.meta.dirname, "tsconfig.reference.json"),
  readme: "none",
  disableSources: true,
  excludeExternals: true,
  skipErrorChecking: true,
});
// TypeDoc would name a module after its file.
typedoc.converter.on("createDeclaration", (context, reflection) => {
  if (!reflection.kindOf(ReflectionKind.Module)) return;
  reflection.name = names.get(context.getSymbolFromReflection(reflection).valueDeclaration.fileName);
});
const project = await typedoc.convert();
if (project) await typedoc.generateDocs(project, out);
if (typedoc.logger.hasErrors()) process.exitCode = 1;
else console.log(`Open ${join(out, "index.html")}`);
