import { inspect, types } from "node:util";
import { isValueMap, type Kind, Tag } from "@firesteel/values/internal";
import { Flag, Lock, Op } from "../base/format.js";
import { isObject, sourceOf } from "../base/realm.js";
import { Unshippable } from "../stacks/unshippable.js";
import type { Use } from "../syntax/uses.js";
import { privateFields, shownKey } from "./private-members.js";
import { writeArrayBuffer, writeView } from "./write-views.js";
import type { GraphWriter } from "./writer.js";

const OPS = new Map([
  [Tag.Object, Op.Object],
  [Tag.BareObject, Op.BareObject],
  [Tag.Array, Op.Array],
  [Tag.Map, Op.Map],
  [Tag.Set, Op.Set],
  [Tag.Date, Op.Date],
  [Tag.RegExp, Op.RegExp],
  [Tag.Buffer, Op.Buffer],
  [Tag.View, Op.View],
  [Tag.ArrayBuffer, Op.ArrayBuffer],
]);

/** How an object is written, or undefined if it is no kind of data. */
export function containerOp(value: object, { tag }: Kind): Op | undefined {
  if (tag === undefined) return types.isNativeError(value) ? Op.Error : undefined;
  return tag === Tag.Map && isValueMap(value) ? Op.ValueMap : OPS.get(tag);
}

/** A getter such as `() => from[key]`. */
const FORWARDER = /\[native code\]|(?:=>|return)\s*[\w$]+\[[\w$]+\][;\s}]*$/;
/** How `inspect` ends a long array or view that has only the properties that all have. A Buffer inherits two more. */
const NO_EXTRAS =
  /more items,\s+(\[length\]: \d+|\[BYTES_PER_ELEMENT\][^]*\[buffer\]: [^,]*(,\s+(parent|offset): \[Getter\])*)\s\]$/;

/** Whether the object is a module's exports. Compilers make their members getters, which are read on the driver. */
export function isModuleLike(value: object): boolean {
  if (types.isModuleNamespaceObject(value) || Object.hasOwn(value, "__esModule")) return true;
  // For a CommonJS module they make an object that has the exports as its `default`, and repeats their members.
  const main: unknown = Object.getOwnPropertyDescriptor(value, "default")?.value;
  if (!isObject(main)) return false;
  return Object.getOwnPropertyNames(value).every((key) => {
    if (key === "default") return true;
    const { get } = Object.getOwnPropertyDescriptor(value, key)!;
    return (
      key in main && (!get || FORWARDER.test(sourceOf(get)) || get === Object.getOwnPropertyDescriptor(main, key)?.get)
    );
  });
}

/** Writes all that is needed to make the object. That holds no other objects. */
export function writeShell(writer: GraphWriter, value: object, op: Op, kind: Kind): void {
  const { out } = writer;
  out.byte(op);
  switch (op) {
    case Op.Date:
      return out.float64(Date.prototype.getTime.call(value));
    case Op.RegExp:
      out.string((value as RegExp).source);
      return out.string((value as RegExp).flags);
    case Op.Buffer:
    case Op.View:
      return writeView(writer, value as ArrayBufferView, op === Op.View ? kind.viewType : undefined);
    case Op.ArrayBuffer:
      return writeArrayBuffer(writer, value as ArrayBuffer);
  }
}

export function writeContents(writer: GraphWriter, value: object, op: Op, instance: boolean): void {
  if (op === Op.Array) writeElements(writer, value as unknown[]);
  else if (op === Op.Map || op === Op.ValueMap) writeEntries(writer, value as Map<unknown, unknown>);
  else if (op === Op.Set) writeMembers(writer, value as Set<unknown>);

  if (op === Op.Object || op === Op.BareObject)
    (instance ? writeState : writeProperties)(writer, value, ownKeys(value));
  else if (instance) writeState(writer, value, extraKeys(value, op));
  else writeProperties(writer, value, extraKeys(value, op));
  writeLock(writer, value);
}

export function writeLock({ out }: GraphWriter, value: object): void {
  if (Object.isExtensible(value)) out.byte(Lock.None);
  else out.byte(Object.isFrozen(value) ? Lock.Frozen : Object.isSealed(value) ? Lock.Sealed : Lock.Closed);
}

/** The properties that a built-in container has beside its contents, such as the `groups` of a match. */
function extraKeys(value: object, op: Op): PropertyKey[] {
  if (op !== Op.Array && op !== Op.View && op !== Op.Buffer) return ownKeys(value);
  // Listing the keys makes a string of every index. `inspect` can skip them.
  const { length = 0 } = value as Partial<unknown[]>;
  const options = { maxArrayLength: 0, depth: 0, customInspect: false, showHidden: true };
  if (length > 100 && NO_EXTRAS.test(inspect(value, options))) return [];
  const keys = ownKeys(value);
  return keys.slice(op === Op.Array ? keys.lastIndexOf("length") + 1 : length);
}

/** Twice as fast as `Reflect.ownKeys`. */
function ownKeys(value: object): PropertyKey[] {
  const names = Object.getOwnPropertyNames(value);
  const symbols = Object.getOwnPropertySymbols(value);
  return symbols.length === 0 ? names : [...names, ...symbols];
}

function writeElements(writer: GraphWriter, array: unknown[]): void {
  const { length } = array;
  writer.out.varint(length);
  let index = 0;
  try {
    for (; index < length; index++) {
      const item = array[index];
      if (item === undefined && !(index in array)) writer.out.byte(Op.Hole);
      else writer.value(item);
    }
  } catch (error) {
    throw Unshippable.inMember(error, index);
  }
}

function writeEntries(writer: GraphWriter, map: Map<unknown, unknown>): void {
  writer.out.varint(Reflect.get(Map.prototype, "size", map));
  Map.prototype.forEach.call(map, (item, key) => {
    let step = "keys()";
    try {
      writer.value(key);
      step = "values()";
      writer.value(item);
    } catch (error) {
      const simple = step === "values()" && (typeof key === "string" || typeof key === "number");
      throw Unshippable.at(error, { text: simple ? `.get(${JSON.stringify(key)})` : `.${step}` });
    }
  });
}

function writeMembers(writer: GraphWriter, set: Set<unknown>): void {
  writer.out.varint(Reflect.get(Set.prototype, "size", set));
  try {
    Set.prototype.forEach.call(set, (item) => writer.value(item));
  } catch (error) {
    throw Unshippable.inMember(error, "values()");
  }
}

export function writeProperties(writer: GraphWriter, holder: object, keys: readonly PropertyKey[]): void {
  for (const key of keys) writeProperty(writer, holder, key, ownProperty(holder, key)!);
  writer.key(undefined);
}

/** Writes properties of an instance or a class, and its private fields. */
export function writeState(writer: GraphWriter, holder: object, keys: readonly PropertyKey[]): void {
  for (const { key, property } of privateFields(holder)) writeProperty(writer, holder, key, property);
  writeProperties(writer, holder, keys);
}

/** An own property. The getters of a module's exports, and that of an error's stack, become their values. */
export function ownProperty(holder: object, key: PropertyKey): PropertyDescriptor | undefined {
  const property = Object.getOwnPropertyDescriptor(holder, key);
  if (!property?.get || !(isModuleLike(holder) || (key === "stack" && types.isNativeError(holder)))) return property;
  return { value: Reflect.get(holder, key), enumerable: property.enumerable, writable: true };
}

export function writeProperty(
  writer: GraphWriter,
  holder: object,
  key: PropertyKey,
  property: PropertyDescriptor,
  use?: Use,
): void {
  const accessor = !("value" in property);
  writer.key(key);
  if (!property.enumerable || !property.writable) {
    writer.out.byte(Op.Descriptor);
    const { enumerable, writable } = property;
    writer.out.byte(
      (enumerable ? Flag.Enumerable : 0) | (writable ? Flag.Writable : 0) | (accessor ? Flag.Accessor : 0),
    );
  }
  try {
    writer.member(accessor ? property.get : property.value, holder, use);
    if (accessor) writer.member(property.set, holder);
  } catch (error) {
    throw Unshippable.inMember(error, shownKey(key));
  }
}
