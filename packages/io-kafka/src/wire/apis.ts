// The requests that the connector makes. The oldest version of each is one that Kafka 2.5 has, but for ListTransactions.
import {
  api,
  array,
  bigint,
  boolean,
  bytes,
  fixed,
  int16,
  int32,
  int64,
  int8,
  onlyIf,
  optionalArray,
  optionalString,
  string,
  struct,
  type Type,
  uuid,
} from "./schema.js";

const throttle = fixed(int32);
const error = int16;
const partition = int32;
const none = fixed(int32, -1);
const producer = { transactionalId: string, producerId: bigint, producerEpoch: int16 };
const byTopic = <T>(item: Type<T>): Type<readonly { name: string; partitions: readonly T[] }[]> =>
  array(struct({ name: string, partitions: array(item) }));
const outcome = struct({ throttle, error });
const outcomes = struct({ throttle, topics: byTopic(struct({ partition, error })) });
const commits = byTopic(struct({ partition, offset: int64, leaderEpoch: none, note: string }));

export const ApiVersions = api("ApiVersions", { key: 18, versions: [0], firstFlexible: 3 }, () => ({
  request: struct({}),
  response: struct({ error, apis: array(struct({ key: int16, oldest: int16, newest: int16 })) }),
}));

export const SaslHandshake = api("SaslHandshake", { key: 17, versions: [1], firstFlexible: Infinity }, () => ({
  request: struct({ mechanism: string }),
  response: struct({ error, mechanisms: array(string) }),
}));

export const SaslAuthenticate = api("SaslAuthenticate", { key: 36, versions: [1], firstFlexible: 2 }, () => ({
  request: struct({ token: bytes }),
  response: struct({ error, message: string, token: bytes, lifetimeMs: int64 }),
}));

export const Metadata = api("Metadata", { key: 3, versions: [10, 8], firstFlexible: 9 }, (version) => {
  const nodes = fixed(array(int32));
  return {
    request: struct({
      topics: optionalArray(struct({ id: onlyIf(version >= 10, fixed(uuid, "")), name: string })),
      create: fixed(boolean, false),
      withClusterRights: fixed(boolean, false),
      withTopicRights: fixed(boolean, false),
    }),
    response: struct({
      throttle,
      brokers: array(struct({ node: int32, host: string, port: int32, rack: fixed(string) })),
      clusterId: fixed(string),
      controller: fixed(int32),
      topics: array(
        struct({
          error,
          name: string,
          id: onlyIf(version >= 10, uuid, ""),
          isInternal: boolean,
          partitions: array(
            struct({ error, partition, leader: int32, epoch: int32, replicas: nodes, inSync: nodes, offline: nodes }),
          ),
          rights: fixed(int32),
        }),
      ),
    }),
  };
});

export const ListOffsets = api("ListOffsets", { key: 2, versions: [5], firstFlexible: 6 }, () => ({
  request: struct({
    replica: none,
    committedOnly: boolean,
    topics: byTopic(struct({ partition, leaderEpoch: none, timestamp: int64 })),
  }),
  response: struct({
    throttle,
    topics: byTopic(struct({ partition, error, timestamp: fixed(int64), offset: int64, epoch: int32 })),
  }),
}));

export const OffsetForLeaderEpoch = api("OffsetForLeaderEpoch", { key: 23, versions: [3], firstFlexible: 4 }, () => ({
  request: struct({ replica: none, topics: byTopic(struct({ partition, leaderEpoch: none, epoch: int32 })) }),
  response: struct({ throttle, topics: byTopic(struct({ error, partition, epoch: fixed(int32), offset: int64 })) }),
}));

/** From version 13 a topic is named by its id, so that one which was made again cannot be taken for it. */
export const Fetch = api("Fetch", { key: 1, versions: [13, 11], firstFlexible: 12 }, (version) => {
  const topic = { name: onlyIf(version < 13, string), id: onlyIf(version >= 13, uuid) };
  const wanted = struct({
    partition,
    leaderEpoch: none,
    offset: int64,
    lastEpoch: onlyIf(version >= 12, none),
    logStart: fixed(int64, -1),
    maxBytes: int32,
  });
  const given = struct({
    partition,
    error,
    highWatermark: int64,
    lastStable: fixed(int64),
    logStart: fixed(int64),
    aborted: array(struct({ producerId: bigint, firstOffset: int64 })),
    preferredReplica: fixed(int32),
    records: bytes,
  });
  return {
    request: struct({
      replica: none,
      maxWaitMs: fixed(int32, 500),
      minBytes: fixed(int32, 1),
      maxBytes: int32,
      committedOnly: boolean,
      session: fixed(int32, 0),
      sessionEpoch: none,
      topics: array(struct({ ...topic, partitions: array(wanted) })),
      forgotten: fixed(array(int8), []),
      rack: fixed(string, ""),
    }),
    response: struct({
      throttle,
      error,
      session: fixed(int32),
      topics: array(struct({ ...topic, partitions: array(given) })),
    }),
  };
});

export const FetchByName = { ...Fetch, versions: Fetch.versions.slice(1) };

export const Produce = api("Produce", { key: 0, versions: [8], firstFlexible: 9 }, () => ({
  request: struct({
    transactionalId: optionalString,
    acks: fixed(int16, -1),
    timeoutMs: int32,
    topics: byTopic(struct({ partition, records: bytes })),
  }),
  response: struct({
    topics: byTopic(
      struct({
        partition,
        error,
        offset: fixed(int64),
        appendTime: fixed(int64),
        logStart: fixed(int64),
        culprits: array(struct({ index: fixed(int32), message: string })),
        message: string,
      }),
    ),
  }),
}));

export const FindCoordinator = api("FindCoordinator", { key: 10, versions: [2], firstFlexible: 3 }, () => ({
  request: struct({ key: string, isTransaction: boolean }),
  response: struct({ throttle, error, message: fixed(string), node: int32, host: string, port: int32 }),
}));

export const OffsetCommit = api("OffsetCommit", { key: 8, versions: [7], firstFlexible: 8 }, () => ({
  request: struct({
    group: string,
    generation: none,
    member: fixed(string, ""),
    instance: fixed(optionalString, null),
    topics: commits,
  }),
  response: outcomes,
}));

export const OffsetFetch = api("OffsetFetch", { key: 9, versions: [7], firstFlexible: 6 }, () => ({
  request: struct({ group: string, topics: byTopic(partition), waitForTransactions: fixed(boolean, true) }),
  response: struct({
    throttle,
    topics: byTopic(struct({ partition, offset: int64, leaderEpoch: fixed(int32), note: string, error })),
    error,
  }),
}));

export const InitProducerId = api("InitProducerId", { key: 22, versions: [1], firstFlexible: 2 }, () => ({
  request: struct({ transactionalId: optionalString, timeoutMs: int32 }),
  response: struct({ throttle, error, producerId: bigint, producerEpoch: int16 }),
}));

export const AddPartitionsToTxn = api("AddPartitionsToTxn", { key: 24, versions: [1], firstFlexible: 3 }, () => ({
  request: struct({ ...producer, topics: byTopic(partition) }),
  response: outcomes,
}));

export const AddOffsetsToTxn = api("AddOffsetsToTxn", { key: 25, versions: [1], firstFlexible: 3 }, () => ({
  request: struct({ ...producer, group: string }),
  response: outcome,
}));

export const TxnOffsetCommit = api("TxnOffsetCommit", { key: 28, versions: [2], firstFlexible: 3 }, () => ({
  request: struct({
    transactionalId: string,
    group: string,
    producerId: bigint,
    producerEpoch: int16,
    topics: commits,
  }),
  response: outcomes,
}));

export const EndTxn = api("EndTxn", { key: 26, versions: [1], firstFlexible: 3 }, () => ({
  request: struct({ ...producer, commit: boolean }),
  response: outcome,
}));

export const ListTransactions = api("ListTransactions", { key: 66, versions: [0], firstFlexible: 0 }, () => ({
  request: struct({ states: array(string), producerIds: fixed(array(bigint), []) }),
  response: struct({
    throttle,
    error,
    unknownStates: fixed(array(string)),
    transactions: array(struct({ transactionalId: string, producerId: fixed(bigint), state: fixed(string) })),
  }),
}));
