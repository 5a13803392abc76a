// A stream's offset. Checkpoints hold it, so a change to its shape needs a new version.
import { FiresteelError } from "@firesteel/core/connector";
import { isSameTopic, type TopicName } from "../client/cluster.js";
import type { OffsetRange } from "../splits.js";

export const VERSION = 1;

export interface Bookmark {
  /** The next offset to read. */
  readonly next: number;
  /** That of the leader which had the offsets before `next`, or -1. */
  readonly epoch: number;
  /** Nothing before this is read: it is where the stream began, or went on after a loss. */
  readonly floor: number;
  /** How often the stream has gone back because the log was cut. */
  readonly rewinds: number;
}

export interface TopicPosition extends TopicName {
  readonly partitions: readonly Bookmark[];
  /** Its loss has been reported. */
  readonly isDeleted: boolean;
}

export interface Position {
  readonly version: number;
  /** The pattern that found the topics, or else empty. */
  readonly pattern: string;
  /** It keeps those that are no longer read, in case they are again. */
  readonly topics: readonly TopicPosition[];
}

export function requireKnownVersion({ version }: Position): void {
  if (version === VERSION) return;
  const problem =
    version > VERSION ? "are from a later Firesteel. Use that one" : "are not Kafka's. Give the stream a new name";
  throw new FiresteelError("CHECKPOINT_MISMATCH", `the offsets that the checkpoint has for kafkaStream() ${problem}.`);
}

/** Gives a way to find the bookmarks that a position has for a topic. */
function bookmarksIn({ topics }: Position): (topic: TopicName) => readonly (Bookmark | undefined)[] {
  const byName = new Map(topics.map((topic) => [topic.name, topic]));
  return (topic) => {
    const found = byName.get(topic.name);
    return found && isSameTopic(found, topic) ? found.partitions : [];
  };
}

export function rangesBetween(from: Position, to: Position): OffsetRange[] {
  const before = bookmarksIn(from);
  return to.topics.flatMap(({ name, id, partitions }) =>
    partitions.map(({ next, floor, rewinds }, partition) => {
      const earlier = before({ name, id })[partition];
      const start = earlier?.rewinds === rewinds ? Math.max(earlier.next, floor) : floor;
      return { topic: { name, id }, partition, from: start, to: next };
    }),
  );
}

export function hasReached(position: Position, end: Position): boolean {
  const reached = bookmarksIn(position);
  return end.topics.every((topic) =>
    topic.partitions.every(({ next, rewinds }, partition) => {
      const at = reached(topic)[partition];
      return at !== undefined && (at.rewinds === rewinds ? at.next >= next : at.rewinds > rewinds);
    }),
  );
}
