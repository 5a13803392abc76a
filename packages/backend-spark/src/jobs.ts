import { FiresteelError, type Outcome, type TaskInfo, type TaskMetrics } from "@firesteel/core";
import { TaskFailedError, type Emit, type Job, type TaskFailure } from "@firesteel/core/backend";
import { Frame } from "./frame.js";
import type { GraphSender } from "./graph.js";

/** Spark may announce a task just after the failure of its job. */
const LATE_TASK_MILLIS = 50;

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
  /** The last whose stage was handed to Spark SQL. It takes the reports of the tasks that no job of ours has started. */
  sqlJob?: Job;
  private readonly jobs = new Map<number, RunningJob>();
  private readonly attempts = new Map<number, Attempt>();
  /** The job under which each running stage was announced. */
  private readonly stageOwners = new Map<number, number>();

  constructor(
    private readonly send: (frame: Frame) => void,
    private readonly emit: Emit,
    private readonly graph: Pick<GraphSender, "nameOf" | "markWritten" | "wroteAnew" | "rollBack">,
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
      case "stageStarted":
        return this.onStageStarted(id, frame.nextNumber());
      case "stageEnded":
        return this.onStageEnded(id, frame.nextFlag());
      case "taskStarted":
        return this.onTaskStarted(id, frame);
      case "taskProgress": {
        const info = this.attempts.get(id)?.info;
        return info && this.emit("taskProgress", { ...info, metrics: JSON.parse(frame.nextString()) as TaskMetrics });
      }
      case "taskSucceeded":
        return this.onceAnnounced(id, (attempt) => this.onTaskSucceeded(attempt, frame));
      case "taskFailed":
        return this.onceAnnounced(id, (attempt) => this.onTaskFailed(attempt, frame));
      case "taskEnded":
        return this.onTaskEnded(id, frame.nextString() as Outcome, frame.nextString());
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
    const jobId = this.ownerOf(stageId)?.job.id;
    if (jobId === undefined) return;
    this.stageOwners.set(stageId, jobId);
    this.emit("stageStart", { jobId, stageId, numTasks });
  }

  private onStageEnded(stageId: number, succeeded: boolean): void {
    if (succeeded) this.graph.markWritten(stageId);
    const jobId = this.stageOwners.get(stageId);
    if (jobId === undefined) return;
    this.stageOwners.delete(stageId);
    const cancelled = this.jobs.get(jobId)?.job.signal.aborted;
    this.emit("stageEnd", { jobId, stageId, outcome: succeeded ? "succeeded" : cancelled ? "cancelled" : "failed" });
  }

  private onTaskStarted(id: number, frame: Frame): void {
    const [stageId, partition, attempt] = frame.remainingNumbers();
    const jobId = this.ownerOf(stageId)?.job.id;
    const known = this.attempts.get(id) ?? {};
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
    if (wrote && this.graph.wroteAnew(stageId, ...wrote)) {
      const error = new ShuffleChanged(this.graph.nameOf(stageId)!);
      for (const running of this.jobsWith(stageId)) this.cancel(running, error);
      this.graph.rollBack(stageId);
    }
    try {
      const report = frame.nextBlob();
      if (owner) owner.job.report(report);
      else this.sqlJob?.report(report);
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

  private onTaskEnded(id: number, sparkOutcome: Outcome, reason: string): void {
    const { info, metrics, failure: reported } = this.attempts.get(id) ?? {};
    this.attempts.delete(id);
    if (!info) return;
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
    return new TaskFailedError(failure, { id: stageId, name }, partition, attempt + 1);
  }
}
