// The jobs that Spark SQL starts by itself, as Firesteel's events. java/firesteel/spark/SqlEvents.java reports them.
import type { JobGroupInfo, Outcome, RddInfo, StageInfo, TaskMetrics } from "@firesteel/core";
import type { BackendOptions, Emit, Job } from "@firesteel/core/backend";
import { Frame } from "./frame.js";

const STAGES_REMEMBERED = 10_000;

/** What a job was started for. It goes to the JVM with each call, and comes back with each job. */
export interface SqlAction {
  readonly name: string;
  readonly group?: JobGroupInfo;
}

/** A stage's id is Firesteel's if it writes the shuffle of an RDD, and otherwise negative. */
interface SparkStage {
  readonly id: number;
  readonly numPartitions: number;
  readonly parents: readonly number[];
  /** Parents first. Those of one operator share a `scope`. `feeder` is the stage that an RDD stands for, or -1. */
  readonly rdds: readonly { id: number; scope: string; name: string; parents: number[]; feeder: number }[];
}

interface SqlJob {
  readonly id: number;
  readonly stages: readonly SparkStage[];
}

/** Spark gives this reason for a job that was cancelled, and for its stages. */
export const isCancellation = (reason: string): boolean => reason.startsWith("[SPARK_JOB_CANCELLED");

/** In the order of Events.java. */
const METRICS = [
  "recordsRead",
  "recordsWritten",
  "shuffleRecordsRead",
  "shuffleBytesRead",
  "shuffleRecordsWritten",
  "shuffleBytesWritten",
  "spilledBytes",
  "resultBytes",
] as const;

/** What Spark has counted of a task, if anything. It does not see the records that Node workers read for it. */
export function sparksMetrics(counts: readonly number[], fedRecords: number): TaskMetrics | undefined {
  if (counts.length === 0) return undefined;
  const metrics = Object.fromEntries(METRICS.map((name, at) => [name, counts[at]])) as unknown as TaskMetrics;
  return { ...metrics, recordsRead: metrics.recordsRead + fedRecords };
}

export class SqlJobs {
  /** The last whose stage was handed to Spark SQL. It takes the reports of the tasks that no job of core's has started. */
  planned?: Job;
  /** By Spark's id. */
  private readonly jobs = new Map<number, SqlJob>();
  /** Our ids for the stages of running jobs. */
  private readonly stageIds = new Map<number, number>();
  /** The stages of the RDDs that queries read. The oldest come first. */
  private readonly described = new Map<number, StageInfo>();

  constructor(
    private readonly send: (frame: Frame) => void,
    private readonly emit: Emit,
    private readonly nextId: NonNullable<BackendOptions["ownJobs"]>["nextId"],
  ) {}

  /** `hasRows` tells an RDD that queries read from the stage that serves a function. */
  handOver(job: Job, hasRows: boolean): void {
    this.planned = job;
    for (const stage of (hasRows && job.stages) || []) {
      this.described.delete(stage.id);
      this.described.set(stage.id, stage);
      if (this.described.size > STAGES_REMEMBERED) this.described.delete(this.described.keys().next().value!);
    }
  }

  givesRows(stageId: number): boolean {
    return this.described.has(stageId);
  }

  /** The id that events have for a stage of the JVM's frames. It stays negative if no running job has the stage. */
  stageId(given: number): number {
    return this.stageIds.get(given) ?? given;
  }

  ownerOf(stageId: number): number | undefined {
    return this.jobsWith(stageId)[0]?.[1].id;
  }

  cancelAllWith(stageId: number, error: Error): void {
    for (const [sparkId] of this.jobsWith(stageId)) this.send(new Frame("cancelSql").add(sparkId, error.message));
  }

  onStarted(sparkId: number, frame: Frame): void {
    const { name, group } = JSON.parse(frame.nextString()) as SqlAction;
    const stages = JSON.parse(frame.nextString()) as SparkStage[];
    for (const { id } of stages) if (id < 0 && !this.stageIds.has(id)) this.stageIds.set(id, this.nextId("stage"));
    const jobId = this.nextId("job");
    this.jobs.set(sparkId, { id: jobId, stages });
    this.emit("jobStart", { jobId, name, stages: this.describe(stages, name), ...(group && { group }) });
  }

  /** `beforeEnd` gets our id for the job, which by then owns no stage. */
  onEnded(sparkId: number, frame: Frame, beforeEnd: (jobId: number) => void): void {
    const job = this.jobs.get(sparkId);
    if (!job) return;
    const [succeeded, reason] = [frame.nextFlag(), frame.nextString()];
    this.jobs.delete(sparkId);
    for (const { id } of job.stages) if (this.ownerOf(this.stageId(id)) === undefined) this.stageIds.delete(id);
    beforeEnd(job.id);
    const outcome: Outcome = succeeded ? "succeeded" : isCancellation(reason) ? "cancelled" : "failed";
    const error = { name: "SparkException", message: reason.split("\n\tat ")[0], stack: reason };
    this.emit("jobEnd", { jobId: job.id, outcome, ...(outcome === "failed" && { error }) });
  }

  private jobsWith(stageId: number): [number, SqlJob][] {
    return [...this.jobs].filter(([, { stages }]) => stages.some(({ id }) => this.stageId(id) === stageId));
  }

  /** Each of Spark's operators shows as one RDD, and an RDD of ours as the steps that made it. */
  private describe(stages: readonly SparkStage[], name: string): StageInfo[] {
    const location = name.replace(/^.*? at /, "");
    const ids = new Map<number, number>();
    return stages.map((stage) => {
      const known = this.described.get(stage.id);
      if (known) return known;
      const rdds: RddInfo[] = [];
      const operators = new Map<string, RddInfo & { parents: number[] }>();
      for (const { id, scope, name: operation, parents, feeder } of stage.rdds) {
        const steps = this.described.get(feeder)?.rdds;
        if (steps?.length) {
          rdds.push(...steps.filter((step) => !rdds.includes(step)));
          ids.set(id, steps.at(-1)!.id);
        } else if (scope) {
          if (!operators.has(scope)) operators.set(scope, { id: this.nextId("rdd"), operation, location, parents: [] });
          const operator = operators.get(scope)!;
          if (!rdds.includes(operator)) rdds.push(operator);
          ids.set(id, operator.id);
          const inputs = parents.flatMap((parent) => ids.get(parent) ?? []);
          operator.parents = [...new Set([...operator.parents, ...inputs])].filter((input) => input !== operator.id);
        }
      }
      const parents = stage.parents.map((id) => this.stageId(id));
      return { id: this.stageId(stage.id), name, numPartitions: stage.numPartitions, parents, rdds };
    });
  }
}
