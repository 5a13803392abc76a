// The engine's own messages, which are mostly names and blocks of bytes. V8's JSON reads and writes the names several
// times as fast as `encodeValue` does before it is warm, which in a short program is always.
import { ALIGNMENT, asBuffer, copyBytes, decodeValue, encodeValue } from "@firesteel/values/internal";

/** As they were before the user's code could replace them. */
const { parse, stringify } = JSON;

/** The bytes that hold the length of the JSON. */
const PREFIX = 4;

type Holder = Record<string | number, unknown>;
type Path = (string | number)[];
/** A part that follows the JSON. Its kind is a Buffer, an encoded value or an index of `ARRAYS`. */
type Place = [path: Path, length: number, kind: number];

const BUFFER = -2;
const VALUE = -1;
/** Those of a shuffle's index. */
const ARRAYS = [Uint8Array, Uint32Array, Float64Array];

const aligned = (length: number): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;

/** Holds a value that is not the engine's own, or is large. That arrives in its place, just as `decodeValue` gives it. */
export class Opaque {
  constructor(readonly value: unknown) {}
}

/** Splits a tree into what JSON holds exactly, and the rest. */
class Splitter {
  readonly parts: Uint8Array[] = [];
  readonly places: Place[] = [];
  private readonly path: Path = [];

  /** Gives `holder` itself if JSON holds all of it, and otherwise a copy with null in place of each part. */
  split(holder: Holder): Holder {
    const keys = Array.isArray(holder) ? undefined : Object.keys(holder);
    const count = (keys ?? holder).length as number;
    let plain = holder;
    for (let at = 0; at < count; at++) {
      const key = keys ? keys[at] : at;
      const value = holder[key];
      if (typeof value === "string" || typeof value === "boolean" || value === null) continue;
      if (value === undefined ? keys : Number.isFinite(value) && !Object.is(value, -0)) continue;
      this.path.push(key);
      const member = isTree(value) ? this.split(value) : this.setApart(value);
      this.path.pop();
      if (member === value) continue;
      if (plain === holder) plain = (keys ? { ...holder } : (holder as unknown as unknown[]).slice()) as Holder;
      plain[key] = member;
    }
    return plain;
  }

  private setApart(value: unknown): null {
    const kind = Buffer.isBuffer(value) ? BUFFER : ARRAYS.findIndex((type) => value instanceof type);
    const part = partOf(value, kind);
    this.parts.push(part);
    this.places.push([this.path.slice(), part.length, kind]);
    return null;
  }
}

function partOf(value: unknown, kind: number): Uint8Array {
  if (kind === VALUE) return encodeValue(value instanceof Opaque ? value.value : value);
  if (value instanceof Uint8Array) return value;
  const { buffer, byteOffset, byteLength } = value as ArrayBufferView;
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function valueOf(part: Buffer, kind: number): unknown {
  if (kind === BUFFER) return part;
  if (kind === VALUE) return decodeValue(part);
  const type = ARRAYS[kind];
  // A copy, since an index is kept for long and a view would keep the whole message.
  return new type(part.buffer as ArrayBuffer, part.byteOffset, part.length / type.BYTES_PER_ELEMENT).slice();
}

function isTree(value: unknown): value is Holder {
  if (typeof value !== "object") return false;
  if (Array.isArray(value)) return true;
  return Object.getPrototypeOf(value) === Object.prototype && !Object.hasOwn(value!, "__proto__");
}

/**
 * Takes data with no cycle, no instance of a class and no hole. Properties that are undefined are left out.
 * @param room How many bytes come first, for the caller to fill: a multiple of `ALIGNMENT`, as the result's length is.
 */
export function encodeMessage(message: unknown, room = 0): Buffer {
  const splitter = new Splitter();
  const { parts, places } = splitter;
  const json = stringify([splitter.split([message] as unknown as Holder)[0], places]);
  const jsonLength = Buffer.byteLength(json);
  let end = room + PREFIX + jsonLength;
  let length = aligned(end);
  for (const part of parts) length += aligned(part.length);
  const bytes = Buffer.allocUnsafe(length);
  bytes.writeUInt32LE(jsonLength, room);
  bytes.write(json, room + PREFIX);
  for (const part of parts) {
    while (end % ALIGNMENT !== 0) bytes[end++] = 0;
    bytes.set(part, end);
    end += part.length;
  }
  while (end < length) bytes[end++] = 0;
  return bytes;
}

/** The Buffers in the result may be views of `message`. */
export function decodeMessage(message: Uint8Array): unknown {
  const bytes = message.byteOffset % ALIGNMENT === 0 ? asBuffer(message) : copyBytes(message);
  let end = PREFIX + bytes.readUInt32LE(0);
  const root = parse(bytes.toString("utf8", PREFIX, end)) as [message: unknown, places: Place[]];
  for (const [path, length, kind] of root[1]) {
    const start = aligned(end);
    const part = bytes.subarray(start, (end = start + length));
    let holder = root as unknown as Holder;
    for (let at = 0; at < path.length - 1; at++) holder = holder[path[at]] as Holder;
    holder[path[path.length - 1]] = valueOf(part, kind);
  }
  return root[0];
}
