import { checkOptions, FiresteelError, type OptionRule } from "@firesteel/core/connector";
import type { Receiver } from "@firesteel/streaming";
import type { Messages } from "./cursor.js";
import { Endpoint } from "./endpoint.js";
import type { Failure } from "./errors.js";
import { openHttp } from "./http.js";
import { adviceFor, ndjsonReader } from "./ndjson.js";
import { HTTP_RULES, type HttpOptions, isObject, isTexts } from "./options.js";
import { type Reader, receiverOf } from "./receive.js";
import { faultOf, type Sink } from "./sink.js";
import { isRule, RuleBook, type TwitterRule } from "./twitter-rules.js";

const MINUTE = 60_000;
const HEARTBEAT_MS = 20_000;
const MOST_BACKFILL_MINUTES = 5;
/** Posts come some seconds late, and not quite in order. */
const SLACK_MS = 30_000;
/** An id's bits above the 22nd are the milliseconds since then. */
const ID_EPOCH = 1_288_834_974_657;
/** At least this many of the last ids are remembered, and at most twice as many. */
const REMEMBERED_IDS = 100_000;

/** A line of the filtered stream, as X sends it. */
export interface Tweet {
  readonly data: { readonly id: string; readonly text: string; readonly [field: string]: unknown };
  readonly matching_rules?: readonly { readonly id: string; readonly tag?: string }[];
  /** What the parameter `expansions` has asked for. */
  readonly includes?: Readonly<Record<string, readonly Readonly<Record<string, unknown>>[]>>;
  /** What of that could not be given. */
  readonly errors?: readonly Readonly<Record<string, unknown>>[];
}

export interface TwitterOptions extends HttpOptions<Tweet> {
  /** The app's. */
  readonly bearerToken: string;
  /** Those that the app lacks are added to it, and stay there. Without this, it reads what the app's rules match. */
  readonly rules?: readonly TwitterRule[];
  /** Removes the app's rules that are not in `rules`, also those of other programs. */
  readonly deleteOtherRules?: boolean;
  /** Such as `{ "tweet.fields": "created_at,lang", expansions: "author_id" }`. */
  readonly parameters?: Readonly<Record<string, string>>;
  /** Asks for what it has missed while it was not connected, up to five minutes. It needs a plan that has backfill. */
  readonly backfill?: boolean;
  /** `https://api.x.com` unless given. */
  readonly baseUrl?: string | URL;
}

const RULES: Record<keyof TwitterOptions, OptionRule> = {
  bearerToken: {
    expected: 'a token, without "Bearer", spaces or line breaks,',
    test: (token) => typeof token === "string" && /^[!-~]+$/.test(token),
  },
  rules: {
    expected: "an array of at least one query or { value, tag? }",
    test: (rules) => Array.isArray(rules) && rules.length > 0 && rules.every(isRule),
  },
  deleteOtherRules: "boolean",
  parameters: { expected: "a plain object of strings", test: isTexts },
  backfill: "boolean",
  baseUrl: { expected: "a URL", test: (url) => URL.canParse(String(url)) },
  ...HTTP_RULES,
};

/** The posts of X's filtered stream. */
export function twitterReceiver(options: TwitterOptions): Receiver<Tweet> {
  const checked = checkOptions("twitterReceiver", options, RULES, { secret: true });
  const { bearerToken, rules, deleteOtherRules = false, parameters, backfill = false } = checked;
  const lacking = bearerToken === undefined ? '"bearerToken"' : deleteOtherRules && !rules && '"rules" to keep';
  if (lacking) throw new FiresteelError("INVALID_ARGUMENT", `twitterReceiver() needs ${lacking}.`);
  const endpoint = new Endpoint("twitterReceiver", "X's filtered stream", checked.baseUrl ?? "https://api.x.com", {
    ...checked,
    headers: { ...checked.headers, authorization: `Bearer ${bearerToken}` },
    stallTimeoutMs: checked.stallTimeoutMs ?? 1.5 * HEARTBEAT_MS,
  });
  const url = new URL(endpoint.url);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/2/tweets/search/stream`;
  const book = rules && new RuleBook(endpoint, url, rules, deleteOtherRules);
  let otherRules: ReadonlySet<string> | undefined;
  return receiverOf<Tweet, number>({
    endpoint,
    options: checked,
    async open(time, signal) {
      otherRules ??= await book?.apply(signal);
      const gap = backfill && time !== undefined ? Date.now() - time + SLACK_MS : undefined;
      const minutes = gap === undefined ? undefined : Math.max(1, Math.ceil(gap / MINUTE));
      const query = {
        ...parameters,
        ...(minutes && { backfill_minutes: String(Math.min(minutes, MOST_BACKFILL_MINUTES)) }),
      };
      const connection = await openHttp(endpoint, { url, query, adviceFor }, signal);
      if (minutes && minutes > MOST_BACKFILL_MINUTES) {
        const [from, to] = [time! - SLACK_MS, Date.now() - MOST_BACKFILL_MINUTES * MINUTE].map((at) =>
          new Date(at).toISOString(),
        );
        endpoint.warn("RECORDS_MISSED", `gives back only five minutes. Posts from ${from} to ${to} may be missing.`);
      }
      return connection;
    },
    readers(sink) {
      const posts = new Posts(sink, backfill, (id) => otherRules?.has(id) ?? false);
      return () => posts.reader();
    },
    pauseMs: pauseOfX,
  });
}

/** What X's manual asks of a client. */
export function pauseOfX({ status }: Pick<Failure, "status">, failures: number): number {
  if (status === undefined) return Math.min(250 * (failures - 1), 16_000);
  return status === 429 ? Math.min(2 ** (failures - 1), 16) * MINUTE : Math.min(5000 * 2 ** (failures - 1), 320_000);
}

function isTweet(value: unknown): value is Tweet {
  return isObject(value) && isObject(value.data) && typeof value.data.id === "string" && /^\d+$/.test(value.data.id);
}

/** Takes each post once, though X repeats some. With backfill, the cursor is the time up to which it has them. */
class Posts implements Messages<unknown> {
  private seen = [new Set<string>(), new Set<string>()];

  constructor(
    private readonly sink: Sink<Tweet, number>,
    private readonly hasCursor: boolean,
    private readonly isOtherRule: (id: string) => boolean,
  ) {}

  reader(): Reader {
    const began = Date.now();
    if (this.sink.position === undefined) this.moveTo(began);
    // A heartbeat says that X has nothing more, unless it comes ahead of the backfill.
    const onHeartbeat = (): void => void (Date.now() - began > HEARTBEAT_MS && this.moveTo(Date.now()));
    return ndjsonReader(this, this.sink.maxMessageBytes, onHeartbeat);
  }

  add(place: string, bytes: Buffer, decode: (bytes: Buffer) => unknown): void {
    const { sink } = this;
    let value: unknown;
    try {
      value = decode(bytes);
    } catch (error) {
      return sink.addBad(place, bytes, faultOf(error));
    }
    if (isTweet(value)) return this.addPost(value);
    const isNotice = isObject(value) && ("errors" in value || "title" in value);
    if (isNotice) sink.endpoint.warn("SERVER_NOTICE", `says ${sink.endpoint.quote(bytes.toString())}.`);
    else sink.addBad(place, bytes, "it is neither a post nor an error");
  }

  addTooLarge(place: string, bytes: Buffer): void {
    this.sink.addTooLarge(place, bytes);
  }

  private addPost(tweet: Tweet): void {
    const { data, matching_rules: matches = [] } = tweet;
    if (this.seen.some((ids) => ids.has(data.id))) return;
    if (matches.length === 0 || !matches.every(({ id }) => this.isOtherRule(String(id)))) {
      if (this.seen[0].add(data.id).size >= REMEMBERED_IDS) this.seen = [new Set(), this.seen[0]];
      this.sink.add(tweet);
    }
    // Not the time of its arrival, which is later if the stream is behind.
    this.moveTo(Number(BigInt(data.id) >> 22n) + ID_EPOCH);
  }

  private moveTo(time: number): void {
    if (this.hasCursor) this.sink.moveTo(time);
  }
}
