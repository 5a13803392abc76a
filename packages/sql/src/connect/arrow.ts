// Rows to and from Arrow's stream format. Values are taken from the buffers, since the library would round some.
import { constants, isAscii } from "node:buffer";
import * as arrow from "@uwdata/flechette";
import { type DataType, type Field, innerTypes } from "../types/data-type.js";
import { sqlError, unsupported } from "../types/errors.js";
import { bytesOf, isSet, pack } from "../values/packed.js";
import type { Batch, CalendarInterval, Value } from "../values/value.js";

/** One column of one of Arrow's record batches. */
interface Vector {
  readonly type: arrow.DataType;
  readonly length: number;
  readonly nullCount: number;
  readonly validity?: Uint8Array;
  readonly values?: ArrayBufferView;
  readonly offsets?: ArrayLike<number | bigint>;
  readonly children?: readonly Vector[];
}

function valueReader({ values, offsets, children }: Vector, type: DataType): (row: number) => Value {
  const bytes = (values && bytesOf(values))!;
  const edge = (row: number): number => Number(offsets![row]);
  switch (type.kind) {
    case "void":
      return () => null;
    case "boolean":
      return (row) => isSet(bytes, row);
    case "string": {
      if (bytes.length > constants.MAX_STRING_LENGTH || !isAscii(bytes))
        return (row) => bytes.toString("utf8", edge(row), edge(row + 1));
      const text = bytes.toString("latin1");
      return (row) => text.slice(edge(row), edge(row + 1));
    }
    case "binary":
      return (row) => Buffer.from(bytes.subarray(edge(row), edge(row + 1)));
    case "decimal":
      return (row) => (bytes.readBigInt64LE(16 * row + 8) << 64n) | bytes.readBigUInt64LE(16 * row);
    case "interval":
      return (row) => ({
        months: bytes.readInt32LE(16 * row),
        days: bytes.readInt32LE(16 * row + 4),
        micros: bytes.readBigInt64LE(16 * row + 8) / 1000n,
      });
    case "array":
    case "map": {
      const items = type.kind === "array" ? readVector(children![0], type.element) : readTuples(children![0], type);
      return (row) => items.slice(edge(row), edge(row + 1));
    }
    case "struct": {
      const columns = innerTypes(type).map((inner, at) => readVector(children![at], inner));
      return (row) => columns.map((column) => column[row]);
    }
    case "variant":
      throw unsupported("A variant in a result from Spark", "Select to_json() or variant_get() of it.");
    default:
      return (row) => (values as unknown as ArrayLike<number | bigint>)[row];
  }
}

function readTuples({ children }: Vector, type: DataType): Value[] {
  const [keys, values] = innerTypes(type).map((inner, at) => readVector(children![at], inner));
  return keys.map((key, at) => [key, values[at]]);
}

function readVector(vector: Vector, type: DataType): Value[] {
  const { length, nullCount, validity } = vector;
  const read = valueReader(vector, type);
  const values = new Array<Value>(length);
  const hasNulls = nullCount > 0 && type.kind !== "void";
  for (let row = 0; row < length; row++) values[row] = hasNulls && !isSet(validity, row) ? null : read(row);
  return values;
}

/** `length` is stated, since a result may have rows and no columns. */
export function fromArrow(bytes: Uint8Array, types: readonly DataType[], length: number): Batch {
  // A copy, as typed arrays must be aligned.
  const { children } = arrow.tableFromIPC(new Uint8Array(bytes));
  const columns = types.map((type, at) => {
    const parts = (children[at].data as unknown as Vector[]).map((vector) => readVector(vector, type));
    return parts.length === 1 ? parts[0] : parts.flat();
  });
  if (columns.every((column) => column.length === length)) return { columns, length };
  throw sqlError("SPARK_FAILED", `Spark announced ${length} rows, but sent another number.`);
}

const { MICROSECOND } = arrow.TimeUnit;
const PLAIN: Partial<Record<DataType["kind"], () => arrow.DataType>> = {
  void: arrow.nullType,
  boolean: arrow.bool,
  tinyint: arrow.int8,
  smallint: arrow.int16,
  int: arrow.int32,
  bigint: arrow.int64,
  float: arrow.float32,
  double: arrow.float64,
  string: arrow.utf8,
  binary: arrow.binary,
  date: arrow.dateDay,
  timestamp: () => arrow.timestamp(MICROSECOND, "UTC"),
  timestamp_ntz: () => arrow.timestamp(MICROSECOND),
  yearMonth: () => arrow.interval(arrow.IntervalUnit.YEAR_MONTH),
  dayTime: () => arrow.duration(MICROSECOND),
  interval: () => arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO),
};

/** Spark numbers the fields that share a name in this way, and then matches them by name. */
function arrowFields(fields: readonly Field[]): arrow.Field[] {
  const names = fields.map(({ name }) => name);
  return fields.map(({ name, type, nullable }, at) => {
    const isShared = names.indexOf(name) !== names.lastIndexOf(name);
    const own = isShared ? `${name}_${names.slice(0, at).filter((other) => other === name).length}` : name;
    return arrow.field(own, arrowType(type), nullable);
  });
}

function arrowType(type: DataType): arrow.DataType {
  if (type.kind === "decimal") return arrow.decimal128(type.precision, type.scale);
  if (type.kind === "array") return arrow.list(arrow.field("element", arrowType(type.element), type.containsNull));
  if (type.kind === "struct") return arrow.struct(arrowFields(type.fields));
  if (type.kind === "map") {
    const key = arrow.field("key", arrowType(type.key), false);
    const entry = arrow.struct([key, arrow.field("value", arrowType(type.value), type.valueContainsNull)]);
    return {
      typeId: arrow.Type.Map,
      keysSorted: false,
      children: [arrow.field("entries", entry, false)],
      offsets: Int32Array,
    };
  }
  const make = PLAIN[type.kind];
  if (make) return make();
  throw unsupported("A variant among the records for Spark", "Give its JSON text, and use parse_json().");
}

const NO_BYTES = new Uint8Array();

function flatVector(values: readonly unknown[], type: arrow.DataType): Vector {
  const [vector] = arrow.columnFromValues(values, type).data as unknown as Vector[];
  return vector ?? { type, length: 0, nullCount: 0, validity: NO_BYTES, values: NO_BYTES, offsets: new Int32Array(1) };
}

function tuplesVector(values: readonly Value[], types: readonly DataType[]): Vector[] {
  return types.map((type, at) =>
    toVector(
      values.map((tuple) => (tuple === null ? null : (tuple as Value[])[at])),
      type,
    ),
  );
}

function toVector(values: readonly Value[], type: DataType): Vector {
  const presence = (of = values): Vector =>
    flatVector(
      of.map((value) => (value === null ? null : true)),
      arrow.bool(),
    );
  switch (type.kind) {
    case "string": {
      const { length, validity = NO_BYTES, data: ends, bytes } = pack(values, type);
      const offsets = new Int32Array(length + 1);
      bytesOf(offsets).set(ends, Int32Array.BYTES_PER_ELEMENT);
      const nullCount = validity.length === 0 ? 0 : values.filter((value) => value === null).length;
      return { type: arrow.utf8(), length, nullCount, validity, offsets, values: bytes };
    }
    case "date":
      return flatVector(values, arrow.int32());
    case "timestamp":
    case "timestamp_ntz":
      return flatVector(values, arrow.int64());
    case "interval": {
      const parts = (values as (CalendarInterval | null)[]).map((it) => it && [it.months, it.days, it.micros * 1000n]);
      return flatVector(parts, arrowType(type));
    }
    case "struct":
      return { ...presence(), children: tuplesVector(values, innerTypes(type)) };
    case "array":
    case "map": {
      const lists = values as (Value[] | null)[];
      const offsets = new Int32Array(lists.length + 1);
      lists.forEach((list, row) => (offsets[row + 1] = offsets[row] + (list?.length ?? 0)));
      const items = lists.flatMap((list) => list ?? []);
      const child =
        type.kind === "array"
          ? toVector(items, type.element)
          : { ...presence(items), children: tuplesVector(items, innerTypes(type)) };
      return { ...presence(), offsets, children: [child] };
    }
    default:
      return flatVector(values, arrowType(type));
  }
}

/** As one record batch. There must be a column. */
export function toArrow(fields: readonly Field[], values: Batch["columns"]): Uint8Array {
  const schema = { fields: arrowFields(fields) };
  const vectors = fields.map(({ type }, at) => toVector(values[at], type));
  const columns = vectors.map((vector, at) => new arrow.Column([vector as never], schema.fields[at].type));
  return arrow.tableToIPC(new arrow.Table(schema, columns), { format: "stream" })!;
}
