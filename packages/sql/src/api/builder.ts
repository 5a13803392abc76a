import { SparkConf, SparkContext } from "@firesteel/core";
import { submittedSettings } from "@firesteel/core/extension";
import { SessionSettings } from "../session/settings.js";
import { sqlError } from "../types/errors.js";
import { atCall, type Dictionary, entriesOf, wrongArgument } from "./arguments.js";
import { checkEngine, ENGINE, remoteSession, sessionOn } from "./engines.js";
import { configEntry, type ConfigValue } from "./runtime-config.js";
import { SparkSession } from "./spark-session.js";

let active: SparkSession | undefined;
/** Kept apart from the settings, which get shown, since an address may hold a token. */
const addresses = new WeakMap<SparkSession, string>();

export function activeSession(): SparkSession | undefined {
  return active?.isStopped ? undefined : active;
}

/** `SparkSession.builder`. */
export class SparkSessionBuilder {
  readonly #settings = new Map<string, string>();
  #context: SparkContext | undefined;

  master(master: string): this {
    return this.config("spark.master", master);
  }

  appName(name: string): this {
    return this.config("spark.app.name", name);
  }

  config(key: string, value: ConfigValue): this;
  config(settings: Dictionary<ConfigValue> | SparkConf): this;
  config(given: string | Dictionary<ConfigValue> | SparkConf, value?: ConfigValue): this {
    atCall("config", () => {
      const entries =
        typeof given === "string"
          ? [[given, value!] as const]
          : given instanceof SparkConf
            ? given.getAll()
            : entriesOf(given);
      for (const [key, each] of entries) this.#settings.set(...configEntry(key, each));
    });
    return this;
  }

  /** Uses this context, and makes none. */
  sparkContext(sc: SparkContext): this {
    this.#context = atCall("sparkContext", () => {
      if (sc instanceof SparkContext) return sc;
      throw wrongArgument("a SparkContext", sc);
    });
    return this;
  }

  enableHiveSupport(): this {
    return this.config("spark.sql.catalogImplementation", "hive");
  }

  /** Has a Spark Connect server compute, such as `sc://host:15002/;token=…`. It needs no Java here, and has no RDDs. */
  remote(url: string): this {
    return this.config("spark.remote", url);
  }

  /** Gives the running session with these settings added, or starts one. It returns at once. */
  getOrCreate(): SparkSession {
    return atCall("getOrCreate", () => {
      const running = activeSession();
      const { "spark.remote": given, ...others } = Object.fromEntries(this.#settings);
      const settings = new Map(Object.entries(others));
      // What the script itself says beats `submit` and the environment.
      const isOpen = !running && !this.#context && !settings.has("spark.master");
      const url =
        given ?? (isOpen ? (submittedSettings()["spark.remote"] ?? process.env.SPARK_REMOTE) || undefined : undefined);
      if (url !== undefined && this.#context)
        throw sqlError("INVALID_ARGUMENT", "give remote() or sparkContext(), not both.");
      const isReused =
        running &&
        (url === undefined ? !this.#context || this.#context === running.session.sc : url === addresses.get(running));
      checkEngine(isReused ? running.session.sc : this.#context, settings);
      const spark = isReused
        ? running
        : url === undefined
          ? this.#start()
          : new SparkSession(remoteSession(url, settings));
      if (url !== undefined) addresses.set(spark, url);
      spark.session.settings = spark.session.settings.with(settings);
      return (active = spark);
    });
  }

  #start(): SparkSession {
    const { "spark.master": master = "local", [ENGINE]: engine } = {
      ...submittedSettings(),
      ...Object.fromEntries(this.#settings),
    };
    // A setting that is refused must not leave a context behind. On a cluster, Spark may be the one to check them.
    if (!this.#context && (master.startsWith("local") || engine === "duckdb"))
      new SessionSettings().with(this.#settings);
    const sc =
      this.#context ??
      new SparkContext([...this.#settings].reduce((conf, [key, value]) => conf.set(key, value), new SparkConf()));
    try {
      return new SparkSession(sessionOn(sc, this.#settings));
    } catch (error) {
      // A setting from `submit` or a file has been refused.
      if (!this.#context) void sc.stop();
      throw error;
    }
  }
}
