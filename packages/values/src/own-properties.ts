// Finds the properties that a walk over elements or enumerable names would miss: hidden ones, getters, those with a
// symbol for a key, and those beside the contents of an array or a Map.
//
// Asking JavaScript takes 250 ns for a pair, and longer with every element. But V8 gives two objects one hidden class
// only if they have the same prototype and the same properties with the same attributes, and compares hidden classes
// in 7 ns. Executors are started with the flag that allows that. Any other process takes the plain way.
import { inspect, types } from "node:util";
import type { Kind } from "./kinds.js";
import { Tag, VIEW_TYPES } from "./tags.js";

type Test = (a: object, b?: object) => boolean;

function intrinsic(call: string): Test {
  try {
    return new Function("a", "b", `return %${call}`) as Test;
  } catch {
    return () => false;
  }
}

const sameLayout = intrinsic("HaveSameMap(a, b)");
/** Objects that V8 keeps as dictionaries share a hidden class, whatever they hold. A proxy would crash it. */
const hasFixedLayout = intrinsic("HasFastProperties(a)");

const NONE: readonly PropertyKey[] = [];

/** One for each way in which V8 stores elements. */
const BLANK_ARRAYS = [[0], [0.5], [null]].flatMap((array) => [array, Object.assign(array.slice(), { length: 2 })]);
let lastBlank: object = BLANK_ARRAYS[0];

/** Whether it is an array of no subclass, with nothing but its elements. */
export function isPlainArray(value: unknown): value is unknown[] {
  return Array.isArray(value) && (sameLayout(value, lastBlank) || isOtherPlainArray(value));
}

function isOtherPlainArray(array: unknown[]): boolean {
  for (let i = 0; i < BLANK_ARRAYS.length; i++) {
    if (!sameLayout(array, BLANK_ARRAYS[i])) continue;
    lastBlank = BLANK_ARRAYS[i];
    return true;
  }
  return Object.getPrototypeOf(array) === Array.prototype && keysBesideElements(array).length === 0;
}

export function ownKeys(value: object): PropertyKey[] {
  // Twice as fast as `Reflect.ownKeys`.
  const names = Object.getOwnPropertyNames(value);
  const symbols = Object.getOwnPropertySymbols(value);
  return symbols.length === 0 ? names : [...names, ...symbols];
}

/** Listing keys makes a string of every index. From this length on `inspect`, which can skip them, is faster. */
const LONG = 256;
const OUTLINE = { maxArrayLength: 0, depth: 0, showHidden: true, customInspect: false, breakLength: Infinity };
const blankOutlines = new WeakMap<object, string>();

const outlineOf = (list: object): string => inspect(list, OUTLINE).replace(/\d+/g, "");

function keysBesideElements(list: ArrayLike<unknown>, kind?: Kind): readonly PropertyKey[] {
  const isArray = Array.isArray(list);
  if (list.length >= LONG) {
    const prototype = Object.getPrototypeOf(list) as object;
    if (!blankOutlines.has(prototype)) {
      const blank = isArray ? new Array<unknown>(LONG) : blankView(kind!, LONG);
      blankOutlines.set(prototype, outlineOf(Object.setPrototypeOf(blank, prototype) as object));
    }
    if (outlineOf(list) === blankOutlines.get(prototype)) return NONE;
  }
  const keys = ownKeys(list);
  const start = isArray ? keys.lastIndexOf("length") + 1 : list.length;
  return start === keys.length ? NONE : keys.slice(start);
}

function blankView({ tag, viewType }: Kind, length: number): object {
  const type: new (buffer: ArrayBuffer) => object = VIEW_TYPES[viewType];
  return tag === Tag.Buffer ? Buffer.alloc(length) : new type(new ArrayBuffer(length * 8));
}

const BLANKS: Partial<Record<Tag, object>> = {
  [Tag.Map]: new Map(),
  [Tag.Set]: new Set(),
  [Tag.Date]: new Date(0),
  [Tag.Buffer]: Buffer.alloc(1),
};
const BLANK_VIEWS = VIEW_TYPES.map((type: new (buffer: ArrayBuffer) => object) => new type(new ArrayBuffer(8)));

/** If so, it is a built-in container of this kind with nothing but its contents. False says nothing. */
export function isBlank(value: object, { tag, viewType }: Kind): boolean {
  const blank = tag === Tag.View ? BLANK_VIEWS[viewType] : BLANKS[tag!];
  return blank !== undefined && sameLayout(value, blank);
}

/** The own properties of a built-in container that are not its contents, such as the `groups` of a match. */
export function extraKeys(value: object, kind: Kind): readonly PropertyKey[] {
  const { tag } = kind;
  if (isBlank(value, kind)) return NONE;
  if (tag === Tag.Array || types.isTypedArray(value)) return keysBesideElements(value as unknown[], kind);
  const keys = ownKeys(value);
  return tag === Tag.RegExp && (value as RegExp).lastIndex === 0 ? keys.filter((key) => key !== "lastIndex") : keys;
}

/** Whether the object has no own properties but `names`, its enumerable ones, and none of those is an accessor. */
export function hasOnlyFields(object: object, names: readonly string[]): boolean {
  if (ownKeys(object).length !== names.length) return false;
  for (let i = 0; i < names.length; i++) {
    if (!("value" in Object.getOwnPropertyDescriptor(object, names[i])!)) return false;
  }
  return true;
}

const MAX_MODELS = 12;

/** `hasOnlyFields` for many objects. It remembers some, so it must not outlast a turn of the user's code. */
export class FieldChecker {
  /** By their number of fields, the latest first. */
  private readonly passed: (object[] | undefined)[] = [];
  private last: object | undefined;

  /** `count` is the number of its enumerable properties. */
  hasOnlyFields(object: object, count: number): boolean {
    const models = (this.passed[count] ??= []);
    for (let i = 0; i < models.length; i++) if (sameLayout(object, (this.last = models[i]))) return true;
    if (!hasOnlyFields(object, Object.keys(object))) return false;
    if (!types.isProxy(object) && hasFixedLayout(object) && models.unshift((this.last = object)) > MAX_MODELS)
      models.pop();
    return true;
  }

  /** If so, it has the prototype and the named properties of an object that has passed. It takes one comparison. */
  isFamiliar(object: object): boolean {
    return this.last !== undefined && sameLayout(object, this.last);
  }
}

const WELL_KNOWN = new Map<unknown, string>(
  Object.getOwnPropertyNames(Symbol).map((name) => [Reflect.get(Symbol, name), name]),
);

/** How another process finds a symbol: by `Symbol.for(name)`, or as `Symbol[name]`. Undefined if it cannot. */
export function symbolName(symbol: symbol): { readonly name: string; readonly wellKnown: boolean } | undefined {
  const key = Symbol.keyFor(symbol);
  const name = key ?? WELL_KNOWN.get(symbol);
  return name === undefined ? undefined : { name, wellKnown: key === undefined };
}
