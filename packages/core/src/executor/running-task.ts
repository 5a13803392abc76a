import { join } from "node:path";
import type { Shipment } from "@firesteel/closure/internal";
import type { BlockAccess, TaskRequest } from "../contracts/backend.js";
import type { TaskMetrics } from "../contracts/events.js";
import type { TaskContext } from "../contracts/formats.js";
import { formatContext, type FormatEnvironment, uniqueId } from "../files/format-context.js";
import { uptimeMillis } from "../plumbing/uptime.js";
import type { PairStream } from "../shuffle/chunks.js";
import { RecordSpill } from "../shuffle/record-spill.js";
import type { Workspace } from "../shuffle/spill.js";
import { BlockFile } from "../storage/block-file.js";
import type { TaskMemory } from "../storage/memory.js";
import { type Batches, Flow } from "./flow.js";
import type { TaskSignal } from "./task-signal.js";

/** How long a task may compute before the process gets a turn to hear its driver. */
const YIELD_MILLIS = 100;

export const noMetrics = (): TaskMetrics => ({
  recordsRead: 0,
  recordsWritten: 0,
  shuffleRecordsRead: 0,
  shuffleBytesRead: 0,
  shuffleRecordsWritten: 0,
  shuffleBytesWritten: 0,
  spilledBytes: 0,
  resultBytes: 0,
});

export interface TaskSetting extends FormatEnvironment {
  readonly memory: TaskMemory;
  readonly metrics: TaskMetrics;
  readonly signal: TaskSignal;
  readonly scratchDirectory: string;
  revive(shipment: Shipment): unknown;
}

/** What operators can ask of the attempt that they run in. */
export class RunningTask implements Workspace {
  readonly memory: TaskMemory;
  readonly metrics: TaskMetrics;
  readonly blocks: BlockAccess;
  readonly revive: (shipment: Shipment) => unknown;
  private readonly attemptId = uniqueId();
  private readonly listeners: (() => unknown)[] = [];
  private scratchFiles = 0;
  private nextYield = uptimeMillis() + YIELD_MILLIS;

  constructor(
    private readonly request: TaskRequest,
    private readonly setting: TaskSetting,
  ) {
    ({ memory: this.memory, metrics: this.metrics, revive: this.revive } = setting);
    this.blocks = request.blocks;
  }

  get signal(): AbortSignal {
    return this.setting.signal.signal;
  }

  /** As that of `signal`, without making one. */
  throwIfAborted(): void {
    this.setting.signal.throwIfAborted();
  }

  records(source: () => Batches): Flow {
    return Flow.ofRecords(this, source);
  }

  pairs(source: () => PairStream): Flow {
    return Flow.ofPairs(this, source);
  }

  /** A flow of one record. */
  single(compute: () => Promise<unknown>): Flow {
    return this.records(async function* () {
      yield [await compute()];
    });
  }

  /** A flow of no records. */
  effect(run: () => Promise<void>): Flow {
    return this.records(async function* () {
      await run();
      yield [];
    });
  }

  countRead<B extends { readonly length: number }>(batch: B): B {
    this.metrics.recordsRead += batch.length;
    return batch;
  }

  contextFor(jobId: string): TaskContext {
    return {
      ...formatContext(this.setting, jobId, this.signal),
      partitionId: this.request.partition,
      attemptNumber: this.request.attemptNumber,
      attemptId: this.attemptId,
      onComplete: (listener) => this.onComplete(listener),
      scratch: () => new RecordSpill(this),
    };
  }

  onComplete(listener: () => unknown): void {
    this.listeners.push(listener);
  }

  scratchFile(): BlockFile {
    const name = `spill-${this.attemptId}-${this.scratchFiles++}`;
    const file = BlockFile.forAppending(join(this.setting.scratchDirectory, name));
    this.listeners.push(() => file.delete());
    return file;
  }

  spilled(bytes: number): void {
    this.metrics.spilledBytes += bytes;
  }

  yieldIfDue(): Promise<void> | void {
    if (uptimeMillis() < this.nextYield) return this.throwIfAborted();
    this.request.progress?.(this.metrics);
    return new Promise((resolve) => setImmediate(resolve)).then(() => {
      this.nextYield = uptimeMillis() + YIELD_MILLIS;
      this.throwIfAborted();
    });
  }

  /** Runs every listener, and then throws the first of their errors. */
  async complete(): Promise<void> {
    const errors: unknown[] = [];
    for (let listener; (listener = this.listeners.pop());) {
      try {
        await listener();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }
}
