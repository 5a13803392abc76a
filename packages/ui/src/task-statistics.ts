import type { Measure, PartitionWork, Quantiles, StageDetail, TaskView } from "./client/views.js";
import { METRICS } from "./work.js";

export const MEASURES: readonly Measure[] = ["duration", ...METRICS];
const SLOWEST_COLUMNS = 200;
const QUARTILES = [0, 0.25, 0.5, 0.75, 1];

export function measureOf(task: TaskView, measure: Measure, now: number): number {
  return measure === "duration" ? (task.end ?? now) - task.start : (task.metrics?.[measure] ?? 0);
}

function quartilesOf(tasks: readonly TaskView[], measure: (task: TaskView) => number): Quantiles {
  const values = Float64Array.from(tasks, measure).sort();
  return QUARTILES.map((q) => values[Math.floor(q * (values.length - 1))] ?? 0) as Quantiles;
}

const recordsOf = ({ metrics }: TaskView): number => (metrics ? metrics.recordsRead + metrics.shuffleRecordsRead : 0);

/** How evenly a stage's work is spread over its tasks. */
export function spreadOf(
  tasks: readonly TaskView[],
  numPartitions: number,
  now: number,
): Pick<StageDetail, "quantiles" | "slowest" | "largest" | "medianRecords"> {
  const durationOf = (task: TaskView): number => measureOf(task, "duration", now);
  const done = tasks.filter(({ status }) => status === "succeeded");
  const unfinished = tasks.filter(({ status }) => status === "running" || status === "interrupted");
  // A task that has only just begun would pull the median down, and make the others look slow.
  const [, , usual] = quartilesOf(done, durationOf);
  const counted = done.concat(unfinished.filter((task) => durationOf(task) >= usual));

  const quantiles: StageDetail["quantiles"] = {};
  for (const measure of MEASURES) {
    const quartiles = quartilesOf(counted, (task) => measureOf(task, measure, now));
    if (quartiles[4] > 0) quantiles[measure] = quartiles;
  }

  const workOf = (task: TaskView): PartitionWork => {
    const { partition, status } = task;
    return { partition, status, duration: durationOf(task), records: recordsOf(task) };
  };
  const partitionsPerColumn = Math.ceil(numPartitions / SLOWEST_COLUMNS);
  const slowest = new Map<number, PartitionWork>();
  let largest: PartitionWork | undefined;
  for (const task of done.concat(unfinished)) {
    const column = Math.floor(task.partition / partitionsPerColumn);
    if (durationOf(task) > (slowest.get(column)?.duration ?? -1)) slowest.set(column, workOf(task));
    if (recordsOf(task) > (largest?.records ?? 0)) largest = workOf(task);
  }
  return {
    quantiles,
    slowest: [...slowest.values()].sort((a, b) => a.partition - b.partition),
    largest,
    medianRecords: quartilesOf(counted, recordsOf)[2],
  };
}
