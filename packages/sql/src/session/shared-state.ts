// What all sessions of one SparkContext have in common.
import { availableParallelism, tmpdir, totalmem } from "node:os";
import { FiresteelError, type SparkContext } from "@firesteel/core";
import { onStop, settingParsers, useSettings } from "@firesteel/core/extension";
import { Engine } from "../duckdb/engine.js";
import type { ReadNode, TableNode } from "../plan/relation.js";
import type { TableSource } from "../resolved/source.js";
import { ResultCache } from "./cache.js";
import { QueryMonitor } from "./monitor.js";
import type { TemporaryView } from "./names.js";

export function engineName(text: string, key: string): string {
  if (text === "duckdb" || text === "spark") return text;
  throw new FiresteelError("INVALID_SETTING", `${key} is "${text}". Set it to duckdb or spark.`);
}

const SETTINGS = {
  "firesteel.sql.engine": { fallback: undefined, parse: engineName },
  "firesteel.sql.memory": { fallback: undefined, parse: settingParsers.size },
  "firesteel.sql.threads": { fallback: undefined, parse: settingParsers.wholeNumber },
  "spark.driver.memory": { fallback: undefined, parse: settingParsers.size },
  "spark.driver.maxResultSize": { fallback: "1g", parse: settingParsers.size },
  "spark.local.dir": { fallback: undefined, parse: settingParsers.text },
};

const states = new WeakMap<SparkContext, SharedState>();

export class SharedState {
  readonly cache = new ResultCache();
  readonly monitor: QueryMonitor;
  readonly maxResultBytes: number;
  /** Whether executors can read and write this machine's folders. */
  readonly isLocal: boolean;
  /** For CACHE TABLE: the relation that stands for each stored table or view, by its name in full. */
  readonly cachedTables = new Map<string, TableNode>();
  globalViews: ReadonlyMap<string, TemporaryView> = new Map();
  stopped = false;
  #sources = new WeakMap<ReadNode, TableSource>();
  #engine: Promise<Engine> | undefined;
  readonly #open: () => Promise<Engine>;

  private constructor(readonly sc: SparkContext) {
    const settings = useSettings(sc, SETTINGS);
    const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
    const asked = Number(/^local\[(\d+)/.exec(sc.master)?.[1] ?? (sc.master === "local" ? 1 : Infinity));
    this.monitor = new QueryMonitor(sc);
    this.isLocal = sc.master.startsWith("local");
    this.maxResultBytes = settings["spark.driver.maxResultSize"] || Infinity;
    this.#open = () =>
      Engine.open({
        threads: settings["firesteel.sql.threads"] || Math.min(asked, availableParallelism()),
        memoryBytes:
          settings["firesteel.sql.memory"] ?? settings["spark.driver.memory"] ?? Math.floor(machineBytes / 2),
        localFolder: settings["spark.local.dir"]?.split(",")[0] ?? tmpdir(),
      });
    onStop(sc, async () => {
      this.stopped = true;
      await (await this.#engine?.catch(() => undefined))?.close();
    });
  }

  static of(sc: SparkContext): SharedState {
    const state = states.get(sc) ?? new SharedState(sc);
    states.set(sc, state);
    return state;
  }

  /** It opens when the first action needs it. */
  engine(): Promise<Engine> {
    return (this.#engine ??= this.#open());
  }

  /** Files are listed, and their schema inferred, once for each reader, as in Spark. */
  async source(node: ReadNode, open: () => Promise<TableSource>): Promise<TableSource> {
    const sources = this.#sources;
    const source = sources.get(node) ?? (await open());
    sources.set(node, source);
    return source;
  }

  /** Forgets what was read from a qualified path, or from a table by its name in full. */
  changed(place: string): void {
    this.#sources = new WeakMap();
    this.cache.invalidate(place);
  }
}
