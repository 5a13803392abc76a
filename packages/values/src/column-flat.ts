// Writes the columns that have no others within them. Each gives false, and writes nothing, if a value does not fit.
import type { ByteWriter } from "./bytes.js";
import { ALIGNMENT, ColumnType, UNITS } from "./column-types.js";

const MAX_TEXT = 2 ** 27;
/** For a string of 128 KB or more, V8 asks the system for fresh pages, which costs more than filling them. */
const JOINED_LENGTH = 48 << 10;
// eslint-disable-next-line no-control-regex
const BEYOND_LATIN1 = /[^\x00-\xff]/;

type TypedArrayClass<A> = { BYTES_PER_ELEMENT: number; new (buffer: ArrayBufferLike, at: number, length: number): A };

/** Starts a column with a typed array, to be filled before anything else is written. */
export function typed<A>(out: ByteWriter, type: ColumnType, arrayClass: TypedArrayClass<A>, length: number): A {
  const size = length * arrayClass.BYTES_PER_ELEMENT;
  out.byte(type);
  while (out.length % ALIGNMENT !== 0) out.byte(0);
  out.reserve(size);
  return new arrayClass(out.buffer.buffer, (out.length += size) - size, length);
}

export function backTo(out: ByteWriter, start: number): false {
  out.length = start;
  return false;
}

export function units(out: ByteWriter, values: readonly unknown[]): boolean {
  const unit = UNITS.indexOf(values[0]);
  if (unit < 0) return false;
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  out.byte(ColumnType.Unit);
  out.byte(unit);
  return true;
}

export function dates(out: ByteWriter, values: readonly Date[]): boolean {
  const column = typed(out, ColumnType.Date, Float64Array, values.length);
  for (let i = 0; i < values.length; i++) column[i] = values[i].getTime();
  return true;
}

export function bigints(out: ByteWriter, values: readonly unknown[]): boolean {
  const start = out.length;
  const column = typed(out, ColumnType.BigInt64, BigInt64Array, values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "bigint" || BigInt.asIntN(64, value) !== value) return backTo(out, start);
    column[i] = value;
  }
  return true;
}

export function ints(out: ByteWriter, values: readonly unknown[]): boolean {
  if (!Number.isInteger(values[0])) return false;
  const start = out.length;
  const column = typed(out, ColumnType.Int32, Int32Array, values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number" || (value | 0) !== value || (value === 0 && 1 / value < 0)) return backTo(out, start);
    column[i] = value;
  }
  return true;
}

export function floats(out: ByteWriter, values: readonly unknown[]): boolean {
  const start = out.length;
  const column = typed(out, ColumnType.Float64, Float64Array, values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number") return backTo(out, start);
    column[i] = value;
  }
  return true;
}

export function strings(out: ByteWriter, values: readonly unknown[]): boolean {
  const start = out.length;
  const offsets = typed(out, ColumnType.Latin1, Int32Array, values.length + 1);
  let total = (offsets[0] = 0);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "string" || (total += value.length) > MAX_TEXT) return backTo(out, start);
    offsets[i + 1] = total;
  }
  const textStart = out.length;
  if (writeText(out, values as string[], total, "latin1")) return true;
  out.length = textStart;
  out.buffer[start] = ColumnType.Utf16;
  return writeText(out, values as string[], total, "utf16le");
}

/** False if Latin-1 lacks a character. `total` is the length of all the strings. */
function writeText(out: ByteWriter, values: readonly string[], total: number, encoding: "latin1" | "utf16le"): boolean {
  const step = Math.ceil(values.length / Math.max(1, total / JOINED_LENGTH));
  out.reserve(encoding === "latin1" ? total : total * 2);
  for (let at = 0; at < values.length; at += step) {
    const text = (step < values.length ? values.slice(at, at + step) : values).join("");
    if (encoding === "latin1" && BEYOND_LATIN1.test(text)) return false;
    out.length += out.buffer.write(text, out.length, encoding);
  }
  return true;
}
