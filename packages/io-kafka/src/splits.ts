// From the options' topics and positions to ranges of offsets.
import { FiresteelError } from "@firesteel/core/connector";
import { type Client, type Partition, placeOf } from "./client/client.js";
import type { Topic, TopicName } from "./client/cluster.js";
import { EARLIEST, LATEST, offsetsAt } from "./client/logs.js";
import { invalid, isDate, type KafkaOffsets, type KafkaPosition, type KafkaReadOptions } from "./options.js";

/** The offsets from `from` and before `to`. */
export interface OffsetRange extends Partition {
  readonly from: number;
  readonly to: number;
}

export type Selection = Pick<KafkaReadOptions, "topics" | "pattern">;

export const isCommittedOnly = (options: Pick<KafkaReadOptions, "isolationLevel">): boolean =>
  options.isolationLevel !== "read_uncommitted";

export function isSelected({ topics, pattern }: Selection, name: string): boolean {
  return topics ? topics.includes(name) : name.search(typeof pattern === "string" ? `^(?:${pattern})$` : pattern!) >= 0;
}

const byName = (a: TopicName, b: TopicName): number => (a.name < b.name ? -1 : 1);

/** Those that exist now, in the order of their names. `expected` is as in `Client.describe`. */
export async function findTopics(
  client: Client,
  selection: Selection,
  expected?: readonly TopicName[],
): Promise<Topic[]> {
  const { topics } = selection;
  const found = await client.describe(topics ? [...new Set(topics)] : null, expected);
  return found.filter(({ name, isInternal }) => topics || (!isInternal && isSelected(selection, name))).sort(byName);
}

/** The same, but each topic that is named must exist. */
export async function requireTopics(client: Client, selection: Selection): Promise<Topic[]> {
  if (!selection.topics) return findTopics(client, selection);
  return client.require([...new Set(selection.topics)].map((name) => ({ name, id: "" })).sort(byName));
}

export function partitionsOf(topics: readonly Topic[]): Partition[] {
  return topics.flatMap(({ name, id, leaders }) => leaders.map((_, partition) => ({ topic: { name, id }, partition })));
}

function requireExactCover(offsets: KafkaOffsets, partitions: readonly Partition[], option: string): void {
  const given = new Set(
    Object.entries(offsets).flatMap(([name, numbers]) =>
      Object.keys(numbers).map((partition) => placeOf({ topic: { name, id: "" }, partition: Number(partition) })),
    ),
  );
  for (const place of partitions.map(placeOf)) {
    if (!given.delete(place)) throw invalid(`"${option}" lacks ${place}. Give it an offset, "earliest" or "latest"`);
  }
  for (const place of given) throw invalid(`"${option}" names ${place}, which is not among those that are read`);
}

/**
 * The offset of a position in each partition.
 * @param option The position's name, for errors.
 */
export async function resolve(
  client: Client,
  partitions: readonly Partition[],
  position: KafkaPosition,
  { option, committedOnly }: { readonly option: string; readonly committedOnly: boolean },
): Promise<number[]> {
  const at = async (time: number, isCommitted = committedOnly): Promise<number[]> =>
    (await offsetsAt(client, partitions, time, isCommitted)).map(({ offset }) => offset);
  if (position === "earliest") return at(EARLIEST);
  // Asked first, so that a record which arrives in between is not passed over.
  const latest = await at(LATEST);
  if (position === "latest") return latest;
  if (isDate(position)) return (await at(position.getTime())).map((offset, i) => (offset < 0 ? latest[i] : offset));

  requireExactCover(position, partitions, option);
  const [earliest, ends] = await Promise.all([at(EARLIEST), at(LATEST, false)]);
  return partitions.map((source, i) => {
    const given = position[source.topic.name][source.partition];
    if (typeof given === "string") return (given === "earliest" ? earliest : latest)[i];
    if (given <= ends[i]) return Number(given);
    const problem = `"${option}" has offset ${given} for ${placeOf(source)}, which ends at ${ends[i]}`;
    throw new FiresteelError("OFFSET_OUT_OF_RANGE", `${problem}. Give one that is no higher.`);
  });
}

/** Leaves out the empty ranges, and cuts the others by their sizes so that there are about `wanted`. */
export function toSplits(ranges: readonly OffsetRange[], wanted = 1): OffsetRange[] {
  const filled = ranges.filter(({ from, to }) => to > from);
  if (filled.length >= wanted) return filled;
  const total = filled.reduce((sum, { from, to }) => sum + to - from, 0);
  return filled.flatMap((range) => {
    const size = range.to - range.from;
    const parts = Math.min(size, Math.ceil((size * wanted) / total));
    const cut = (part: number): number => range.from + Math.floor(size * (part / parts));
    return Array.from({ length: parts }, (_, part) => ({ ...range, from: cut(part), to: cut(part + 1) }));
  });
}
