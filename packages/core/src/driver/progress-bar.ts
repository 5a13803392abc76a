import type { FiresteelEvent, TaskMetrics } from "../contracts/events.js";

const SHOWN_AFTER_MILLIS = 1000;
const REFRESH_MILLIS = 200;
const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";

export interface Terminal {
  readonly columns?: number;
  write(text: string): unknown;
}

/** The line of a terminal that progress is drawn on. */
export class ProgressLine {
  private isShown = false;
  private isYielded = false;

  constructor(private readonly terminal: () => Terminal) {}

  /** The most characters that fit. */
  get width(): number {
    return (this.terminal().columns || 80) - 1;
  }

  draw(text: string): void {
    if (this.isYielded) return;
    // The cursor goes back, so that whatever else is printed starts at the margin.
    this.terminal().write(`${CLEAR_LINE}${text.slice(0, this.width)}\r`);
    this.isShown = true;
  }

  clear(): void {
    if (this.isShown) this.terminal().write(CLEAR_LINE);
    this.isShown = false;
  }

  /** Leaves the line to `prompt`, and draws nothing until that has settled. */
  yieldTo<T>(prompt: () => Promise<T>): Promise<T> {
    this.clear();
    this.isYielded = true;
    return prompt().finally(() => (this.isYielded = false));
  }
}

/** That of stderr, which jobs and queries share with a shell's prompt. */
export const progressLine = new ProgressLine(() => process.stderr);

interface JobProgress {
  readonly started: number;
  readonly stageNames: ReadonlyMap<number, string>;
  readonly stages: Map<number, StageProgress>;
}

interface StageProgress {
  readonly started: number;
  readonly tasks: number;
  done: number;
  lastDone: number;
  doneRecords: number;
  /** By partition. */
  readonly runningRecords: Map<number, number>;
}

const recordsOf = (metrics?: TaskMetrics): number => (metrics ? metrics.recordsRead + metrics.shuffleRecordsRead : 0);

function short(count: number): string {
  const unit = Math.min(3, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return unit === 0 ? String(count) : `${(count / 1000 ** unit).toFixed(1)}${" kMB"[unit]}`;
}

function duration(millis: number): string {
  const seconds = Math.max(1, Math.round(millis / 1000));
  if (seconds < 60) return `${seconds}s`;
  return seconds < 3600 ? `${Math.floor(seconds / 60)}m ${seconds % 60}s` : `${(seconds / 3600).toFixed(1)}h`;
}

/** One line on a terminal about the oldest job, once that has run for a second. */
export class ProgressBar {
  private readonly jobs = new Map<number, JobProgress>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly line = progressLine) {}

  hear(event: FiresteelEvent): void {
    if (!("jobId" in event)) return;
    const { time } = event;
    const stages = this.jobs.get(event.jobId)?.stages;
    const stage = "stageId" in event ? stages?.get(event.stageId) : undefined;
    if (event.type === "jobStart") {
      const stageNames = new Map(event.stages.map(({ id, name }) => [id, name]));
      this.jobs.set(event.jobId, { started: time, stageNames, stages: new Map() });
      this.timer ??= setInterval(() => this.draw(), REFRESH_MILLIS).unref();
    } else if (event.type === "jobEnd") {
      this.jobs.delete(event.jobId);
      if (this.jobs.size === 0) this.timer = void clearInterval(this.timer);
      this.line.clear();
    } else if (event.type === "stageStart") {
      const counts = { tasks: event.numTasks, done: 0, doneRecords: 0 };
      stages?.set(event.stageId, { ...counts, started: time, lastDone: time, runningRecords: new Map() });
    } else if (event.type === "stageEnd") {
      stages?.delete(event.stageId);
    } else if (event.type === "taskProgress") {
      stage?.runningRecords.set(event.partition, recordsOf(event.metrics));
    } else if (event.type === "taskEnd" && stage) {
      stage.runningRecords.delete(event.partition);
      if (event.outcome !== "succeeded") return;
      stage.done++;
      stage.lastDone = time;
      stage.doneRecords += recordsOf(event.metrics);
    }
  }

  private draw(): void {
    const now = Date.now();
    const [job] = this.jobs.values();
    const [current] = job.stages;
    if (!current || now - job.started < SHOWN_AFTER_MILLIS) return;
    const [id, { done, tasks, started, lastDone, doneRecords, runningRecords }] = current;
    const records = [...runningRecords.values()].reduce((a, b) => a + b, doneRecords);
    const left = done === 0 ? "" : `  ${duration(started + ((lastDone - started) * tasks) / done - now)} left`;
    const bar = "=".repeat(Math.floor(Math.min(1, done / tasks) * BAR_WIDTH)).padEnd(BAR_WIDTH);
    const figures = ` [${bar}] ${done}/${tasks} tasks  ${short(records)} records${left}`;
    const name = `Stage ${id}: ${job.stageNames.get(id)}`
      .replace(/\p{Cc}/gu, " ")
      .slice(0, Math.max(10, this.line.width - figures.length));
    this.line.draw(name + figures);
  }
}
