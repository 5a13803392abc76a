import {
  awsError,
  BAD_CREDENTIALS,
  BUSY,
  type Explanation,
  type SdkError,
  type Service,
} from "@firesteel/aws/internal";
import { FiresteelError } from "@firesteel/core/connector";

const THROTTLED: Explanation = [
  "SERVER_UNAVAILABLE",
  "Give the stream more shards or fewer readers, or spread the keys more evenly.",
  true,
];
const KMS: Explanation = ["PERMISSION_DENIED", "Check the stream's KMS key, and the right to use it."];
const WRONG_ENDPOINT: Explanation = ["IO_FAILED", "Check that the endpoint is a Kinesis API's."];

const BY_NAME: Record<string, Explanation> = {
  AccessDeniedException: ["PERMISSION_DENIED", "Check the credentials and their policy."],
  UnrecognizedClientException: BAD_CREDENTIALS,
  InvalidSignatureException: BAD_CREDENTIALS,
  IncompleteSignatureException: BAD_CREDENTIALS,
  ExpiredTokenException: BAD_CREDENTIALS,
  ResourceNotFoundException: ["STREAM_NOT_FOUND", "Check the stream's name and region, or create it."],
  ResourceInUseException: ["SERVER_UNAVAILABLE", "Wait until the stream is active.", true],
  InvalidArgumentException: ["IO_FAILED", "Check that the stream has not been deleted and made anew."],
  ExpiredIteratorException: ["ITERATOR_EXPIRED", "Check this machine's connection to Kinesis."],
  ProvisionedThroughputExceededException: THROTTLED,
  LimitExceededException: BUSY,
  ThrottlingException: BUSY,
  KMSThrottlingException: BUSY,
  InternalFailure: BUSY,
  InternalFailureException: BUSY,
  KMSAccessDeniedException: KMS,
  KMSDisabledException: KMS,
  KMSInvalidStateException: KMS,
  KMSNotFoundException: KMS,
  KMSOptInRequired: KMS,
};

const KINESIS: Service = {
  owner: "kinesisStream() or toKinesis()",
  byName: BY_NAME,
  byStatus: { 403: BY_NAME.AccessDeniedException },
  otherwise: WRONG_ENDPOINT,
};

export function isThrottling(error: unknown): boolean {
  const { name = "", $metadata } = error as SdkError;
  return /(ThroughputExceeded|LimitExceeded|Throttling)Exception$/.test(name) || $metadata?.httpStatusCode === 429;
}

export const describeStream = (stream: string): string => `Kinesis stream ${stream}`;

/** @param verb Such as "read shardId-000000000000 of". */
export function kinesisError(error: unknown, verb: string, stream: string): FiresteelError {
  return awsError(KINESIS, error, `${verb} ${describeStream(stream)}`);
}

export function warn(code: string, message: string): void {
  process.emitWarning(message, { type: "FiresteelWarning", code });
}

/** @param problem With no full stop. */
export function reportLoss(onDataLoss: "fail" | "warn" | undefined, problem: string): void {
  if (onDataLoss === "warn") return warn("DATA_LOST", `${problem}. The stream goes on with what is left.`);
  throw new FiresteelError("DATA_LOST", `${problem}. To go on with what is left, set onDataLoss: "warn".`);
}
