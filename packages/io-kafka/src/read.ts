import { FiresteelError, type InputFormat, type JobContext, type TaskContext } from "@firesteel/core/connector";
import { Client, placeOf } from "./client/client.js";
import { Decoder } from "./decoder.js";
import { type Checked, checkRangeOptions, invalid, type KafkaRangeOptions } from "./options.js";
import { RecordCursor } from "./records/cursor.js";
import { scan } from "./scan.js";
import { isCommittedOnly, type OffsetRange, partitionsOf, requireTopics, resolve, toSplits } from "./splits.js";
import type { KafkaMessage } from "./values.js";

/**
 * The messages of topics between two positions, for `sc.read`. The first action fixes the offsets, so that later ones
 * read the same. Each of Kafka's partitions that has any becomes one of the RDD, in order.
 */
export function kafkaRange<Value = string, Key = string | null>(
  options: KafkaRangeOptions<Value, Key>,
): InputFormat<KafkaMessage<Value, Key>> {
  return new KafkaInput(checkRangeOptions(options) as InputOptions) as InputFormat<KafkaMessage<Value, Key>>;
}

export type InputOptions = Checked<KafkaRangeOptions<unknown, unknown>>;

export class KafkaInput implements InputFormat<KafkaMessage<unknown, unknown>, OffsetRange> {
  /** @param ranges In place of the options' positions. */
  constructor(
    private readonly options: InputOptions,
    private readonly ranges?: readonly OffsetRange[],
  ) {}

  async getSplits(job: JobContext): Promise<OffsetRange[]> {
    return toSplits(this.ranges ?? (await this.findRanges(job)), this.options.minPartitions);
  }

  async *read(range: OffsetRange, task: TaskContext): AsyncIterable<KafkaMessage<unknown, unknown>[]> {
    const client = await Client.open(this.options.cluster, task);
    const decoder = new Decoder(range, this.options);
    const place = placeOf(range);
    for await (const { from, batches } of scan(client, range, this.options)) {
      for (const batch of batches) {
        RecordCursor.verify(batch, place);
        const cursor = await RecordCursor.open(batch, place);
        for (let stop; (stop = decoder.fill(cursor, from, range.to)) !== "done";) {
          if (stop === "full") yield decoder.take();
          else await decoder.handleBad(cursor);
        }
      }
    }
    const rest = decoder.take();
    if (rest.length > 0) yield rest;
  }

  private async findRanges(job: JobContext): Promise<OffsetRange[]> {
    const { options } = this;
    const client = await Client.open(options.cluster, job);
    const partitions = partitionsOf(await requireTopics(client, options));
    if (partitions.length === 0) {
      throw new FiresteelError("TOPIC_NOT_FOUND", `no topic of Kafka's matches ${options.pattern}. Check the pattern.`);
    }
    const { from = "earliest", to = "latest" } = options;
    const committedOnly = isCommittedOnly(options);
    const starts = await resolve(client, partitions, from, { option: "from", committedOnly });
    const ends = await resolve(client, partitions, to, { option: "to", committedOnly });
    return partitions.map((source, at) => {
      // Only the user's own numbers can be the wrong way round. An open transaction puts "latest" before others.
      if (starts[at] > ends[at] && options.from && typeof to !== "string") {
        throw invalid(`"from" is at ${starts[at]} and "to" at ${ends[at]} in ${placeOf(source)}. Swap them`);
      }
      return { ...source, from: starts[at], to: ends[at] };
    });
  }
}
