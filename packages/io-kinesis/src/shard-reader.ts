import { setTimeout as sleep } from "node:timers/promises";
import type { _Record } from "@aws-sdk/client-kinesis";
import { errorCode } from "@firesteel/core/connector";
import { unpack } from "./aggregates.js";
import { isAfter, type Mark, type Position } from "./offsets.js";
import type { Page, Start, Stream } from "./stream.js";

/** Kinesis's limits for GetRecords: the records of a call, and the calls of a second for each shard. */
const [MOST_RECORDS, MOST_CALLS] = [10_000, 5];
/** Calls are too few to spend one on less. */
const LEAST_RECORDS = 1000;
const OLDEST: Start = { ShardIteratorType: "TRIM_HORIZON" };

/** A record of the user's: a whole one of Kinesis's, or a member of an aggregate. */
export interface Entry {
  readonly sequence: string;
  readonly member: number;
  readonly arrived: number;
  readonly key: string;
  readonly data: Buffer;
}

export const markAfter = ({ sequence, member, arrived }: Entry): Mark => ({ sequence, taken: member + 1, arrived });

function entriesOf({ SequenceNumber, ApproximateArrivalTimestamp, PartitionKey = "", Data }: _Record): Entry[] {
  const data = Buffer.from(Data!.buffer, Data!.byteOffset, Data!.byteLength);
  const [sequence, arrived] = [SequenceNumber!, ApproximateArrivalTimestamp!.getTime()];
  const members = unpack(data) ?? [{ key: PartitionKey, data }];
  return members.map(({ key, data }, member) => ({ sequence, member, arrived, key, data }));
}

export interface Fetched {
  readonly entries: Entry[];
  /** Kinesis says that the page reaches the newest record. */
  readonly isAtTip: boolean;
}

/** Reads one shard in order from a position, a page at a time. */
export class ShardReader {
  /** The shard is closed, and all of it has been fetched. */
  isEnded = false;
  /** No record that is still to be fetched arrived before this. */
  time: number;
  private last: Mark | undefined;
  private readonly since: number | undefined;
  /** Whether the iterator may begin with records that are not wanted. */
  private isEarly = false;
  private readonly calls: number[] = [];

  /** @param iterator One that is known to stand at the position. */
  constructor(
    private readonly stream: Stream,
    private readonly shardId: string,
    private readonly retention: number,
    position: Position,
    private iterator?: string,
  ) {
    ({ time: this.time, last: this.last, since: this.since } = position);
  }

  /** A page may be empty though records follow. One of a shard that `isClosed` is never at the tip: its end comes next. */
  async fetch(wanted: number, isClosed = false): Promise<Fetched> {
    const limit = Math.min(Math.max(wanted, LEAST_RECORDS), MOST_RECORDS);
    const asked = this.stream.now();
    const { records, next, behind } = await this.nextPage(limit);
    const entries = this.wantedOf(records.flatMap(entriesOf));
    const isAtTip = behind === 0 && records.length < limit && !isClosed;
    [this.iterator, this.isEnded] = [next, next === undefined];
    if (entries.length > 0) {
      this.last = markAfter(entries.at(-1)!);
      this.time = this.last.arrived;
    } else if (!this.isEnded && (isAtTip || behind > 0)) this.time = Math.max(this.time, asked - behind);
    return { entries, isAtTip };
  }

  /** When the oldest record that the shard still has arrived, if it has one. */
  async oldestArrival(): Promise<number | undefined> {
    for (let iterator = await this.stream.iterator(this.shardId, OLDEST); ;) {
      const { records, next, behind } = await this.page(iterator, 1);
      if (records.length > 0 || next === undefined || behind === 0) {
        return records[0]?.ApproximateArrivalTimestamp?.getTime();
      }
      iterator = next;
    }
  }

  private async nextPage(limit: number): Promise<Page> {
    try {
      if (this.iterator !== undefined) return await this.page(this.iterator, limit);
    } catch (error) {
      if (errorCode(error) !== "ITERATOR_EXPIRED") throw error;
    }
    this.isEarly = true;
    return this.page(await this.stream.iterator(this.shardId, await this.start()), limit);
  }

  /** A place that retention has trimmed is not named: Kinesis may refuse it, or never get past it. */
  private async start(): Promise<Start> {
    const { stream, shardId, last, since } = this;
    if ((last?.arrived ?? since ?? -Infinity) <= stream.now() - this.retention) return OLDEST;
    // Not AFTER_SEQUENCE_NUMBER, since only a part of an aggregate may have been read.
    if (last) return { ShardIteratorType: "AT_SEQUENCE_NUMBER", StartingSequenceNumber: last.sequence };
    // A shard with no past needs no search. kinesalite, where every shard says so, hangs in a search that finds nothing.
    const { next, behind } = await this.page(await stream.iterator(shardId, OLDEST), 1);
    return next && behind > 0 ? { ShardIteratorType: "AT_TIMESTAMP", Timestamp: new Date(since!) } : OLDEST;
  }

  private wantedOf(entries: Entry[]): Entry[] {
    if (!this.isEarly) return entries;
    const { last, since = -Infinity } = this;
    const first = entries.findIndex((one) => (last ? isAfter(last, one.sequence, one.member) : one.arrived >= since));
    this.isEarly = first < 0;
    return first < 0 ? [] : entries.slice(first);
  }

  private async page(iterator: string, limit: number): Promise<Page> {
    const { calls, stream } = this;
    const pause = calls.length < MOST_CALLS ? 0 : calls.shift()! + 1000 - performance.now();
    if (pause > 0) await sleep(pause);
    calls.push(performance.now());
    return stream.page(this.shardId, iterator, limit);
  }
}
