// Rows in the binary format of COPY, which spares the server the parsing of numbers and times. Only a value in its plain
// form is written so. Any other sends its row as text, so the server alone decides what is valid, and says why.
import type { Bound } from "../../sql.js";
import { remembered } from "../../values.js";
import { toText } from "../postgres-values.js";
import { type Bytes, copyPlain } from "../bytes.js";
import { DECLINED, type Writer } from "./writer.js";
import { numeric } from "./numeric.js";
import { date, timestamp } from "./times.js";

/** Tells whether it could. If not, it has added nothing. */
export type BinaryRowWriter = (row: readonly Bound[], into: Bytes) => boolean;

/** A signature, no flags and no extension. */
export const BINARY_HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
export const BINARY_TRAILER = Buffer.from([255, 255]);
/** What a value takes at most, beyond three bytes for each unit of a string or a buffer. */
const ROOM = 64;
const [LEAST_BIGINT, MOST_BIGINT] = [-(2n ** 63n), 2n ** 63n - 1n];

const SHORT_INTEGER = /^-?\d{1,15}$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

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

/** `oids` are the types of the columns. Undefined if one is not known here, since it may have no binary form at all. */
export function binaryRowWriter(oids: readonly number[]): BinaryRowWriter | undefined {
  if (!oids.every((oid) => oid in WRITERS)) return undefined;
  // The code is generated, so that each column has a call of its own, which V8 can inline.
  const steps = oids.map(
    (oid, i) => `
      if ((value = row[${i}]) === null) length = -1;
      else {
        if (typeof value === "string" || typeof value === "object") into.reserve(at, 3 * value.length + room);
        if ((length = w${oid}(value, into.buffer, into.view, at + 4)) === ${DECLINED}) return false;
      }
      into.view.setInt32(at, length);
      at += length < 0 ? 4 : 4 + length;`,
  );
  const code = `return (row, into) => {
    const room = ${ROOM * oids.length};
    let value, length, at = into.length + 2;
    into.reserve(at, room); ${steps.join("")}
    into.view.setInt16(into.length, ${oids.length});
    into.length = at;
    return true;
  };`;
  const names = Object.keys(WRITERS).map((oid) => `w${oid}`);
  return remembered(code, () => new Function(...names, code)(...Object.values(WRITERS)));
}
