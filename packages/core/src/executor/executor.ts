import { setImmediate as nextTurn } from "node:timers/promises";
import {
  beginTask,
  type HandleRef,
  importing,
  type Revived,
  type Shipment,
  type TaskClasses,
  travelAs,
  useStandIns,
} from "@firesteel/closure/internal";
import {
  currentTypes,
  decodeValue,
  encodeValue,
  FiresteelError,
  type RegisteredType,
  registeredType,
  resultTooLarge,
  type ShippedType,
} from "@firesteel/values/internal";
import { memoryShares, readSetting } from "../config/settings.js";
import type { ExecutorOptions, TaskOutcome, TaskRequest } from "../contracts/backend.js";
import type { TaskMetrics } from "../contracts/events.js";
import type { FileSystem } from "../contracts/file-system.js";
import { setCurrentTask } from "../contracts/task-context.js";
import { Resources } from "../files/format-context.js";
import { decodeMessage, encodeMessage } from "../plumbing/message.js";
import { writeOnly } from "../storage/accumulator-state.js";
import { encodeRecords } from "../storage/blocks.js";
import { HeapGuard, TaskMemory } from "../storage/memory.js";
import { failedInput, forgetInput } from "./failed-input.js";
import { describeFailure } from "./failure.js";
import { PartitionFlows } from "./partition-flows.js";
import { decodePayload, type Program } from "./program.js";
import { noMetrics, RunningTask } from "./running-task.js";
import { AccumulatorScope } from "./accumulator-scope.js";
import { setFilesDirectory } from "./spark-files.js";
import { StrayErrors } from "./stray-errors.js";
import { TaskSignal } from "./task-signal.js";

const NOTHING = Buffer.alloc(0);

const DESTROYED = {
  get value(): never {
    throw new FiresteelError(
      "BROADCAST_DESTROYED",
      "a task uses a broadcast after its destroy(). Use unpersist() instead.",
    );
  },
};

const PROGRESS_MILLIS = 500;

/** Runs tasks, one at a time. It owns its process: an error that nothing catches fails the task that caused it. */
export class Executor {
  private readonly programs = new Map<number, Program>();
  private readonly broadcasts = new Map<number, Revived & { readonly handle: object }>();
  private readonly types: (Revived & { readonly type: RegisteredType })[] = [];
  private readonly resources = new Resources();
  private readonly heap: HeapGuard;
  private fileSystems: Revived | undefined;
  private classes: TaskClasses | undefined;
  private scope: AccumulatorScope | undefined;
  private reportProgress: (() => void) | undefined;
  private readonly strayErrors: StrayErrors;

  constructor(private readonly options: ExecutorOptions) {
    // A task that computes reports between its batches. This is for one that waits. It is set before `StrayErrors` looks
    // for timers, which would take it for a task's leftover.
    setInterval(() => this.reportProgress?.(), PROGRESS_MILLIS).unref();
    this.strayErrors = new StrayErrors();
    this.heap = new HeapGuard(options.memoryBytes);
    setFilesDirectory(options.filesDirectory);
    // Enough for the user's frames to show below those of a library.
    Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 30);
  }

  /** Never rejects. */
  async run(request: TaskRequest): Promise<TaskOutcome> {
    const metrics = noMetrics();
    const signal = new TaskSignal(request.signal);
    this.reportProgress = () => request.progress?.(metrics);
    let task: RunningTask | undefined;
    try {
      return await this.strayErrors.run(async () => {
        request.signal.throwIfAborted();
        const program = await this.load(request);
        if (program.modules) await importing().importModules(program.modules, this.options.scratchDirectory);
        const classes = (this.classes = beginTask(program.classes, this.resolveLasting));
        const scope = new AccumulatorScope(
          program.scope,
          request.partition,
          program,
          (id) => this.broadcast(id),
          classes,
        );
        this.scope = scope;
        task = this.start(request, program, scope, metrics, signal);
        const output = await this.compute(request, program, scope, task);
        await task.complete();
        const reports = [...output.reports, scope.report()].filter(Boolean);
        return { ok: true, result: output.result, report: reports.length ? encodeValue(reports) : NOTHING, metrics };
      });
    } catch (error) {
      const input = await failedInput(error, () => this.splitsOf(request));
      signal.abort(error);
      await task?.complete().catch(() => {});
      await nextTurn();
      return { ok: false, failure: { ...describeFailure(error), input }, metrics };
    } finally {
      this.reportProgress = undefined;
      signal.end();
      this.classes?.end();
      this.scope = undefined;
      this.strayErrors.taskEnded();
      forgetInput();
      setCurrentTask(undefined);
    }
  }

  release(kind: "program" | "broadcast", id: number): void {
    (kind === "program" ? this.programs : this.broadcasts).delete(id);
  }

  /** Closes the connections that formats have opened. */
  close(): Promise<void> {
    return this.resources.closeAll();
  }

  private async load(request: TaskRequest): Promise<Program> {
    let program = this.programs.get(request.programId);
    if (!program) this.programs.set(request.programId, (program = decodeMessage(await request.program()) as Program));
    return program;
  }

  private start(
    request: TaskRequest,
    program: Program,
    scope: AccumulatorScope,
    metrics: TaskMetrics,
    signal: TaskSignal,
  ): RunningTask {
    const { settings, fileSystems } = program;
    useStandIns(readSetting(settings, "firesteel.fastGlobals"));
    const budget = memoryShares(settings, this.options.memoryBytes).task;
    const task = new RunningTask(request, {
      settings,
      metrics,
      signal,
      resources: this.resources,
      scratchDirectory: this.options.scratchDirectory,
      memory: new TaskMemory(budget, this.heap, (bytes) => request.blocks.reserveMemory?.(bytes)),
      fileSystems: () =>
        fileSystems ? ((this.fileSystems ??= this.classes!.revive(fileSystems)).value as FileSystem[]) : [],
      revive: (shipment) => scope.revive(shipment),
    });
    setCurrentTask(() => task.contextFor(program.formatJobId));
    return task;
  }

  private async compute(
    request: TaskRequest,
    program: Program,
    scope: AccumulatorScope,
    task: RunningTask,
  ): Promise<{ result: Uint8Array; reports: PartitionFlows["reports"] }> {
    for (const shipment of program.types.slice(this.types.length)) {
      const revived = this.classes!.revive(shipment);
      const type = registeredType(revived.value as ShippedType);
      this.types.push({ ...revived, type });
      currentTypes().add(type);
    }
    for (const id of program.broadcasts) {
      if (this.broadcasts.has(id)) continue;
      const shipment = decodeValue(await request.blocks.readBroadcast(id)) as Shipment;
      const revived = this.classes!.revive(shipment);
      this.broadcasts.set(id, { ...revived, handle: Object.freeze({ value: revived.value }) });
    }
    this.classes!.refresh(
      [this.fileSystems ?? [], this.types, ...program.broadcasts.map((id) => this.broadcasts.get(id)!)].flat(),
    );
    const flows = new PartitionFlows(program, decodePayload(request.payload), task);
    const limit = readSetting(program.settings, "spark.driver.maxResultSize");
    const blocks: Uint8Array[] = [];
    for await (const batch of flows.flowOf([program.nodes.length - 1, request.partition], scope).records()) {
      const block = encodeRecords(batch);
      blocks.push(block);
      if ((task.metrics.resultBytes += block.length) > limit) throw resultTooLarge(limit);
    }
    return { result: blocks.length === 0 ? NOTHING : encodeMessage(blocks), reports: flows.reports };
  }

  /** What the task's input formats read, or would have read but for a cache. */
  private splitsOf({ programId, payload }: TaskRequest): unknown[] {
    const { nodes } = this.programs.get(programId)!;
    return [...decodePayload(payload)]
      .filter(([key, { data }]) => data && nodes[parseInt(key)].work.op === "read")
      .map(([, { data }]) => this.scope!.revive(data as Shipment));
  }

  /** One that is gone fails only the task that reads it: a record's class may have it in a method that nobody calls. */
  private broadcast(id: number): object {
    return this.broadcasts.get(id)?.handle ?? DESTROYED;
  }

  /** For what outlives the task. Its accumulators add to whichever task is running. */
  private readonly resolveLasting = (ref: HandleRef): object => {
    if (ref.kind === "broadcast") return this.broadcast(ref.id);
    const current = (): { add(value: unknown): void } => this.scope!.resolve(ref) as never;
    return travelAs(
      writeOnly((value) => current().add(value)),
      ref,
    );
  };
}
