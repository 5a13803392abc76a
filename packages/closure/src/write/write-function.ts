import { isBuiltin } from "node:module";
import { isAbsolute } from "node:path";
import { types } from "node:util";
import { Op, type Unit, type Variable } from "../base/format.js";
import { fileOfPackage, isPackageFile, noteShipped } from "../base/packages.js";
import { type Constructor, isConstantOf, isObject, sourceOf } from "../base/realm.js";
import { isExecutor } from "../base/role.js";
import { shipsSourceMaps } from "../base/tools.js";
import { countedId, countsBlocks } from "../coverage/test-runners.js";
import type { Written } from "../naming/origins.js";
import { hasInstanceById } from "../read/class-table.js";
import { noteShippedScript } from "../stacks/map-stack.js";
import { unitMap } from "../stacks/unit-maps.js";
import { Unshippable } from "../stacks/unshippable.js";
import { type Syntax, syntaxOf } from "../syntax/syntax.js";
import { warnOfAssignments } from "./assignments.js";
import { privateSymbol } from "./private-members.js";
import type { Closure } from "./sharing.js";
import { type Binding, bindingsOf } from "./variables.js";
import { isWeakCollection } from "./weak-collections.js";
import { isModuleLike, writeProperties, writeState } from "./write-data.js";
import type { GraphWriter } from "./writer.js";

export interface WrittenClosure extends Closure {
  /** Its index among the shipment's units. */
  readonly unit: number;
  /** The object that it was found in, if any. */
  readonly holder: object | undefined;
}

const AUTOMATIC = new Set<PropertyKey>(["length", "name", "arguments", "caller", "prototype"]);
const COPY_FIRST = "Copy what it needs into a local const, and use that.";

/** Functions that instances have been made from, whatever they look like. */
export const usedAsClass = new WeakSet<object>();

/** Such an object may inherit from a stream, say, without being one. */
export const usedAsPrototype = new WeakSet<object>();

function functionsIn(holder: object, key: PropertyKey): object[] {
  const { value, get, set } = Object.getOwnPropertyDescriptor(holder, key)!;
  return [value, get, set].filter((part) => typeof part === "function");
}

/** The own properties that evaluating the function's text does not make, or does not make as they are now. */
function addedKeys(holder: object, syntax: Syntax, automatic: (key: PropertyKey) => boolean): PropertyKey[] {
  const isStatic = typeof holder === "function";
  const declared = (fn: object, key: PropertyKey): boolean => {
    if (fn === hasInstanceById) return true;
    const text = sourceOf(fn);
    if (!syntax.class?.methods.has(text) || Reflect.ownKeys(fn).some((own) => !AUTOMATIC.has(own))) return false;
    const named = syntax.class.named.filter((one) => one.text === text);
    return named.length === 0 || named.some((one) => one.name === key && one.isStatic === isStatic);
  };
  return Reflect.ownKeys(holder).filter((key) => {
    if (automatic(key)) return false;
    const functions = functionsIn(holder, key);
    const alias = functions.some(({ name }: Partial<Constructor>) => typeof key === "string" && !name?.endsWith(key));
    return functions.length === 0 || alias || !functions.every((fn) => declared(fn, key));
  });
}

/** Writes the names of the methods that a class's text declares and `holder` has lost. */
function writeLost(writer: GraphWriter, holder: object, syntax: Syntax): void {
  for (const { name, isStatic } of syntax.class?.named ?? []) {
    if (isStatic === (typeof holder === "function") && !Object.hasOwn(holder, name)) writer.key(name);
  }
  writer.key(undefined);
}

/** What the function's text needs before it can be evaluated, by identifier. */
function inputsOf(
  fn: Constructor,
  syntax: Syntax,
  bindings: readonly Binding[],
  holder?: object,
): Map<string, unknown> {
  const inputs = new Map<string, unknown>();
  if (syntax.usesSuper) {
    const atHome = holder && Reflect.ownKeys(holder).some((key) => functionsIn(holder, key).includes(fn));
    if (syntax.arrow || !atHome) throw new Unshippable("uses `super` away from its object", COPY_FIRST, true);
    inputs.set(`${syntax.linker}super`, Object.getPrototypeOf(holder));
  }
  if (syntax.class?.parent) {
    inputs.set(syntax.class.parent, Object.getPrototypeOf(fn.prototype) === null ? null : Object.getPrototypeOf(fn));
  }
  for (const { local, isStatic, text } of syntax.class?.keys ?? []) {
    const home = isStatic ? fn : fn.prototype;
    const key = Reflect.ownKeys(home).find((key) => functionsIn(home, key).some((method) => sourceOf(method) === text));
    // A method that has been replaced since has no key any more.
    inputs.set(local, key ?? Symbol.for("firesteel.replaced"));
  }
  for (const [name, local] of syntax.privates) {
    const symbol = privateSymbol(fn, name, [holder, ...bindings.map(({ value }) => value)]);
    if (!symbol) throw new Unshippable(`uses the private member \`${name}\` away from its class`, COPY_FIRST, true);
    inputs.set(local, symbol);
  }
  return inputs;
}

/** Whether instances may be made from the function, so that it needs an identity that outlasts a task. */
function isClassLike(fn: Constructor, syntax: Syntax): boolean {
  if (syntax.form === "class" || usedAsClass.has(fn)) return true;
  if (syntax.form === "method" || !Object.hasOwn(fn, "prototype") || types.isGeneratorFunction(fn)) return false;
  const { prototype } = fn;
  if (!isObject(prototype)) return false;
  const extended = Reflect.ownKeys(prototype).some((key) => key !== "constructor");
  const inherits = Object.getPrototypeOf(Object.getPrototypeOf(prototype) ?? {}) !== null;
  return extended || inherits || /^[A-Z]/.test(fn.name);
}

/** A class is compiled once for all calls, so it cannot wait to see whether a call shares what it assigns. */
function bindingOf(assigned: boolean, isClass: boolean): Variable["binding"] {
  if (isClass) return assigned ? "shared" : "let";
  return assigned ? "let" : "const";
}

function noteConstants(writer: GraphWriter, type: Constructor): void {
  const { constants } = writer.context;
  for (const name of Object.getOwnPropertyNames(type)) {
    const { value } = Object.getOwnPropertyDescriptor(type, name)!;
    if (isConstantOf(type, value) && !constants.has(value)) constants.set(value, [type, name]);
  }
}

function unitOf(
  fn: object,
  syntax: Syntax,
  origin: Written,
  inputs: string[],
  bindings: Binding[],
  isClass: boolean,
): Unit {
  const { lineNumber, columnNumber, scriptId } = origin.internals.location!;
  const before = sourceOf(fn).slice(0, syntax.anchor);
  const breaks = before.split("\n").length - 1;
  const makesGlobal = syntax.free.some((free) => free.assigned && !bindings.some((binding) => binding.free === free));
  const sloppy = Object.hasOwn(fn, "caller") || (makesGlobal && !origin.script.isModule);
  noteShippedScript(origin.script.file, scriptId);
  const unit: Unit = {
    form: syntax.form,
    text: syntax.text,
    strict: syntax.strict && !sloppy,
    file: origin.script.file,
    line: lineNumber - breaks,
    column: breaks > 0 ? 0 : Math.max(columnNumber - syntax.anchor, 0),
    linker: syntax.linker,
    holder: syntax.holder,
    inputs,
    variables: bindings.map(({ free }) => ({ name: free.local, binding: bindingOf(free.assigned, isClass) })),
    isClass,
  };
  if (origin.is !== "user" || isExecutor()) return unit;
  const counted = countsBlocks() ? countedId(fn, unit.text, origin.script.url, origin.internals.location!) : undefined;
  return { ...unit, map: shipsSourceMaps() ? unitMap(unit) : undefined, counted };
}

/** Executors on other hosts need the packages that a function loads for itself. */
function noteLoadedPackages(specifiers: readonly string[], from: string): void {
  for (const specifier of specifiers) {
    if (isBuiltin(specifier) || !isAbsolute(from)) continue;
    // If it is not installed the task will say so, should it come to that call.
    const file = fileOfPackage(specifier, from);
    if (file && isPackageFile(file, () => from)) noteShipped(file);
  }
}

function writeVariables(writer: GraphWriter, bindings: readonly Binding[], origin: Written): void {
  const variable = origin.is === "user" ? "user" : "hidden";
  for (const { free, value } of bindings) {
    try {
      writer.value(value, free.assigned ? undefined : free.use);
    } catch (error) {
      // In `config_1.db`, the user wrote only `db`.
      const generated = /^(exports|_\w+|import_\w+|\w+_\d+)$/.test(free.name) && isObject(value) && isModuleLike(value);
      throw Unshippable.at(error, { text: generated ? "" : free.name, variable });
    }
    if (isWeakCollection(value)) writer.weak.set(value, free.name);
  }
}

/** What has been done to the function and its prototype since its text was evaluated. */
function writeAdditions(writer: GraphWriter, fn: Constructor, syntax: Syntax, isClass: boolean): void {
  const name: unknown = Object.getOwnPropertyDescriptor(fn, "name")?.value;
  writer.value(typeof name === "string" ? name : undefined);
  if (isClass && writeAncestry(writer, fn)) {
    const keys = addedKeys(fn.prototype, syntax, (key) => key === "constructor");
    writeProperties(writer, fn.prototype, keys);
    writeLost(writer, fn.prototype, syntax);
  }
  const keys = addedKeys(fn, syntax, (key) => AUTOMATIC.has(key));
  writeState(writer, fn, keys);
  if (isClass) writeLost(writer, fn, syntax);
}

/** Writes what a class inherits. Returns false if its prototype was replaced by an object of its own. */
function writeAncestry(writer: GraphWriter, fn: Constructor): boolean {
  // A class keeps its prototype, whatever has become of `constructor`.
  const linked =
    /^class\b/.test(sourceOf(fn)) || Object.getOwnPropertyDescriptor(fn.prototype, "constructor")?.value === fn;
  const parent: unknown = Object.getPrototypeOf(fn);
  writer.value(typeof parent === "function" && Object.hasOwn(parent, "prototype") ? parent : undefined);
  writer.value(linked);
  usedAsPrototype.add(fn.prototype);
  writer.value(linked ? Object.getPrototypeOf(fn.prototype) : fn.prototype);
  return linked;
}

/** Writes a function as its text and its variables. `holder` is the object that it was found in, if any. */
export function writeFunction(writer: GraphWriter, fn: Constructor, origin: Written, holder?: object): void {
  const syntax = syntaxOf(sourceOf(fn));
  const bindings = bindingsOf(fn, syntax, origin);
  const inputs = inputsOf(fn, syntax, bindings, holder);
  if (writer.after(inputs.values(), fn)) return;

  const isClass = isClassLike(fn, syntax);
  const unit = writer.unit(unitOf(fn, syntax, origin, [...inputs.keys()], bindings, isClass));
  writer.closures.push({ fn, origin, bindings, unit, holder });
  noteLoadedPackages(syntax.specifiers, origin.script.file);

  writer.out.byte(Op.Function);
  writer.out.varint(unit);
  if (isClass) writer.out.string(writer.context.idOf(fn));
  for (const input of inputs.values()) writer.value(input);
  writer.number(fn);
  if (isClass) noteConstants(writer, fn);
  const { site } = writer.context;
  if (site && origin.is === "user") warnOfAssignments(fn, bindings, origin, site);
  writeVariables(writer, bindings, origin);
  writeAdditions(writer, fn, syntax, isClass);
  if (isClass) writer.classes.add(fn);
}
