// Moves whole vectors out of and into the engine. A call of the binding costs as much as a hundred bytes of copying.
import type { LogicalType, Vector } from "@duckdb/node-bindings";
import type { DataType } from "../types/data-type.js";
import { bytesOf, childTypes, isSet, type PackedColumn, validityBytes, viewAs, widthOf } from "../values/packed.js";
import { duckdb } from "./bindings.js";
import { fieldName, storage } from "./text.js";

/** The engine's string is 16 bytes: its length, then up to 12 bytes in place, or 4 of them and a pointer to all. */
const STRING_BYTES = 16;
const INLINE = 12;
/** Under a page, so that all between two strings this near is mapped memory. */
const GAP = 1024;
const HIGH = 2 ** 32;

const isText = (type: DataType): boolean => ["string", "variant", "binary"].includes(type.kind);

export function logicalType(type: DataType): LogicalType {
  switch (type.kind) {
    case "decimal":
      return duckdb.create_decimal_type(type.precision, type.scale);
    case "array":
      return duckdb.create_list_type(logicalType(type.element));
    case "map":
      return duckdb.create_map_type(logicalType(type.key), logicalType(type.value));
    case "struct": {
      const fields = childTypes(type).map(logicalType);
      return duckdb.create_struct_type(fields, [...fields.keys()].map(fieldName));
    }
    default:
      return duckdb.create_logical_type(duckdb.Type[storage(type) as keyof typeof duckdb.Type]);
  }
}

/** An engine's type, as `storage` would spell it. */
export function storageOf(type: LogicalType): string {
  const id = duckdb.get_type_id(type);
  switch (id) {
    case duckdb.Type.DECIMAL:
      return `DECIMAL(${duckdb.decimal_width(type)},${duckdb.decimal_scale(type)})`;
    case duckdb.Type.LIST:
      return `${storageOf(duckdb.list_type_child_type(type))}[]`;
    case duckdb.Type.MAP:
      return `MAP(${storageOf(duckdb.map_type_key_type(type))}, ${storageOf(duckdb.map_type_value_type(type))})`;
    case duckdb.Type.STRUCT: {
      const field = (_: unknown, at: number): string =>
        `${fieldName(at)} ${storageOf(duckdb.struct_type_child_type(type, at))}`;
      return `STRUCT(${Array.from({ length: duckdb.struct_type_child_count(type) }, field).join(", ")})`;
    }
    default:
      return duckdb.Type[id];
  }
}

function copy(from: Uint8Array, start: number, size: number, to: Uint8Array, at: number): void {
  if (size > 64) to.set(from.subarray(start, start + size), at);
  else for (let index = 0; index < size; index++) to[at + index] = from[start + index];
}

/** Strings that lie near one another, as most of a vector's do, are fetched by one call. */
function takeStrings(vector: Vector, length: number, validity?: Uint8Array): Pick<PackedColumn, "data" | "bytes"> {
  const raw = new Uint8Array(duckdb.vector_get_data(vector, STRING_BYTES * length));
  const words = viewAs(Uint32Array, raw);
  const ends = new Uint32Array(length);
  for (let row = 0, end = 0; row < length; row++) {
    if (!isSet(validity, row)) words[4 * row] = 0;
    ends[row] = end += words[4 * row];
  }
  const bytes = Buffer.allocUnsafe(ends[length - 1] ?? 0);
  const address = (row: number): number => words[4 * row + 3] * HIGH + words[4 * row + 2];
  let [first, lowest, low, high] = [-1, 0, 0, 0];
  const fetch = (until: number): void => {
    const span = duckdb.get_data_from_pointer(raw.buffer, STRING_BYTES * lowest + 8, high - low);
    for (let row = first; row < until; row++) {
      const size = words[4 * row];
      if (size > INLINE) copy(span, address(row) - low, size, bytes, ends[row] - size);
    }
    first = -1;
  };
  for (let row = 0; row < length; row++) {
    const size = words[4 * row];
    if (size <= INLINE) {
      copy(raw, STRING_BYTES * row + 4, size, bytes, ends[row] - size);
      continue;
    }
    const start = address(row);
    if (first >= 0 && (start > high + GAP || start + size < low - GAP)) fetch(row);
    if (first < 0) [first, low, high] = [row, Infinity, 0];
    if (start < low) [lowest, low] = [row, start];
    high = Math.max(high, start + size);
  }
  if (first >= 0) fetch(length);
  return { data: bytesOf(ends), bytes };
}

/** A copy of a vector's first rows, which outlives it. */
export function takeVector(vector: Vector, type: DataType, length: number): PackedColumn {
  const mask = length > 0 && duckdb.vector_get_validity(vector, validityBytes(length));
  const validity = mask ? new Uint8Array(mask) : undefined;
  const inner = childTypes(type);
  if (type.kind === "struct") {
    const children = inner.map((each, at) => takeVector(duckdb.struct_vector_get_child(vector, at), each, length));
    return { length, validity, data: new Uint8Array(), children };
  }
  if (isText(type)) {
    return {
      length,
      validity,
      ...(length > 0 ? takeStrings(vector, length, validity) : { data: new Uint8Array(), bytes: new Uint8Array() }),
    };
  }
  const data = length > 0 ? new Uint8Array(duckdb.vector_get_data(vector, widthOf(type) * length)) : new Uint8Array();
  const children = inner.map((each) =>
    takeVector(duckdb.list_vector_get_child(vector), each, duckdb.list_vector_get_size(vector)),
  );
  return { length, validity, data, children };
}

function putData(vector: Vector, data: Uint8Array): void {
  if (data.length > 0) duckdb.copy_data_to_vector(vector, 0, data.buffer as ArrayBuffer, data.byteOffset, data.length);
}

/** All the bytes go in as one long string, which the vector then owns. The rows point into it. */
function putStrings(vector: Vector, { length, data }: PackedColumn, bytes: Uint8Array): void {
  let base = 0;
  if (bytes.length > INLINE) {
    duckdb.vector_assign_string_element_len(vector, 0, bytes);
    const whole = viewAs(Uint32Array, duckdb.vector_get_data(vector, STRING_BYTES));
    if (whole[0] !== bytes.length) throw new Error("The engine did not take a column of strings.");
    base = whole[3] * HIGH + whole[2];
  }
  const ends = viewAs(Uint32Array, data);
  const raw = new Uint8Array(STRING_BYTES * length);
  const words = viewAs(Uint32Array, raw);
  for (let row = 0, start = 0; row < length; start = ends[row++]) {
    const size = (words[4 * row] = ends[row] - start);
    copy(bytes, start, size > INLINE ? 4 : size, raw, STRING_BYTES * row + 4);
    if (size <= INLINE) continue;
    words[4 * row + 2] = (base + start) % HIGH;
    words[4 * row + 3] = (base + start) / HIGH;
  }
  putData(vector, raw);
}

/** Fills a fresh vector that has room for the column. */
export function putVector(vector: Vector, type: DataType, column: PackedColumn): void {
  const { validity, data, bytes, children = [] } = column;
  if (bytes) putStrings(vector, column, bytes);
  else putData(vector, data);
  for (const [at, inner] of childTypes(type).entries()) {
    if (type.kind === "struct") {
      putVector(duckdb.struct_vector_get_child(vector, at), inner, children[at]);
    } else {
      duckdb.list_vector_reserve(vector, children[at].length);
      duckdb.list_vector_set_size(vector, children[at].length);
      putVector(duckdb.list_vector_get_child(vector), inner, children[at]);
    }
  }
  if (!validity) return;
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer as ArrayBuffer, validity.byteOffset, validity.length);
}
