import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

export const root = join(import.meta.dirname, "../..");
const require = createRequire(import.meta.url);

/** Each name that programs may import, with the file of its type declarations. */
export function* entries() {
  for (const folder of readdirSync(join(root, "packages"))) {
    const { name, exports = {} } = require(join(root, "packages", folder, "package.json"));
    for (const [path, { types }] of Object.entries(exports)) {
      // Such an entry serves Firesteel's other packages alone, which require the very same version.
      if (types && path !== "./internal") yield [name + path.slice(1), join(root, "packages", folder, types)];
    }
  }
}
