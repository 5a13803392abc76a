// What the JSON API answers with. Times are milliseconds since the epoch, and durations are milliseconds.
import type { ErrorInfo, Outcome, StageInfo, TaskMetrics } from "@firesteel/core";
import type { TabCells, TabColumn, TabLayout } from "@firesteel/core/extension";

/** "interrupted" is what was running when its driver vanished. */
export type Ending = Outcome | "interrupted";
export type Status = "pending" | "running" | "skipped" | Ending;

export interface TaskCounts {
  total: number;
  running: number;
  succeeded: number;
  /** Attempts, so a task that was retried counts here and under `succeeded`. */
  failed: number;
  /** Of a job's `succeeded`, those that another job ran for both. */
  shared?: number;
}

/** What an application, a job, a stage and an executor all have. */
export interface Work {
  start?: number;
  end?: number;
  tasks: TaskCounts;
  /** Of the running and the successful attempts. */
  metrics: TaskMetrics;
}

export interface ApplicationSummary {
  id: string;
  name: string;
  master: string;
  start: number;
  end?: number;
  /** The end of whatever is still running. */
  now: number;
  /** "failed" has an `exitCode` and "killed" a `signal`. "interrupted" is a log without an end, whose driver is gone. */
  status: "running" | "finished" | "failed" | "killed" | "interrupted";
  exitCode?: number;
  signal?: string;
}

export interface ApplicationView extends ApplicationSummary, Omit<Work, "start"> {
  /** The last that nothing caught, if the application has failed. */
  error?: ErrorInfo;
  /** Changes with every event. */
  revision: number;
  jobs: Record<"running" | Ending, number>;
  /** Those that packages have added. */
  tabs: { id: string; title: string }[];
}

export interface TabRow {
  id: string;
  cells: TabCells;
}

export interface ChartView {
  title: string;
  kind: TabColumn["kind"];
  lines: { title: string; points: [time: number, value: number][] }[];
}

export interface TabView extends Omit<TabLayout, "charts"> {
  /** Of all the rows that are kept. */
  charts: ChartView[];
  rows: Page<TabRow>;
}

export interface JobView extends Work {
  group?: { id?: string; description?: string; pool?: string };
  id: number;
  name: string;
  status: Status;
  stageIds: number[];
  error?: ErrorInfo;
}

export interface StageView extends Work {
  id: number;
  name: string;
  status: Status;
}

export interface Failure extends ErrorInfo {
  /** How many attempts failed with this message. The other fields describe the first. */
  count: number;
  stageId: number;
  partition: number;
  executorId: string;
}

export interface Failures {
  /** The first 20 that differ. */
  failures: Failure[];
  /** How many attempts failed with yet other errors. */
  otherFailures: number;
}

export type StageNode = StageView & StageInfo;

export interface JobDetail extends JobView, Failures {
  /** With the figures of this job's run of each. */
  stages: StageNode[];
}

export type Quantiles = [min: number, p25: number, median: number, p75: number, max: number];
export type Measure = "duration" | keyof TaskMetrics;

/** A task that has succeeded, or how far one has come. */
export interface PartitionWork {
  partition: number;
  status: Status;
  duration: number;
  /** From its input and from shuffles. */
  records: number;
}

export interface StageDetail extends StageNode, Failures {
  jobIds: number[];
  /** Over the successful tasks, and those that have run for longer than their median. Leaves out what is 0 for all. */
  quantiles: Partial<Record<Measure, Quantiles>>;
  /** The slowest task of each run of neighbouring partitions. */
  slowest: PartitionWork[];
  /** The task that has read most records. */
  largest?: PartitionWork;
  medianRecords: number;
}

export interface TaskView {
  jobId: number;
  stageId: number;
  partition: number;
  attempt: number;
  executorId: string;
  status: Status;
  start: number;
  end?: number;
  metrics?: TaskMetrics;
}

export interface Page<T> {
  total: number;
  offset: number;
  items: T[];
}

/** One task, or several neighbours that are too short to draw alone. */
export interface Bar {
  start: number;
  end: number;
  stageId: number;
  status: Status;
  /** Of the first task. */
  partition: number;
  count: number;
}

export interface Timeline {
  start: number;
  end: number;
  /** An executor that ran several tasks at once has several lanes. */
  lanes: { executorId: string; bars: Bar[] }[];
}

export interface ExecutorView extends Work {
  id: string;
  host: string;
  pid?: number;
  memoryBytes: number;
  /** The summed duration of its finished tasks. */
  taskTime: number;
  removedBecause?: string;
  /** False if it was told to end, and absent if nobody knows. */
  crashed?: boolean;
}

export interface CachedRddView {
  id: number;
  /** The one that it was given, or else its `callSite`. */
  name: string;
  callSite?: string;
  storageLevel?: string;
  numPartitions?: number;
  cachedPartitions: number;
  memoryBytes: number;
  diskBytes: number;
  executorIds: string[];
}

export interface AccumulatorView {
  id: number;
  name: string;
  value: string;
}
