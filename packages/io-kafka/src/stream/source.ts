import { errorMessage, type InputFormat } from "@firesteel/core/connector";
import type { SourceContext, StreamSource } from "@firesteel/streaming";
import { Client, type Partition } from "../client/client.js";
import { commitOffsets, committedOffsets } from "../client/groups.js";
import { LATEST, offsetsAt } from "../client/logs.js";
import { reportLoss } from "../loss.js";
import { type Checked, checkStreamOptions, type KafkaStreamOptions } from "../options.js";
import { KafkaInput } from "../read.js";
import { isCommittedOnly, isSelected, partitionsOf, requireTopics, resolve } from "../splits.js";
import type { KafkaMessage } from "../values.js";
import { bookmarkAt, patternOf, Planner } from "./planner.js";
import { hasReached, type Position, rangesBetween, requireKnownVersion, VERSION } from "./position.js";

/** The stream asks again by itself, with a warning each time, so its source need not wait long. */
const PATIENCE_MS = 15_000;

/**
 * The messages of topics, for `ssc.stream`. A batch is a range of offsets in each partition, which the executors read.
 * The stream's checkpoint has the offsets, and no group is joined.
 */
export function kafkaStream<Value = string, Key = string | null>(
  options: KafkaStreamOptions<Value, Key>,
): StreamSource<KafkaMessage<Value, Key>, unknown> {
  const source: StreamSource<unknown, unknown> = new KafkaSource(checkStreamOptions(options) as Options);
  return source as StreamSource<KafkaMessage<Value, Key>, unknown>;
}

type Options = Checked<KafkaStreamOptions<unknown, unknown>>;

class KafkaSource implements StreamSource<KafkaMessage<unknown, unknown>, Position> {
  readonly description: string;
  readonly hasReached = hasReached;
  /** Private, so that printing a source shows no password. */
  readonly #options: Options;
  /** A plan that goes unused is made again, and finds the same. */
  #lastLosses = new Set<string>();
  #isGroupBehind = false;

  constructor(options: Options) {
    const { topics, pattern } = (this.#options = options);
    const names = [...new Set(topics)].sort();
    this.description = topics
      ? `Kafka topic${names.length > 1 ? "s" : ""} ${names.join(", ")}`
      : `Kafka topics ${pattern}`;
  }

  async check(context: SourceContext): Promise<void> {
    const options = this.#options;
    const client = await this.open(context);
    const partitions = partitionsOf(await requireTopics(client, options));
    await offsetsAt(client, partitions, LATEST, false);
    if (options.groupId)
      await committedOffsets(await Client.open(options.cluster, context), options.groupId, partitions);
    if (partitions.length > 0) return;
    process.emitWarning(`No topic of Kafka's matches ${options.pattern} yet.`, { code: "TOPIC_NOT_FOUND" });
  }

  async initialOffset(context: SourceContext): Promise<Position> {
    const client = await this.open(context);
    const topics = await requireTopics(client, this.#options);
    const starts = await this.startsOf(client, partitionsOf(topics));
    const positions = topics.map(({ name, id, leaders }) => {
      const partitions = starts.splice(0, leaders.length).map((start) => bookmarkAt(start));
      return { name, id, partitions, isDeleted: false };
    });
    return { version: VERSION, pattern: patternOf(this.#options), topics: positions };
  }

  async latestOffset(from: Position, maxRecords: number, context: SourceContext): Promise<Position> {
    requireKnownVersion(from);
    const losses = new Set<string>();
    const planner = new Planner(await this.open(context), this.#options, (loss) => {
      if (!this.#lastLosses.has(loss)) reportLoss(this.#options, loss);
      losses.add(loss);
    });
    const to = await planner.after(from, maxRecords);
    if (losses.size > 0) this.#lastLosses = losses;
    return to;
  }

  batch(from: Position, to: Position): InputFormat<KafkaMessage<unknown, unknown>> {
    requireKnownVersion(to);
    return new KafkaInput(this.#options, rangesBetween(from, to));
  }

  /** No batch depends on the group, so a failure is only worth a warning. */
  async commit({ topics }: Position, context: SourceContext): Promise<void> {
    const { groupId } = this.#options;
    if (!groupId) return;
    const offsets = topics
      .filter(({ name, isDeleted }) => !isDeleted && isSelected(this.#options, name))
      .flatMap((topic) =>
        topic.partitions.map(({ next }, partition) => ({ topic, partition, offset: next, note: "" })),
      );
    try {
      if (offsets.length > 0) await commitOffsets(await this.open(context), groupId, offsets);
      this.#isGroupBehind = false;
    } catch (error) {
      context.signal.throwIfAborted();
      const message = `Group ${groupId} is left behind the stream for now: ${errorMessage(error)}`;
      if (!this.#isGroupBehind) process.emitWarning(message, { code: "GROUP_NOT_COMMITTED" });
      this.#isGroupBehind = true;
    }
  }

  private open(context: SourceContext): Promise<Client> {
    return Client.open(this.#options.cluster, context, PATIENCE_MS);
  }

  private async startsOf(client: Client, partitions: Partition[]): Promise<number[]> {
    const { startingOffsets, groupId } = this.#options;
    const how = { option: "startingOffsets", committedOnly: isCommittedOnly(this.#options) };
    const stored = groupId && !startingOffsets ? await committedOffsets(client, groupId, partitions) : [];
    if (stored.every(({ offset }) => offset < 0)) return resolve(client, partitions, startingOffsets ?? "latest", how);
    // What the group does not know has been added since.
    const earliest = await resolve(client, partitions, "earliest", how);
    return stored.map(({ offset }, at) => (offset < 0 ? earliest[at] : offset));
  }
}
