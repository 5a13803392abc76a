// Shows the queries that run: in the web UI's SQL tab, and as a bar on a terminal.
import type { SparkContext } from "@firesteel/core";
import { errorMessage } from "@firesteel/core/connector";
import {
  addTab,
  type CallSite,
  progressLine,
  readSettings,
  settingParsers,
  type Tab,
  type TabCells,
} from "@firesteel/core/extension";
import { withoutSecrets } from "../types/secrets.js";
import type { Execution } from "./execution.js";
import { FoundAsync } from "./user-functions.js";

const SETTINGS = {
  "spark.ui.enabled": { fallback: "false", parse: settingParsers.boolean },
  "spark.eventLog.enabled": { fallback: "false", parse: settingParsers.boolean },
  "spark.ui.showConsoleProgress": { fallback: "true", parse: settingParsers.boolean },
};

const COLUMNS = {
  action: { title: "Action", kind: "text" },
  status: { title: "Status", kind: "status" },
  started: { title: "Started", kind: "time" },
  duration: { title: "Duration", kind: "duration" },
  query: { title: "Query", kind: "code" },
  plan: { title: "Plan", kind: "code" },
  error: { title: "Error", kind: "code" },
} as const;

type Cells = TabCells<keyof typeof COLUMNS>;

const failure = (error: unknown): Cells => ({ status: "failed", error: withoutSecrets(errorMessage(error)) });

const SHOWN_AFTER_MILLIS = 1000;
const REFRESH_MILLIS = 200;
const BAR_WIDTH = 20;

/** An action, whichever engine runs it. */
type Watched = Pick<Execution, "site" | "texts" | "startMicros" | "signal" | "repeatable">;

export class QueryMonitor {
  /** Whether anything keeps the tab's rows. */
  readonly isRecorded: boolean;
  /** By an action's signal, which stays the same when the action starts again. */
  readonly #rows = new WeakMap<AbortSignal, number>();
  readonly #drawn: boolean;
  #tab: Tab<keyof typeof COLUMNS> | undefined;
  #lastRow = 0;
  /** The one action that has the terminal's line. */
  #drawing: Execution | undefined;

  constructor(private readonly sc: SparkContext) {
    const settings = readSettings(SETTINGS, sc.getConf().getAll());
    this.isRecorded = settings["spark.ui.enabled"] || settings["spark.eventLog.enabled"];
    this.#drawn = settings["spark.ui.showConsoleProgress"] && process.stderr.isTTY && process.env.TERM !== "dumb";
  }

  /** An action gets a row once it runs a plan or fails, so one that only checks a query has none. */
  planned(action: Watched, plan: () => string): void {
    if (!this.isRecorded || this.#rows.has(action.signal)) return;
    this.#begin(action, { status: "running", plan: withoutSecrets(plan()) });
  }

  /** For a text that cannot be parsed. */
  refused(site: CallSite, text: string, error: unknown): void {
    if (this.isRecorded) this.#add(site, text, { started: Date.now(), duration: 0, ...failure(error) });
  }

  /** For DuckDB. Spark's jobs have core's bar. */
  watch<T>(execution: Execution, body: (execution: Execution) => Promise<T>): Promise<T> {
    const stopDrawing = this.#draw(execution);
    return this.record(execution, body).finally(stopDrawing);
  }

  /** Notes in the action's row how it ends. */
  async record<Action extends Watched, T>(action: Action, body: (action: Action) => Promise<T>): Promise<T> {
    const { signal } = action;
    const end = (cells: Cells): void => {
      const row = this.#rows.get(signal);
      if (row) this.#tab?.update(row, { ...cells, duration: Date.now() - Number(action.startMicros / 1000n) });
    };
    try {
      const result = await body(action);
      end({ status: "succeeded" });
      return result;
    } catch (error) {
      if (signal.aborted) end({ status: "cancelled" });
      else if (this.isRecorded && !(error instanceof FoundAsync && action.repeatable)) {
        if (!this.#rows.has(signal)) this.#begin(action, {});
        end(failure(error));
      }
      throw error;
    }
  }

  #begin({ signal, site, texts, startMicros }: Watched, cells: Cells): void {
    this.#rows.set(signal, this.#add(site, [...texts].join(";\n"), { started: Number(startMicros / 1000n), ...cells }));
  }

  #add({ operation, location }: CallSite, text: string, cells: Cells): number {
    this.#tab ??= addTab(this.sc, { id: "sql", title: "SQL", columns: COLUMNS });
    this.#tab.update(++this.#lastRow, { action: `${operation} at ${location}`, query: withoutSecrets(text), ...cells });
    return this.#lastRow;
  }

  #draw(execution: Execution): (() => void) | undefined {
    if (!this.#drawn || this.#drawing) return undefined;
    const { run, site } = execution;
    const started = Date.now();
    this.#drawing = execution;
    run.tracksProgress = true;
    const timer = setInterval(() => {
      const [share, millis] = [run.progress(), Date.now() - started];
      // Once rows are being read, the terminal is the reader's.
      if (share === undefined || millis < SHOWN_AFTER_MILLIS || !execution.repeatable) return;
      const bar = "=".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH);
      const line = `Query [${bar}] ${Math.floor(share * 100)}%  ${Math.round(millis / 1000)}s  ${site.operation} at ${site.location}`;
      progressLine.draw(line);
    }, REFRESH_MILLIS).unref();
    return () => {
      clearInterval(timer);
      this.#drawing = undefined;
      progressLine.clear();
    };
  }
}
