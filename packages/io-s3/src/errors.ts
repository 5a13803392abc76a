import {
  awsError,
  BAD_CREDENTIALS,
  BUSY,
  type Explanation,
  type SdkError,
  type Service,
} from "@firesteel/aws/internal";
import type { FiresteelError } from "@firesteel/core/connector";

const DENIED: Explanation = ["PERMISSION_DENIED", "Check the credentials and the bucket's policy."];
const CHANGED: Explanation = ["FILE_CHANGED", "The object has changed since it was listed. Make a new RDD to read it."];
const BAD_NAME: Explanation = ["INVALID_PATH", "Check the names of the bucket and the key."];
const FULL: Explanation = ["DISK_FULL", "Free some space in the store, or write elsewhere."];

const BY_NAME: Record<string, Explanation> = {
  AccessDenied: DENIED,
  InvalidAccessKeyId: BAD_CREDENTIALS,
  SignatureDoesNotMatch: BAD_CREDENTIALS,
  InvalidToken: BAD_CREDENTIALS,
  InvalidTokenId: BAD_CREDENTIALS,
  ExpiredToken: BAD_CREDENTIALS,
  RequestTimeTooSkewed: ["AUTHENTICATION_FAILED", "Set this machine's clock."],
  NoSuchBucket: ["PATH_NOT_FOUND", "Check the bucket's name, or create it."],
  NoSuchKey: ["PATH_NOT_FOUND", "Check the path."],
  NoSuchUpload: ["UPLOAD_LOST", "Another job that writes there, or a lifecycle rule, has aborted the upload."],
  InvalidObjectState: ["IO_FAILED", "Restore the object from its archive first."],
  InvalidBucketName: BAD_NAME,
  KeyTooLongError: BAD_NAME,
  XMinioInvalidObjectName: BAD_NAME,
  URIError: BAD_NAME,
  RequestTimeout: BUSY,
  IncompleteBody: BUSY,
  InternalError: BUSY,
  SlowDown: BUSY,
  OperationAborted: BUSY,
  ConditionalRequestConflict: BUSY,
  PermanentRedirect: ["IO_FAILED", "The bucket is in another region. Check the region and the endpoint."],
};

const BY_STATUS: Record<number, Explanation> = {
  403: DENIED,
  404: ["PATH_NOT_FOUND", "Check the path and the endpoint."],
  412: CHANGED,
  416: CHANGED,
  507: FULL,
};

const S3: Service = {
  owner: "s3()",
  byName: BY_NAME,
  byStatus: BY_STATUS,
  otherwise: ["IO_FAILED", "Check that the endpoint is an S3 API's."],
};

export function isThrottling(error: unknown): boolean {
  const { name = "", $metadata: { httpStatusCode } = {} } = error as SdkError;
  // The SDK gives any error inside a 200 the status 503, and has no name for the answer to a HEAD.
  const unavailable = httpStatusCode === 503 && /^(ServiceUnavailable|Unknown|503)/.test(name);
  return name.startsWith("SlowDown") || httpStatusCode === 429 || unavailable;
}

export function s3Error(error: unknown, verb: string, path: string): FiresteelError {
  return awsError(S3, error, `${verb} ${path}`);
}
