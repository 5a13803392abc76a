import { types } from "node:util";
import { Tag, VIEW_TYPES } from "./tags.js";

/** What an object is, whichever realm made it. */
export interface Kind {
  /** The built-in that it is or extends. Undefined if it cannot be a record. */
  readonly tag: Tag | undefined;
  /** Whether its prototype is a class of the user's or a package's. */
  readonly instance: boolean;
  /** The name of its class. */
  readonly name: string;
  /** For a view, its index in `VIEW_TYPES`. */
  readonly viewType: number;
}

const BARE: Kind = { tag: Tag.BareObject, instance: false, name: "Object", viewType: -1 };
const kinds = new WeakMap<object, Kind>();
const OPAQUE = [
  types.isPromise,
  types.isWeakMap,
  types.isWeakSet,
  types.isNativeError,
  types.isBoxedPrimitive,
  types.isGeneratorObject,
  types.isSharedArrayBuffer,
];

function builtinOf(value: object): [Tag | undefined, string] {
  if (Array.isArray(value)) return [Tag.Array, "Array"];
  if (Buffer.isBuffer(value)) return [Tag.Buffer, "Buffer"];
  if (ArrayBuffer.isView(value)) return [Tag.View, (value as Uint8Array)[Symbol.toStringTag]];
  if (types.isMap(value)) return [Tag.Map, "Map"];
  if (types.isSet(value)) return [Tag.Set, "Set"];
  if (types.isDate(value)) return [Tag.Date, "Date"];
  if (types.isRegExp(value)) return [Tag.RegExp, "RegExp"];
  if (types.isArrayBuffer(value)) return [Tag.ArrayBuffer, "ArrayBuffer"];
  return [OPAQUE.some((test) => test(value)) ? undefined : Tag.Object, "Object"];
}

function classify(value: object, prototype: object): Kind {
  const [builtin, builtinName] = builtinOf(value);
  const constructor: unknown = Object.hasOwn(prototype, "constructor") ? prototype.constructor : undefined;
  const name = typeof constructor === "function" && typeof constructor.name === "string" ? constructor.name : "";
  const native = name !== "" && Function.prototype.toString.call(constructor).endsWith("{ [native code] }");
  const instance = !(name === builtinName && (native || builtin === Tag.Buffer));
  const viewType = VIEW_TYPES.findIndex((type) => type.name === builtinName);
  // Other built-ins, iterators among them, keep their state where it cannot be read.
  const hidden = instance && (native || (name === "" && Symbol.toStringTag in prototype));
  const tag = hidden || (builtin === Tag.View && viewType < 0) ? undefined : builtin;
  return { tag, instance, name: name || Object.prototype.toString.call(value).slice(8, -1), viewType };
}

export function kindOf(value: object): Kind {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null) return BARE;
  let kind = kinds.get(prototype);
  if (kind === undefined) kinds.set(prototype, (kind = classify(value, prototype)));
  return kind;
}

/** Whether it is a Date of no subclass. */
export function isPlainDate(value: unknown): value is Date {
  if (typeof value !== "object" || value === null) return false;
  if (Object.getPrototypeOf(value) === Date.prototype) return true;
  const kind = kindOf(value);
  return kind.tag === Tag.Date && !kind.instance;
}

/** Such as "a function" or "a Promise", for messages. */
export function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value === "string") return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === "bigint") return `the bigint ${value}n`;
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const name = typeof value === "object" ? kindOf(value).name : typeof value;
  return `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
