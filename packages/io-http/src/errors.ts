// No error here has a cause, since those of Node and of ws may hold the URL.
import type { IncomingHttpHeaders } from "node:http";
import { errorCode, errorMessage, FiresteelError, isTlsError } from "@firesteel/core/connector";
import type { Endpoint } from "./endpoint.js";

/** An answer that is not the stream. */
export interface Refusal {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The start of its body. */
  readonly text: string;
}

/** Why there is no connection. */
export class Failure extends FiresteelError {
  readonly status: number | undefined;
  /** The pause that the server has asked for. */
  readonly pauseMs: number;

  /** @param problem Goes on from the description. */
  constructor(
    code: string,
    endpoint: Endpoint,
    readonly problem: string,
    { retryable = false, status = undefined as number | undefined, pauseMs = 0 } = {},
  ) {
    super(code, `${endpoint.description} ${problem}`, { retryable });
    this.status = status;
    this.pauseMs = pauseMs;
  }
}

export function cutOff(endpoint: Endpoint, problem: string): Failure {
  return new Failure("CONNECTION_FAILED", endpoint, problem, { retryable: true });
}

export function reasonOf(endpoint: Endpoint, error: unknown): string {
  return endpoint.hide(errorMessage(error).trim()) || String(errorCode(error));
}

export function unreachable(endpoint: Endpoint, error: unknown): Failure {
  const reason = reasonOf(endpoint, error);
  if (!isTlsError(error)) return cutOff(endpoint, `cannot be reached (${reason}). Check the URL, and that it is up.`);
  const advice = "Check the URL's scheme, and give tls.ca if its certificate is from an authority of your own.";
  return new Failure("TLS_FAILED", endpoint, `has failed the TLS handshake (${reason}). ${advice}`);
}

/** From `Retry-After`, or from the headers with which X tells of a limit that is used up. */
function pauseOf(headers: IncomingHttpHeaders): number {
  const after = headers["retry-after"] ?? "";
  const reset = headers["x-rate-limit-remaining"] === "0" ? Number(headers["x-rate-limit-reset"]) * 1000 : NaN;
  return (/^\d+$/.test(after) ? Number(after) * 1000 : (Date.parse(after) || reset) - Date.now()) || 0;
}

/** @param elsewhere The origin that answered, if it is not the URL's. */
export function refused(endpoint: Endpoint, { status, headers, text }: Refusal, elsewhere?: string): Failure {
  const said = text.trim() === "" || /html/.test(headers["content-type"] ?? "") ? "" : `: ${endpoint.quote(text)}`;
  const problem = `${elsewhere ? `redirects to ${elsewhere}, which ` : ""}has answered ${status}${said}.`;
  if ([401, 403, 407].includes(status)) {
    const advice = elsewhere
      ? "Headers go only to the URL's own origin: if you trust the other, put it in the URL."
      : "Check the token or the password, and what it is allowed to read.";
    return new Failure("AUTHENTICATION_FAILED", endpoint, `${problem} ${advice}`, { status });
  }
  if (status >= 500 || [408, 420, 425, 429].includes(status)) {
    return new Failure("SERVER_BUSY", endpoint, problem, { retryable: true, status, pauseMs: pauseOf(headers) });
  }
  return new Failure("REQUEST_REJECTED", endpoint, `${problem} Check the URL's path and query.`, { status });
}
