// The fields of an error, as JSON of a bounded size and without the credentials that a client's error holds.
import { EventEmitter } from "node:events";
import { types } from "node:util";
import { HIDDEN, SECRET_IN_URL, SECRET_WORDS } from "../config/secrets.js";
import type { FieldValue, TaskFailure } from "../contracts/backend.js";

const MAX_DEPTH = 24;
const MAX_TEXT = 20_000;
/** What a value counts for besides its text. */
const VALUE_COST = 16;

const SECRET_NAME = new RegExp(`${SECRET_WORDS}|authorization|cookie|signature|^(auth|_headers?|rawHeaders)$`, "i");
const HARMLESS_HEADER = /^(accept|content-(type|length|encoding)|date|etag|retry-after)$|request-?id$|rate-?limit/i;
const REQUEST_CONTENT = new Set(["data", "body", "json", "form", "params", "searchParams"]);

/** What `read` gives, or `fallback` if a getter or a proxy of the user's throws. */
export function safely<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

export const shortened = (text: string): string => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

/** Copies values until `room`, which counts characters, is used up. What it leaves out becomes a note in brackets. */
export class FieldWriter {
  room = 0;
  readonly ancestors = new Set<unknown>();

  constructor(private readonly describe: (error: object) => TaskFailure) {}

  /** With `hide`, all text within it is hidden. */
  write(value: unknown, hide = false): FieldValue {
    this.room -= VALUE_COST;
    switch (typeof value) {
      case "string":
        return hide ? HIDDEN : this.text(shortened(value).replace(SECRET_IN_URL, HIDDEN));
      case "boolean":
        return value;
      case "number":
        return Number.isFinite(value) ? value : ["number", String(value)];
      case "bigint":
        return ["bigint", this.text(String(value))];
      case "undefined":
        return ["undefined"];
      case "object":
        return value && safely(() => this.object(value, hide), "[unreadable]");
      default:
        return `[${typeof value}]`;
    }
  }

  text(text: string): string {
    this.room -= text.length;
    return text;
  }

  private object(value: object, hide: boolean): FieldValue {
    if (this.ancestors.has(value)) return "[circular]";
    if (types.isNativeError(value) || value instanceof Error) {
      return this.ancestors.size < 2 * MAX_DEPTH ? ["error", this.describe(value)] : "[too deep]";
    }
    if (this.ancestors.size >= MAX_DEPTH) return "[too deep]";
    if (value instanceof EventEmitter || types.isPromise(value)) return `[${value.constructor.name}]`;
    if (types.isDate(value)) return ["date", String(value.getTime())];
    if (value instanceof URL || types.isRegExp(value)) return this.write(String(value), hide);
    if (ArrayBuffer.isView(value)) {
      if (hide || !Buffer.isBuffer(value) || value.length > MAX_TEXT) return `[${value.byteLength} bytes]`;
      return ["bytes", this.text(value.toString("base64"))];
    }
    this.ancestors.add(value);
    try {
      if (Array.isArray(value)) return ["array", this.items(value, hide)];
      if (types.isSet(value)) return ["set", this.items(value, hide)];
      if (types.isMap(value)) return ["map", this.entries(value.keys(), (key) => value.get(key), hide)];
      return ["object", this.properties(value as Record<string, unknown>, hide)];
    } finally {
      this.ancestors.delete(value);
    }
  }

  private items(items: Iterable<unknown>, hide: boolean): FieldValue[] {
    const written: FieldValue[] = [];
    for (const item of items) {
      if (this.room <= 0) return [...written, "[more]"];
      written.push(this.write(item, hide));
    }
    return written;
  }

  private properties(object: Record<string, unknown>, hide: boolean): [FieldValue, FieldValue][] {
    const isRequest = "headers" in object && "method" in object;
    const read = (key: unknown): unknown => safely(() => object[key as string], "[unreadable]");
    return this.entries(Object.keys(object), read, hide, isRequest);
  }

  private entries(
    keys: Iterable<unknown>,
    read: (key: unknown) => unknown,
    hide: boolean,
    isRequest = false,
  ): [FieldValue, FieldValue][] {
    const written: [FieldValue, FieldValue][] = [];
    for (const key of keys) {
      if (this.room <= 0) return [...written, ["…", "[more]"]];
      const name = typeof key === "string" ? key : "";
      const value = read(key);
      const hidden = isSecretField(name, value) || (isRequest && REQUEST_CONTENT.has(name));
      written.push([this.write(key), this.write(value, hide ? !HARMLESS_HEADER.test(name) : hidden)]);
    }
    return written;
  }
}

/** Any HTTP header may be a credential, whatever its name. The headers of a table are only text. */
export function isSecretField(name: string, value: unknown): boolean {
  if (!/^headers?$/i.test(name)) return SECRET_NAME.test(name);
  return typeof value === "object" && safely(() => !Array.isArray(value) || typeof value[0] !== "string", true);
}

export function readField(field: FieldValue, rebuild: (failure: TaskFailure) => unknown): unknown {
  if (typeof field !== "object" || field === null) return field;
  const read = (inner: FieldValue): unknown => readField(inner, rebuild);
  switch (field[0]) {
    case "undefined":
      return undefined;
    case "number":
      return Number(field[1]);
    case "bigint":
      return BigInt(field[1]);
    case "date":
      return new Date(Number(field[1]));
    case "bytes":
      return Buffer.from(field[1], "base64");
    case "error":
      return rebuild(field[1]);
    case "array":
      return field[1].map(read);
    case "set":
      return new Set(field[1].map(read));
    case "map":
      return new Map(field[1].map(([key, value]) => [read(key), read(value)]));
    case "object":
      return Object.fromEntries(field[1].map(([key, value]) => [key, read(value)]));
  }
}
