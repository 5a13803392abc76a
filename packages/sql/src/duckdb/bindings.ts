// The native library is loaded with the first engine. So tasks, to which it is not shipped, can import this package.
import type Bindings from "@duckdb/node-bindings";

/** Set once an engine has been opened. */
export let duckdb: typeof Bindings;

export function loadBindings(): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- See above.
  duckdb ??= require("@duckdb/node-bindings") as typeof Bindings;
}
