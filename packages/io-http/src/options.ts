import { validateHeaderName, validateHeaderValue } from "node:http";
import type { OptionRule, TlsOptions } from "@firesteel/core/connector";
import { MESSAGE_RULES, type MessageOptions } from "@firesteel/streaming";

export const LONGEST_TIMER = 2 ** 31 - 1;

/** What all of this package's receivers take. */
export interface HttpOptions<T> extends MessageOptions<T> {
  /** Sent with each request to the URL's origin, and to no other. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly tls?: TlsOptions<string | Buffer>;
  /** How long the server may take to answer. 20,000 unless given. */
  readonly connectTimeoutMs?: number;
  /** After this long without a byte, it connects again. 90,000 unless given. `Infinity` turns that off. */
  readonly stallTimeoutMs?: number;
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Not a `Headers` or a `Map`, whose entries `Object.entries` would leave out. */
export function isTexts(value: unknown): value is Record<string, string> {
  return isObject(value) && !(Symbol.iterator in value) && Object.values(value).every((one) => typeof one === "string");
}

function isHeaders(value: unknown): boolean {
  if (!isTexts(value)) return false;
  try {
    for (const [name, text] of Object.entries(value)) {
      validateHeaderName(name);
      validateHeaderValue(name, text);
    }
    return true;
  } catch {
    return false;
  }
}

const TLS_NAMES = ["ca", "cert", "key", "passphrase", "servername", "rejectUnauthorized"];
const TIMEOUT: OptionRule = { expected: "milliseconds from 1", test: (ms) => typeof ms === "number" && ms >= 1 };

export const FUNCTION: OptionRule = { expected: "a function", test: (value) => typeof value === "function" };

export const HTTP_RULES: Readonly<Record<keyof HttpOptions<unknown>, OptionRule>> = {
  headers: { expected: "a plain object of strings that are valid as headers, with no line break", test: isHeaders },
  tls: {
    expected: `an object with some of ${TLS_NAMES.join(", ")}`,
    test: (tls) => isObject(tls) && Object.keys(tls).every((name) => TLS_NAMES.includes(name)),
  },
  connectTimeoutMs: TIMEOUT,
  stallTimeoutMs: TIMEOUT,
  ...MESSAGE_RULES,
};
