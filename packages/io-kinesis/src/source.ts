import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { FiresteelError, type InputFormat, mapConcurrently } from "@firesteel/core/connector";
import type { SourceContext, StreamSource } from "@firesteel/streaming";
import { Cut, type Lane } from "./cut.js";
import { describeStream, reportLoss, warn } from "./errors.js";
import { isStandstill, type Offset, type Position, VERSION } from "./offsets.js";
import { type KinesisReadOptions, MIB } from "./options.js";
import { batchOf } from "./read.js";
import type { KinesisRecord } from "./records.js";
import { type Entry, ShardReader } from "./shard-reader.js";
import { begin } from "./start.js";
import { Stream, type Summary } from "./stream.js";

const MINUTE = 60_000;
const MAX_BATCH_BYTES = 64 * MIB;
/** How much later than "now" a record that is there may be stamped: our clock and the stamps are both approximate. */
const STAMP_LEEWAY = 2000;

/** The last answer, with readers that stand at its end. */
interface Answer {
  readonly from?: Offset;
  readonly to: Offset;
  readonly lanes: Map<string, Lane>;
  taken?: ReadonlyMap<string, readonly Entry[]>;
}

/**
 * Kinesis cannot say where a shard ends, so the driver reads the records to find a batch's offset. It hands them to the
 * tasks, since a shard's throughput would not bear a second reading. Only a batch that is run again is read by its tasks.
 */
export class KinesisSource<V> implements StreamSource<KinesisRecord<V>, Offset> {
  readonly description: string;
  private answer: Answer | undefined;
  private known: { readonly summary: Summary; readonly at: number } | undefined;
  /** The shards whose present loss has been reported. */
  private readonly losing = new Set<string>();
  /** How far behind it was when its batches began to be full. */
  private lagWhenFull: number | undefined;

  constructor(private readonly options: KinesisReadOptions<V>) {
    this.description = describeStream(options.stream);
  }

  async check(context: SourceContext): Promise<void> {
    [this.answer, this.known] = [undefined, undefined];
    await this.summary(await this.open(context));
  }

  async initialOffset(context: SourceContext): Promise<Offset> {
    const stream = await this.open(context);
    const summary = await this.summary(stream);
    const { offset, iterators } = await begin(stream, summary, this.options.startingPosition);
    const lanes = new Map<string, Lane>();
    for (const [id, iterator] of iterators) {
      lanes.set(id, {
        reader: new ShardReader(stream, id, summary.retention, offset.shards[id], iterator),
        waiting: [],
      });
    }
    this.answer = { to: offset, lanes };
    return offset;
  }

  async latestOffset(from: Offset, maxRecords: number, context: SourceContext): Promise<Offset> {
    const lanes = isDeepStrictEqual(this.answer?.to, from) ? this.answer!.lanes : new Map<string, Lane>();
    this.answer = undefined; // After a failure, the readers stand somewhere beyond it.
    try {
      const answer = await this.advance(await this.open(context), from, maxRecords, lanes);
      this.answer = isStandstill(from, answer.to) ? { to: from, lanes } : answer;
      return this.answer.to;
    } catch (error) {
      this.known = undefined;
      throw error;
    }
  }

  batch(from: Offset, to: Offset): InputFormat<KinesisRecord<V>> {
    const { answer } = this;
    const isLast = answer && isDeepStrictEqual([answer.from, answer.to], [from, to]);
    const format = batchOf(this.options, from, to, isLast ? answer.taken : undefined);
    if (isLast) answer.taken = undefined;
    return format;
  }

  async markEnd(context: SourceContext): Promise<{ isPassedBy(offset: Offset): boolean }> {
    const stream = await this.open(context);
    await sleep(STAMP_LEEWAY, undefined, { signal: context.signal });
    const now = stream.now();
    let end: number | undefined;
    return {
      isPassedBy({ shards }) {
        const times = Object.values(shards).flatMap(({ time, isDone }) => (isDone ? [] : time));
        // The first offset is where the run begins. The clock is too rough to rule out that it seems later than now.
        end ??= times.reduce((a, b) => Math.max(a, b), now);
        return times.every((time) => time > end!);
      },
    };
  }

  private async advance(stream: Stream, from: Offset, maxRecords: number, lanes: Map<string, Lane>): Promise<Answer> {
    const summary = await this.summary(stream);
    const { retention } = summary;
    if (!this.isOfThisStream(from, summary)) {
      return { from, to: (await begin(stream, summary, "earliest")).offset, lanes: new Map() };
    }
    const laneOf = (id: string, position: Position): Lane => {
      if (!lanes.has(id)) lanes.set(id, { reader: new ShardReader(stream, id, retention, position), waiting: [] });
      return lanes.get(id)!;
    };
    // Raising the retention brings back nothing that the shorter one has trimmed.
    const horizon = (): number => stream.now() - Math.min(from.retention, retention);
    const shards = await stream.shards();
    const positions = new Map(Object.entries(from.shards));
    for (const [id, { time, isDone }] of positions) {
      if (shards.has(id) || time >= horizon()) continue;
      if (!isDone) this.lose(id, time, from, stream);
      positions.delete(id);
    }
    const cut = new Cut(stream, positions, laneOf, maxRecords, this.options.maxBatchBytes ?? MAX_BATCH_BYTES);
    await cut.run(shards);
    // After the reading, since trimming goes on meanwhile. Kinesis itself passes over what is gone without a word.
    await mapConcurrently([...cut.starts], async ([id, start]) => {
      const oldest = start.time < horizon() ? await laneOf(id, start).reader.oldestArrival() : -Infinity;
      if (oldest === undefined || oldest > start.time) this.lose(id, start.time, from, stream);
      else this.losing.delete(id);
    });
    for (const id of lanes.keys()) if (!positions.has(id) || positions.get(id)!.isDone) lanes.delete(id);
    this.watchLag(cut, stream);
    return { from, to: { ...from, retention, shards: Object.fromEntries(positions) }, lanes, taken: cut.taken };
  }

  private isOfThisStream(offset: Offset, { created }: Summary): boolean {
    if (offset?.version !== VERSION) {
      const problem = `the checkpoint's offset for ${this.description} is of another source, or of a later release.`;
      throw new FiresteelError("CHECKPOINT_MISMATCH", `${problem} Rename the stream, or upgrade.`);
    }
    if (offset.created === created) return true;
    const [now, before] = [created, offset.created].map((time) => new Date(time).toISOString());
    const problem = `${this.description} was created at ${now}, and the one that was read so far at ${before}`;
    reportLoss(this.options.onDataLoss, `${problem}. Records of that one may not have been read`);
    return false;
  }

  private lose(shardId: string, time: number, { graceUntil = 0 }: Offset, stream: Stream): void {
    if (this.losing.has(shardId)) return;
    reportLoss(
      stream.now() < graceUntil ? "warn" : this.options.onDataLoss,
      `${shardId} of ${this.description} was read up to ${new Date(time).toISOString()}, which its retention has ` +
        "passed. Records that came after that may have been trimmed, and Kinesis cannot say how many",
    );
    this.losing.add(shardId);
  }

  /** Batches that are cut short by their bytes finish in time, so nothing else would tell that the stream falls behind. */
  private watchLag({ isFullOfBytes, starts }: Cut, stream: Stream): void {
    const lag = stream.now() - [...starts.values()].reduce((oldest, { time }) => Math.min(oldest, time), Infinity);
    this.lagWhenFull = isFullOfBytes ? (this.lagWhenFull ?? lag) : undefined;
    if (this.lagWhenFull === undefined || lag - this.lagWhenFull < MINUTE) return;
    this.lagWhenFull = lag;
    const problem = `The batches of ${this.description} are full, and it has fallen ${Math.round(lag / 1000)} s behind.`;
    warn("SOURCE_BEHIND", `${problem} Raise maxBatchBytes, or shorten the interval.`);
  }

  /** An account may ask for only 20 of these a second. */
  private async summary(stream: Stream): Promise<Summary> {
    if (!this.known || stream.now() - this.known.at > MINUTE) {
      this.known = { summary: await stream.summary(), at: stream.now() };
    }
    return this.known.summary;
  }

  private open(context: SourceContext): Promise<Stream> {
    return Stream.open(this.options, context, { reportsOutage: true });
  }
}
