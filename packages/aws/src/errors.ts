import { errorCode, errorMessage, FiresteelError, isTlsError } from "@firesteel/core/connector";

/** The parts of the SDK's errors that we read. */
export interface SdkError {
  readonly name?: string;
  readonly $metadata?: {
    readonly httpStatusCode?: number;
    readonly requestId?: string;
    readonly clockSkewCorrected?: boolean;
    readonly credentialsInvalidated?: boolean;
  };
  readonly $response?: { readonly headers?: Record<string, string | undefined> };
}

export type Explanation = readonly [code: string, advice: string, retryable?: boolean];

/** What one service's errors mean, beyond what they mean everywhere. */
export interface Service {
  /** The function that takes its credentials, such as `s3()`. */
  readonly owner: string;
  readonly byName: Readonly<Record<string, Explanation>>;
  readonly byStatus: Readonly<Record<number, Explanation>>;
  readonly otherwise: Explanation;
}

export const BAD_CREDENTIALS: Explanation = [
  "AUTHENTICATION_FAILED",
  "Check the access key, the secret key and the token.",
];
export const BUSY: Explanation = ["SERVER_UNAVAILABLE", "Try again later, or with fewer tasks at a time.", true];
export const CUT_SHORT: Explanation = ["SERVER_UNAVAILABLE", "Check the store, and any proxy before it.", true];

const BY_STATUS: Record<number, Explanation> = {
  200: CUT_SHORT, // The SDK could not parse the body.
  401: BAD_CREDENTIALS,
  429: BUSY,
  500: BUSY,
  502: BUSY,
  503: BUSY,
  504: BUSY,
};

/** For a success that lacks what a success has. The SDK takes an empty body for an answer with nothing in it. */
export function incomplete(lacking: string): Error {
  return Object.assign(new Error(`the answer lacks ${lacking}`), { name: "IncompleteAnswer" });
}

/** The SDK gives the service behind a role one second, and reports a miss as if there were no role. */
function mayHaveRole({ env } = process): boolean {
  const { AWS_CONTAINER_CREDENTIALS_FULL_URI: full, AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: relative } = env;
  return (
    !!(full || relative || env.AWS_WEB_IDENTITY_TOKEN_FILE) || (env.AWS_EC2_METADATA_DISABLED || "false") === "false"
  );
}

function explain({ owner, byName, byStatus, otherwise }: Service, error: unknown): Explanation {
  const { name = "", $metadata: { httpStatusCode = 0 } = {} } = error as SdkError;
  const code = errorCode(error) ?? "";
  if (name === "CredentialsProviderError") {
    const others = "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or name a profile in AWS_PROFILE.";
    return ["AUTHENTICATION_FAILED", `Pass credentials to ${owner}, ${others}`, mayHaveRole()];
  }
  if (name === "IncompleteAnswer") return CUT_SHORT;
  if (Object.hasOwn(byName, name)) return byName[name];
  if (isTlsError(error)) {
    return ["TLS_FAILED", "Check the endpoint's scheme, or name the file of its authority in NODE_EXTRA_CA_CERTS."];
  }
  if (name === "TimeoutError" || /^E[A-Z_]+$/.test(code.replace(/^ERR_(?!STREAM)/, "-"))) {
    return ["SERVER_UNAVAILABLE", "Check the endpoint, and that the server is up.", true];
  }
  return byStatus[httpStatusCode] ?? BY_STATUS[httpStatusCode] ?? otherwise;
}

/**
 * The SDK's error is not kept as the cause, and only its first line is shown: AWS echoes the signed request in it,
 * session token included.
 * @param action What could not be done, such as "read s3://logs/today".
 */
export function awsError(service: Service, error: unknown, action: string): FiresteelError {
  if (error instanceof FiresteelError) return error;
  const { name, $metadata } = error as SdkError;
  const [code, advice, retryable] = explain(service, error);
  const status = $metadata?.httpStatusCode;
  const facts = [
    errorCode(error) ?? name,
    status && `HTTP ${status}`,
    $metadata?.requestId && `request ${$metadata.requestId}`,
  ];
  const reason = errorMessage(error).split("\n")[0].replace(/\.$/, "") || "the request failed";
  const message = `cannot ${action}: ${reason} (${facts.filter(Boolean).join(", ")}). ${advice}`;
  return new FiresteelError(code, message, { retryable });
}
