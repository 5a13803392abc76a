/// <reference lib="es2024.string" />
import { isUtf8 } from "node:buffer";
import { isUint8Array } from "node:util/types";
import { describeValue, FiresteelError } from "@firesteel/core/connector";
import type { RecordCursor } from "./records/cursor.js";
import { type Outgoing, outgoing, type Part } from "./records/encode.js";

/** A value is text if it is UTF-8, and else its bytes. A name that comes more than once has an array. */
export type KafkaHeaders = Record<string, string | Buffer | null | (string | Buffer | null)[]>;

export interface KafkaMessage<Value = string, Key = string | null> {
  topic: string;
  partition: number;
  offset: bigint;
  /** In milliseconds since 1970. */
  timestamp: number;
  /** Null if it has none. */
  key: Key;
  /** Null in a tombstone. For a topic that has those, say so in the type: `kafkaStream<string | null>(…)`. */
  value: Value;
  headers: KafkaHeaders;
}

export interface BadKafkaMessage<Value = string, Key = string | null> extends KafkaMessage<
  Buffer | null,
  Buffer | null
> {
  /** What is wrong with it. */
  readonly reason: string;
  /** Gives the message this key and value in place of its bytes. Call it before `onBadRecord` has finished. */
  replaceWith(content: { readonly key?: Key; readonly value: Value }): void;
}

/** What `toKafka` takes. A `KafkaMessage` is one: its topic, partition and offset are ignored. */
export interface KafkaRecord {
  readonly key?: string | Uint8Array | null;
  /** Null makes a tombstone. */
  readonly value: string | Uint8Array | null;
  readonly headers?: Readonly<
    Record<string, string | Uint8Array | null | undefined | readonly (string | Uint8Array | null)[]>
  >;
  /** The time of writing unless given. */
  readonly timestamp?: number | Date;
}

export function readHeaders(cursor: RecordCursor): KafkaHeaders {
  const headers = new Map<string, KafkaHeaders[string]>();
  for (let left = cursor.headerCount; left > 0; left--) {
    const name = String(cursor.nextHeaderPart());
    const bytes = cursor.nextHeaderPart();
    const value = bytes && (isUtf8(bytes) ? bytes.toString() : Buffer.from(bytes));
    const earlier = headers.get(name);
    if (Array.isArray(earlier)) earlier.push(value);
    else headers.set(name, earlier === undefined ? value : [earlier, value]);
  }
  return Object.fromEntries(headers);
}

const NO_HEADERS: readonly Part[] = [];

const refused = (problem: string): FiresteelError => new FiresteelError("BAD_RECORD", `toKafka() ${problem}.`);

function checkPart(part: unknown, what: string): Part {
  if (typeof part === "string" ? part.isWellFormed() : part === null || isUint8Array(part)) return part as Part;
  if (typeof part === "string") throw refused(`got ${what} with half of a surrogate pair, which UTF-8 cannot hold`);
  throw refused(`needs a string, bytes or null as ${what}, not ${describeValue(part)}. JSON.stringify makes a string`);
}

function listHeaders(headers: NonNullable<KafkaRecord["headers"]>): Part[] {
  if (Object.prototype.toString.call(headers) !== "[object Object]") {
    throw refused(`needs a plain object as "headers", not ${describeValue(headers)}`);
  }
  const parts: Part[] = [];
  for (const name of Object.keys(headers)) {
    for (const value of headers[name] === undefined ? [] : [headers[name]].flat()) {
      parts.push(checkPart(name, "the name of a header"), checkPart(value, `the header "${name}"`));
    }
  }
  return parts;
}

export function toOutgoing(record: KafkaRecord, now: number, maxBytes: number): Outgoing {
  if (record?.value === undefined) {
    throw refused(`takes records such as { key, value }, not ${describeValue(record)}. A tombstone's value is null`);
  }
  const { key = null, value, headers, timestamp = now } = record;
  const time = typeof timestamp === "object" ? timestamp?.getTime?.() : timestamp;
  if (!Number.isSafeInteger(time) || time < -1 || time > 2 ** 51) {
    throw refused(`needs a Date or milliseconds from 1970 on as "timestamp", not ${describeValue(timestamp)}`);
  }
  const parts = headers ? listHeaders(headers) : NO_HEADERS;
  const result = outgoing(time, checkPart(key, "a key"), checkPart(value, "a value"), parts);
  if (result.size <= maxBytes) return result;
  throw new FiresteelError(
    "MESSAGE_TOO_LARGE",
    `toKafka() got a record of ${result.size} bytes, and maxMessageBytes is ${maxBytes}. Raise it, or make records smaller.`,
  );
}
