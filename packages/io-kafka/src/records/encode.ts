import { Attribute, Field, MAGIC } from "./batches.js";
import { compress, type Compression, COMPRESSIONS } from "./compression.js";
import { crc32c, viewOf } from "./crc32c.js";

export type Part = string | Uint8Array | null;

/** A record on its way to a broker. */
export interface Outgoing {
  readonly timestamp: number;
  readonly key: Part;
  readonly value: Part;
  /** Names and values in turn. */
  readonly headers: readonly Part[];
  /** In bytes, and -1 for null. */
  readonly keyLength: number;
  readonly valueLength: number;
  /** Of the key, the value and the headers as they are encoded. */
  readonly size: number;
}

export interface Identity {
  readonly transactionalId: string | null;
  readonly producerId: bigint;
  readonly producerEpoch: number;
}

/** The most that a record takes besides its `size`: its length, attributes, time and offset. */
export const RECORD_OVERHEAD = 5 + 1 + 8 + 5;

const zigzag = (value: number): number => (value < 0 ? -2 * value - 1 : 2 * value);
const lengthOf = (part: Part): number => (part === null ? -1 : Buffer.byteLength(part));
const partSize = (length: number): number => varintSize(length) + Math.max(length, 0);

function varintSize(value: number): number {
  let size = 1;
  for (let rest = zigzag(value); rest >= 0x80; rest /= 0x80) size++;
  return size;
}

function writeVarint(bytes: Buffer, at: number, value: number): number {
  let rest = zigzag(value);
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes[at++] = (rest & 0x7f) | 0x80;
  bytes[at] = rest;
  return at + 1;
}

function writePart(bytes: Buffer, at: number, part: Part, length: number): number {
  at = writeVarint(bytes, at, length);
  if (part === null) return at;
  if (typeof part === "string") bytes.write(part, at);
  else bytes.set(part, at);
  return at + length;
}

function writeContent(bytes: Buffer, at: number, record: Outgoing): number {
  at = writePart(bytes, at, record.key, record.keyLength);
  at = writePart(bytes, at, record.value, record.valueLength);
  at = writeVarint(bytes, at, record.headers.length / 2);
  for (const part of record.headers) at = writePart(bytes, at, part, lengthOf(part));
  return at;
}

export function outgoing(timestamp: number, key: Part, value: Part, headers: readonly Part[]): Outgoing {
  const [keyLength, valueLength] = [lengthOf(key), lengthOf(value)];
  let size = partSize(keyLength) + partSize(valueLength) + varintSize(headers.length / 2);
  for (const part of headers) size += partSize(lengthOf(part));
  return { timestamp, key, value, headers, keyLength, valueLength, size };
}

export interface EncodedBatch {
  readonly bytes: Buffer;
  /** If it was asked for: the sum of a checksum of each record's key, value and headers, modulo 2^48. */
  readonly digest: number;
}

export interface BatchSettings {
  readonly identity: Identity;
  readonly sequence: number;
  readonly compression: Compression;
  readonly withDigest: boolean;
}

export const addDigests = (a: number, b: number): number => (a + b) % 2 ** 48;

export async function encodeBatch(records: readonly Outgoing[], settings: BatchSettings): Promise<EncodedBatch> {
  const { identity, sequence, compression, withDigest } = settings;
  const room = records.reduce((sum, { size }) => sum + size + RECORD_OVERHEAD, Field.records as number);
  let bytes = Buffer.allocUnsafe(room);
  const view = viewOf(bytes);
  const firstTimestamp = records[0].timestamp;
  let [at, lastTimestamp, digest]: number[] = [Field.records, firstTimestamp, 0];
  for (let index = 0; index < records.length; index++) {
    const record = records[index];
    const delay = record.timestamp - firstTimestamp;
    lastTimestamp = Math.max(lastTimestamp, record.timestamp);
    at = writeVarint(bytes, at, 1 + varintSize(delay) + varintSize(index) + record.size);
    bytes[at++] = 0;
    at = writeContent(bytes, writeVarint(bytes, writeVarint(bytes, at, delay), index), record);
    if (withDigest) digest += crc32c(view, at - record.size, at) >>> 0;
  }
  bytes = bytes.subarray(0, at);
  if (compression !== "none") {
    bytes = Buffer.concat([
      bytes.subarray(0, Field.records),
      await compress(compression, bytes.subarray(Field.records)),
    ]);
  }

  const transactional = identity.transactionalId === null ? 0 : Attribute.transactional;
  bytes.writeBigInt64BE(0n);
  bytes.writeInt32BE(bytes.length - Field.leaderEpoch, Field.length);
  bytes.writeInt32BE(-1, Field.leaderEpoch);
  bytes[Field.magic] = MAGIC;
  bytes.writeInt16BE(COMPRESSIONS.indexOf(compression) | transactional, Field.attributes);
  bytes.writeInt32BE(records.length - 1, Field.lastOffsetDelta);
  bytes.writeBigInt64BE(BigInt(firstTimestamp), Field.firstTimestamp);
  bytes.writeBigInt64BE(BigInt(lastTimestamp), Field.lastTimestamp);
  bytes.writeBigInt64BE(identity.producerId, Field.producerId);
  bytes.writeInt16BE(identity.producerEpoch, Field.producerEpoch);
  bytes.writeInt32BE(sequence, Field.sequence);
  bytes.writeInt32BE(records.length, Field.count);
  bytes.writeInt32BE(crc32c(viewOf(bytes), Field.attributes, bytes.length), Field.crc);
  return { bytes, digest: addDigests(digest, 0) };
}
