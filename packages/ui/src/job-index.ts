import type { ErrorInfo, FiresteelEvent, StageInfo, TaskInfo, TaskMetrics } from "@firesteel/core";
import type * as View from "./client/views.js";
import { FailureList } from "./failure-list.js";
import { noWork, replaceShare, taskKey } from "./work.js";

export interface Stage {
  info: StageInfo;
  /** Over all its jobs. */
  readonly view: View.StageView;
  readonly jobIds: Set<number>;
  /** Those of its jobs that have not ended. */
  readonly openJobs: Set<Job>;
  readonly failures: FailureList;
}

export interface Job {
  readonly view: View.JobView;
  /** This job's own run of each of its stages. */
  readonly runs: Map<number, View.StageView>;
  readonly failures: FailureList;
  /** The tasks that another job ran while this one was waiting for them too. */
  readonly shared: WeakSet<View.TaskView>;
}

type StageKey = Pick<TaskInfo, "jobId" | "stageId">;

const pendingStage = ({ id, name }: StageInfo): View.StageView => ({ id, name, status: "pending", ...noWork() });

/** The jobs, stages and tasks of an application, and their totals. */
export class JobIndex {
  /** A task that several jobs need counts once here. */
  readonly work = noWork();
  readonly counts = { running: 0, succeeded: 0, failed: 0, cancelled: 0, interrupted: 0 };
  readonly jobs = new Map<number, Job>();
  readonly stages = new Map<number, Stage>();
  /** In the order in which they started. */
  tasks: View.TaskView[] = [];
  private readonly running = new Map<string, View.TaskView>();
  private lastRddId = -1;

  constructor(
    private readonly executors: ReadonlyMap<string, View.ExecutorView>,
    private readonly retention: { readonly jobs: number; readonly tasks: number },
  ) {}

  startJob({ jobId: id, name, stages, group, time: start }: FiresteelEvent<"jobStart">): void {
    const view: View.JobView = { id, name, status: "running", stageIds: stages.map((s) => s.id), start, ...noWork() };
    if (group) view.group = group;
    const job: Job = { view, runs: new Map(), failures: new FailureList(), shared: new WeakSet() };
    for (const info of stages) {
      const stage = this.stages.get(info.id) ?? {
        info,
        view: pendingStage(info),
        jobIds: new Set(),
        openJobs: new Set(),
        failures: new FailureList(),
      };
      this.stages.set(info.id, stage);
      stage.info = info;
      stage.jobIds.add(id);
      stage.openJobs.add(job);
      for (const rdd of info.rdds) this.lastRddId = Math.max(this.lastRddId, rdd.id);
      const run = pendingStage(info);
      job.runs.set(info.id, run);
      if (stage.view.status === "succeeded") run.status = "skipped";
      else this.expectTasks(job, run, Math.max(0, info.numPartitions - stage.view.tasks.succeeded));
    }
    this.jobs.set(id, job);
    this.counts.running++;
    this.forgetOldJobs();
  }

  endJob(jobId: number, outcome: View.Ending, end: number, error?: ErrorInfo): void {
    const job = this.jobs.get(jobId);
    if (job?.view.status !== "running") return;
    const cutShort = outcome === "interrupted" ? outcome : "cancelled";
    for (const task of this.running.values()) if (task.jobId === jobId) this.closeTask(task, cutShort, end);
    for (const run of job.runs.values()) {
      const stage = this.stages.get(run.id)!;
      if (outcome === "succeeded") this.expectTasks(job, run, run.tasks.succeeded);
      if (run.status === "running") this.endStage({ jobId, stageId: run.id }, outcome, end);
      stage.openJobs.delete(job);
      for (const view of stage.openJobs.size === 0 ? [run, stage.view] : [run]) {
        if (view.status === "pending") view.status = outcome === "succeeded" ? "skipped" : cutShort;
      }
    }
    Object.assign(job.view, { status: outcome, end, error });
    this.counts.running--;
    this.counts[outcome]++;
  }

  endAll(outcome: View.Ending, end: number): void {
    for (const jobId of this.jobs.keys()) this.endJob(jobId, outcome, end);
  }

  startStage({ jobId, stageId, numTasks }: FiresteelEvent<"stageStart">): void {
    const views = this.stageViews({ jobId, stageId });
    for (const view of views) Object.assign(view, { status: "running", end: undefined });
    if (views.length > 0) this.expectTasks(this.jobs.get(jobId)!, views[1], views[1].tasks.succeeded + numTasks);
  }

  /** A stage that one job gives up goes on for as long as another runs it. */
  endStage(key: StageKey, status: View.Ending, end: number): void {
    const [whole, run] = this.stageViews(key);
    if (!run) return;
    Object.assign(run, { status, end });
    const runs = this.openRuns(key.stageId);
    for (const [job, each] of status === "succeeded" ? runs : []) {
      if (each.status === "pending") each.status = "skipped";
      if (each === run || each.status === "skipped") this.expectTasks(job, each, each.tasks.succeeded);
    }
    const goesOn = runs.some(([, other]) => other.status === "running");
    if (status === "succeeded" || !goesOn) Object.assign(whole, { status, end });
  }

  startTask({ jobId, stageId, partition, attempt, executorId, time }: FiresteelEvent<"taskStart">): void {
    const task: View.TaskView = { jobId, stageId, partition, attempt, executorId, status: "running", start: time };
    this.closeTask(this.running.get(taskKey(task)), "cancelled", time);
    this.running.set(taskKey(task), task);
    this.tasks.push(task);
    for (const owner of this.ownersOf(task)) owner.tasks.running++;
    // The time that a stage waits for an executor is not its own.
    for (const view of this.stageViews(task)) view.start ??= time;
    const executor = this.executors.get(executorId);
    if (executor) executor.tasks.total++;
    // Trimming in steps keeps the cost of an event constant.
    if (this.tasks.length > this.retention.tasks * 1.1) this.tasks = this.tasks.slice(-this.retention.tasks);
  }

  progressTask(event: FiresteelEvent<"taskProgress">): void {
    const task = this.running.get(taskKey(event));
    if (task) this.measureTask(task, event.metrics);
  }

  endTask(event: FiresteelEvent<"taskEnd">): void {
    const { jobId, stageId, outcome, error, time, metrics } = event;
    if (outcome === "failed" && error) {
      for (const owner of [this.jobs.get(jobId), this.stages.get(stageId)]) owner?.failures.add(event, error);
    }
    const task = this.running.get(taskKey(event));
    this.closeTask(task, outcome, time, metrics);
    if (task && outcome === "succeeded") this.share(task);
  }

  nameRdd(rddId: number, name: string): void {
    // Most are named before any job has used them.
    if (rddId > this.lastRddId) return;
    for (const stage of this.stages.values()) {
      const { rdds } = stage.info;
      if (!rdds.some(({ id }) => id === rddId)) continue;
      stage.info = { ...stage.info, rdds: rdds.map((rdd) => (rdd.id === rddId ? { ...rdd, name } : rdd)) };
    }
  }

  /** A task is done for every job that is running its stage. Its records and bytes stay with the job that ran it. */
  private share(task: View.TaskView): void {
    for (const [job, run] of this.openRuns(task.stageId)) {
      if (job.view.id !== task.jobId && run.status === "running") {
        job.shared.add(task);
        run.start ??= Math.max(task.start, job.view.start!);
        for (const { tasks } of [run, job.view]) {
          tasks.succeeded++;
          tasks.shared = (tasks.shared ?? 0) + 1;
        }
      }
    }
    // What was lost and is computed again comes on top of what was expected.
    for (const [job, run] of this.openRuns(task.stageId)) {
      if (run.tasks.succeeded > run.tasks.total) this.expectTasks(job, run, run.tasks.succeeded);
    }
  }

  private expectTasks(job: Job, run: View.StageView, total: number): void {
    job.view.tasks.total += total - run.tasks.total;
    run.tasks.total = total;
    const { tasks } = this.stages.get(run.id)!.view;
    const left = this.openRuns(run.id)
      .filter(([, { status }]) => status === "running" || status === "pending")
      .reduce((most, [, other]) => Math.max(most, other.tasks.total - other.tasks.succeeded), 0);
    this.work.tasks.total += tasks.succeeded + left - tasks.total;
    tasks.total = tasks.succeeded + left;
  }

  private measureTask(task: View.TaskView, metrics: TaskMetrics | undefined): void {
    replaceShare(this.ownersOf(task), task.metrics, metrics);
    task.metrics = metrics && { ...metrics };
  }

  private closeTask(task: View.TaskView | undefined, outcome: View.Ending, end: number, metrics?: TaskMetrics): void {
    if (!task) return;
    // How far an interrupted task had come may tell why its driver died.
    if (outcome !== "interrupted") this.measureTask(task, outcome === "succeeded" ? metrics : undefined);
    this.running.delete(taskKey(task));
    task.status = outcome;
    task.end = end;
    for (const { tasks } of this.ownersOf(task)) {
      tasks.running--;
      if (outcome === "succeeded" || outcome === "failed") tasks[outcome]++;
    }
    const executor = this.executors.get(task.executorId);
    if (executor) executor.taskTime += end - task.start;
  }

  private openRuns(stageId: number): [Job, View.StageView][] {
    return Array.from(this.stages.get(stageId)?.openJobs ?? [], (job) => [job, job.runs.get(stageId)!]);
  }

  /** The stage over all jobs, then the given job's run of it. */
  private stageViews({ jobId, stageId }: StageKey): View.StageView[] {
    const stage = this.stages.get(stageId);
    const run = this.jobs.get(jobId)?.runs.get(stageId);
    return stage && run ? [stage.view, run] : [];
  }

  private ownersOf(task: TaskInfo): View.Work[] {
    const owners = [this.work, this.jobs.get(task.jobId)?.view, this.executors.get(task.executorId)];
    return [...owners.filter((owner) => owner !== undefined), ...this.stageViews(task)];
  }

  private forgetOldJobs(): void {
    for (const [id, job] of this.jobs) {
      if (this.jobs.size <= this.retention.jobs) return;
      if (job.view.status === "running") continue;
      this.jobs.delete(id);
      for (const stageId of job.runs.keys()) {
        const jobIds = this.stages.get(stageId)?.jobIds;
        jobIds?.delete(id);
        if (jobIds?.size === 0) this.stages.delete(stageId);
      }
    }
  }
}
