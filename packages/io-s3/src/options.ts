import { AWS_RULES, isBetween, isText, withoutUndefined } from "@firesteel/aws/internal";
import { checkOptions } from "@firesteel/core/connector";

export interface S3Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface S3Encryption {
  readonly algorithm: "AES256" | "SSE-KMS" | "DSSE-KMS" | "SSE-C";
  /** For KMS, a key's id or ARN, or else the account's default key. For SSE-C, the 256-bit key itself in Base64. */
  readonly key?: string;
}

export interface S3Options {
  /** The address of a compatible store, such as `http://localhost:9000`. Amazon S3 unless given. */
  readonly endpoint?: string;
  /** Where the first request goes. A bucket that is elsewhere is followed there. */
  readonly region?: string;
  /** Unless given, each process asks the AWS SDK's standard chain. `"anonymous"` signs nothing, for public buckets. */
  readonly credentials?: S3Credentials | "anonymous";
  /** Puts the bucket in the URL's path and not in its host name. True unless the store is Amazon's. */
  readonly forcePathStyle?: boolean;
  /** How the store encrypts what is written. The bucket's default unless given. */
  readonly encryption?: S3Encryption;
  /** A canned ACL for what is written, such as `bucket-owner-full-control`. */
  readonly acl?: string;
  /** For the files that a job writes, such as `INTELLIGENT_TIERING`. */
  readonly storageClass?: string;
  /** Agrees to pay for the requests to a bucket that asks for that. */
  readonly requesterPays?: boolean;
  /** Bytes in each part of an upload, from 5 MiB to 1 GiB. A writing task holds three. 8 MiB unless given. */
  readonly partSize?: number;
  /** How often a request is made before its task fails. 4 unless given. */
  readonly maxAttempts?: number;
  /** One less than `maxAttempts`, which it may stand for. */
  readonly maxRetries?: number;
  /** How long a connection may stay silent. 30,000 unless given. */
  readonly timeoutMs?: number;
  /** How long a request is repeated, beyond `maxAttempts`, while the store says to slow down. 120,000 unless given. */
  readonly maxThrottleMs?: number;
}

export const MIB = 1024 * 1024;
export const MAX_PART_SIZE = 1024 * MIB;

const isCredentials = (value: unknown): boolean => value === "anonymous" || AWS_RULES.credentials.test(value);
const isWord = (value: unknown): boolean => typeof value === "string" && /^[\w-]+$/.test(value);

function isEncryption(value: unknown): boolean {
  const { algorithm, key, ...rest } = Object(value) as Partial<S3Encryption>;
  if (Object.keys(rest).length > 0) return false;
  if (algorithm === "SSE-C") return /^[A-Za-z\d+/]{43}=$/.test(String(key));
  if (algorithm === "AES256") return key === undefined;
  return (algorithm === "SSE-KMS" || algorithm === "DSSE-KMS") && (key === undefined || isText(key));
}

const RULES = {
  ...AWS_RULES,
  credentials: { test: isCredentials, expected: '{ accessKeyId, secretAccessKey }, neither empty, or "anonymous"' },
  forcePathStyle: "boolean",
  encryption: {
    test: isEncryption,
    expected:
      '{ algorithm: "AES256" }, { algorithm: "SSE-KMS" or "DSSE-KMS", key? }, or { algorithm: "SSE-C", key } ' +
      "with 32 bytes in Base64,",
  },
  acl: { test: isWord, expected: 'a canned ACL such as "bucket-owner-full-control"' },
  storageClass: { test: isWord, expected: 'a name such as "INTELLIGENT_TIERING"' },
  requesterPays: "boolean",
  partSize: { test: isBetween(5 * MIB, MAX_PART_SIZE), expected: "a whole number of bytes from 5 MiB to 1 GiB" },
} as const;

/** Gives a copy without the undefined ones. */
export function checkS3Options(options: S3Options): S3Options {
  return withoutUndefined(checkOptions("s3", options, RULES, { secret: true }));
}
