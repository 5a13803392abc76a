import { FiresteelError } from "@firesteel/values/internal";
import { type Job, TaskFailedError, type TaskFailure } from "../contracts/backend.js";
import type { TaskInfo, TaskMetrics } from "../contracts/events.js";
import { describeFailure } from "../executor/failure.js";
import { FairShares } from "./fair-shares.js";
import { JobRun, type StageRun } from "./job-run.js";
import { CacheLocations } from "./locality.js";
import type { CacheNews, TaskEnding } from "./protocol.js";
import type { ExecutorEnd, SchedulerOptions, Slot } from "./scheduling.js";
import { keyOf, ShuffleOutputs } from "./shuffle-outputs.js";

/** A task that has lost this many executors or inputs is taken to be the cause. */
export const MAX_LOSSES = 10;

interface Attempt {
  readonly job: JobRun;
  readonly run: StageRun;
  readonly slot: Slot;
  readonly info: TaskInfo;
  /** What it reads has changed under it. */
  stale: boolean;
  readonly started: number;
  timedOut: boolean;
  cancelTimeout?: () => void;
}

/** Gives tasks to executors, and decides what each failure means. It does no I/O. */
export class Scheduler {
  readonly outputs = new ShuffleOutputs();
  readonly locations: CacheLocations;
  private readonly jobs = new Map<JobRun, () => void>();
  private readonly idle = new Set<Slot>();
  private readonly attempts = new Map<Slot, Attempt>();
  /** The partitions that are running, so that two jobs which share a shuffle do not both write it. */
  private readonly claims = new Set<string>();
  private readonly shares: FairShares<JobRun> | undefined;
  private cancelTimer: (() => void) | undefined;

  constructor(private readonly options: SchedulerOptions) {
    this.locations = new CacheLocations(options.executors);
    if (options.fair) this.shares = new FairShares(({ job }) => job.group?.pool ?? "default");
  }

  submit(job: Job): Promise<Uint8Array[]> {
    const { emit, clock } = this.options;
    const run = new JobRun(job, { outputs: this.outputs, locations: this.locations, emit, now: () => clock.now() });
    const cancel = (): void => this.update(() => this.fail(run, job.signal.reason));
    return new Promise((resolve, reject) => {
      job.signal.throwIfAborted();
      job.signal.addEventListener("abort", cancel);
      this.jobs.set(run, () => {
        job.signal.removeEventListener("abort", cancel);
        if (run.failure) reject(run.failure.error);
        else resolve(job.partitions.map((partition) => run.results.get(partition)!));
      });
      this.shares?.add(run);
      this.update(() => this.guarded(run, () => run.plan()));
    });
  }

  failAll(error: unknown): void {
    this.update(() => this.jobs.forEach((_, job) => this.fail(job, error)));
  }

  executorReady(slot: Slot): void {
    this.update(() => this.idle.add(slot));
  }

  executorEnded(slot: Slot, end: ExecutorEnd): void {
    this.update(() => {
      this.idle.delete(slot);
      this.locations.forgetExecutor(slot.id);
      const attempt = this.endAttempt(slot);
      if (attempt?.timedOut) this.failed(attempt, this.timeoutFailure(), "failure");
      else if (attempt) this.failed(attempt, describeFailure(executorError(end)), end.outOfMemory ? "failure" : "loss");
      this.replan();
    });
  }

  taskEnded(slot: Slot, { outcome, output, loss }: TaskEnding): void {
    const attempt = this.endAttempt(slot);
    if (!attempt) return;
    this.update(() => {
      this.idle.add(slot);
      // Even if it has succeeded after all: it may have cut its work short at the signal.
      if (attempt.timedOut) return this.failed(attempt, this.timeoutFailure(), "failure", outcome.metrics);
      if (outcome.ok && !loss && !attempt.stale) return this.succeeded(attempt, { outcome, output });
      const failure = outcome.ok ? describeFailure(new Error("its input was lost")) : outcome.failure;
      this.failed(attempt, failure, loss || attempt.stale ? "loss" : "failure", outcome.metrics);
      if (!loss) return;
      this.outputs.lose(loss);
      this.replan();
    });
  }

  taskProgressed(slot: Slot, metrics: TaskMetrics): void {
    const attempt = this.attempts.get(slot);
    if (attempt) this.options.emit("taskProgress", { ...attempt.info, metrics });
  }

  cacheUpdated(slot: Slot, news: CacheNews): void {
    this.locations.update(slot.id, news);
    const { rddId, partition, memoryBytes, diskBytes } = news;
    this.options.emit("blockUpdated", { rddId, partition, executorId: slot.id, memoryBytes, diskBytes });
  }

  /** The stage that an executor is working on. */
  stageOn(slot: Slot): StageRun["stage"] | undefined {
    return this.attempts.get(slot)?.run.stage;
  }

  private update(change: () => void): void {
    change();
    this.cancelTimer = void this.cancelTimer?.();
    for (const slot of [...this.idle]) this.employ(slot);
    for (const [job, settle] of this.jobs) {
      if (!job.isOver) continue;
      job.closeAll();
      this.jobs.delete(job);
      this.shares?.delete(job);
      settle();
    }
  }

  private employ(slot: Slot): void {
    const { clock, localityWait } = this.options;
    const now = clock.now();
    let wait = Infinity;
    for (const job of this.shares?.inOrder() ?? this.jobs.keys()) {
      for (const run of job.open) {
        const { queue } = run;
        if (!queue || job.failure) continue;
        const patience = run.lastPlaced + localityWait - now;
        for (;;) {
          const placed = queue.take(slot.id);
          const partition = placed ?? (patience <= 0 ? queue.steal() : undefined);
          if (partition === undefined) break;
          if (!run.remaining.has(partition) || this.claims.has(`${run.key}:${partition}`)) continue;
          if (placed !== undefined) run.lastPlaced = now;
          if (this.guarded(job, () => this.launch(job, run, partition, slot))) return;
          break;
        }
        if (!queue.isEmpty && !job.failure) wait = Math.min(wait, patience);
      }
    }
    if (wait < Infinity) this.cancelTimer ??= clock.after(wait, () => this.update(() => {}));
  }

  private launch(job: JobRun, run: StageRun, partition: number, slot: Slot): void {
    const { stage, shuffle } = run;
    const attempt = run.history(partition).attempts++;
    const writes = shuffle && { id: shuffle.id, numPartitions: shuffle.numPartitions };
    slot.start({ stage, partition, attemptNumber: attempt, writes, buckets: this.outputs.bucketsOf(stage, partition) });
    const info = { jobId: job.job.id, stageId: stage.id, partition, attempt, executorId: slot.id };
    this.idle.delete(slot);
    const { clock, taskTimeout } = this.options;
    const running: Attempt = { job, run, slot, info, stale: false, started: clock.now(), timedOut: false };
    if (taskTimeout) running.cancelTimeout = clock.after(taskTimeout, () => this.timeOut(running));
    this.attempts.set(slot, running);
    this.shares?.taskStarted(job);
    this.claims.add(`${run.key}:${partition}`);
    job.running++;
    this.options.emit("taskStart", info);
  }

  private timeOut(attempt: Attempt): void {
    if (attempt.job.failure) return;
    attempt.timedOut = true;
    attempt.slot.cancel();
  }

  private timeoutFailure(): TaskFailure {
    const message =
      `the task ran for longer than firesteel.task.timeout (${this.options.taskTimeout} ms). ` +
      "Look for a call that hangs, use more partitions, or raise that setting.";
    return describeFailure(new FiresteelError("TASK_TIMEOUT", message, { retryable: true }));
  }

  private endAttempt(slot: Slot): Attempt | undefined {
    const attempt = this.attempts.get(slot);
    if (!attempt) return undefined;
    this.attempts.delete(slot);
    this.claims.delete(`${attempt.run.key}:${attempt.info.partition}`);
    attempt.job.running--;
    attempt.cancelTimeout?.();
    this.shares?.taskEnded(attempt.job, this.options.clock.now() - attempt.started);
    return attempt;
  }

  private succeeded(
    { job, run, slot, info }: Attempt,
    { outcome, output }: TaskEnding & { outcome: { ok: true } },
  ): void {
    const { partition } = info;
    this.guarded(job, () => {
      job.job.report(outcome.report);
      if (run.shuffle) return;
      job.job.admitResult(partition, outcome.result.length);
      job.results.set(partition, outcome.result);
    });
    this.options.emit("taskEnd", { ...info, outcome: "succeeded", metrics: outcome.metrics });
    const changed = run.shuffle && this.outputs.add(run.shuffle.id, partition, slot.id, output!);
    for (const other of this.jobs.keys()) this.guarded(other, () => other.finished(run.key, partition));
    if (changed) this.rollBack(run.shuffle.id);
  }

  private failed(
    { job, run, info }: Attempt,
    failure: TaskFailure,
    kind: "failure" | "loss",
    metrics?: TaskMetrics,
  ): void {
    const ending = job.failure ? { outcome: "cancelled" as const } : { outcome: "failed" as const, error: failure };
    this.options.emit("taskEnd", { ...info, metrics, ...ending });
    const history = run.history(info.partition);
    const forGood =
      kind === "loss"
        ? ++history.losses >= MAX_LOSSES
        : ++history.failures >= this.options.maxFailures || !failure.retryable;
    if (forGood) this.fail(job, new TaskFailedError(failure, run.stage, info.partition, history.attempts));
    for (const other of this.jobs.keys()) other.requeue(run.key, info.partition);
  }

  /**
   * A partition that was computed again has sent its records to other buckets than before. Whatever was made from the
   * old output would, together with what is yet to be made from the new, lose some records and repeat others.
   */
  private rollBack(shuffleId: number): void {
    this.options.shuffleChanged?.(shuffleId);
    const derived = this.outputs.derivedFrom(shuffleId);
    for (const key of derived) {
      const [kind, id] = key.split(" ");
      if (kind === "cache") this.options.dropCache(Number(id));
      else this.outputs.release("shuffle", Number(id));
    }
    derived.add(keyOf({ kind: "shuffle", id: shuffleId }));
    for (const attempt of this.attempts.values()) {
      attempt.stale ||= attempt.run.stage.inputs.some((input) => derived.has(keyOf(input)));
    }
    for (const job of this.jobs.keys()) job.invalidate(derived);
    this.replan();
  }

  private replan(): void {
    for (const job of this.jobs.keys()) this.guarded(job, () => job.plan());
  }

  /** Runs code of the job's own, whose error fails that job alone. */
  private guarded(job: JobRun, action: () => void): boolean {
    try {
      action();
      return true;
    } catch (error) {
      this.fail(job, error);
      return false;
    }
  }

  private fail(job: JobRun, error: unknown): void {
    if (job.failure) return;
    job.failure = { error };
    for (const attempt of this.attempts.values()) if (attempt.job === job) attempt.slot.cancel();
  }
}

function executorError({ reason, outOfMemory }: ExecutorEnd): FiresteelError {
  if (outOfMemory) {
    return new FiresteelError(
      "EXECUTOR_OUT_OF_MEMORY",
      "the task's executor aborted, as Node does when it runs out of memory. Raise spark.executor.memory, or use " +
        "more partitions. One key's group, and a partition that mapPartitions() or glom() hands over, must fit.",
    );
  }
  return new FiresteelError(
    "EXECUTOR_LOST",
    `the task's executor ${reason}. If the system killed it for its memory, lower spark.executor.memory or use ` +
      "fewer executors. Otherwise look for a process.exit() or a crashing native module in the task.",
  );
}
