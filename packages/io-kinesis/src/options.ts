import { AWS_RULES, isBetween, withoutUndefined } from "@firesteel/aws/internal";
import { checkOptions, FiresteelError, type OptionRule } from "@firesteel/core/connector";
import { MESSAGE_RULES, type MessageOptions } from "@firesteel/streaming";
import { isDate } from "node:util/types";
import type { KinesisRecord } from "./records.js";

export interface KinesisCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface KinesisOptions {
  /** Its name, or its ARN, which a stream of another account needs. */
  readonly stream: string;
  /** Unless given, that of the ARN, or else what the AWS SDK finds. */
  readonly region?: string;
  /** The address of a compatible server, such as `http://localhost:4567`. Amazon's unless given. */
  readonly endpoint?: string;
  /** Unless given, each process asks the AWS SDK's standard chain. */
  readonly credentials?: KinesisCredentials;
  /** How often a request is made. 4 unless given. */
  readonly maxAttempts?: number;
  /** One less than `maxAttempts`, which it may stand for. */
  readonly maxRetries?: number;
  /** How long a connection may stay silent. 30,000 unless given. */
  readonly timeoutMs?: number;
  /** How long a request is repeated, beyond `maxAttempts`, while Kinesis throttles it or is away. 120,000 unless given. */
  readonly maxThrottleMs?: number;
}

/** `onBadRecord` runs on the executors. */
export interface KinesisReadOptions<V = string> extends KinesisOptions, MessageOptions<KinesisRecord<V>> {
  /** Where to begin if no checkpoint says. `"latest"` unless given. */
  readonly startingPosition?: "earliest" | "latest" | Date;
  /** Runs on the executors. Unless given, the value is text, and one that is not UTF-8 is a bad record. */
  readonly decodeValue?: (bytes: Buffer) => V;
  /** If retention may have trimmed records that were not read: stop the stream (the default), or warn and go on. */
  readonly onDataLoss?: "fail" | "warn";
  /** A batch ends once it has this much, which the driver holds. 64 MiB unless given. */
  readonly maxBatchBytes?: number;
}

export interface KinesisWriteOptions extends KinesisOptions {
  /** False lets a request hold several records of one key, which is faster for few keys, and may change their order. */
  readonly ordered?: boolean;
}

export const MIB = 1024 * 1024;

const NAME = /^[\w.-]{1,128}$/;
/** Its group is the region. */
export const ARN = /^arn:aws[\w-]*:kinesis:([\w-]+):\d{12}:stream\/[\w.-]{1,128}$/;

const RULES: Record<keyof KinesisOptions, OptionRule> = {
  stream: {
    test: (value) => typeof value === "string" && (NAME.test(value) || ARN.test(value)),
    expected: "a name of up to 128 letters, digits, _, . and -, or a stream's ARN,",
  },
  ...AWS_RULES,
};

const READ_RULES: Record<keyof KinesisReadOptions, OptionRule> = {
  ...RULES,
  ...MESSAGE_RULES,
  startingPosition: {
    test: (value) => value === "earliest" || value === "latest" || (isDate(value) && !Number.isNaN(value.getTime())),
    expected: '"earliest", "latest" or a Date',
  },
  decodeValue: { test: (value) => typeof value === "function", expected: "a function" },
  onDataLoss: ["fail", "warn"],
  maxBatchBytes: { test: isBetween(1, 1024 * MIB), expected: "a whole number of bytes from 1 to 1 GiB" },
};

function check<T extends KinesisOptions>(owner: string, options: T, rules: Record<keyof T, OptionRule>): T {
  const checked = withoutUndefined(checkOptions(owner, options, rules, { secret: true }));
  if (checked.stream !== undefined) return checked;
  throw new FiresteelError("INVALID_ARGUMENT", `${owner}() needs "stream": a stream's name or ARN.`);
}

export function checkReadOptions<V>(options: KinesisReadOptions<V>): KinesisReadOptions<V> {
  return check("kinesisStream", options, READ_RULES);
}

export function checkWriteOptions(options: KinesisWriteOptions): KinesisWriteOptions {
  return check("toKinesis", options, { ...RULES, ordered: "boolean" });
}
