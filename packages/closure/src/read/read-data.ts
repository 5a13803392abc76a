import { types } from "node:util";
import { freshArray, valueMap, VIEW_TYPES } from "@firesteel/values/internal";
import { Flag, Lock, Op } from "../base/format.js";
import type { GraphReader } from "./reader.js";

function readView(reader: GraphReader, op: Op): object {
  const { input } = reader;
  const View = op === Op.View ? VIEW_TYPES[input.byte()] : undefined;
  const [buffer, offset, length] = [reader.value() as ArrayBuffer, input.varint(), input.varint()];
  const pooled = input.bytes();
  if (pooled.length > 0) new Uint8Array(buffer).set(pooled, offset);
  return View ? Reflect.construct(View, [buffer, offset, length]) : Buffer.from(buffer, offset, length);
}

export function readShell(reader: GraphReader, op: Op): object {
  const { input } = reader;
  switch (op) {
    case Op.Object:
      return {};
    case Op.BareObject:
      return Object.create(null);
    case Op.Array:
      return freshArray();
    case Op.Map:
      return new Map();
    case Op.ValueMap:
      return valueMap();
    case Op.Set:
      return new Set();
    case Op.Date:
      return new Date(input.float64());
    case Op.RegExp:
      return new RegExp(input.string(), input.string());
    case Op.Buffer:
    case Op.View:
      return readView(reader, op);
    case Op.ArrayBuffer: {
      const [bytes, maxByteLength] = [input.bytes(), input.varint() - 1];
      if (maxByteLength < 0) return new Uint8Array(bytes).buffer;
      const buffer: ArrayBuffer = Reflect.construct(ArrayBuffer, [bytes.length, { maxByteLength }]);
      new Uint8Array(buffer).set(bytes);
      return buffer;
    }
    default:
      return new Error();
  }
}

/** Uses the built-in methods, as those of a subclass may need fields that are not there yet. */
export function readContents(reader: GraphReader, value: object, op: Op): void {
  const { input } = reader;
  if (op === Op.Array) {
    const array = value as unknown[];
    const length = input.varint();
    for (let index = 0; index < length; index++) {
      if (reader.take(Op.Hole)) continue;
      if (array.length === index) Array.prototype.push.call(array, reader.value());
      else array[index] = reader.value();
    }
    if (array.length !== length) array.length = length;
  } else if (op === Op.Map || op === Op.ValueMap) {
    for (let left = input.varint(); left > 0; left--) Map.prototype.set.call(value, reader.value(), reader.value());
  } else if (op === Op.Set) {
    for (let left = input.varint(); left > 0; left--) Set.prototype.add.call(value, reader.value());
  }
  readProperties(reader, value);
  readLock(reader, value);
}

/** A property says itself whether it is writable. Sealing therefore freezes an object, and spares its #private fields. */
export function readLock({ input }: GraphReader, value: object): void {
  const lock: Lock = input.byte();
  if (lock === Lock.None) return;
  if (lock === Lock.Closed || ArrayBuffer.isView(value)) Object.preventExtensions(value);
  else if (lock === Lock.Frozen && Array.isArray(value)) Object.freeze(value);
  else Object.seal(value);
}

/** A property is dropped if `wanted` says no once it has been read. */
export function readProperties(reader: GraphReader, target: object, wanted?: () => boolean): void {
  for (let key = reader.key(); key !== undefined; key = reader.key()) {
    if (reader.take(Op.Descriptor)) {
      const property = readDescriptor(reader);
      if (key === "lastIndex" && types.isRegExp(target)) property.configurable = false;
      if (wanted?.() !== false) Reflect.defineProperty(target, key, property);
      continue;
    }
    const value = reader.value();
    if (wanted?.() === false) continue;
    // Assigning is faster, but would run an inherited setter such as `__proto__`.
    if (key in target)
      Reflect.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
    else if (Object.isExtensible(target)) (target as Record<PropertyKey, unknown>)[key] = value;
  }
}

function readDescriptor(reader: GraphReader): PropertyDescriptor {
  const flags = reader.input.byte();
  const common = { enumerable: (flags & Flag.Enumerable) !== 0, configurable: true };
  if (flags & Flag.Accessor) return { ...common, get: reader.value(), set: reader.value() } as PropertyDescriptor;
  return { ...common, value: reader.value(), writable: (flags & Flag.Writable) !== 0 };
}
