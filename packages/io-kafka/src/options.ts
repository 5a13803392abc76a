import {
  checkOptions,
  FiresteelError,
  type OptionRule,
  TEXT_RECORD_RULES,
  type TlsOptions,
} from "@firesteel/core/connector";
import type { ClusterSettings } from "./client/cluster.js";
import { COMPRESSIONS, LARGEST_BATCH } from "./records/compression.js";
import type { BadKafkaMessage, KafkaRecord } from "./values.js";
import type { Address } from "./wire/connection.js";

export interface KafkaLogin {
  readonly mechanism: "PLAIN" | "SCRAM-SHA-256" | "SCRAM-SHA-512";
  readonly username?: string;
  /** Another name for `username`. */
  readonly user?: string;
  readonly password: string;
}

export interface KafkaConnectionOptions {
  /** Some of the cluster's brokers, each as `host:port`. */
  readonly brokers: readonly string[];
  readonly tls?: boolean | TlsOptions<string | Buffer>;
  readonly sasl?: KafkaLogin;
  /** What brokers' logs and quotas know it by. `firesteel` unless given. */
  readonly clientId?: string;
  /** For how long a broker may leave a request unanswered. 30 seconds unless given. */
  readonly requestTimeoutMs?: number;
  /** For how long a request is repeated while brokers are down or leaders move. Two minutes unless given. */
  readonly retryTimeoutMs?: number;
}

/** By topic, and then by partition. It must name every partition. */
export type KafkaOffsets = Readonly<Record<string, Readonly<Record<number, bigint | number | "earliest" | "latest">>>>;

/** A `Date` stands for each partition's first record of that time or later, or else for its end. */
export type KafkaPosition = "earliest" | "latest" | Date | KafkaOffsets;

export interface KafkaReadOptions<Value = string, Key = string | null> extends KafkaConnectionOptions {
  readonly topics?: readonly string[];
  /** In place of `topics`. As a string it must match the whole name. Kafka's internal topics never match. */
  readonly pattern?: RegExp | string;
  /** They run on the executors, and are not called for null. Unless they are given, the bytes must be UTF-8. */
  readonly decodeKey?: (bytes: Buffer) => Key;
  readonly decodeValue?: (bytes: Buffer) => Value;
  /**
   * For a message that cannot be decoded, or is too large. `"fail"` (the default) fails the job with its topic and
   * offset. A function runs on the executor, and is awaited. The message is skipped unless the function replaces it.
   */
  readonly onBadRecord?: "fail" | "skip" | ((bad: BadKafkaMessage<Value, Key>) => unknown);
  /** An accumulator that counts the bad messages that did not fail the job. */
  readonly badRecordCount?: { add(count: number): void };
  /** For records that are gone before they are read. `"fail"` unless given; `"continue"` warns. */
  readonly onDataLoss?: "fail" | "continue";
  /** `"read_committed"` unless given. */
  readonly isolationLevel?: "read_committed" | "read_uncommitted";
  /** Cuts Kafka's partitions so that there are about this many. Unless given, each is one. */
  readonly minPartitions?: number;
  /** 16 MiB unless given. */
  readonly maxMessageBytes?: number;
}

export interface KafkaRangeOptions<Value = string, Key = string | null> extends KafkaReadOptions<Value, Key> {
  /** `"earliest"` unless given. */
  readonly from?: KafkaPosition;
  /** Where to stop, which is not read. `"latest"` unless given. */
  readonly to?: KafkaPosition;
}

export interface KafkaStreamOptions<Value = string, Key = string | null> extends KafkaReadOptions<Value, Key> {
  /** Where a stream begins that has no offsets in a checkpoint. Unless given: those of `groupId`, or else `"latest"`. */
  readonly startingOffsets?: KafkaPosition;
  /** A consumer group that gets the offsets of each batch that is done. */
  readonly groupId?: string;
}

/** Which batch of a stream a write is. */
export interface KafkaBatch {
  /** Names this output among all that write to the topic. */
  readonly stream: string;
  /** It rises from batch to batch, as the batch's time does. */
  readonly id: number | bigint;
}

export interface KafkaWriteOptions extends KafkaConnectionOptions {
  /** It must exist. */
  readonly topic: string;
  /** `"none"` unless given. */
  readonly compression?: "none" | "gzip" | "snappy" | "lz4" | "zstd";
  /** Unless given, a key goes where Java's producer puts it, and records without one are spread evenly. */
  readonly partitioner?: (record: KafkaRecord, partitions: number) => number;
  /** Writes in transactions that commit when all tasks are done. It names this output among all that write to the topic. */
  readonly transactionalId?: string;
  /** Does the same, and also keeps a batch that a stream runs again from being written again. */
  readonly batch?: KafkaBatch;
  /** The longest time from a task's first record to the job's commit. 15 minutes unless given. */
  readonly transactionTimeoutMs?: number;
  /** The most in one of Kafka's batches, before compression. 256 KiB unless given. */
  readonly batchBytes?: number;
  /** 16 MiB unless given. The topic has a limit of its own. */
  readonly maxMessageBytes?: number;
}

/** What a format keeps of its options, in a form that travels. */
export type Checked<Options> = Omit<Options, keyof KafkaConnectionOptions> & {
  readonly cluster: ClusterSettings;
  readonly maxMessageBytes: number;
};

export const invalid = (problem: string): FiresteelError => new FiresteelError("INVALID_ARGUMENT", `${problem}.`);

const ADDRESS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;
const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;
const isTopic = (value: unknown): boolean => typeof value === "string" && /^[\w.-]{1,249}$/.test(value);
const isName = (value: unknown): boolean => typeof value === "string" && value.length > 0 && value.length <= 1000;
const isOffset = (value: unknown): boolean =>
  (typeof value === "number" || typeof value === "bigint") && value >= 0 && Number.isSafeInteger(Number(value));
const isEnd = (value: unknown): boolean => value === "earliest" || value === "latest";
const holds = (value: unknown, test: (item: unknown) => boolean): boolean =>
  isObject(value) && Object.keys(value).length > 0 && Object.values(value).every(test);
export const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === "[object Date]";

function parseAddress(text: unknown): Address | undefined {
  const [, literal, host = literal, port = "9092"] = (typeof text === "string" && ADDRESS.exec(text.trim())) || [];
  return host && +port > 0 && +port < 65536 ? { host, port: +port } : undefined;
}

function isPattern(value: unknown): boolean {
  try {
    return Object.prototype.toString.call(typeof value === "string" ? new RegExp(value) : value) === "[object RegExp]";
  } catch {
    return false;
  }
}

const between = (least: number, most: number): OptionRule => ({
  expected: `an integer from ${least} to ${most}`,
  test: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
});
const NAME = { expected: "a name of up to 1000 characters", test: isName };
const FUNCTION: OptionRule = { expected: "a function", test: (value) => typeof value === "function" };
const PEM: OptionRule = {
  expected: "the content of a PEM file",
  test: (value) => String(value).includes("-----BEGIN"),
};
const POSITION: OptionRule = {
  expected: '"earliest", "latest", a Date from 1970 on, or offsets such as { clicks: { 0: 12n, 1: "earliest" } }',
  test: (value) =>
    isEnd(value) ||
    (isDate(value) ? value.getTime() >= 0 : holds(value, (topic) => holds(topic, (at) => isOffset(at) || isEnd(at)))),
};

const CONNECTION_RULES: Record<keyof KafkaConnectionOptions | "maxMessageBytes", OptionRule> = {
  brokers: {
    expected: 'an array of addresses such as ["localhost:9092"]',
    test: (value) => Array.isArray(value) && holds(value, (address) => !!parseAddress(address)),
  },
  tls: { expected: "true or an object", test: (value) => typeof value === "boolean" || isObject(value) },
  sasl: { expected: "an object with mechanism, username and password", test: isObject },
  clientId: NAME,
  requestTimeoutMs: between(1000, 2 ** 31 - 1),
  retryTimeoutMs: between(0, 2 ** 31 - 1),
  maxMessageBytes: between(1, LARGEST_BATCH),
};

const READ_RULES: Record<keyof KafkaReadOptions, OptionRule> = {
  ...CONNECTION_RULES,
  topics: {
    expected: "an array of names made of letters, digits, dots, dashes and underscores",
    test: (value) => Array.isArray(value) && holds(value, isTopic),
  },
  pattern: { expected: "a regular expression", test: isPattern },
  decodeKey: FUNCTION,
  decodeValue: FUNCTION,
  onBadRecord: TEXT_RECORD_RULES.onBadRecord,
  badRecordCount: TEXT_RECORD_RULES.badRecordCount,
  onDataLoss: ["fail", "continue"],
  isolationLevel: ["read_committed", "read_uncommitted"],
  minPartitions: between(1, 100_000),
};

const WRITE_RULES: Record<keyof KafkaWriteOptions, OptionRule> = {
  ...CONNECTION_RULES,
  topic: { expected: "a name made of letters, digits, dots, dashes and underscores", test: isTopic },
  compression: COMPRESSIONS,
  partitioner: FUNCTION,
  transactionalId: NAME,
  batch: {
    expected: 'an object such as { stream: "clicks", id: time }, with an id from 0,',
    test: (value) => isObject(value) && isName((value as KafkaBatch).stream) && isOffset((value as KafkaBatch).id),
  },
  transactionTimeoutMs: between(1, 2 ** 31 - 1),
  batchBytes: between(1, 16 << 20),
};

const LOGIN_RULES: Record<keyof KafkaLogin, OptionRule> = {
  mechanism: ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"],
  username: NAME,
  user: { ...NAME, aliasOf: "username" },
  password: "string",
};

const TLS_RULES: Record<keyof TlsOptions, OptionRule> = {
  ca: PEM,
  cert: PEM,
  key: PEM,
  passphrase: "string",
  servername: "string",
  rejectUnauthorized: "boolean",
};

const SECRET = { secret: true };

function checkLogin(owner: string, login: KafkaLogin): ClusterSettings["sasl"] {
  const { mechanism, username, password } = checkOptions(owner, login, LOGIN_RULES, SECRET);
  if (mechanism && username && password) return { mechanism, username, password };
  throw invalid(`${owner}() needs mechanism, username and password in "sasl"`);
}

function check<Options extends KafkaConnectionOptions & { readonly maxMessageBytes?: number }>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, OptionRule>,
): Checked<Options> {
  const { brokers, tls, sasl, clientId, requestTimeoutMs, retryTimeoutMs, ...rest } = checkOptions(
    owner,
    options,
    rules,
    SECRET,
  );
  if (!brokers) throw invalid(`${owner}() needs "brokers", such as ["localhost:9092"]`);
  const cluster = {
    brokers: brokers.map((address) => parseAddress(address)!),
    tls: tls ? checkOptions(owner, tls === true ? {} : tls, TLS_RULES, SECRET) : undefined,
    sasl: sasl && checkLogin(owner, sasl),
    clientId: clientId ?? "firesteel",
    requestTimeoutMs: requestTimeoutMs ?? 30_000,
    retryTimeoutMs: retryTimeoutMs ?? 120_000,
  };
  return { ...rest, cluster, maxMessageBytes: options.maxMessageBytes ?? 16 << 20 } as Checked<Options>;
}

function requireSelection<Options extends Pick<KafkaReadOptions, "topics" | "pattern">>(
  owner: string,
  options: Options,
): Options {
  if ((options.topics === undefined) !== (options.pattern === undefined)) return options;
  throw invalid(`${owner}() needs either "topics" or "pattern"`);
}

export function checkRangeOptions<V, K>(options: KafkaRangeOptions<V, K>): Checked<KafkaRangeOptions<V, K>> {
  return requireSelection("kafkaRange", check("kafkaRange", options, { ...READ_RULES, from: POSITION, to: POSITION }));
}

export function checkStreamOptions<V, K>(options: KafkaStreamOptions<V, K>): Checked<KafkaStreamOptions<V, K>> {
  const rules = { ...READ_RULES, startingOffsets: POSITION, groupId: NAME };
  return requireSelection("kafkaStream", check("kafkaStream", options, rules));
}

export function checkWriteOptions(options: KafkaWriteOptions): Checked<KafkaWriteOptions> {
  const checked = check("toKafka", options, WRITE_RULES);
  if (!checked.topic) throw invalid('toKafka() needs "topic"');
  if (checked.batch && checked.transactionalId) {
    throw invalid('toKafka() takes "batch" or "transactionalId", not both: batch.stream names the transactions');
  }
  return checked;
}
