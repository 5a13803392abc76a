// The Kinesis Producer Library packs many records into one: four magic bytes, a protobuf message, and that message's MD5.
import { createHash } from "node:crypto";
import { Reader } from "protobufjs/minimal";

const MAGIC = 0xf3899ac2;
const [MAGIC_BYTES, DIGEST_BYTES] = [4, 16];

/** The tags of AggregatedRecord.partition_key_table and .records, and of Record.partition_key_index and .data. */
const [KEY, RECORD, KEY_INDEX, DATA] = [0x0a, 0x1a, 0x08, 0x1a];

export interface Member {
  readonly key: string;
  readonly data: Buffer;
}

function readRecord(reader: Reader): [keyIndex: number, data: Buffer | undefined] {
  let [keyIndex, data]: [number, Buffer | undefined] = [-1, undefined];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag === KEY_INDEX) keyIndex = reader.uint32();
    else if (tag === DATA) data = reader.bytes() as Buffer;
    else reader.skipType(tag & 7);
  }
  return [keyIndex, data];
}

function readMembers(reader: Reader): Member[] | undefined {
  const keys: string[] = [];
  const records: ReturnType<typeof readRecord>[] = [];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag === KEY) keys.push((reader.bytes() as Buffer).toString());
    else if (tag === RECORD) records.push(readRecord(Reader.create(reader.bytes())));
    else reader.skipType(tag & 7);
  }
  const isWhole = records.length > 0 && records.every(([keyIndex, data]) => keyIndex in keys && data);
  return isWhole ? records.map(([keyIndex, data]) => ({ key: keys[keyIndex], data: data! })) : undefined;
}

/** Undefined for all but a sound aggregate: any other bytes are a record of the user's, however they begin. */
export function unpack(data: Buffer): Member[] | undefined {
  if (data.length <= MAGIC_BYTES + DIGEST_BYTES || data.readUInt32BE(0) !== MAGIC) return undefined;
  const message = data.subarray(MAGIC_BYTES, -DIGEST_BYTES);
  if (!createHash("md5").update(message).digest().equals(data.subarray(-DIGEST_BYTES))) return undefined;
  try {
    return readMembers(Reader.create(message));
  } catch {
    return undefined;
  }
}
