import { mapConcurrently } from "@firesteel/core/connector";
import { adoptChildren, type Position } from "./offsets.js";
import { type Entry, markAfter, type ShardReader } from "./shard-reader.js";
import type { Shard, Stream } from "./stream.js";

/** About what a record takes beside its data. */
const ENTRY_BYTES = 100;

/** A shard's reader, with what it has fetched and no batch has taken. */
export interface Lane {
  readonly reader: ShardReader;
  waiting: Entry[];
}

/**
 * Takes one batch's records from the shards, in rounds that share what is left of the limits. A shard gives nothing to
 * a batch that has records of its parents, so the order within a key does not rest on the order of partitions.
 */
export class Cut {
  readonly taken = new Map<string, Entry[]>();
  /** Where each shard that is not done stood before this batch. */
  readonly starts = new Map<string, Position>();
  /** Shards that are at their tip, or must wait for the next batch. */
  private readonly resting = new Set<string>();

  /** It moves `positions`. */
  constructor(
    private readonly stream: Stream,
    private readonly positions: Map<string, Position>,
    private readonly laneOf: (shardId: string, position: Position) => Lane,
    private records: number,
    private bytes: number,
  ) {}

  get isFullOfBytes(): boolean {
    return this.bytes <= 0;
  }

  private get hasRoom(): boolean {
    return this.records > 0 && this.bytes > 0;
  }

  async run(shards: ReadonlyMap<string, Shard>): Promise<void> {
    for (let ready = this.ready(shards); ready.length > 0 && this.hasRoom; ready = this.ready(shards)) {
      const share = Math.ceil(this.records / ready.length);
      const lanes = await mapConcurrently(ready, (id) => this.fill(id, share, !!shards.get(id)?.isClosed));
      const bytes = Math.ceil(this.bytes / ready.length);
      ready.forEach((id, at) => this.take(id, lanes[at], share, bytes));
      if (ready.some((id) => this.positions.get(id)!.isDone)) shards = await this.stream.shards();
    }
  }

  /** Those that are furthest behind come first, in case the limits do not reach to all. */
  private ready(shards: ReadonlyMap<string, Shard>): string[] {
    const { positions, starts, resting, taken } = this;
    for (const { id, parents } of adoptChildren(positions, shards, { time: this.stream.now(), count: 0 })) {
      if (parents.some((parent) => taken.has(parent))) resting.add(id);
    }
    const open = [...positions].filter(([, { isDone }]) => !isDone);
    for (const [id, position] of open) if (!starts.has(id)) starts.set(id, position);
    const hasMore = ([id, position]: [string, Position]): boolean =>
      !resting.has(id) || this.laneOf(id, position).waiting.length > 0;
    return open
      .filter(hasMore)
      .sort(([, a], [, b]) => a.time - b.time)
      .map(([id]) => id);
  }

  private async fill(id: string, wanted: number, isClosed: boolean): Promise<Lane> {
    const lane = this.laneOf(id, this.positions.get(id)!);
    if (lane.waiting.length > 0) return lane;
    const { entries, isAtTip } = await lane.reader.fetch(wanted, isClosed);
    lane.waiting = entries;
    if (isAtTip) this.resting.add(id);
    return lane;
  }

  private take(id: string, lane: Lane, share: number, bytes: number): void {
    const { reader, waiting } = lane;
    const taken = this.taken.get(id) ?? [];
    let count = 0;
    for (; count < share && count < waiting.length && bytes > 0 && this.hasRoom; count++) {
      const size = waiting[count].data.length + ENTRY_BYTES;
      taken.push(waiting[count]);
      [bytes, this.bytes, this.records] = [bytes - size, this.bytes - size, this.records - 1];
    }
    lane.waiting = waiting.slice(count);
    let position = this.positions.get(id)!;
    if (count > 0) {
      const first = position.first ?? { ...markAfter(waiting[0]), taken: 0 };
      position = { time: position.time, count: position.count + count, first, last: markAfter(waiting[count - 1]) };
      this.taken.set(id, taken);
    }
    const isDone = reader.isEnded && lane.waiting.length === 0;
    this.positions.set(id, { ...position, time: lane.waiting[0]?.arrived ?? reader.time, ...(isDone && { isDone }) });
  }
}
