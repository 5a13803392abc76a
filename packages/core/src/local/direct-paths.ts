// Node's search for each module takes a quarter of the time in which an executor loads Firesteel's code. That code names
// its files exactly, and one copy of each of its packages, so until it has loaded there is nothing to search for.
import Module from "node:module";
import { join } from "node:path";

const loader = Module as unknown as {
  _resolveFilename(request: string, parent: NodeJS.Module, ...rest: unknown[]): string;
};
const search = loader._resolveFilename;
const packages = new Map<string, string>();

loader._resolveFilename = function (request, parent, ...rest) {
  if (request.startsWith(".") && request.endsWith(".js")) return join(parent.path, request);
  const file = packages.get(request) ?? search.call(this, request, parent, ...rest);
  if (request.startsWith("@firesteel/")) packages.set(request, file);
  return file;
};

/** Call it before any other code loads. */
export function endDirectPaths(): void {
  loader._resolveFilename = search;
}
