import type { Session } from "../session/session.js";
import { atCall, text, wrongArgument } from "./arguments.js";
import { checkEngine } from "./engines.js";

export type ConfigValue = string | number | bigint | boolean;

export function configEntry(key: string, value: ConfigValue): [string, string] {
  if (value === null || !["string", "number", "bigint", "boolean"].includes(typeof value)) {
    throw wrongArgument(`a string, a number or a boolean for ${key}`, value);
  }
  return [text(key), String(value)];
}

/** `spark.conf`: the session's settings. An action uses those that held when it began. */
export class RuntimeConfig {
  readonly #session: Session;

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
  }

  /** A `spark.sql.*` setting that would change answers is followed or refused, never ignored. */
  set(key: string, value: ConfigValue): void {
    this.#session.settings = atCall("conf.set", () => {
      const entries = new Map([configEntry(key, value)]);
      checkEngine(this.#session.sc, entries);
      return this.#session.settings.with(entries);
    });
  }

  /** Without a `fallback`, a setting that has neither a value nor a default is an error. */
  get(key: string): string;
  get<Fallback>(key: string, fallback: Fallback): string | Fallback;
  get(key: string, ...fallback: unknown[]): unknown {
    const { settings } = this.#session;
    return fallback.length > 0
      ? (settings.values.get(key) ?? fallback[0])
      : atCall("conf.get", () => settings.get(key));
  }

  unset(key: string): void {
    this.#session.settings = this.#session.settings.without(key);
  }

  /** Those that have been set. */
  get getAll(): Record<string, string> {
    return Object.fromEntries(this.#session.settings.values);
  }
}
