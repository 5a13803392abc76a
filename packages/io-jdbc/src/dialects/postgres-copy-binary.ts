// Rows in the binary format of COPY, which spares the server the parsing of numbers and times. Only a value in its plain
// form is written so. Any other sends its whole batch as text, so the server alone decides what is valid, and says why.
import type { Bound } from "../sql.js";
import { copyPlain, grown } from "./postgres-copy-text.js";
import { toText } from "./postgres-values.js";

/** Writes a value at `at` and gives its length, or `DECLINED`. `view` is of `bytes`. */
type Writer = (value: NonNullable<Bound>, bytes: Buffer, view: DataView, at: number) => number;

const DECLINED = -1;
/** A signature, no flags and no extension. */
const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
/** What a value takes at most, beyond three bytes for each unit of a string or a buffer. */
const ROOM = 64;
const [ZERO, MINUS] = Buffer.from("0-");
const [LEAST_BIGINT, MOST_BIGINT] = [-(2n ** 63n), 2n ** 63n - 1n];

const SHORT_INTEGER = /^-?\d{1,15}$/;
const DECIMAL = /^-?\d{1,1000}(?:\.\d{1,1000})?$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const TIMESTAMP = /^\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The number that the digits from `start` to `end` spell. Those from `limit` on count as zeros. */
function digits(text: string, start: number, end: number, limit = end): number {
  let value = 0;
  for (let i = start; i < end; i++) value = value * 10 + (i < limit ? text.charCodeAt(i) - ZERO : 0);
  return value;
}

/** NaN unless it is an integer that a number holds exactly. */
function safeInteger(value: NonNullable<Bound>): number {
  const number =
    typeof value === "bigint" || (typeof value === "string" && SHORT_INTEGER.test(value)) ? Number(value) : value;
  return Number.isSafeInteger(number) ? (number as number) : NaN;
}

const smallint: Writer = (value, _bytes, view, at) => {
  const number = safeInteger(value);
  view.setInt16(at, number);
  return view.getInt16(at) === number ? 2 : DECLINED;
};

const integer: Writer = (value, _bytes, view, at) => {
  const number = safeInteger(value);
  view.setInt32(at, number);
  return view.getInt32(at) === number ? 4 : DECLINED;
};

const bigint: Writer = (value, _bytes, view, at) => {
  if (typeof value === "bigint") {
    view.setBigInt64(at, value);
    return value >= LEAST_BIGINT && value <= MOST_BIGINT ? 8 : DECLINED;
  }
  const number = safeInteger(value);
  view.setInt32(at, Math.floor(number / 2 ** 32));
  view.setUint32(at + 4, number);
  return Number.isNaN(number) ? DECLINED : 8;
};

const real: Writer = (value, _bytes, view, at) => {
  if (typeof value !== "number") return DECLINED;
  const nearest = Math.fround(value);
  const opposite = 2 * value - nearest;
  // Halfway between two reals, the number's decimal text picks one: 7.038531e-26 is a real that would come back changed.
  const inDoubt = nearest === 0 || !Number.isFinite(nearest) || Math.fround(opposite) === opposite;
  view.setFloat32(at, value);
  return inDoubt && !Object.is(nearest, value) ? DECLINED : 4;
};

const double: Writer = (value, _bytes, view, at) => {
  if (typeof value !== "number") return DECLINED;
  view.setFloat64(at, value);
  return 8;
};

/** A count of digits in base 10,000, the power of the first, the sign, the number of decimals, and then the digits. */
const numeric: Writer = (value, _bytes, view, at) => {
  const text = typeof value === "bigint" && value >= LEAST_BIGINT && value <= MOST_BIGINT ? String(value) : value;
  if (typeof text !== "string" || !DECIMAL.test(text)) return DECLINED;
  const first = text.charCodeAt(0) === MINUS ? 1 : 0;
  const dot = text.indexOf(".");
  const point = dot < 0 ? text.length : dot;
  const whole = (point - first + 3) >> 2;
  let to = at + 8;
  for (let i = point - 4 * whole; i < point; i += 4, to += 2)
    view.setInt16(to, digits(text, Math.max(i, first), i + 4));
  for (let i = point + 1; i < text.length; i += 4, to += 2) view.setInt16(to, digits(text, i, i + 4, text.length));
  view.setInt16(at, (to - at - 8) >> 1);
  view.setInt16(at + 2, whole - 1);
  view.setInt16(at + 4, first === 1 ? 0x4000 : 0);
  view.setInt16(at + 6, dot < 0 ? 0 : text.length - dot - 1);
  return to - at;
};

/** The days of a common year that come before each month, and all of them. */
const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

/** From 2000-01-01 to the `YYYY-MM-DD` that the text starts with. NaN if there is no such day. */
function daysSince2000(text: string): number {
  const year = digits(text, 0, 4);
  const month = digits(text, 5, 7);
  const day = digits(text, 8, 10);
  if (year < 1 || month < 1 || month > 12 || day < 1) return NaN;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const ofYear = DAYS_BEFORE[month - 1] + (month > 2 ? leapDay : 0) + day;
  if (ofYear > DAYS_BEFORE[month] + (month >= 2 ? leapDay : 0)) return NaN;
  const past = year - 1;
  return past * 365 + (past >> 2) - Math.floor(past / 100) + Math.floor(past / 400) + ofYear - 730_120;
}

const date: Writer = (value, _bytes, view, at) => {
  const days = typeof value === "string" && DATE.test(value) ? daysSince2000(value) : NaN;
  view.setInt32(at, days);
  return Number.isNaN(days) ? DECLINED : 4;
};

/** Microseconds since 2000, with a zone or without: the session's zone is UTC. */
const timestamp: Writer = (value, _bytes, view, at) => {
  if (typeof value !== "string" || !TIMESTAMP.test(value)) return DECLINED;
  const time = digits(value, 11, 13) * 3600 + digits(value, 14, 16) * 60 + digits(value, 17, 19);
  const micros = digits(value, 20, 26, value.length);
  // A double holds the count exactly only without its last six bits, and a second is 15,625 such steps.
  const steps = (daysSince2000(value) * 86_400 + time) * 15_625 + (micros >> 6);
  const high = Math.floor(steps / 2 ** 26);
  view.setInt32(at, high);
  view.setUint32(at + 4, (steps - high * 2 ** 26) * 64 + (micros & 63));
  return Number.isNaN(steps) ? DECLINED : 8;
};

const text: Writer = (value, bytes, _view, at) => {
  if (typeof value === "string") return copyPlain(value, bytes, at) ? value.length : bytes.write(value, at);
  return typeof value === "number" || typeof value === "boolean" ? bytes.write(toText(value), at) : DECLINED;
};

/** A version, and then the text. */
const jsonb: Writer = (value, bytes, view, at) => {
  bytes[at] = 1;
  return typeof value === "string" ? 1 + text(value, bytes, view, at + 1) : DECLINED;
};

const boolean: Writer = (value, bytes, _view, at) => {
  bytes[at] = value === true ? 1 : 0;
  return typeof value === "boolean" ? 1 : DECLINED;
};

const bytea: Writer = (value, bytes, _view, at) => {
  if (typeof value !== "object") return DECLINED;
  bytes.set(value, at);
  return value.length;
};

const uuid: Writer = (value, bytes, _view, at) =>
  typeof value === "string" && UUID.test(value) ? bytes.write(value.replaceAll("-", ""), at, "hex") : DECLINED;

/** By the OID of a column's type. */
const WRITERS: Readonly<Record<number, Writer>> = {
  16: boolean,
  17: bytea,
  20: bigint,
  21: smallint,
  23: integer,
  25: text,
  114: text, // json
  700: real,
  701: double,
  1042: text, // char
  1043: text, // varchar
  1082: date,
  1114: timestamp,
  1184: timestamp,
  1700: numeric,
  2950: uuid,
  3802: jsonb,
};

const viewOf = (data: Buffer): DataView => new DataView(data.buffer, data.byteOffset, data.length);

/** `oids` are the types of the columns. Undefined if these rows must go as text. */
export function binaryCopyData(values: readonly Bound[], oids: readonly number[]): Buffer | undefined {
  // Even if all its values are NULL: a type may have no binary form at all.
  if (!oids.every((oid) => oid in WRITERS)) return undefined;
  const writers = oids.map((oid) => WRITERS[oid]);
  let data = Buffer.allocUnsafe(values.length * 16 + ROOM);
  let view = viewOf(data);
  let at = HEADER.copy(data);
  for (let i = 0, column = 0; i < values.length; i++, column++) {
    if (column === writers.length) column = 0;
    const value = values[i];
    const units = typeof value === "string" || (typeof value === "object" && value !== null) ? value.length : 0;
    if (at + 3 * units + ROOM > data.length) view = viewOf((data = grown(data, at, at + 3 * units + ROOM)));
    if (column === 0) view.setInt16((at += 2) - 2, writers.length);
    const length = value === null ? 0 : writers[column](value, data, view, at + 4);
    if (length === DECLINED) return undefined;
    view.setInt32(at, value === null ? -1 : length);
    at += 4 + length;
  }
  view.setInt16(at, -1);
  return data.subarray(0, at + 2);
}
