import { FiresteelError } from "@firesteel/core";
import type { Emit } from "@firesteel/core/backend";
import type { Frame } from "./frame.js";
import { isStandalone } from "./launch/master.js";
import type { LogTail } from "./launch/spark-submit.js";
import { ownSettings, requestedSlots, startTimeout, WORKER_MEMORY, type Settings } from "./settings.js";

const MIN_WORKER_BYTES = 256 * 2 ** 20;

/** Settings as Spark has resolved them. */
interface Application {
  readonly executorBytes: number;
  readonly executorCores: number;
  readonly taskCpus: number;
  readonly dynamicAllocation: boolean;
}

/** What the cluster has granted so far. */
export class Cluster {
  readonly timeout: { seconds: number; chosen: boolean };
  private readonly chosenWorkerBytes?: number;
  private application?: Application;
  private hasLostExecutors = false;
  /** The cores of each executor. */
  private readonly executors = new Map<string, number>();
  /** Executors can arrive before the settings that their events need. */
  private readonly unannounced: (() => void)[] = [];

  constructor(
    private readonly master: string,
    private readonly settings: Settings,
    private readonly emit: Emit,
  ) {
    this.timeout = startTimeout(settings);
    this.chosenWorkerBytes = ownSettings(settings)[WORKER_MEMORY];
  }

  get isConnected(): boolean {
    return this.application !== undefined;
  }

  /** A standalone master grants executors even if they have fewer cores than one task needs. */
  get canRunTasks(): boolean {
    for (const cores of this.executors.values()) if (cores >= (this.application?.taskCpus ?? 1)) return true;
    return false;
  }

  /** With dynamic allocation, only a job makes executors appear. */
  get takesJobs(): boolean {
    return this.application !== undefined && (this.canRunTasks || this.application.dynamicAllocation);
  }

  get slots(): number {
    const granted = [...this.executors.values()].reduce((sum, cores) => sum + this.slotsOf(cores), 0);
    return Math.max(2, granted, requestedSlots(this.settings));
  }

  /** The workers of an executor share as much memory as its JVM has. */
  get workerBytes(): number {
    const { executorBytes, executorCores } = this.application!;
    const cores = [...this.executors.values()].reduce((a, b) => Math.max(a, b), executorCores);
    return this.chosenWorkerBytes ?? Math.max(MIN_WORKER_BYTES, Math.floor(executorBytes / this.slotsOf(cores)));
  }

  onReady(frame: Frame): void {
    const [megabytes, executorCores, taskCpus, dynamic] = frame.remainingNumbers();
    this.application = {
      executorBytes: megabytes * 2 ** 20,
      executorCores,
      taskCpus,
      dynamicAllocation: dynamic !== 0,
    };
    for (const announce of this.unannounced.splice(0)) announce();
  }

  onExecutorAdded(executorId: string, host: string, cores: number): void {
    this.executors.set(executorId, cores);
    this.whenReady(() =>
      this.emit("executorAdded", { executorId, host, memoryBytes: this.workerBytes * this.slotsOf(cores) }),
    );
  }

  onExecutorRemoved(executorId: string, reason: string): void {
    if (!this.executors.delete(executorId)) return;
    this.hasLostExecutors = true;
    // Spark gives only words, and these are its words for an executor that it has let go.
    const crashed = /^Executor killed by driver|decommission/i.test(reason) ? false : undefined;
    this.whenReady(() => this.emit("executorRemoved", { executorId, reason, crashed }));
  }

  /** Why a job has not started within the timeout, and whether to give up. A queue on YARN may rightly take hours. */
  explainWait(log: LogTail): { error: FiresteelError; giveUp: boolean } {
    const { master, timeout } = this;
    const standalone = isStandalone(master);
    const longer = `To wait longer than ${timeout.seconds} s, set firesteel.spark.startTimeout.`;
    if (!this.isConnected && (standalone || log.isRetryingToConnect)) {
      const check = standalone
        ? "Check that this is the master's own port, usually 7077, and that it runs the same version of Spark."
        : "Check the addresses in the cluster's configuration (HADOOP_CONF_DIR, for YARN).";
      const message = `${master} has not answered. ${check} ${longer}${log}`;
      return { error: new FiresteelError("MASTER_UNREACHABLE", message, { retryable: true }), giveUp: true };
    }
    const { executorBytes, executorCores = 1, taskCpus = 1, dynamicAllocation } = this.application ?? {};
    // An application that has had executors does fit, and may have hours of work to lose.
    const giveUp = timeout.chosen || (standalone && !dynamicAllocation && !this.hasLostExecutors);
    const cores = Math.max(executorCores, taskCpus);
    const each = executorBytes ? ` Each needs ${executorBytes / 2 ** 20} MiB and ${cores} core(s).` : "";
    const message =
      `${master} has no executor for this application.${each} Either no machine has that much, and ` +
      "spark.executor.memory, spark.executor.cores or spark.task.cpus must be lowered, or the cluster is busy. " +
      `${giveUp ? longer : "Still waiting."}${log}`;
    return { error: new FiresteelError("NO_EXECUTORS", message, { retryable: true }), giveUp };
  }

  private whenReady(announce: () => void): void {
    if (this.application) announce();
    else this.unannounced.push(announce);
  }

  private slotsOf(cores: number): number {
    return Math.max(1, Math.floor(cores / (this.application?.taskCpus ?? 1)));
  }
}
