import { isBuiltin } from "node:module";
import { types } from "node:util";
import type { Name } from "../base/format.js";
import { isOwnFile, isPackageFile, ownModule, packageRoot } from "../base/packages.js";
import { classOf, type Constructor, isObject, isStandardGlobal, load, mainGlobal } from "../base/realm.js";
import { internalsOf } from "../v8/inspector.js";
import { listedModules } from "../v8/scripts.js";
import "./intrinsics.js";
import { listedName } from "./listed.js";
import { importSync, ownExports, PROMISIFIED, VARIABLE } from "./modules.js";

// An index from each thing that an executor can find for itself to its name. It grows in steps, cheapest first, and
// the first name found stays: a package's entry comes before its inner modules.
const objects = new WeakMap<object, Name>();
const symbols = new Map<symbol, Name>();
const indexed = new Set<string>();

const GLOBAL_OBJECTS = ["globalThis", "process", "console", "Math", "JSON", "Reflect", "Intl", "Atomics"];
const GLOBALS: Name = { kind: "global", module: "", path: [] };
export const realms = [...new Set([globalThis, mainGlobal])] as unknown as Record<string, unknown>[];
/** An object with more members than this is data, and not a namespace. */
const MAX_NAMESPACE = 500;

function once(step: string): boolean {
  return !indexed.has(step) && indexed.add(step) !== undefined;
}

function add(value: unknown, name: Name): void {
  if (typeof value === "symbol" && !symbols.has(value)) symbols.set(value, name);
  else if (isObject(value) && !objects.has(value)) objects.set(value, name);
}

/** Getters run only if `getters` is set: some load more code, warn or throw. */
function membersOf(holder: unknown, name: Name, getters: boolean): [unknown, Name][] {
  if (!isObject(holder) || types.isProxy(holder) || ArrayBuffer.isView(holder)) return [];
  if (Array.isArray(holder) && !classOf(holder)) return [];
  const members: [unknown, Name][] = [];
  for (const key of Object.getOwnPropertyNames(holder)) {
    try {
      const property = Object.getOwnPropertyDescriptor(holder, key)!;
      const value: unknown = getters && property.enumerable ? Reflect.get(holder, key) : property.value;
      if (isObject(value) || typeof value === "symbol") members.push([value, { ...name, path: [...name.path, key] }]);
    } catch {
      // What cannot be read was not imported either.
    }
  }
  return members;
}

function addFunctions(holder: unknown, name: Name, getters = false): void {
  const members = membersOf(holder, name, getters);
  if (members.length > MAX_NAMESPACE) return;
  for (const [value, member] of members) if (typeof value === "function") add(value, member);
}

function addPackageModule(exports: unknown, name: Name): void {
  add(exports, name);
  const compiled = isObject(exports) && Object.hasOwn(exports, "__esModule");
  const members = membersOf(exports, name, compiled && name.kind !== "own");
  for (const [value, member] of members) add(value, member);
  if (name.kind !== "own") for (const [value, member] of members) addFunctions(value, member);
}

function ownName(file: string): Name {
  return { kind: "own", module: ownModule(file)!, path: [] };
}

export function loadedBuiltins(): Name[] {
  const { moduleLoadList } = mainGlobal.process as unknown as { moduleLoadList: string[] };
  return moduleLoadList
    .filter((entry) => entry.startsWith("NativeModule ") && !entry.startsWith("NativeModule internal/"))
    .map((entry) => `node:${entry.slice("NativeModule ".length)}`)
    .filter((module) => isBuiltin(module))
    .map((module) => ({ kind: "builtin", module, path: [] }));
}

let builtinsSeen = 0;

/** Adds the modules that have been loaded since the last call. That takes a look at each module of the process. */
export function indexLoadedModules(userFile: () => string | undefined): void {
  if (once("globals")) {
    for (const realm of realms) for (const key of GLOBAL_OBJECTS) add(realm[key], { ...GLOBALS, path: [key] });
    add(mainGlobal.process.env, { ...GLOBALS, path: ["process", "env"] });
    for (const [value, name] of membersOf(Symbol, { ...GLOBALS, path: ["Symbol"] }, false)) add(value, name);
  }
  const { length } = (mainGlobal.process as unknown as { moduleLoadList: string[] }).moduleLoadList;
  if (length > builtinsSeen) for (const name of loadedBuiltins()) if (once(name.module)) add(load(name.module), name);
  builtinsSeen = length;

  const { cache } = require;
  const fresh = Object.keys(cache).filter((file) => !indexed.has(file) && cache[file]?.loaded);
  for (const file of fresh) indexed.add(file);
  for (const file of fresh.filter(isOwnFile)) addPackageModule(cache[file]!.exports, ownName(file));
  for (const [file, exports] of ownExports) if (once(`own ${file}`)) addPackageModule(exports, ownName(file));
  for (const file of fresh) {
    if (isOwnFile(file) || !isPackageFile(file, userFile)) continue;
    addPackageModule(cache[file]!.exports, { kind: "commonjs", module: file, path: [] });
  }
}

/** Adds the functions of Node and of the language. With `getters`, also those that Node loads on demand. */
export function indexBuiltins(getters: boolean): void {
  for (const name of loadedBuiltins()) {
    if (!once(`${name.module} ${getters}`)) continue;
    for (const [value, member] of membersOf(load(name.module), name, getters && name.module !== "node:process")) {
      // Data such as `process.argv` differs between processes, so it travels by value.
      if (typeof value === "function" || name.module !== "node:process") add(value, member);
      if (getters) addFunctions(value, member);
      if (typeof value === "function") {
        add(Reflect.get(value, Symbol.for(PROMISIFIED)), { ...member, path: [...member.path, PROMISIFIED] });
      }
    }
  }
  if (!once("intrinsics")) return;
  for (const realm of realms) {
    for (const key of [...new Set([...Object.getOwnPropertyNames(mainGlobal), "Buffer"])]) {
      if (!isStandardGlobal(mainGlobal, key) || key === "global" || key === "globalThis") continue;
      const eager =
        key === "Buffer" || key === "process" || "value" in Object.getOwnPropertyDescriptor(mainGlobal, key)!;
      const value = eager ? realm[key] : undefined;
      const name = { ...GLOBALS, path: [key] };
      if (typeof value === "function") add(value, name);
      addFunctions(value, name);
      addFunctions((value as Constructor | undefined)?.prototype, { ...GLOBALS, path: [key, "prototype"] });
    }
    for (const key of ["crypto", "performance"]) add(realm[key], { ...GLOBALS, path: [key] });
  }
}

/** Adds ES modules of the package that holds `file`, until one exports `wanted`. They have no cache to look through. */
export function indexEsmPackage(file: string, wanted: object): void {
  const root = packageRoot(file);
  for (const script of listedModules()) {
    if (objects.has(wanted)) return;
    // With a query in its URL, loading the file would make a second copy.
    if (script.url.includes("?") || packageRoot(script.file) !== root || !once(`esm ${script.file}`)) continue;
    try {
      addPackageModule(importSync(script.file), { kind: "esm", module: script.file, path: [] });
    } catch {
      // A module with top-level await cannot be read synchronously.
    }
  }
}

/** Adds the symbols that a package's class can see. Its instances may hold them, though no module exports them. */
export function indexSymbolsOf(type: object, name: Name): void {
  for (const { object } of internalsOf(type).scopes.slice(0, -1)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(object))) {
      if (typeof value === "symbol") add(value, { ...name, path: [...name.path, VARIABLE + key] });
    }
  }
}

/** The name of a value, among those indexed so far. */
export function knownName(value: object | symbol): Name | undefined {
  if (typeof value === "symbol") return symbols.get(value) ?? listedName(value);
  return listedName(value) ?? (typeof value === "function" ? globalName(value) : undefined) ?? objects.get(value);
}

function globalName(fn: object): Name | undefined {
  const key: unknown = Object.getOwnPropertyDescriptor(fn, "name")?.value;
  if (typeof key !== "string" || !isStandardGlobal(mainGlobal, key)) return undefined;
  return realms.some((realm) => realm[key] === fn) ? { ...GLOBALS, path: [key] } : undefined;
}
