import { parseArgs } from "node:util";

/** The command line's flags, each of the type of its default. */
export function readFlags(defaults) {
  const names = Object.keys(defaults);
  const { values } = parseArgs({ options: Object.fromEntries(names.map((name) => [name, { type: "string" }])) });
  return Object.fromEntries(names.map((name) => [name, defaults[name].constructor(values[name] ?? defaults[name])]));
}
