import { mapConcurrently } from "@firesteel/core/connector";
import type { Client, Partition } from "../client/client.js";
import { isSameTopic, type Topic } from "../client/cluster.js";
import { EARLIEST, endsOfEpochs, LATEST, type Mark, offsetsAt } from "../client/logs.js";
import { Loss } from "../loss.js";
import type { KafkaReadOptions } from "../options.js";
import { findTopics, isCommittedOnly, isSelected, partitionsOf } from "../splits.js";
import { type Bookmark, type Position, type TopicPosition, VERSION } from "./position.js";
import { fairShares, offsetAfter } from "./shares.js";

type Options = Pick<KafkaReadOptions, "topics" | "pattern" | "isolationLevel">;

/** A partition, with what its log has now and where the stream is in it. */
interface Log extends Partition {
  readonly earliest: number;
  readonly latest: Mark;
  bookmark: Bookmark;
}

export const patternOf = ({ pattern }: Options): string => String(pattern ?? "");
export const bookmarkAt = (next: number, epoch = -1): Bookmark => ({ next, epoch, floor: next, rewinds: 0 });

/** Finds where the next batch ends. */
export class Planner {
  /** @param onLoss Throws, unless the stream is to go on. */
  constructor(
    private readonly client: Client,
    private readonly options: Options,
    private readonly onLoss: (loss: string) => void,
  ) {}

  async after(from: Position, maxRecords: number): Promise<Position> {
    const positions = new Map(from.topics.map((topic) => [topic.name, topic]));
    const topics = await this.survey(positions);
    const logs = await this.logsOf(topics, positions, from.pattern !== "" && from.pattern === patternOf(this.options));
    await this.rewindTruncated(logs);
    for (const log of logs) {
      const { earliest, bookmark } = log;
      if (bookmark.next >= earliest) continue;
      this.onLoss(Loss.deleted(log, bookmark.next, earliest));
      log.bookmark = { ...bookmark, next: earliest, floor: earliest, epoch: log.latest.epoch };
    }
    await this.advance(logs, maxRecords);

    let at = 0;
    for (const { name, id, leaders } of topics) {
      const partitions = logs.slice(at, (at += leaders.length)).map(({ bookmark }) => bookmark);
      // A broker that is behind may not know the newest partitions.
      const unseen = positions.get(name)?.partitions.slice(leaders.length) ?? [];
      positions.set(name, { name, id, partitions: [...partitions, ...unseen], isDeleted: false });
    }
    return { version: VERSION, pattern: patternOf(this.options), topics: [...positions.values()] };
  }

  /** Gives the topics that are there. In `positions` it marks those that are gone, and drops those that were made again. */
  private async survey(positions: Map<string, TopicPosition>): Promise<Topic[]> {
    const expected = [...positions.values()].filter(
      ({ name, isDeleted }) => !isDeleted && isSelected(this.options, name),
    );
    const topics = await findTopics(this.client, this.options, expected);
    const byName = new Map(topics.map((topic) => [topic.name, topic]));
    for (const known of expected) {
      if (byName.has(known.name) && isSameTopic(byName.get(known.name)!, known)) continue;
      this.onLoss(Loss.topic(known.name));
      positions.set(known.name, { ...known, isDeleted: true });
    }
    for (const topic of topics) {
      const known = positions.get(topic.name);
      if (known && !(known.isDeleted ? known.id && known.id === topic.id : isSameTopic(known, topic))) {
        positions.set(topic.name, { ...known, partitions: [] });
      }
    }
    return topics;
  }

  /**
   * What was made while the stream existed is due from offset 0. A topic that the program has newly asked for is read
   * from what it has.
   */
  private async logsOf(topics: Topic[], positions: Map<string, TopicPosition>, isSamePattern: boolean): Promise<Log[]> {
    const partitions = partitionsOf(topics);
    const [earliest, latest] = await Promise.all(
      [EARLIEST, LATEST].map((time) => offsetsAt(this.client, partitions, time, isCommittedOnly(this.options))),
    );
    return partitions.map((source, at) => {
      const known = positions.get(source.topic.name);
      const bookmark =
        known?.partitions[source.partition] ?? bookmarkAt(known || isSamePattern ? 0 : earliest[at].offset);
      return { ...source, earliest: earliest[at].offset, latest: latest[at], bookmark };
    });
  }

  /** A new leader may lack records that were read. Others then take their offsets, and would be passed over. */
  private async rewindTruncated(logs: readonly Log[]): Promise<void> {
    const moved = logs.filter(({ bookmark, latest }) => bookmark.epoch >= 0 && latest.epoch > bookmark.epoch);
    const epochs = moved.map(({ topic, partition, bookmark }) => ({ topic, partition, epoch: bookmark.epoch }));
    for (const [at, end] of (await endsOfEpochs(this.client, epochs)).entries()) this.rewind(moved[at], end);
    // The answer of a leader that has been replaced shows nothing.
    const short = logs.filter(
      ({ bookmark, latest }) => latest.offset < bookmark.next && latest.epoch >= bookmark.epoch,
    );
    for (const [at, end] of (await offsetsAt(this.client, short, LATEST, false)).entries())
      this.rewind(short[at], end.offset);
  }

  private rewind(log: Log, end: number): void {
    const { next, rewinds } = log.bookmark;
    if (end >= next) return;
    this.onLoss(Loss.truncated(log, end, next));
    log.bookmark = { ...bookmarkAt(end, log.latest.epoch), rewinds: rewinds + 1 };
  }

  private async advance(logs: readonly Log[], maxRecords: number): Promise<void> {
    const needs = logs.map(({ latest, bookmark }) => Math.max(0, latest.offset - bookmark.next));
    const turn = logs.reduce((sum, { bookmark }) => sum + bookmark.next, 0);
    const shares = fairShares(needs, maxRecords, turn);
    await mapConcurrently([...logs.entries()], async ([at, log]) => {
      if (shares[at] === 0) return;
      const { topic, partition, bookmark, latest } = log;
      const range = { topic, partition, from: bookmark.next, to: latest.offset };
      const next = await offsetAfter(this.client, range, shares[at], isCommittedOnly(this.options));
      log.bookmark = { ...bookmark, next, epoch: latest.epoch };
    });
  }
}
