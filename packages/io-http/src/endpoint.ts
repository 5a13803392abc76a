import { createHash } from "node:crypto";
import { unescape } from "node:querystring";
import { FiresteelError } from "@firesteel/core/connector";
import type { HttpOptions } from "./options.js";

/** Shorter texts are too common to be hidden, and too short to be secrets. */
const SHORTEST_SECRET = 4;
/** The parts of a secret that stay as they are, however a server escapes it. */
const RUNS = /[A-Za-z\d]{6,}/g;
/** A part of a path that is a plain word. */
const WORD = /^[a-z]{1,10}$/;

/** The same address with `http` for `ws`, which is how it is dialled. */
export const asHttp = (url: URL): URL => new URL(url.href.replace(/^ws/, "http").replace(/#.*/s, ""));

/** Where a receiver connects. Any part of a URL but its origin may be a secret, so no message shows more. */
export class Endpoint {
  /** Without user and password, which are in `headers`. */
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  /** It tells paths apart by a short digest, so that one's cursor does not go to another. */
  readonly description: string;
  private readonly secrets = new Set<string>();

  /**
   * @param owner The function that was given the URL.
   * @param what Such as "The event stream".
   */
  constructor(
    owner: string,
    what: string,
    address: string | URL,
    readonly options: Omit<HttpOptions<unknown>, "onBadRecord">,
    scheme: "http" | "ws" = "http",
  ) {
    const given = URL.canParse(String(address)) ? new URL(address) : undefined;
    if (!given || ![`${scheme}:`, `${scheme}s:`].includes(given.protocol)) {
      throw new FiresteelError("INVALID_ARGUMENT", `${owner}() needs a URL with ${scheme}:// or ${scheme}s://.`);
    }
    const [user, password] = [given.username, given.password].map((part) => unescape(part));
    const basic = Buffer.from(`${user}:${password}`).toString("base64");
    this.headers = { ...((user || password) && { authorization: `Basic ${basic}` }), ...options.headers };
    this.url = Object.assign(asHttp(given), { username: "", password: "" });
    const digest = createHash("sha256").update(given.pathname).digest("hex").slice(0, 4);
    this.description = `${what} at ${given.origin}${given.pathname === "/" ? "" : ` (path ${digest})`}`;
    const values = Object.values(this.headers);
    this.keepSecret([user, password, ...values, ...values.map((value) => value.replace(/^\w+ /, ""))]);
    this.keepUrlSecret(given);
  }

  keepSecret(texts: readonly string[]): void {
    for (const text of texts.flatMap((text) => [text, ...(text.match(RUNS) ?? [])])) {
      if (text.length >= SHORTEST_SECRET) this.secrets.add(text);
    }
  }

  keepUrlSecret({ pathname, search }: URL): void {
    const values = search.split(/[?&]/).map((pair) => pair.slice(pair.indexOf("=") + 1));
    const parts = [...values, ...pathname.split("/").filter((part) => !WORD.test(part))];
    this.keepSecret([...parts, ...parts.map((part) => unescape(part))]);
  }

  /** Text of the server's, which may repeat what it was sent, without that. */
  hide(text: string): string {
    const longestFirst = [...this.secrets].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
  }

  /** The same in quotes, on one line and short. */
  quote(text: string): string {
    const line = this.hide(text).replace(/\s+/g, " ").trim();
    return JSON.stringify(line.slice(0, 400)) + (line.length > 400 ? "..." : "");
  }

  warn(code: string, problem: string): void {
    process.emitWarning(`${this.description} ${problem}`, { type: "FiresteelWarning", code });
  }
}
