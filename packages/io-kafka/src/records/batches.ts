// Record batches, as Kafka stores and sends them: https://kafka.apache.org/documentation/#recordbatch
import { FiresteelError } from "@firesteel/core/connector";

/** Where the fields of a batch's header are. The checksum covers all from the attributes on. */
export const Field = {
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  lastTimestamp: 35,
  producerId: 43,
  producerEpoch: 51,
  sequence: 53,
  count: 57,
  records: 61,
} as const;

export const Attribute = { compression: 7, appendTime: 8, transactional: 16, control: 32 } as const;
export const MAGIC = 2;

export interface Batch {
  readonly bytes: Buffer;
  readonly first: number;
  /** The offset after it. Compaction leaves this as it was, and lowers `count`. */
  readonly next: number;
  /** How many records it has for the reader: none if it marks the end of a transaction, or is of an aborted one. */
  readonly count: number;
}

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

export const readLong = (bytes: Buffer, at: number): number =>
  bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);

export function unreadable(place: string, offset: number, problem: string, cause?: unknown): FiresteelError {
  const message = `the batch at offset ${offset} of ${place} cannot be read: ${problem}. Start after it.`;
  return new FiresteelError("CORRUPT_BATCH", message, { cause });
}

/** A marker's key is a version and a kind, after a length, attributes, a time, an offset and the key's length. */
function isAbortMarker(batch: Buffer): boolean {
  if (batch.readInt32BE(Field.count) === 0) return false;
  let at: number = Field.records;
  for (let field = 0; field < 5; field++) while (batch[at++] >= 0x80);
  return batch.readInt16BE(at + 2) === 0;
}

/**
 * The whole batches in the answer to a fetch, which may end within one.
 * @param aborted Those that the same answer names.
 * @param place The partition, for errors.
 */
export function splitBatches(records: Buffer, aborted: readonly AbortedTransaction[], place: string): Batch[] {
  const ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  const batches: Batch[] = [];
  for (let at = 0; at + Field.magic < records.length;) {
    const first = readLong(records, at);
    const size = Field.leaderEpoch + records.readInt32BE(at + Field.length);
    if (at + size > records.length) break;
    const magic = records[at + Field.magic];
    if (magic < MAGIC && size > Field.magic) throw unreadable(place, first, "it is in a format from before Kafka 0.11");
    if (magic !== MAGIC || size < Field.records) throw unreadable(place, first, "its header is damaged");
    const bytes = records.subarray(at, (at += size));
    const next = first + bytes.readInt32BE(Field.lastOffsetDelta) + 1;
    const attributes = bytes.readInt16BE(Field.attributes);
    let isHidden = (attributes & Attribute.control) !== 0;
    if (aborted.length > 0 && attributes & Attribute.transactional) {
      while (ahead.length > 0 && ahead.at(-1)!.firstOffset < next) aborting.add(ahead.pop()!.producerId);
      const producerId = bytes.readBigInt64BE(Field.producerId);
      if (isHidden && isAbortMarker(bytes)) aborting.delete(producerId);
      isHidden ||= aborting.has(producerId);
    }
    batches.push({ bytes, first, next, count: isHidden ? 0 : bytes.readInt32BE(Field.count) });
  }
  return batches;
}
