// What checkpoints keep of a stream. Times are milliseconds by the server's clock.
import { isDeepStrictEqual } from "node:util";
import type { Shard } from "./stream.js";

export const VERSION = 1;
/** How stale the time of an idle shard may grow before it is worth a new offset. */
const IDLE_MILLIS = 300_000;

/** The place after the first `taken` members of a record. One that is no aggregate has one member. */
export interface Mark {
  readonly sequence: string;
  readonly taken: number;
  readonly arrived: number;
}

export interface Position {
  /** No record that is still to be read arrived before this. So none is lost while it lies within the retention. */
  readonly time: number;
  /** How many have been read, by which a batch that is read again knows that it is whole. */
  readonly count: number;
  /** Until one has been read: those that arrived before this are not wanted. */
  readonly since?: number;
  /** Before the first that was read, and after the last. */
  readonly first?: Mark;
  readonly last?: Mark;
  /** The shard is closed, and none of its records is left. */
  readonly isDone?: true;
}

export interface Offset {
  readonly version: number;
  readonly created: number;
  readonly retention: number;
  /** A start at the earliest record races the trimming. Until this time, losing to it is only a warning. */
  readonly graceUntil?: number;
  /** A shard is here once its parents are done, and until it has expired. */
  readonly shards: Readonly<Record<string, Position>>;
}

export function isAfter(mark: Mark, sequence: string, member: number): boolean {
  return sequence === mark.sequence ? member >= mark.taken : BigInt(sequence) > BigInt(mark.sequence);
}

/** Adds the shards whose parents are all done or have expired, and gives them. `unknown` is for those with none here. */
export function adoptChildren(
  positions: Map<string, Position>,
  shards: ReadonlyMap<string, Shard>,
  unknown: Position,
): Shard[] {
  const isOver = (id: string): boolean => (positions.has(id) ? !!positions.get(id)!.isDone : !shards.has(id));
  const children = [...shards.values()].filter(({ id, parents }) => !positions.has(id) && parents.every(isOver));
  for (const { id, parents } of children) {
    const known = parents.flatMap((parent) => positions.get(parent) ?? []);
    const since = known.find((parent) => parent.since !== undefined)?.since;
    const time = Math.max(...known.map((parent) => parent.time));
    positions.set(id, known.length === 0 ? unknown : { time, count: 0, ...(since !== undefined && { since }) });
  }
  return children;
}

/** Whether `to` says no more than `from`, but that a little time has passed. */
export function isStandstill(from: Offset, to: Offset): boolean {
  const isSame = ([id, { time, ...rest }]: [string, Position]): boolean => {
    const { time: before, ...restBefore } = from.shards[id] ?? {};
    return time - before < IDLE_MILLIS && isDeepStrictEqual(rest, restBefore);
  };
  return from.created === to.created && from.retention === to.retention && Object.entries(to.shards).every(isSame);
}
