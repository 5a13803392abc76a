import { FiresteelError, mapConcurrently } from "@firesteel/core/connector";
import { describeStream } from "./errors.js";
import { adoptChildren, type Offset, type Position, VERSION } from "./offsets.js";
import type { KinesisReadOptions } from "./options.js";
import type { Stream, Summary } from "./stream.js";

const GRACE_MILLIS = 600_000;

export interface Beginning {
  readonly offset: Offset;
  /** By shard. They stand at the offset more exactly than its times can say. */
  readonly iterators: ReadonlyMap<string, string>;
}

function positionAt(date: Date, stream: Stream, { created, retention }: Summary): Position {
  const [since, now] = [date.getTime(), stream.now()];
  const time = Math.max(since, created);
  if (since <= now + 1000 && time >= now - retention) return { time, count: 0, since: Math.min(since, now) };
  const problem =
    since > now
      ? 'lies in the future. Give an earlier one, or "latest"'
      : `is older than the records that ${describeStream(stream.name)} still keeps. Give a later one, or "earliest"`;
  throw new FiresteelError("INVALID_ARGUMENT", `the startingPosition ${date.toISOString()} ${problem}.`);
}

export async function begin(
  stream: Stream,
  summary: Summary,
  where: KinesisReadOptions["startingPosition"] = "latest",
): Promise<Beginning> {
  const { created, retention } = summary;
  const now = stream.now();
  const shards = await stream.shards();
  const positions = new Map<string, Position>();
  const iterators = new Map<string, string>();
  if (where === "latest") {
    await mapConcurrently([...shards.values()], async ({ id, isClosed }) => {
      positions.set(id, isClosed ? { time: now, count: 0, isDone: true } : { time: now, count: 0, since: now });
      if (!isClosed) iterators.set(id, await stream.iterator(id, { ShardIteratorType: "LATEST" }));
    });
  } else {
    adoptChildren(
      positions,
      shards,
      where === "earliest" ? { time: now, count: 0 } : positionAt(where, stream, summary),
    );
  }
  const grace = where === "earliest" && { graceUntil: now + GRACE_MILLIS };
  return {
    offset: { version: VERSION, created, retention, ...grace, shards: Object.fromEntries(positions) },
    iterators,
  };
}
