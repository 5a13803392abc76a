// A consumer group as a place to keep offsets. Nothing here joins one.
import { OffsetCommit, OffsetFetch } from "../wire/apis.js";
import { requireSuccess, requireSuccesses } from "../wire/errors.js";
import { byTopic, type Client, type Partition } from "./client.js";

export interface Committed {
  /** -1 for none. */
  readonly offset: number;
  readonly note: string;
}

export function commitOffsets(
  client: Client,
  group: string,
  offsets: readonly (Partition & Committed)[],
): Promise<void> {
  return client.askCoordinator("group", group, async (broker) => {
    const { topics } = await broker.send(OffsetCommit, { group, topics: byTopic(offsets) });
    requireSuccesses(topics, `commit offsets to group ${group}`);
  });
}

/** Waits for any transaction that is about to change them. */
export function committedOffsets(client: Client, group: string, wanted: readonly Partition[]): Promise<Committed[]> {
  const numbers = byTopic(wanted).map(({ name, partitions }) => ({
    name,
    partitions: partitions.map((one) => one.partition),
  }));
  return client.askCoordinator("group", group, async (broker) => {
    const { error, topics } = await broker.send(OffsetFetch, { group, topics: numbers });
    requireSuccess(error, `read the offsets of group ${group}`);
    requireSuccesses(topics, `read the offsets of group ${group}`);
    const found = new Map(
      topics.flatMap(({ name, partitions }) => partitions.map((one) => [`${name} ${one.partition}`, one])),
    );
    return wanted.map(({ topic, partition }) => found.get(`${topic.name} ${partition}`) ?? { offset: -1, note: "" });
  });
}
