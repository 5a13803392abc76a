import { BlockIndex } from "./block-index.js";
import type * as View from "./client/views.js";
import { JobIndex } from "./job-index.js";
import { Lifetime, type LogEvent } from "./lifetime.js";
import { PackageTab } from "./package-tab.js";
import { noWork } from "./work.js";

export interface Retention {
  readonly jobs: number;
  /** Attempts, over all stages. Totals and failures outlive the tasks that they count. */
  readonly tasks: number;
  /** Of each tab that a package adds. */
  readonly rows: number;
}

export const DEFAULT_RETENTION: Retention = { jobs: 1000, tasks: 200_000, rows: 1000 };

/** All that the UI knows of an application, folded from its events: the same for a live one and an event log. */
export class Application {
  readonly lifetime: Lifetime;
  readonly index: JobIndex;
  defaults: Record<string, string> = {};
  readonly executors = new Map<string, View.ExecutorView>();
  readonly accumulators = new Map<number, View.AccumulatorView>();
  readonly tabs = new Map<string, PackageTab>();
  readonly storage = new BlockIndex();
  revision = 0;

  constructor(
    live: boolean,
    private readonly retention = DEFAULT_RETENTION,
  ) {
    this.lifetime = new Lifetime(live);
    this.index = new JobIndex(this.executors, retention);
  }

  /** Ignores the types that a later release may have written into an event log. */
  apply(event: LogEvent): void {
    const { index, storage } = this;
    this.revision++;
    this.lifetime.apply(event);
    switch (event.type) {
      case "applicationStart":
      case "defaultsUsed":
        this.defaults = { ...event.defaults, ...this.defaults };
        return;
      case "applicationEnd":
        return this.endWork("cancelled", event.time);
      case "executorAdded": {
        const { executorId: id, host, pid, memoryBytes, time: start } = event;
        this.executors.set(id, { id, host, pid, memoryBytes, start, taskTime: 0, ...noWork() });
        return;
      }
      case "executorRemoved": {
        const { executorId, time: end, reason: removedBecause, crashed } = event;
        const executor = this.executors.get(executorId);
        if (executor) Object.assign(executor, { end, removedBecause, crashed });
        return storage.dropExecutor(executorId);
      }
      case "jobStart":
        for (const { rdds } of event.stages) for (const rdd of rdds) storage.describe(rdd);
        return index.startJob(event);
      case "jobEnd":
        return index.endJob(event.jobId, event.outcome, event.time, event.error);
      case "stageStart":
        return index.startStage(event);
      case "stageEnd":
        return index.endStage(event, event.outcome, event.time);
      case "taskStart":
        return index.startTask(event);
      case "taskProgress":
        return index.progressTask(event);
      case "taskEnd":
        return index.endTask(event);
      case "blockUpdated":
        return storage.update(event);
      case "rddUnpersisted":
        return storage.dropRdd(event.rddId);
      case "rddNamed":
        storage.rename(event.rddId, event.name);
        return index.nameRdd(event.rddId, event.name);
      case "accumulatorUpdated":
        this.accumulators.set(event.id, { id: event.id, name: event.name, value: event.value });
        return;
      case "tabAdded": {
        const tab = this.tabs.get(event.tab.id) ?? new PackageTab(event.tab, this.retention.rows);
        tab.layout = event.tab;
        this.tabs.set(event.tab.id, tab);
        return;
      }
      case "tabUpdated":
        return this.tabs.get(event.tabId)?.update(event.rowId, event.cells);
    }
  }

  /** Ends whatever the application has left running. */
  endWork(outcome: "cancelled" | "interrupted", time: number): void {
    this.index.endAll(outcome, time);
    for (const tab of this.tabs.values()) tab.endAll(outcome);
  }
}
