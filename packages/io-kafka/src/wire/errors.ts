import { FiresteelError } from "@firesteel/core/connector";

/** The same request may succeed soon, perhaps at another broker. */
export class PassingError extends FiresteelError {
  constructor(code: string, message: string, cause?: unknown) {
    super(code, message, { retryable: true, cause });
  }
}

/** Kafka's numbers for the answers that callers deal with themselves. */
export const Answer = {
  OFFSET_OUT_OF_RANGE: 1,
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  LEADER_NOT_AVAILABLE: 5,
  MESSAGE_TOO_LARGE: 10,
  RECORD_LIST_TOO_LARGE: 18,
  INVALID_TIMESTAMP: 32,
  ILLEGAL_SASL_STATE: 34,
  DUPLICATE_SEQUENCE_NUMBER: 46,
  OPERATION_NOT_ATTEMPTED: 55,
  INVALID_RECORD: 87,
} as const;

const PASSING: Readonly<Record<number, string>> = {
  3: "UNKNOWN_TOPIC_OR_PARTITION",
  5: "LEADER_NOT_AVAILABLE",
  6: "NOT_LEADER_OR_FOLLOWER",
  7: "REQUEST_TIMED_OUT",
  8: "BROKER_NOT_AVAILABLE",
  9: "REPLICA_NOT_AVAILABLE",
  13: "NETWORK_EXCEPTION",
  14: "COORDINATOR_LOAD_IN_PROGRESS",
  15: "COORDINATOR_NOT_AVAILABLE",
  16: "NOT_COORDINATOR",
  19: "NOT_ENOUGH_REPLICAS",
  20: "NOT_ENOUGH_REPLICAS_AFTER_APPEND",
  51: "CONCURRENT_TRANSACTIONS",
  56: "KAFKA_STORAGE_ERROR",
  72: "LISTENER_NOT_FOUND",
  74: "FENCED_LEADER_EPOCH",
  75: "UNKNOWN_LEADER_EPOCH",
  78: "OFFSET_NOT_AVAILABLE",
  88: "UNSTABLE_OFFSET_COMMIT",
  89: "THROTTLING_QUOTA_EXCEEDED",
  100: "UNKNOWN_TOPIC_ID",
  103: "INCONSISTENT_TOPIC_ID",
};

interface Kind {
  readonly code: string;
  readonly advice: string;
  /** Whether a new attempt at the task, with a new producer, may succeed. */
  readonly retryable?: boolean;
  readonly names: Readonly<Record<number, string>>;
}

const OTHER: Kind = { code: "KAFKA_FAILED", advice: "See the broker's log", retryable: true, names: {} };
const KINDS: readonly Kind[] = [
  {
    code: "PERMISSION_DENIED",
    advice: "Give the user that right",
    names: {
      29: "TOPIC_AUTHORIZATION_FAILED",
      30: "GROUP_AUTHORIZATION_FAILED",
      31: "CLUSTER_AUTHORIZATION_FAILED",
      53: "TRANSACTIONAL_ID_AUTHORIZATION_FAILED",
    },
  },
  {
    code: "TRANSACTION_LOST",
    advice: "Either it took longer than transactionTimeoutMs, or another job writes to the topic under the same name",
    retryable: true,
    names: {
      47: "INVALID_PRODUCER_EPOCH",
      48: "INVALID_TXN_STATE",
      49: "INVALID_PRODUCER_ID_MAPPING",
      90: "PRODUCER_FENCED",
    },
  },
  {
    code: "MESSAGE_TOO_LARGE",
    advice: "Raise the topic's max.message.bytes, or compress",
    names: { 10: "MESSAGE_TOO_LARGE", 18: "RECORD_LIST_TOO_LARGE" },
  },
  {
    code: "BAD_RECORD",
    advice: "Check the records against the topic's settings",
    names: { 32: "INVALID_TIMESTAMP", 87: "INVALID_RECORD" },
  },
  { code: "INVALID_ARGUMENT", advice: "Check the name", names: { 17: "INVALID_TOPIC", 24: "INVALID_GROUP_ID" } },
  {
    code: "INVALID_ARGUMENT",
    advice: "Lower transactionTimeoutMs to the broker's transaction.max.timeout.ms",
    names: { 50: "INVALID_TRANSACTION_TIMEOUT" },
  },
  {
    code: "GROUP_IN_USE",
    advice: "The group has consumers of its own, so choose another groupId",
    names: { 22: "ILLEGAL_GENERATION", 25: "UNKNOWN_MEMBER_ID", 27: "REBALANCE_IN_PROGRESS" },
  },
  {
    ...OTHER,
    names: {
      [-1]: "UNKNOWN_SERVER_ERROR",
      1: "OFFSET_OUT_OF_RANGE",
      2: "CORRUPT_MESSAGE",
      12: "OFFSET_METADATA_TOO_LARGE",
      35: "UNSUPPORTED_VERSION",
      42: "INVALID_REQUEST",
      45: "OUT_OF_ORDER_SEQUENCE_NUMBER",
      59: "UNKNOWN_PRODUCER_ID",
      76: "UNSUPPORTED_COMPRESSION_TYPE",
    },
  },
];

/**
 * The error for one of Kafka's numbers.
 * @param what Such as `read topic clicks`.
 * @param detail The broker's own words.
 */
export function refusal(answer: number, what: string, detail = ""): FiresteelError {
  if (PASSING[answer]) {
    const advice = "Check the health of the brokers, or raise retryTimeoutMs";
    return new PassingError("KAFKA_UNAVAILABLE", `cannot ${what}: Kafka answers ${PASSING[answer]}. ${advice}.`);
  }
  const { code, advice, retryable, names } = KINDS.find((kind) => kind.names[answer]) ?? OTHER;
  const said = (names[answer] ?? `with error ${answer}`) + (detail && ` (${detail.replace(/\.$/, "")})`);
  return new FiresteelError(code, `cannot ${what}: Kafka answers ${said}. ${advice}.`, { retryable });
}

export function requireSuccess(answer: number, what: string): void {
  if (answer !== 0) throw refusal(answer, what);
}

/** For an answer with an outcome for each partition. */
export function requireSuccesses(topics: readonly { partitions: readonly { error: number }[] }[], what: string): void {
  const answers = topics.flatMap(({ partitions }) => partitions.map(({ error }) => error)).filter(Boolean);
  requireSuccess(answers.find((answer) => answer !== Answer.OPERATION_NOT_ATTEMPTED) ?? answers[0] ?? 0, what);
}
