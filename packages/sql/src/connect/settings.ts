// Keeps a session's settings and Spark's the same. `conf.set` returns at once, so a change goes with the next action.
import type { Session } from "../session/session.js";
import type { SessionSettings } from "../session/settings.js";
import { SqlError, unsupported, warn } from "../types/errors.js";
import type { Client } from "./client.js";
import { CATALOG_SETTINGS } from "./opening.js";
import type { Message } from "./protocol.js";

/** So that a script means the same everywhere, whatever zone the server's machine is in. */
const DEFAULTS = new Map([
  ["spark.sql.session.timeZone", "UTC"],
  ["spark.sql.ansi.enabled", "true"],
]);
/** These are for this process alone. */
const OWN = /^(firesteel\.|spark\.(remote|master|app\.name|driver\.maxResultSize|ui\.|eventLog\.|submit\.))/;

export class SettingsLink {
  /** What Spark has been told. */
  readonly #sent: Map<string, string>;
  /** What Spark last said that it has. */
  #seen: Map<string, string> | undefined;

  /** Spark has been started with the settings in `given`. */
  constructor(
    private readonly session: Session,
    private readonly client: Client,
    given: Iterable<readonly [string, string]>,
  ) {
    this.#sent = new Map(given);
  }

  async push({ values }: SessionSettings, signal: AbortSignal): Promise<void> {
    const wanted = new Map([...DEFAULTS, ...values]);
    const changed = [...wanted].filter(([key, value]) => !OWN.test(key) && this.#sent.get(key) !== value);
    const removed = [...this.#sent.keys()].filter(
      (key) => !OWN.test(key) && !CATALOG_SETTINGS.test(key) && !wanted.has(key),
    );
    for (const [key, value] of changed) {
      await this.#change(key, { set: { pairs: [{ key, value }] } }, signal);
      this.#sent.set(key, value);
    }
    for (const key of removed) {
      await this.#change(key, { unset: { keys: [key] } }, signal);
      this.#sent.delete(key);
    }
    if (!this.#seen || changed.length + removed.length > 0) await this.#look(signal);
  }

  /** Takes over what SET or RESET has done. */
  async pull(signal: AbortSignal): Promise<void> {
    const before = this.#seen!;
    const now = await this.#look(signal);
    let { settings } = this.session;
    for (const key of new Set([...before.keys(), ...now.keys()])) {
      const value = now.get(key);
      if (value === before.get(key)) continue;
      settings = value === undefined ? settings.without(key) : settings.with([[key, value]]);
      if (value === undefined) this.#sent.delete(key);
      else this.#sent.set(key, value);
    }
    this.session.settings = settings;
  }

  async #look(signal: AbortSignal): Promise<Map<string, string>> {
    const { pairs = [] } = await this.client.ask("Config", { operation: { getAll: {} } }, signal);
    this.#seen = new Map(pairs.map(({ key, value }) => [key, value]));
    this.session.settings = this.session.settings.over(this.#seen);
    return this.#seen;
  }

  async #change(key: string, operation: Message, signal: AbortSignal): Promise<void> {
    try {
      await this.client.ask("Config", { operation }, signal);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      if (error.condition.startsWith("CANNOT_MODIFY")) {
        // The driver's engine would turn to the other catalog.
        if (this.session.kind.advice && CATALOG_SETTINGS.test(key))
          throw unsupported(`Changing ${key} after the first session has started`);
        return warn(`${key} was fixed when Spark started, so Spark keeps its own value.`);
      }
      // This action fails, and later ones go on with the value that Spark has.
      const [{ settings }, before] = [this.session, this.#sent.get(key)];
      this.session.settings = before === undefined ? settings.without(key) : settings.with([[key, before]]);
      throw error;
    }
  }
}
