import type { CallSite } from "@firesteel/closure/internal";
import { resultTooLarge } from "@firesteel/values/internal";
import { readSetting } from "../config/settings.js";
import { type Job, TaskFailedError } from "../contracts/backend.js";
import type { JobGroupInfo } from "../contracts/events.js";
import type { JobContext } from "../contracts/formats.js";
import { formatContext } from "../files/format-context.js";
import { describeStages } from "../plan/describe.js";
import type { PlanNode } from "../plan/node.js";
import { JobGraph } from "../plan/stages.js";
import { decodeMessage } from "../plumbing/message.js";
import { decodeRecords } from "../storage/blocks.js";
import type { Engine } from "./engine.js";
import { JobSeries } from "./shuffle-changes.js";
import { errorInfo, taskError } from "./task-error.js";

export interface CollectOptions {
  /** All of them unless given. */
  readonly partitions?: readonly number[];
  /** For a pass that only prepares the action, such as sampling: what it adds to accumulators is not counted. */
  readonly preparatory?: boolean;
  /** Whether the action is right even if later jobs see other records, as it is with a sample of keys. */
  readonly approximate?: boolean;
}

/** The accumulator scope of all planned jobs, in which every run of a partition counts. */
const PLANNED = "planned";

/** One action, and the jobs that it runs. */
export class Run {
  /** What its jobs have computed. */
  readonly roots = new Set<PlanNode>();
  private jobFailed = false;

  constructor(
    private readonly engine: Engine,
    readonly site: CallSite,
    readonly signal: AbortSignal,
    private readonly group?: JobGroupInfo,
    private readonly series = new JobSeries(engine.shuffleChanges),
  ) {}

  /** Gives up on `promise` if the action is cancelled. */
  unlessCancelled<T>(promise: Promise<T>): Promise<T> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      const cancel = (): void => reject(signal.reason);
      if (signal.aborted) cancel();
      signal.addEventListener("abort", cancel);
      void promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", cancel));
    });
  }

  jobContext(jobId: string, signal = this.signal): JobContext {
    const { defaultParallelism, onStop } = this.engine;
    return { ...formatContext(this.engine, jobId, signal), defaultParallelism, onStop };
  }

  async partitionsOf(node: PlanNode): Promise<number[]> {
    await node.settle(this);
    return Array.from({ length: node.body.numPartitions }, (_, partition) => partition);
  }

  /** Runs a job, and gives the records of each partition. */
  async collect(node: PlanNode, options: CollectOptions = {}): Promise<unknown[][]> {
    await node.settle(this);
    const partitions = options.partitions ?? (await this.partitionsOf(node));
    if (!options.preparatory) this.roots.add(node);
    if (partitions.length === 0) return [];
    const results = await this.runJob(node, partitions, options.preparatory ?? false);
    if (!options.approximate) this.series.add(node);
    return results.map((result) =>
      result.length === 0 ? [] : concatenate((decodeMessage(result) as Uint8Array[]).map(decodeRecords)),
    );
  }

  /** A job that is not run, for a back end that computes its stage within work of its own, as often as that needs. */
  async plan(node: PlanNode): Promise<Job> {
    const { engine, signal, site } = this;
    const partitions = await this.partitionsOf(node);
    for (const prepare of engine.beforeJob) await prepare(this);
    signal.throwIfAborted();
    const stage = new JobGraph().stage(node, engine.nextId("stage"), PLANNED);
    return {
      id: engine.nextId("job"),
      name: `${site.operation} at ${site.location}`,
      stage,
      stages: describeStages(node, stage.id),
      partitions,
      signal,
      report(report) {
        engine.variables.count(report);
        engine.variables.forgetScope(PLANNED);
      },
      admitResult() {},
    };
  }

  /** Makes a failed job of an error that none of its jobs has told of. */
  failed(error: unknown): void {
    const { engine, signal, site, group } = this;
    if (this.jobFailed || signal.aborted || engine.stopped || !engine.isObserved) return;
    const [jobId, name] = [engine.nextId("job"), `${site.operation} at ${site.location}`];
    engine.emit("jobStart", { jobId, name, stages: [], ...(group && { group }) });
    this.announceEnd(jobId, error);
  }

  private announceEnd(jobId: number, error: unknown): void {
    this.jobFailed = true;
    if (this.signal.aborted) this.engine.emit("jobEnd", { jobId, outcome: "cancelled" });
    else this.engine.emit("jobEnd", { jobId, outcome: "failed", error: errorInfo(error) });
  }

  private async runJob(node: PlanNode, partitions: readonly number[], preparatory: boolean): Promise<Uint8Array[]> {
    const { engine, signal, site, group } = this;
    for (const prepare of engine.beforeJob) await prepare(this);
    signal.throwIfAborted();
    const jobId = engine.nextId("job");
    const scope = `job ${jobId}`;
    const limit = readSetting(engine.settings, "spark.driver.maxResultSize");
    const sizes = new Map<number, number>();
    let total = 0;
    const job: Job = {
      id: jobId,
      get name() {
        return `${site.operation} at ${site.location}`;
      },
      group,
      stage: new JobGraph().stage(node, engine.nextId("stage"), scope),
      partitions,
      signal,
      report: (report) => engine.variables.count(report, preparatory ? scope : undefined),
      admitResult(partition, bytes) {
        total += bytes - (sizes.get(partition) ?? 0);
        sizes.set(partition, bytes);
        if (total > limit) throw resultTooLarge(limit);
      },
    };
    if (engine.isObserved)
      engine.emit("jobStart", {
        jobId,
        name: job.name,
        stages: describeStages(node, job.stage.id),
        ...(group && { group }),
      });
    try {
      const results = await engine.runJob(job, node);
      engine.emit("jobEnd", { jobId, outcome: "succeeded" });
      return results;
    } catch (thrown) {
      const error = thrown instanceof TaskFailedError ? taskError(thrown) : thrown;
      this.announceEnd(jobId, error);
      throw error;
    } finally {
      engine.variables.forgetScope(scope);
    }
  }
}

/** As `flat()`, which is several times slower. */
export function concatenate<T>(arrays: readonly T[][]): T[] {
  if (arrays.length === 1) return arrays[0];
  const all: T[] = [];
  for (const array of arrays) for (let i = 0; i < array.length; i++) all.push(array[i]);
  return all;
}
