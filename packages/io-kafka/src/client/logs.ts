// What the leader of a partition can say of its log.
import { type Batch, splitBatches } from "../records/batches.js";
import { Fetch, FetchByName, ListOffsets, OffsetForLeaderEpoch } from "../wire/apis.js";
import { Answer, requireSuccess } from "../wire/errors.js";
import { type Client, type Partition, placeOf } from "./client.js";

/** In place of a time. */
export const EARLIEST = -2;
export const LATEST = -1;

export interface Mark {
  /** -1 for a time after the last record's. */
  readonly offset: number;
  /** Rises whenever the partition gets a leader. */
  readonly epoch: number;
}

/** With `committedOnly`, a log ends at its first open transaction. */
export function offsetsAt(
  client: Client,
  partitions: readonly Partition[],
  timestamp: number,
  committedOnly: boolean,
): Promise<Mark[]> {
  return client.askLeaders(
    partitions.map(({ topic, partition }) => ({ topic, partition, timestamp })),
    { verb: "find the offsets of", send: (leader, topics) => leader.send(ListOffsets, { committedOnly, topics }) },
  );
}

/** Up to which offset each log still has what its leader of `epoch` had. Infinity if that is not known. */
export async function endsOfEpochs(
  client: Client,
  epochs: readonly (Partition & { epoch: number })[],
): Promise<number[]> {
  const ends = await client.askLeaders(epochs, {
    verb: "check the history of",
    send: (leader, topics) => leader.send(OffsetForLeaderEpoch, { topics }),
  });
  return ends.map(({ offset }) => (offset < 0 ? Infinity : offset));
}

export interface Fetched {
  /** The first may begin before the offset that was asked for. */
  readonly batches: readonly Batch[];
  /** The log does not have that offset. */
  readonly isOutOfRange: boolean;
}

/** Gives at least one whole batch, however large, if the broker has one ready. */
export async function fetchBatches(
  client: Client,
  source: Partition,
  wanted: { readonly offset: number; readonly maxBytes: number; readonly committedOnly: boolean },
): Promise<Fetched> {
  const { topic, partition } = source;
  const { offset, maxBytes, committedOnly } = wanted;
  const [{ error, records, aborted }] = await client.askLeaders([source], {
    verb: "read",
    expected: [Answer.OFFSET_OUT_OF_RANGE],
    async send(leader) {
      const topics = [{ ...topic, partitions: [{ partition, offset, maxBytes }] }];
      const answer = await leader.send(topic.id ? Fetch : FetchByName, { maxBytes, committedOnly, topics });
      requireSuccess(answer.error, `read ${placeOf(source)}`);
      return { topics: answer.topics.map(({ partitions }) => ({ name: topic.name, partitions })) };
    },
  });
  const batches = splitBatches(records, aborted, placeOf(source)).filter(({ next }) => next > offset);
  return { batches, isOutOfRange: error !== 0 };
}
