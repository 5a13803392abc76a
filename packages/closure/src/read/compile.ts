import { Script } from "node:vm";
import { digest } from "../base/digest.js";
import type { Unit } from "../base/format.js";
import type { Constructor } from "../base/realm.js";
import { isDebugged, ownScriptName } from "../base/tools.js";
import { countScript } from "../coverage/counts.js";
import { replaceableIn, standIns } from "./fast-globals.js";

/** What a unit's generated code and the reader of a shipment say to each other. */
export interface Linker {
  fn: Constructor;
  /** Reads the next value of the shipment. */
  next(): unknown;
  /** Called with the function, before any variable is read, so that a variable may lead back to it. */
  made(fn: Constructor): void;
  /** Holds the variables that the function shares with others. */
  readonly shared: Record<string, unknown>;
  /** For a class, these read and write each variable that is not shared. */
  get?: (() => unknown)[];
  set?: ((value: unknown) => void)[];
}

export interface Factory {
  readonly key: string;
  readonly unit: Unit;
  readonly make: (linker: Linker, ...inputs: unknown[]) => void;
}

const MAX_CACHED = 2000;
const factories = new Map<string, Factory>();

/**
 * The function is made first and its variables are declared after it. That way they are `const` even in a cycle, and
 * V8 can inline through them. Its text stands on a line of its own, at the column that it has in the driver's script.
 */
function sourceOf({ form, text, strict, column, linker, holder, inputs, variables, isClass }: Unit): string {
  const next = `${linker}.next()`;
  const [open, close] = form !== "method" ? ["(", ")"] : ["({", "})"];
  const home = inputs[0] === `${linker}super` ? `, __proto__: ${inputs[0]}` : "";
  const reads = variables.map(({ name, binding }) => {
    if (binding === "shared") return `${linker}.shared.${name} = ${next};`;
    return `${binding} ${name} = ${next};`;
  });
  const own = variables.filter(({ binding }) => binding !== "shared").map(({ name }) => name);
  const accessors = `${holder ? `const ${holder} = ${linker}.shared;` : ""} ${own.map((name) => `let ${name};`).join("")}
    ${linker}.get = [${own.map((name) => `() => ${name}`).join()}];
    ${linker}.set = [${own.map((name) => `(${linker}) => { ${name} = ${linker}; }`).join()}];`;
  const late = isClass ? accessors : reads.join("");
  const body = `${strict ? '"use strict";' : ""} ${linker}.made(${open}\n${" ".repeat(column)}${text}\n${home}${close}); ${late}`;
  // `with` is slow, but it changes no column, and few functions share a variable.
  const shares = !holder && variables.some(({ binding }) => binding === "shared");
  return `(function (${[linker, ...inputs].join()}) { ${shares ? `with (${linker}.shared) (() => { ${body} })();` : body} })`;
}

/** A debugger learns of a script only once it is compiled, and then has to read its map and set the breakpoints. */
const BREAKPOINT_MILLIS = 100;
/** Apart, or a compiler that looks for the comment would take it for this file's own. */
const MAP_COMMENT = "sourceMappingURL";

function run(source: string, unit: Unit, key: string): (globals: typeof standIns) => Factory["make"] {
  const { file, line, column, text, map, counted } = unit;
  if (map === undefined && counted === undefined) {
    return new Script(source, { filename: file || "<anonymous>", lineOffset: line - 1 }).runInThisContext();
  }
  const start = source.indexOf("\n") + 1 + column;
  if (counted !== undefined) countScript(key, { id: counted, start, end: start + text.length });
  const link = map && `\n//# ${MAP_COMMENT}=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
  const made = new Script(source + (link ?? ""), { filename: ownScriptName(unit, key) }).runInThisContext();
  if (map && isDebugged()) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BREAKPOINT_MILLIS);
  return made;
}

/** Each unit is compiled once, so that what V8 learns about it serves every task and every shipment that has it. */
export function factoryOf(unit: Unit): Factory {
  const key = digest(JSON.stringify(unit));
  let factory = factories.get(key);
  if (!factory) {
    if (factories.size >= MAX_CACHED) factories.clear();
    const globals = replaceableIn(unit.text);
    const source = `(({ ${globals.join()} }) => ${sourceOf(unit)})`;
    factories.set(key, (factory = { key, unit, make: run(source, unit, key)(standIns) }));
  }
  return factory;
}
