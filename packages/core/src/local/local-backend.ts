import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { addCoverage } from "@firesteel/closure/internal";
import { errorMessage, FiresteelError } from "@firesteel/values/internal";
import { memoryShares, readSetting } from "../config/settings.js";
import type { Backend, BackendOptions, BlockKind, Job } from "../contracts/backend.js";
import { localCompilerFlags } from "../executor/node-flags.js";
import { onScratchDisk } from "../storage/block-file.js";
import { cacheFolder } from "./cache-store.js";
import { ExecutorProcess } from "./executor-process.js";
import { Janitor } from "./janitor.js";
import { filesFolder, scratchFolder, shuffleFolder } from "./layout.js";
import type { Question, ToDriver } from "./protocol.js";
import { Scheduler } from "./scheduler.js";
import { type ExecutorEnd, realClock } from "./scheduling.js";

export interface LocalShape {
  readonly executors: number;
  /** As many as there are executors, unless given. */
  readonly parallelism?: number;
  readonly memoryBytes: number;
  readonly maxFailures: number;
}

/** Executors that end before they are ready, in a row and for each place, until it is not tried again. */
const MAX_FALSE_STARTS = 8;

function makeDirectory(parent: string): string {
  try {
    mkdirSync(parent, { recursive: true });
    return mkdtempSync(join(parent, "firesteel-"));
  } catch (cause) {
    const message = `temporary files cannot be made in ${parent} (${errorMessage(cause)}). Set spark.local.dir.`;
    throw new FiresteelError("INVALID_SETTING", message, { cause });
  }
}

const remove = (path: string): void => rmSync(path, { recursive: true, force: true, maxRetries: 3 });

/** Runs jobs on a pool of Node processes on this machine, and replaces those that end. */
export class LocalBackend implements Backend {
  readonly defaultParallelism: number;
  private readonly directory: string;
  private readonly janitor: Janitor;
  private readonly scheduler: Scheduler;
  private readonly executors = new Set<ExecutorProcess>();
  private started = 0;
  private falseStarts = 0;
  private setAside = 0;
  private runningJobs = 0;
  private stopped = false;

  constructor(
    private readonly options: BackendOptions,
    private readonly shape: LocalShape,
  ) {
    const { settings, emit, shuffleChanged, taskTimeout } = options;
    this.defaultParallelism = shape.parallelism ?? shape.executors;
    this.directory = makeDirectory(resolve(readSetting(settings, "spark.local.dir")?.split(",")[0] || tmpdir()));
    const localityWait = readSetting(settings, "spark.locality.wait");
    const dropCache = (id: number): void => void this.release("cache", id);
    const fair = readSetting(settings, "spark.scheduler.mode") === "FAIR";
    this.scheduler = new Scheduler({
      ...shape,
      fair,
      taskTimeout,
      localityWait,
      emit,
      clock: realClock,
      dropCache,
      shuffleChanged,
    });
    // Starting a process takes milliseconds, and it is the executors that the first job waits for.
    try {
      this.startExecutors();
    } finally {
      this.janitor = new Janitor(this.directory);
      this.tellJanitor();
    }
  }

  async runJob(job: Job): Promise<Uint8Array[]> {
    if (this.runningJobs++ === 0) this.keepAlive();
    try {
      this.fillPool();
      return await this.scheduler.submit(job);
    } finally {
      if (--this.runningJobs === 0) this.keepAlive();
    }
  }

  addFile(path: string, name: string): void {
    const target = join(filesFolder(this.directory), name);
    onScratchDisk(target, () => cpSync(path, target, { recursive: true, dereference: true }));
  }

  async release(kind: BlockKind, id: number): Promise<void> {
    if (this.stopped) return;
    if (kind !== "shuffle") for (const executor of this.executors) executor.send({ type: "release", kind, id });
    if (kind === "broadcast") return;
    this.scheduler.outputs.release(kind, id);
    if (kind === "cache") this.scheduler.locations.release(id);
    const folder = (kind === "cache" ? cacheFolder : shuffleFolder)(this.directory, id);
    // Most have none, and `remove` finds that out by an exception.
    if (existsSync(folder)) remove(folder);
  }

  /** A stream does this in every batch, so the disk is not waited for. The name is free at once for the next writer. */
  async cleanShuffle(id: number): Promise<void> {
    if (this.stopped) return;
    this.scheduler.outputs.clean(id);
    const folder = shuffleFolder(this.directory, id);
    if (!existsSync(folder)) return;
    const aside = `${folder}-old-${this.setAside++}`;
    renameSync(folder, aside);
    // What is left goes with the whole directory.
    await rm(aside, { recursive: true, force: true }).catch(() => {});
  }

  detachCache(id: number): void {
    this.scheduler.outputs.release("cache", id);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all([...this.executors].map((executor) => executor.stop()));
    this.kill();
  }

  kill(): void {
    this.stopped = true;
    for (const executor of this.executors) executor.kill();
    this.janitor.watch([]);
    remove(this.directory);
    this.janitor.dismiss();
  }

  private keepAlive(): void {
    for (const executor of this.executors) executor.keepAlive(this.runningJobs > 0);
  }

  private fillPool(): void {
    if (this.executors.size === this.shape.executors) return;
    this.startExecutors();
    this.tellJanitor();
  }

  private startExecutors(): void {
    const { settings } = this.options;
    const { memoryBytes } = this.shape;
    while (this.executors.size < this.shape.executors) {
      const shares = memoryShares(settings, memoryBytes);
      const options = { id: String(this.started++), directory: this.directory, memoryBytes, shares };
      const ownFlags = readSetting(settings, "firesteel.executor.nodeOptions");
      const nodeOptions = [...localCompilerFlags(this.shape.executors), ...ownFlags];
      const executor: ExecutorProcess = new ExecutorProcess(options, nodeOptions, (message) =>
        this.hear(executor, message),
      );
      this.executors.add(executor);
      executor.keepAlive(this.runningJobs > 0);
      void executor.ended.then((end) => this.replace(executor, end));
    }
  }

  private tellJanitor(): void {
    this.janitor.watch([...this.executors].flatMap(({ pid }) => pid ?? []));
  }

  private replace(executor: ExecutorProcess, end: ExecutorEnd): void {
    this.executors.delete(executor);
    this.tellJanitor();
    if (this.stopped) return;
    remove(scratchFolder(this.directory, executor.id));
    this.scheduler.executorEnded(executor, end);
    const crashed = !executor.killed;
    const reason = crashed ? `It ${end.reason}.` : "It was ended, since a cancelled task would not stop.";
    if (executor.ready) this.options.emit("executorRemoved", { executorId: executor.id, reason, crashed });
    if (executor.ready || ++this.falseStarts < MAX_FALSE_STARTS * this.shape.executors) return this.fillPool();
    if (this.executors.size > 0) return;
    const advice = "See its output above, and check NODE_OPTIONS and firesteel.executor.nodeOptions.";
    this.scheduler.failAll(
      new FiresteelError("EXECUTOR_NOT_STARTED", `no executor starts: the last ${end.reason}. ${advice}`),
    );
  }

  private hear(executor: ExecutorProcess, message: ToDriver): void {
    if (this.stopped || !this.executors.has(executor)) return;
    switch (message.type) {
      case "ready": {
        this.falseStarts = 0;
        const { id: executorId, pid } = executor;
        this.options.emit("executorAdded", { executorId, host: hostname(), pid, memoryBytes: this.shape.memoryBytes });
        return this.scheduler.executorReady(executor);
      }
      case "question":
        return executor.send({ type: "answer", answer: this.answer(executor, message.question) });
      case "progress":
        return this.scheduler.taskProgressed(executor, message.metrics);
      case "cache":
        return this.scheduler.cacheUpdated(executor, message.news);
      case "done":
        if (message.coverage) addCoverage(message.coverage);
        return this.scheduler.taskEnded(executor, message.ending);
    }
  }

  private answer(executor: ExecutorProcess, question: Question): unknown {
    if (question.about === "bucket") return this.scheduler.outputs.bucket(question.shuffleId, question.bucket);
    const broadcasts = this.scheduler.stageOn(executor)?.broadcasts();
    return broadcasts?.find(({ id }) => id === question.id)?.bytes;
  }
}
