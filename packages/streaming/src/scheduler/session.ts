import type { JobContext } from "@firesteel/core";
import { FiresteelError } from "@firesteel/core/connector";
import { beforeStop, type CallSite, qualifyPath, runOnDriver } from "@firesteel/core/extension";
import { Checkpoint } from "../checkpoint/checkpoint.js";
import { Folder } from "../checkpoint/folder.js";
import type { Graph } from "../graph/graph.js";
import type { Runtime } from "../graph/node.js";
import { warn } from "../graph/problems.js";
import type { Settings } from "../graph/settings.js";
import { BatchRunner } from "./batch-runner.js";
import type { Clock, Watch } from "./clock.js";
import { recover } from "./recovery.js";
import { type BatchInfo, Reporter } from "./reporter.js";
import { Scheduler } from "./scheduler.js";

/** How long a stop that is not graceful waits for the running batch, as Spark's does. */
const BRIEF_MILLIS = 2000;
const LONGEST_TIMER = 2 ** 31 - 1;

export interface SessionOptions {
  readonly site: CallSite;
  readonly graph: Graph;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly directory: string | undefined;
  readonly availableNow: boolean;
  readonly listeners: ReadonlySet<(batch: BatchInfo) => unknown>;
}

/** A stream from its start to its end. */
export class Session {
  /** Rejects with whatever keeps the stream from starting. */
  readonly started: Promise<void>;
  /** Settles once everything is closed. */
  readonly ended: Promise<void>;
  private readonly scheduler: Scheduler;
  /** Gives up the running batch. */
  private readonly cancelling = new AbortController();
  /** For sources and file systems. It is aborted at the end too. */
  private readonly ending = new AbortController();
  private readonly gaveUp = new FiresteelError("STREAM_STOPPED", "the stream was stopped before the batch was done.");
  private failure: Error | undefined;

  constructor(private readonly options: SessionOptions) {
    const { graph, site, clock } = options;
    this.scheduler = new Scheduler(clock);
    const withdraw = beforeStop(graph.sc, () => this.stop(true));
    const watch = clock.watch();
    let onStarted: () => void;
    const started = new Promise<void>((resolve) => (onStarted = resolve));
    this.ended = runOnDriver(graph.sc, site, (job) => this.run(job, watch, onStarted)).finally(() => {
      withdraw();
      watch.end();
    });
    this.started = Promise.race([started, this.ended]);
  }

  /** Never rejects. */
  async stop(graceful: boolean): Promise<void> {
    const patience = graceful ? this.options.settings["spark.streaming.gracefulStopTimeout"] : BRIEF_MILLIS;
    const giveUp = (): void => {
      if (graceful) warn("STREAM_STOPPED", "The stream has not finished. Raise spark.streaming.gracefulStopTimeout.");
      this.cancel(this.gaveUp);
    };
    const timer = setTimeout(giveUp, Math.min(patience, LONGEST_TIMER));
    this.scheduler.stop(graceful);
    await this.ended.catch(() => {});
    clearTimeout(timer);
  }

  private readonly cancel = (reason: unknown): void => {
    this.scheduler.stop(false);
    this.cancelling.abort(reason);
    this.ending.abort(reason);
  };

  private readonly failAfterBatches = (error: Error): void => {
    this.failure ??= error;
    void this.stop(true);
  };

  private async run(action: JobContext, watch: Watch, onStarted: () => void): Promise<void> {
    const { graph, site, settings, clock, directory, availableNow, listeners } = this.options;
    const { sc, interval, reach, remember } = graph;
    const { signal } = this.cancelling;
    action.signal.addEventListener("abort", () => this.cancel(action.signal.reason));
    const job = { ...action, signal: this.ending.signal };
    const root = directory === undefined ? undefined : new Folder(qualifyPath(directory, job), job);
    const checkpoint = root && new Checkpoint(root, settings["firesteel.streaming.lease"], remember);
    const now = (time?: number): number => (time === undefined ? clock.now() : clock.during(time));
    const { cancel: fail, failAfterBatches } = this;
    const runtime: Runtime = { sc, settings, job, checkpoint, availableNow, now, fail, failAfterBatches };
    try {
      const position = await recover(graph, runtime, site);
      const reporter = new Reporter(sc, interval, listeners, `${job.jobId}-`);
      const runner = new BatchRunner(graph, runtime, position, reporter, signal);
      if (!availableNow) runner.startReceivers();
      onStarted();
      const { time: last, pending } = position;
      const maxCatchUp = settings["firesteel.streaming.maxCatchUp"];
      await this.scheduler.run(runner, { interval, last, pending, availableNow, maxCatchUp, reach }, watch);
      signal.throwIfAborted();
    } catch (error) {
      if (signal.reason !== this.gaveUp) throw signal.aborted ? signal.reason : error;
    } finally {
      // What cannot be freed goes with the context, and must not hide why the stream ended.
      await Promise.allSettled(graph.keepers.map(async (keeper) => keeper.close()));
      await Promise.allSettled(graph.batches.splice(0).map((batch) => batch.free()));
      await checkpoint?.close();
      this.ending.abort();
    }
    if (this.failure) throw this.failure;
  }
}
