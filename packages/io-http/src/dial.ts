import type { IncomingMessage } from "node:http";
import type { Connection } from "./connection.js";
import { asHttp, type Endpoint } from "./endpoint.js";
import { cutOff, Failure, type Refusal, refused, unreachable } from "./errors.js";
import { type HttpOptions, LONGEST_TIMER } from "./options.js";

const CONNECT_TIMEOUT_MS = 20_000;
const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const REFUSAL = { bytes: 16 * 1024, ms: 1000 };
// eslint-disable-next-line @typescript-eslint/no-require-imports
const USER_AGENT = `firesteel/${(require("../package.json") as { version: string }).version}`;

/** One request. */
export interface Hop {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly tls: HttpOptions<unknown>["tls"];
  /** Aborted only while the request has no answer. */
  readonly signal: AbortSignal;
}

export interface Route {
  /** The endpoint's unless given. */
  readonly url?: URL;
  /** Parameters and headers that are no secret, and so follow every redirect. */
  readonly query?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  /** Whether it has more to send than headers, and so must not go to another origin. */
  readonly isPrivate?: boolean;
}

/** Reads a little of an answer that is not the stream, and hangs up. */
export async function refusalOf(response: IncomingMessage): Promise<Refusal> {
  const chunks: Buffer[] = [];
  const timer = setTimeout(() => response.destroy(), REFUSAL.ms);
  let bytes = 0;
  await new Promise((resolve) => {
    response.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      if ((bytes += chunk.length) > REFUSAL.bytes) response.destroy();
    });
    response.on("error", resolve).on("close", resolve);
  });
  clearTimeout(timer);
  const text = response.headers["content-encoding"] ? "" : Buffer.concat(chunks).toString();
  return { status: response.statusCode!, headers: response.headers, text };
}

function redirected(endpoint: Endpoint, from: URL, location: string, { isPrivate }: Route): URL {
  const refuse = (problem: string): Failure => new Failure("REQUEST_REJECTED", endpoint, `redirects to ${problem}`);
  const to = URL.canParse(location, from.href) ? asHttp(new URL(location, from)) : undefined;
  if (!to || !/^https?:$/.test(to.protocol)) throw refuse("what is no web address. Check the URL.");
  if (from.protocol === "https:" && to.protocol === "http:") throw refuse(`${to.origin}, without TLS. Check the URL.`);
  if (isPrivate && to.origin !== from.origin) throw refuse(`${to.origin}. If you trust it, put it in the URL.`);
  return to;
}

/** Follows redirects to a connection. The user's headers and client certificate go only to the URL's own origin. */
export async function dial(
  endpoint: Endpoint,
  route: Route,
  stop: AbortSignal,
  request: (hop: Hop) => Promise<Connection | Refusal>,
): Promise<Connection> {
  const { tls, connectTimeoutMs = CONNECT_TIMEOUT_MS } = endpoint.options;
  const giveUp = new AbortController();
  const abort = (): void => giveUp.abort();
  stop.throwIfAborted();
  stop.addEventListener("abort", abort);
  const timer = setTimeout(abort, Math.min(connectTimeoutMs, LONGEST_TIMER));
  try {
    let [url, isHome] = [new URL(route.url ?? endpoint.url), true];
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      for (const [name, value] of Object.entries(route.query ?? {})) {
        if (url.searchParams.get(name) !== value) url.searchParams.set(name, value);
      }
      const answer = await request({
        url,
        headers: { "user-agent": USER_AGENT, ...(isHome && endpoint.headers), ...route.headers },
        tls: isHome ? tls : tls?.ca === undefined ? undefined : { ca: tls.ca },
        signal: giveUp.signal,
      });
      if (!("status" in answer)) return answer;
      const location = REDIRECTS.includes(answer.status) ? answer.headers.location : undefined;
      if (!location) throw refused(endpoint, answer, isHome ? undefined : url.origin);
      url = redirected(endpoint, url, location, route);
      isHome &&= url.origin === endpoint.url.origin;
    }
    throw new Failure("REQUEST_REJECTED", endpoint, `redirects more than ${MOST_REDIRECTS} times. Check the URL.`);
  } catch (error) {
    stop.throwIfAborted();
    if (error instanceof Failure) throw error;
    if (!giveUp.signal.aborted) throw unreachable(endpoint, error);
    throw cutOff(endpoint, `has not answered in connectTimeoutMs (${connectTimeoutMs}). Check the URL.`);
  } finally {
    clearTimeout(timer);
    stop.removeEventListener("abort", abort);
  }
}
