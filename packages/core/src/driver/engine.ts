import { callSite, type CallSite, capture, prepareToCapture, type Shipment } from "@firesteel/closure/internal";
import { FiresteelError } from "@firesteel/values/internal";
import { readSetting, type Settings } from "../config/settings.js";
import {
  type Backend,
  type BlockKind,
  type Job,
  type OwnJobs,
  TaskFailedError,
  type TaskFailure,
} from "../contracts/backend.js";
import type { Emit, EventBodies, FiresteelEvent } from "../contracts/events.js";
import type { FileSystem } from "../contracts/file-system.js";
import type { StorageLevel } from "../contracts/storage-level.js";
import { Resources, type FormatEnvironment, uniqueId } from "../files/format-context.js";
import { dependenciesOf, type PlanNode, postOrder, type ShuffleLink } from "../plan/node.js";
import type { PlanOwner } from "../plan/owner.js";
import { Checkpoints } from "./checkpoints.js";
import { type Blocks, Cleaner } from "./cleaner.js";
import { ContextTypes } from "./context-types.js";
import { type Cancel, cancelling, type JobGroup, JobGroups } from "./job-groups.js";
import { LastWork } from "./last-work.js";
import type { ListedModules } from "./listed-modules.js";
import { createBackend } from "./masters.js";
import { Run } from "./run.js";
import { SharedVariables } from "./shared-variables.js";
import { type JobSeries, ShuffleChanges } from "./shuffle-changes.js";
import { isEnding } from "./shutdown.js";
import { failureInfo } from "./task-error.js";

/** A running action. */
export interface Action<T> extends Promise<T> {
  /** Stops its tasks, even one that spins, and takes back its output. It then rejects with `JOB_CANCELLED`. */
  cancel(): void;
}

type Hook = (run: Run) => Promise<void>;

export interface ActionOptions {
  /** Shared by the actions of an iterator. */
  readonly series?: JobSeries;
  /** That of the calling code unless given. */
  readonly group?: JobGroup;
  /** For a package's own work, whose failure is no failed job. */
  readonly driverOnly?: boolean;
}

/** Connections of the driver's are closed after this long without an action, or they would keep the process alive. */
const IDLE_MILLIS = 1000;

export function engineOf(node: PlanNode): Engine {
  return node.owner as Engine;
}

/** What a SparkContext is behind its methods. */
export class Engine implements PlanOwner, FormatEnvironment {
  readonly appId = `app-${uniqueId()}`;
  readonly resources = new Resources();
  readonly types = new ContextTypes();
  readonly variables: SharedVariables;
  readonly shippedFileSystems: Shipment | undefined;
  readonly defaultParallelism: number;
  readonly backend: Backend;
  readonly shuffleChanges = new ShuffleChanges();
  readonly lastWork: LastWork;
  readonly groups = new JobGroups();
  readonly checkpoints = new Checkpoints();
  /** Awaited before each job, in their order. */
  readonly beforeJob = new Set<Hook>();
  /** Awaited by every action that has succeeded, in their order. */
  readonly afterAction = new Set<Hook>([this.checkpoints.takeAll]);
  stopped = false;
  private readonly listeners = new Set<(event: FiresteelEvent) => void>();
  private readonly stopListeners = new Set<() => Promise<unknown>>();
  private readonly actions = new Map<Cancel, Promise<unknown>>();
  /** The end of each running job, and what it computes. */
  private readonly jobs = new Map<Promise<unknown>, PlanNode>();
  private readonly ids = { rdd: 0, job: 0, stage: 0, program: 0, block: 0 };
  private readonly cleaner: Cleaner;
  /** The caches whose RDDs are persisted. */
  private readonly persisted = new Set<number>();
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly settings: Settings,
    private readonly registered: readonly FileSystem[],
    readonly modules: ListedModules,
  ) {
    const { appId, emit } = this;
    this.lastWork = new LastWork(readSetting(settings, "firesteel.stop.timeout"));
    this.beforeJob.add(async (run) => {
      if (modules.all.length > 0) await run.unlessCancelled(modules.loaded());
    });
    this.variables = new SharedVariables(this);
    if (registered.length > 0) this.shippedFileSystems = capture(registered, callSite("new SparkContext")).shipment;
    const [appName, master] = [readSetting(settings, "spark.app.name"), readSetting(settings, "spark.master")];
    const period = readSetting(settings, "spark.cleaner.periodicGC.interval");
    this.cleaner = new Cleaner(period, (blocks) => this.collected(blocks));
    const shuffleChanged = (id: number): void => this.shuffleChanges.add(id);
    const taskTimeout = readSetting(settings, "firesteel.task.timeout");
    const ownJobs: OwnJobs = { nextId: (kind) => this.nextId(kind), group: () => this.groups.current?.info };
    this.backend = createBackend({ appId, appName, master, settings, taskTimeout, emit, shuffleChanged, ownJobs });
    this.defaultParallelism = readSetting(settings, "spark.default.parallelism") ?? this.backend.defaultParallelism;
  }

  fileSystems(): readonly FileSystem[] {
    return this.registered;
  }

  nextId(kind: keyof Engine["ids"]): number {
    return this.ids[kind]++;
  }

  get isObserved(): boolean {
    return this.listeners.size > 0;
  }

  listen(listener: (event: FiresteelEvent) => void): () => void {
    const own = (event: FiresteelEvent): void => listener(event);
    this.listeners.add(own);
    return () => void this.listeners.delete(own);
  }

  readonly onStop = (listener: () => unknown): (() => void) => {
    const own = async (): Promise<unknown> => this.stopListeners.delete(own) && listener();
    this.stopListeners.add(own);
    return () => void this.stopListeners.delete(own);
  };

  /** A listener that throws does not disturb the job. */
  readonly emit: Emit = (type, body) => {
    if (type === "stageEnd") this.variables.announce();
    else if (type === "taskEnd") this.cleaner.taskEnded(body as EventBodies["taskEnd"]);
    else if (type === "blockUpdated") this.cleaner.blockUpdated(body as EventBodies["blockUpdated"]);
    if (!this.isObserved) return;
    const event = { type, time: Date.now(), ...body } as FiresteelEvent;
    // Back ends give the failure as the executor has described it.
    if (event.type === "taskEnd" && event.error)
      Object.assign(event, { error: failureInfo(event.error as TaskFailure) });
    for (const listener of [...this.listeners]) {
      try {
        this.groups.outside(() => listener(event));
      } catch (error) {
        process.emitWarning(
          `A listener for ${type} has failed: ${(error as Error | undefined)?.stack ?? String(error)}`,
        );
      }
    }
  };

  /** `body` starts at once, so what it captures is captured now, but whatever it throws rejects the action. */
  action<T>(site: CallSite, body: (run: Run) => Promise<T>, options: ActionOptions = {}): Action<T> {
    const { series, group = this.groups.current } = options;
    const controller = new AbortController();
    const run = new Run(this, site, controller.signal, group?.info, series);
    const cancel = cancelling(controller, site);
    const leaveGroup = this.groups.join(group, cancel);
    clearTimeout(this.idleTimer);
    const work = (async (): Promise<T> => {
      this.requireOpen(site);
      controller.signal.throwIfAborted();
      const result = await body(run);
      for (const hook of this.afterAction) await hook(run);
      return result;
    })();
    if (!options.driverOnly) work.catch((error: unknown) => run.failed(error));
    const ended = work.then(leaveGroup, leaveGroup).then(() => this.actionEnded(cancel));
    this.actions.set(cancel, ended);
    const promise = ended.then(() => (isEnding() ? new Promise<T>(() => {}) : work));
    return Object.assign(promise, { cancel: () => cancel("") });
  }

  requireOpen(site: CallSite): void {
    if (!this.stopped) return;
    const message = `${site.operation}() at ${site.location} was called after stop(). Await your actions first, or make a new SparkContext.`;
    throw new FiresteelError("CONTEXT_STOPPED", message);
  }

  runJob(job: Job, node: PlanNode): Promise<Uint8Array[]> {
    this.cleaner.beforeJob();
    const running = this.backend.runJob(job).catch((error: unknown) => {
      const diskFull = error instanceof TaskFailedError && error.failure.code === "DISK_FULL";
      if (diskFull && this.cleaner.collect()) return this.backend.runJob(job);
      throw error;
    });
    const ended: Promise<unknown> = running.catch(() => {}).then(() => this.jobs.delete(ended));
    this.jobs.set(ended, node);
    // The first job mostly has to wait for executors.
    if (job.id === 0) prepareToCapture();
    return running;
  }

  cancelAll(why: string): void {
    for (const cancel of this.actions.keys()) cancel(why);
  }

  /** Releases the blocks when `owner` is garbage-collected. `source` is a shuffle's stage or a cache's RDD. */
  releaseWith(owner: object, kind: BlockKind, id: number, source?: number): void {
    this.cleaner.track(owner, { kind, id, source });
  }

  newCache(rddId: number, level: StorageLevel): NonNullable<PlanNode["cache"]> {
    const cache = { id: this.nextId("block"), level };
    this.releaseWith(cache, "cache", cache.id, rddId);
    this.persisted.add(cache.id);
    return cache;
  }

  /** With `again`, it is announced even if it has been unlisted. */
  dropCache(id: number, rddId: number, again = false): void {
    this.release("cache", id).catch(() => {});
    if (again) this.persisted.add(id);
    this.unlistCache(id, rddId);
  }

  /** The cache is no longer that of the RDD. */
  unlistCache(id: number, rddId: number): void {
    if (!this.persisted.delete(id) || this.stopped) return;
    this.cleaner.emptied("cache", rddId);
    this.emit("rddUnpersisted", { rddId });
  }

  /** Drops the shuffles' blocks, once no running job may read them. */
  async cleanShuffles(shuffles: readonly Pick<ShuffleLink, "id" | "stageId">[]): Promise<void> {
    const ids = new Set<number | undefined>(shuffles.map(({ id }) => id));
    const mayRead = ([, root]: [unknown, PlanNode]): boolean =>
      postOrder(root, dependenciesOf).some(({ body }) => ids.has(body.shuffle?.id));
    for (let job; ids.size > 0 && (job = [...this.jobs].find(mayRead));) await job[0];
    if (this.stopped) return;
    // All in this turn, before another job can begin to read one.
    await Promise.all(
      shuffles.map(async ({ id, stageId }) => {
        this.cleaner.emptied("shuffle", stageId);
        await (this.backend.cleanShuffle ? this.backend.cleanShuffle(id) : this.release("shuffle", id));
      }),
    );
  }

  async release(kind: BlockKind, id: number): Promise<void> {
    if (this.stopped) return;
    await this.backend.release(kind, id);
  }

  async stop(): Promise<void> {
    const lastWork = this.lastWork.finish();
    if (lastWork) await lastWork;
    this.stopped = true;
    this.modules.close();
    this.cancelAll(" because its context was stopped. Await it before stop()");
    await Promise.all([...this.actions.values()]);
    await Promise.all([...this.jobs.keys()]);
    clearTimeout(this.idleTimer);
    this.cleaner.stop();
    this.groups.close();
    await Promise.allSettled([...this.stopListeners].map((listener) => listener()));
    await Promise.all([this.resources.closeAll(), this.backend.stop()]);
  }

  private collected({ kind, id, source }: Blocks): void {
    this.variables.forgetScope(`${kind} ${id}`);
    if (kind === "cache") return this.dropCache(id, source!);
    if (kind === "shuffle") this.shuffleChanges.forget(id);
    this.release(kind, id).catch(() => {});
  }

  private actionEnded(cancel: Cancel): void {
    this.actions.delete(cancel);
    if (!this.stopped) this.cleaner.afterAction();
    if (this.actions.size > 0 || this.resources.isEmpty) return;
    this.idleTimer = setTimeout(() => void this.resources.closeAll(), IDLE_MILLIS).unref();
  }
}
