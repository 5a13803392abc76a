import { FiresteelError, type Outcome, type TaskInfo, type TaskMetrics } from "@firesteel/core";
import { TaskFailedError, type Emit, type Job, type TaskFailure } from "@firesteel/core/backend";
import { Frame } from "./frame.js";
import type { GraphSender } from "./graph.js";
import { isCancellation, sparksMetrics, type SqlJobs } from "./sql-jobs.js";

/** Spark may announce a task just after the failure of its job. */
const LATE_TASK_MILLIS = 50;
/** An attempt's number has that of its stage's attempt above these bits. */
const TASK_ATTEMPTS = 0xffff;

interface RunningJob {
  readonly job: Job;
  readonly results: Uint8Array[];
  stages: ReadonlySet<number>;
  /** By task id, for when Spark gives up on a task. */
  readonly failures: Map<number, TaskFailedError>;
  error?: unknown;
  /** Whether Spark has finished with it, though some of its tasks may still be running. */
  over: boolean;
  settle(): void;
}

/** What an attempt has added to its shuffle. */
export type Written = readonly [partition: number, digest: number];

/** What is known of an attempt. */
interface Attempt {
  /** Its executor's frames may overtake the scheduler's, which tell whose it is. Until it is announced, they wait. */
  early?: (() => void)[];
  info?: TaskInfo;
  metrics?: TaskMetrics;
  failure?: TaskFailure;
  /** In a stage of Spark SQL, what the RDDs that feed it have read. Otherwise undefined. */
  fedRecords?: number;
}

interface RunningStage {
  /** The job under which it was announced. */
  readonly jobId: number;
  readonly numTasks: number;
  readonly done: Set<number>;
}

function failureOf(code: string, text: string, retryable: boolean): TaskFailure {
  const { name, message } = new FiresteelError(code, text);
  return { name, message, stack: `${name}: ${message}`, code, retryable };
}

/** A failure that the JVM reports in the worker's place. */
function bridgeFailure(code: string, text: string, retryable: boolean): TaskFailure {
  if (!text.includes("JavaScript heap out of memory")) return failureOf(code, text, retryable);
  const advice =
    "Raise firesteel.spark.workerMemory or spark.executor.memory, or use more partitions. " +
    "One key's group, and a partition that mapPartitions() or glom() hands over, must fit.";
  return failureOf("EXECUTOR_OUT_OF_MEMORY", `the task's Node worker ran out of memory. ${advice}`, retryable);
}

/** Spark counts results with their wrapping, so it reaches the limit on their size before core does. */
function refusal({ name }: Job, reason: string): FiresteelError {
  const what = `Spark gave up on ${name}: ${reason}`;
  if (!reason.includes("spark.driver.maxResultSize")) return new FiresteelError("SPARK_JOB_FAILED", what);
  const advice = "Write the result to files, read it with toLocalIterator(), or raise that setting.";
  return new FiresteelError("RESULT_TOO_LARGE", `${what}. ${advice}`);
}

/** Spark would go on, and mix what was read of the old output with what is read of the new. */
export class ShuffleChanged extends FiresteelError {
  constructor(stageName: string) {
    super(
      "SHUFFLE_CHANGED",
      `the shuffle of ${stageName} keeps getting lost, and comes out differently each time. ` +
        "Make the functions before it give the same result each time, or checkpoint() their RDD.",
    );
  }
}

/** Follows the jobs that Spark is running: it gathers their results, emits their events and tells why they failed. */
export class JobTracker {
  private readonly jobs = new Map<number, RunningJob>();
  private readonly attempts = new Map<number, Attempt>();
  private readonly stages = new Map<number, RunningStage>();

  constructor(
    private readonly send: (frame: Frame) => void,
    private readonly emit: Emit,
    private readonly graph: Pick<GraphSender, "nameOf" | "markWritten" | "wroteAnew" | "rollBack">,
    private readonly sql: SqlJobs,
  ) {}

  isRunning(jobId: number): boolean {
    return this.jobs.has(jobId);
  }

  /** For a job that has just been sent. */
  track(job: Job): Promise<Uint8Array[]> {
    return new Promise((resolve, reject) => {
      const onAbort = (): void => this.cancel(running, job.signal.reason);
      const settle = (): void => {
        // It may be settled twice, and by then be running again under the same id.
        if (this.jobs.get(job.id) === running) this.jobs.delete(job.id);
        job.signal.removeEventListener("abort", onAbort);
        if ("error" in running) reject(running.error);
        else resolve(running.results);
      };
      const results = new Array<Uint8Array>(job.partitions.length);
      const running: RunningJob = { job, results, stages: new Set(), failures: new Map(), over: false, settle };
      this.jobs.set(job.id, running);
      job.signal.addEventListener("abort", onAbort);
    });
  }

  cancelJob(jobId: number, error: Error): void {
    const running = this.jobs.get(jobId);
    if (running) this.cancel(running, error);
  }

  failAll(error: Error): void {
    for (const running of this.jobs.values()) {
      running.error ??= error;
      running.settle();
    }
  }

  handle(frame: Frame): void {
    const id = frame.nextNumber();
    const running = this.jobs.get(id);
    switch (frame.type) {
      case "jobStarted":
        if (running) running.stages = new Set(frame.remainingNumbers());
        return;
      case "result":
        return running && this.onResult(running, frame.nextNumber(), frame.nextBlob());
      case "jobEnded":
        return running && this.onJobEnded(running, frame.nextFlag(), frame.nextNumber(), frame.nextString());
      case "sqlJobStarted":
        return this.sql.onStarted(id, frame);
      case "sqlJobEnded":
        return this.sql.onEnded(id, frame, (jobId) => this.dropTasksOf(jobId));
      case "stageStarted":
        return this.onStageStarted(this.sql.stageId(id), frame.nextNumber());
      case "stageEnded":
        return this.onStageEnded(this.sql.stageId(id), frame.nextFlag(), frame.nextString());
      case "outputLost":
        return this.onOutputLost(this.sql.stageId(id), frame.nextNumber());
      case "taskStarted":
        return this.onTaskStarted(id, frame);
      case "taskProgress": {
        const { info, fedRecords } = this.attempts.get(id) ?? {};
        if (!info || fedRecords !== undefined) return;
        return this.emit("taskProgress", { ...info, metrics: JSON.parse(frame.nextString()) as TaskMetrics });
      }
      case "taskSucceeded":
        return this.onceAnnounced(id, (attempt) => this.onTaskSucceeded(attempt, frame));
      case "taskFailed":
        return this.onceAnnounced(id, (attempt) => this.onTaskFailed(attempt, frame));
      case "taskEnded":
        return this.onTaskEnded(id, frame.nextString() as Outcome, frame.nextString(), frame.remainingNumbers());
    }
  }

  private onceAnnounced(id: number, action: (attempt: Attempt) => void): void {
    const attempt = this.attempts.get(id) ?? { early: [] };
    this.attempts.set(id, attempt);
    if (attempt.early) attempt.early.push(() => action(attempt));
    else action(attempt);
  }

  private jobsWith(stageId: number): RunningJob[] {
    return [...this.jobs.values()].filter(({ job, stages }) => stages.has(stageId) || job.stage.id === stageId);
  }

  private ownerOf(stageId: number): RunningJob | undefined {
    const jobs = this.jobsWith(stageId);
    return jobs.find(({ over }) => !over) ?? jobs[0];
  }

  private jobIdOf(stageId: number): number | undefined {
    return this.ownerOf(stageId)?.job.id ?? this.sql.ownerOf(stageId);
  }

  /** Spark SQL does not wait for the tasks that it has killed. */
  private dropTasksOf(jobId: number): void {
    for (const attempt of this.attempts.values()) {
      const { info } = attempt;
      if (info?.jobId !== jobId || this.jobIdOf(info.stageId) !== undefined) continue;
      this.emit("taskEnd", { ...info, outcome: "cancelled" });
      attempt.info = undefined;
    }
  }

  private cancel(running: RunningJob, error: unknown): void {
    if ("error" in running) return;
    running.error = error;
    const reason = `by Firesteel: ${(error as Error | undefined)?.message ?? "cancelled"}`;
    this.send(new Frame("cancel").add(running.job.id, reason));
  }

  private onResult(running: RunningJob, index: number, result: Uint8Array): void {
    if ("error" in running) return;
    try {
      running.job.admitResult(running.job.partitions[index], result.length);
      running.results[index] = result;
    } catch (error) {
      this.cancel(running, error);
    }
  }

  /** `blamed` is the id of the attempt on which Spark gave up, or -1. */
  private onJobEnded(running: RunningJob, succeeded: boolean, blamed: number, reason: string): void {
    if (!succeeded) running.error ??= running.failures.get(blamed) ?? refusal(running.job, reason.split("\n\tat ")[0]);
    running.over = true;
    if ("error" in running) setTimeout(() => this.settleIfQuiet(running), LATE_TASK_MILLIS);
    else running.settle();
  }

  /** The tasks of a stage that another job needs go on, and are that job's from now. */
  private settleIfQuiet(running: RunningJob): void {
    for (const { info } of this.attempts.values()) {
      if (info && running.stages.has(info.stageId) && this.ownerOf(info.stageId)?.over) return;
    }
    running.settle();
  }

  private onStageStarted(stageId: number, numTasks: number): void {
    const jobId = this.jobIdOf(stageId);
    if (jobId === undefined) return;
    this.stages.set(stageId, { jobId, numTasks, done: new Set() });
    this.emit("stageStart", { jobId, stageId, numTasks });
  }

  /** Spark runs the task again within the stage's present attempt, so the stage has more to do than it said. */
  private onOutputLost(stageId: number, partition: number): void {
    const stage = this.stages.get(stageId);
    if (!stage?.done.delete(partition)) return;
    this.emit("stageStart", { jobId: stage.jobId, stageId, numTasks: stage.numTasks - stage.done.size });
  }

  private onStageEnded(stageId: number, succeeded: boolean, reason: string): void {
    if (succeeded) this.graph.markWritten(stageId);
    const jobId = this.stages.get(stageId)?.jobId;
    if (jobId === undefined) return;
    this.stages.delete(stageId);
    const cancelled = this.jobs.get(jobId)?.job.signal.aborted ?? isCancellation(reason);
    this.emit("stageEnd", { jobId, stageId, outcome: succeeded ? "succeeded" : cancelled ? "cancelled" : "failed" });
  }

  private onTaskStarted(id: number, frame: Frame): void {
    const [given, partition, attempt] = frame.remainingNumbers();
    const stageId = this.sql.stageId(given);
    const jobId = this.jobIdOf(stageId);
    const known = this.attempts.get(id) ?? {};
    if (given < 0) known.fedRecords = 0;
    this.attempts.set(id, known);
    if (jobId !== undefined) {
      known.info = { jobId, stageId, partition, attempt, executorId: frame.nextString() };
      this.emit("taskStart", known.info);
    }
    for (const action of known.early ?? []) action();
    known.early = undefined;
  }

  private onTaskSucceeded(attempt: Attempt, frame: Frame): void {
    const stageId = frame.nextNumber();
    const owner = this.ownerOf(stageId);
    const { wrote, ...metrics } = JSON.parse(frame.nextString()) as TaskMetrics & { wrote?: Written };
    attempt.metrics = metrics;
    if (attempt.fedRecords !== undefined && this.sql.givesRows(stageId)) attempt.fedRecords += metrics.recordsRead;
    if (wrote && this.graph.wroteAnew(stageId, ...wrote)) {
      const error = new ShuffleChanged(this.graph.nameOf(stageId)!);
      for (const running of this.jobsWith(stageId)) this.cancel(running, error);
      this.sql.cancelAllWith(stageId, error);
      this.graph.rollBack(stageId);
    }
    try {
      const report = frame.nextBlob();
      if (owner) owner.job.report(report);
      else this.sql.planned?.report(report);
    } catch (error) {
      if (owner) this.cancel(owner, error);
      else process.emitWarning(error as Error);
    }
  }

  private onTaskFailed(attempt: Attempt, frame: Frame): void {
    const [stageId, partition, attemptNumber, retryable] = frame.remainingNumbers();
    const [code, message, json] = [frame.nextString(), frame.nextString(), frame.nextString()];
    Object.assign(attempt, json ? JSON.parse(json) : { failure: bridgeFailure(code, message, retryable !== 0) });
    if (retryable) return;
    for (const running of this.jobsWith(stageId)) {
      this.cancel(running, this.errorFor(running, attempt.failure!, { stageId, partition, attempt: attemptNumber }));
    }
  }

  private onTaskEnded(id: number, sparkOutcome: Outcome, reason: string, counts: number[]): void {
    const { info, metrics: own, failure: reported, fedRecords } = this.attempts.get(id) ?? {};
    this.attempts.delete(id);
    if (!info) return;
    const metrics = fedRecords === undefined ? own : sparksMetrics(counts, fedRecords);
    if (sparkOutcome === "succeeded") this.stages.get(info.stageId)?.done.add(info.partition);
    // A task that must not be retried is killed by the cancellation that it caused.
    const outcome = reported ? "failed" : sparkOutcome;
    const failure = outcome === "failed" ? (reported ?? failureOf("SPARK_TASK_FAILED", reason, true)) : undefined;
    this.emit("taskEnd", { ...info, outcome, metrics, error: failure });
    for (const running of this.jobsWith(info.stageId)) {
      if (failure) running.failures.set(id, this.errorFor(running, failure, info));
      if (running.over) this.settleIfQuiet(running);
    }
  }

  private errorFor(
    { job }: RunningJob,
    failure: TaskFailure,
    { stageId, partition, attempt }: Pick<TaskInfo, "stageId" | "partition" | "attempt">,
  ): TaskFailedError {
    const name = this.graph.nameOf(stageId) ?? job.stage.name;
    return new TaskFailedError(failure, { id: stageId, name }, partition, (attempt & TASK_ATTEMPTS) + 1);
  }
}
