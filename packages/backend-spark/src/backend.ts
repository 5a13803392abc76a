import type { Backend, BackendOptions, BlockKind, Emit, Job } from "@firesteel/core/backend";
import { Cluster } from "./cluster.js";
import type { Frame } from "./frame.js";
import { GraphSender } from "./graph.js";
import { JobTracker, ShuffleChanged } from "./jobs.js";
import { Bridge } from "./launch/bridge.js";
import { validateMaster } from "./launch/master.js";
import { Shipper } from "./shipping/shipper.js";
import { SqlJobs } from "./sql-jobs.js";
import { SqlService } from "./sql-service.js";

/** How long Spark's log is given to arrive, when Spark has ended the application. */
const LAST_WORDS_MILLIS = 500;

/** How often a job is run, if a shuffle changes under it each time. */
const MAX_RUNS = 4;

const warn = (message: string): void => process.emitWarning(message, { type: "FiresteelWarning" });

/** Has Spark schedule the stages, and run their tasks in Node processes beside its executors. */
export class SparkBackend implements Backend {
  private readonly emit: Emit;
  private readonly cluster: Cluster;
  private readonly bridge: Bridge;
  private readonly shipper: Shipper;
  private readonly graph: GraphSender;
  private readonly jobs: JobTracker;
  private readonly sql: SqlService;
  /** Wakes each job that waits for the cluster. */
  private readonly waiting = new Set<() => void>();
  private failure?: Error;
  /** If so, the JVM has loaded all that a job needs, and the application was not cut short. */
  private lastJobSucceeded = false;

  constructor({ master, appName, settings, emit, shuffleChanged, taskTimeout, ownJobs }: BackendOptions) {
    validateMaster(master);
    // Core hands these to addFile, which also takes folders and aliases.
    const { "spark.files": _files, ...forSpark } = settings;
    const send = (frame: Frame): void => this.bridge.send(frame);
    this.emit = emit;
    this.cluster = new Cluster(master, settings, emit);
    this.bridge = new Bridge(
      master,
      { ...forSpark, "spark.app.name": appName, "spark.firesteel.taskTimeout": String(taskTimeout ?? 0) },
      { onFrame: (frame) => this.handle(frame), onFailure: (error) => this.fail(error) },
    );
    this.shipper = new Shipper(settings, this.bridge.scratch);
    this.graph = new GraphSender(send, (jobId) => this.jobs.isRunning(jobId), shuffleChanged);
    const sqlJobs = new SqlJobs(send, emit, ownJobs!.nextId);
    this.jobs = new JobTracker(send, emit, this.graph, sqlJobs);
    this.sql = new SqlService({
      state: () => this.bridge.sqlState,
      group: ownJobs!.group,
      enter: (signal, giveUp) => this.enter(signal, giveUp),
      send: (frame, { job, operation } = {}) => {
        if (!job) return send(frame);
        sqlJobs.handOver(job, operation === "defineRows");
        this.sendJob(job, frame);
      },
    });
  }

  get defaultParallelism(): number {
    return this.cluster.slots;
  }

  async runJob(job: Job): Promise<Uint8Array[]> {
    for (let runs = 1; ; runs++) {
      try {
        return await this.runOnce(job);
      } catch (error) {
        if (!(error instanceof ShuffleChanged) || runs === MAX_RUNS) throw error;
      }
    }
  }

  private async runOnce(job: Job): Promise<Uint8Array[]> {
    this.lastJobSucceeded = false;
    const leave = await this.enter(job.signal, (error) => this.jobs.cancelJob(job.id, error));
    try {
      job.signal.throwIfAborted();
      if (this.failure) throw this.failure;
      if (job.partitions.length === 0) return [];
      this.sendJob(job);
      const results = await this.jobs.track(job);
      this.lastJobSucceeded = true;
      return results;
    } finally {
      leave();
    }
  }

  /** Waits until the cluster takes jobs, and watches it until the function that it gives is called. */
  private async enter(signal: AbortSignal, onGiveUp: (error: Error) => void): Promise<() => void> {
    let timedOut: Error | undefined;
    let seconds = 0;
    let wasUp = this.bridge.isUp;
    // This timer is also what keeps the process alive. The cluster is not blamed for the time that the JVM takes to start.
    const timer = setInterval(() => {
      seconds = this.cluster.canRunTasks || wasUp !== this.bridge.isUp ? 0 : seconds + 1;
      wasUp = this.bridge.isUp;
      if (seconds < this.cluster.timeout.seconds) return;
      seconds = 0;
      if (!wasUp) return warn(`Spark's driver is still starting.${this.bridge.log}`);
      const { error, giveUp } = this.cluster.explainWait(this.bridge.log);
      if (!giveUp) return warn(error.message);
      onGiveUp(error);
      timedOut = error;
      this.wake();
    }, 1000);
    while (!this.cluster.takesJobs && !this.failure && !timedOut && !signal.aborted) await this.change(signal);
    if (!signal.aborted && !this.failure && !timedOut) return () => clearInterval(timer);
    clearInterval(timer);
    throw signal.aborted ? signal.reason : (this.failure ?? timedOut);
  }

  private sendJob(job: Job, head?: Frame): void {
    const { workerBytes } = this.cluster;
    this.graph.sendJob(job, () => this.shipper.update(workerBytes).forEach((frame) => this.bridge.send(frame)), head);
  }

  service(name: string): unknown {
    return name === "spark-sql" ? this.sql : undefined;
  }

  addFile(path: string, name: string): void {
    if (!this.failure) this.shipper.addFile(path, name);
  }

  async release(kind: BlockKind, id: number): Promise<void> {
    this.graph.release(kind, id);
  }

  cleanShuffle(id: number): void {
    this.graph.cleanShuffle(id);
  }

  detachCache(id: number): void {
    this.graph.detachCache(id);
  }

  stop(): Promise<void> {
    if (this.lastJobSucceeded) this.bridge.archiveClasses();
    return this.bridge.stop();
  }

  kill(): void {
    if (this.lastJobSucceeded) this.bridge.archiveClasses();
    this.bridge.kill();
  }

  private change(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiting.delete(wake);
        signal.removeEventListener("abort", wake);
        resolve();
      };
      this.waiting.add(wake);
      signal.addEventListener("abort", wake);
    });
  }

  private wake(): void {
    for (const wake of this.waiting) wake();
  }

  private fail(error: Error): void {
    this.failure = error;
    this.jobs.failAll(error);
    this.sql.failAll(error);
    this.wake();
  }

  private handle(frame: Frame): void {
    switch (frame.type) {
      case "ready": {
        this.cluster.onReady(frame);
        const ui = frame.nextString();
        if (ui && process.stderr.isTTY) process.stderr.write(`Spark UI: ${ui}\n`);
        return this.wake();
      }
      case "executorAdded":
        this.cluster.onExecutorAdded(frame.nextString(), frame.nextString(), frame.nextNumber());
        return this.wake();
      case "executorRemoved":
        return this.cluster.onExecutorRemoved(frame.nextString(), frame.nextString());
      case "blockUpdated": {
        const [rddId, partition, memoryBytes, diskBytes] = frame.remainingNumbers();
        return this.emit("blockUpdated", { rddId, partition, executorId: frame.nextString(), memoryBytes, diskBytes });
      }
      case "sqlMessage":
      case "sqlPlan":
      case "sqlEnd":
        return this.sql.handle(frame);
      case "fatal":
        return this.bridge.lost(`Spark failed: ${frame.nextString()}\n`);
      case "applicationEnded":
        return void setTimeout(() => this.bridge.lost("Spark has ended the application."), LAST_WORDS_MILLIS).unref();
      default:
        return this.jobs.handle(frame);
    }
  }
}
