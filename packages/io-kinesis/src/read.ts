import { isUtf8 } from "node:buffer";
import { errorMessage, type InputFormat, type TaskContext } from "@firesteel/core/connector";
import { MessageBatcher } from "@firesteel/streaming";
import { describeStream, reportLoss } from "./errors.js";
import { isAfter, type Mark, type Offset } from "./offsets.js";
import type { KinesisReadOptions } from "./options.js";
import type { KinesisRecord } from "./records.js";
import { type Entry, ShardReader } from "./shard-reader.js";
import { Stream } from "./stream.js";

const BATCH_RECORDS = 1000;

type Heading = [sequence: string, member: number, arrived: number, key: string, length: number];

/** Entries as two values, which travel faster than an object for each. */
interface Parcel {
  readonly headings: string;
  readonly data: Uint8Array;
}

interface ShardRange {
  readonly shardId: string;
  readonly after: Mark;
  readonly last: Mark;
  readonly count: number;
  /** When the stream was. */
  readonly created: number;
  /** Its records, if the driver has them. */
  readonly parcel: Parcel | undefined;
}

function wrap(entries: readonly Entry[]): Parcel {
  const headings = entries.map((one): Heading => [one.sequence, one.member, one.arrived, one.key, one.data.length]);
  return { headings: JSON.stringify(headings), data: Buffer.concat(entries.map(({ data }) => data)) };
}

function unwrap({ headings, data }: Parcel): Entry[] {
  let end = data.byteOffset;
  return (JSON.parse(headings) as Heading[]).map(([sequence, member, arrived, key, length]) => {
    return { sequence, member, arrived, key, data: Buffer.from(data.buffer, (end += length) - length, length) };
  });
}

function decodeText(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new Error("it is not valid UTF-8, and there is no decodeValue");
  return bytes.toString();
}

/** A format travels whole with each task. So the ranges are kept beside it, and a task gets only its own. */
const rangesOf = new WeakMap<object, ShardRange[]>();

export class KinesisInput<V> implements InputFormat<KinesisRecord<V>, ShardRange> {
  constructor(private readonly options: KinesisReadOptions<V>) {}

  async getSplits(): Promise<ShardRange[]> {
    return rangesOf.get(this)!;
  }

  async *read(range: ShardRange, task: TaskContext): AsyncIterable<KinesisRecord<V>[]> {
    for await (const entries of range.parcel ? [unwrap(range.parcel)] : this.readAgain(range, task)) {
      for (let at = 0; at < entries.length; at += BATCH_RECORDS) {
        yield await this.decode(range.shardId, entries.slice(at, at + BATCH_RECORDS));
      }
    }
  }

  private async *readAgain(range: ShardRange, task: TaskContext): AsyncIterable<Entry[]> {
    const { shardId, after, last, count } = range;
    const stream = await Stream.open(this.options, task);
    const { created, retention } = await stream.summary();
    let isOver = created !== range.created || !(await stream.shards()).has(shardId);
    const reader = new ShardReader(stream, shardId, retention, { time: after.arrived, count: 0, last: after });
    let missing = count;
    for (let idle = 0; missing > 0 && !isOver;) {
      // One more, since the reader may begin with a record that it leaves out.
      const { entries, isAtTip } = await reader.fetch(missing + 1);
      const inRange = entries.filter(({ sequence, member }) => !isAfter(last, sequence, member));
      idle = isAtTip && entries.length === 0 ? idle + 1 : 0;
      isOver = inRange.length < entries.length || reader.isEnded || idle === 2;
      missing -= inRange.length;
      yield inRange;
    }
    if (missing === 0) return;
    const problem = `a batch that is run again had ${count} records of ${shardId} of ${describeStream(stream.name)}`;
    reportLoss(this.options.onDataLoss, `${problem}, and ${missing} of them are gone`);
  }

  private async decode(shardId: string, entries: readonly Entry[]): Promise<KinesisRecord<V>[]> {
    const { stream, decodeValue = decodeText as (bytes: Buffer) => V } = this.options;
    const batcher = new MessageBatcher<KinesisRecord<V>>(describeStream(stream), this.options);
    const place = ({ sequence, member }: Entry): string =>
      `${shardId}, sequence number ${sequence}${member > 0 ? `, subsequence number ${member}` : ""}`;
    for (const entry of entries) {
      const { sequence: sequenceNumber, member: subSequenceNumber, arrived: timestamp, key, data } = entry;
      try {
        if (data.length > batcher.maxMessageBytes) batcher.addTooLarge(place(entry), data);
        else batcher.add({ shardId, sequenceNumber, subSequenceNumber, timestamp, key, value: decodeValue(data) });
      } catch (error) {
        batcher.addBad(place(entry), data, errorMessage(error).replace(/\.$/, ""));
      }
    }
    let records: KinesisRecord<V>[] = [];
    await batcher.flush(async (all) => void (records = all));
    return records;
  }
}

/** @param taken The batch's records by shard, if the driver has them. */
export function batchOf<V>(
  options: KinesisReadOptions<V>,
  from: Offset,
  to: Offset,
  taken: ReadonlyMap<string, readonly Entry[]> | undefined,
): KinesisInput<V> {
  const ranges = Object.entries(to.shards).flatMap(([shardId, { first, last, count: end }]): ShardRange[] => {
    const { last: after = first, count: start = 0 } = from.shards[shardId] ?? {};
    if (end <= start) return [];
    const parcel = taken && wrap(taken.get(shardId)!);
    return [{ shardId, after: after!, last: last!, count: end - start, created: to.created, parcel }];
  });
  const format = new KinesisInput(options);
  rangesOf.set(format, ranges);
  return format;
}
