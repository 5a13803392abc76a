import { errorMessage, type FiresteelError, type FormatContext, retry } from "@firesteel/core/connector";
import type { SdkError } from "./errors.js";
import type { Patience } from "./options.js";

interface Sending extends Patience {
  readonly signal: AbortSignal;
  readonly explain: (error: unknown) => FiresteelError;
  /** Whether an error that will pass is borne for `maxThrottleMs`. */
  readonly isThrottling: (error: unknown) => boolean;
}

/**
 * Repeats `request` after a passing failure, and rejects with what `explain` makes of the last. Give the SDK one attempt:
 * it gives up on throttling in seconds, and trusts an answer that is cut short.
 */
export function sendPatiently<R>(
  request: (http: { abortSignal: AbortSignal }) => Promise<R>,
  { signal, explain, isThrottling, maxAttempts, maxThrottleMs }: Sending,
): Promise<R> {
  const began = Date.now();
  let failures = 0;
  const again = (error: unknown, attempt: number): boolean => {
    const { clockSkewCorrected, credentialsInvalidated } = (error as SdkError).$metadata ?? {};
    if (!(explain(error).retryable || clockSkewCorrected || credentialsInvalidated)) return false;
    return isThrottling(error) ? attempt < maxAttempts || Date.now() - began < maxThrottleMs : ++failures < maxAttempts;
  };
  // A signal of its own: many requests at once would trip the listener limit of the shared one.
  const once = (): Promise<R> => request({ abortSignal: AbortSignal.any([signal]) });
  return retry(once, { signal, again }).catch((error: unknown) => {
    signal.throwIfAborted();
    throw explain(error);
  });
}

/** A middleware for the step "deserialize". Under jest, Node's own errors belong to another realm, and would lose their code. */
export function inThisRealm<Args, Result>(next: (args: Args) => Promise<Result>): (args: Args) => Promise<Result> {
  return (args) =>
    next(args).catch((error: unknown) => {
      throw error instanceof Error ? error : Object.assign(new Error(errorMessage(error)), error);
    });
}

/** The SDK's notice about Node's version is worth printing once, by the driver, and not by every executor. */
export function quietenExecutor(context: FormatContext): void {
  if ("attemptId" in context) process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
}

/** Undefined leaves it to the SDK, whose search ends at EC2's metadata service. That knows nothing of another server. */
export function statedRegion({ region, endpoint }: { region?: string; endpoint?: string }): string | undefined {
  return region ?? (endpoint ? process.env.AWS_REGION || "us-east-1" : undefined);
}
