import type { TaskInfo, TaskMetrics } from "@firesteel/core";
import type { Work } from "./client/views.js";

const NO_METRICS: Readonly<TaskMetrics> = {
  recordsRead: 0,
  recordsWritten: 0,
  shuffleRecordsRead: 0,
  shuffleBytesRead: 0,
  shuffleRecordsWritten: 0,
  shuffleBytesWritten: 0,
  spilledBytes: 0,
  resultBytes: 0,
};

export const METRICS = Object.keys(NO_METRICS) as (keyof TaskMetrics)[];

export const taskKey = (task: TaskInfo): string => `${task.jobId}/${task.stageId}/${task.partition}/${task.attempt}`;

export function noWork(): Work {
  return { tasks: { total: 0, running: 0, succeeded: 0, failed: 0 }, metrics: { ...NO_METRICS } };
}

/** Replaces one task's share of each owner's totals. */
export function replaceShare(owners: readonly Work[], before = NO_METRICS, after = NO_METRICS): void {
  for (const name of METRICS) {
    const change = after[name] - before[name];
    if (change) for (const owner of owners) owner.metrics[name] += change;
  }
}
