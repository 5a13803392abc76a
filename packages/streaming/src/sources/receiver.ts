import { setTimeout as sleep } from "node:timers/promises";
import { backOff, errorCode, errorMessage, FiresteelError } from "@firesteel/core/connector";
import {
  type CallSite,
  defineStep,
  readStored,
  type StepPartition,
  StoredWriter,
  withRegisteredTypes,
} from "@firesteel/core/extension";
import { decodeValue, encodeValue, type Saved } from "../checkpoint/format.js";
import type { Graph } from "../graph/graph.js";
import { describeSite, invalidArgument, requireFunction, warn } from "../graph/problems.js";
import type { Receiver } from "./contracts.js";
import { type Block, Inbox, type InboxPosition } from "./inbox.js";
import { InputNode, type Intake } from "./input-node.js";

/** A batch takes whole blocks, and a task is worth about one that is full. */
const BLOCK_RECORDS = 1000;
/** How long a receiver gets to return after its signal. */
const RETURN_MILLIS = 3000;
const LONGEST_PAUSE_MILLIS = 10_000;

/** A cursor as it is stored, with the description of the receiver that gave it. */
type Bookmark = readonly [description: string | undefined, cursor: unknown];

export async function* readBlocks({ data }: StepPartition<readonly Block[]>): AsyncGenerator<unknown[]> {
  let records: unknown[] = [];
  for (const [, bytes] of data) {
    for (const values of readStored(bytes)) records.push(...values);
    if (records.length < BLOCK_RECORDS) continue;
    yield records;
    records = [];
  }
  yield records;
}

/** Runs a receiver on the driver. A range is the number of the block after its last. */
export class ReceiverNode extends InputNode<number> {
  readonly kind = "receiver";
  private readonly reading;
  private readonly stopping = new AbortController();
  private inbox: Inbox | undefined;
  private running: Promise<void> | undefined;

  constructor(
    graph: Graph,
    site: CallSite,
    private readonly receiver: Receiver<unknown>,
  ) {
    super(graph, site);
    this.code = [requireFunction(site, receiver), receiver.description];
    this.reading = defineStep(this.sc, site, readBlocks);
  }

  protected async resume(saved: Saved | undefined): Promise<void> {
    const { job, checkpoint, settings, availableNow, fail } = this.runtime;
    this.inbox = new Inbox(checkpoint, this.id, settings["firesteel.streaming.receiverMemory"], fail);
    if (saved) await this.inbox.restore(saved.position as InboxPosition);
    if (availableNow) return;
    const [owner, cursor] = this.bookmark();
    if (owner !== this.receiver.description && this.name === undefined) throw this.foreignCursor(owner);
    await this.receiver.check?.(job, cursor);
  }

  /** Called once the checkpoint knows this stream. */
  listen(limit: number): void {
    this.inbox!.limit = limit;
    this.running = this.keepRunning();
  }

  /** Afterwards nothing more arrives. A receiver that ignores its signal is not waited for. */
  async stopListening(): Promise<void> {
    this.stopping.abort();
    this.inbox?.beginClosing();
    const returned = new AbortController();
    void (this.running ?? Promise.resolve()).then(() => returned.abort());
    await sleep(RETURN_MILLIS, undefined, { signal: returned.signal }).catch(() => {});
    this.running = undefined;
    await this.inbox?.close();
  }

  fixEnd(): void {}

  plan(limit: number): number | undefined {
    this.inbox!.limit = limit;
    return this.inbox!.endAfter(limit);
  }

  protected take(end: number): Intake {
    const blocks = this.inbox!.take(end);
    const count = blocks.reduce((sum, [records]) => sum + records, 0);
    const numPartitions = Math.min(blocks.length, this.sc.defaultParallelism, Math.ceil(count / BLOCK_RECORDS));
    const start = (partition: number): number => Math.floor((partition * blocks.length) / numPartitions);
    return { count, rdd: this.reading({ numPartitions, data: (at) => blocks.slice(start(at), start(at + 1)) }) };
  }

  save(): Saved {
    return { position: this.inbox!.position };
  }

  override committed(): Promise<void> {
    return this.inbox!.trim();
  }

  override close(): Promise<void> {
    return this.stopListening();
  }

  /** The records are encoded at once, so the receiver may use their objects again. */
  private readonly store = async (records: unknown[], cursor?: unknown): Promise<void> => {
    if (!Array.isArray(records)) throw invalidArgument(this.site, "an array of records for store()", records);
    const length = Math.min(BLOCK_RECORDS, this.inbox!.limit);
    const blocks: Block[] = [];
    withRegisteredTypes(this.sc, () => {
      for (let start = 0; start < records.length; start += length) {
        const end = Math.min(records.length, start + length);
        const writer = new StoredWriter();
        for (let at = start; at < end; at++) writer.write(records[at]);
        blocks.push([end - start, writer.bytes()]);
      }
    });
    if (cursor !== undefined) {
      const [count, bytes] = blocks.pop() ?? [0, new Uint8Array()];
      blocks.push([count, bytes, encodeValue([this.receiver.description, cursor] satisfies Bookmark)]);
    }
    await this.inbox!.add(blocks);
  };

  private bookmark(): Bookmark {
    const { cursor } = this.inbox!.position;
    return cursor ? (decodeValue(cursor) as Bookmark) : [this.receiver.description, undefined];
  }

  private foreignCursor(owner: string | undefined): FiresteelError {
    return new FiresteelError(
      "CHECKPOINT_MISMATCH",
      `the checkpoint ${this.runtime.checkpoint!.root.path} has a cursor of "${owner ?? this.id}", and it is not ` +
        `certain that it suits "${this.receiver.description ?? describeSite(this.site)}". If it does, call ` +
        `setName("${this.id}") on the stream. To drop the data, set firesteel.streaming.discard=${this.id}.`,
    );
  }

  private async keepRunning(): Promise<void> {
    const { signal } = this.stopping;
    for (let failures = 1; !signal.aborted; failures++) {
      const began = performance.now();
      try {
        return await this.receiver(this.store, signal, this.bookmark()[1]);
      } catch (error) {
        if (signal.aborted) return;
        const willNotPass = error instanceof FiresteelError && !error.retryable;
        if (willNotPass && this.receiver.stopsUnlessRetryable) return this.runtime.failAfterBatches(error);
        const what = this.receiver.description ?? `The receiver of ${describeSite(this.site)}`;
        warn(
          "RECEIVER_FAILED",
          `${what} has failed, and will be started again: ${errorMessage(error) || errorCode(error)}`,
        );
      }
      if (performance.now() - began > LONGEST_PAUSE_MILLIS) failures = 1;
      await backOff(failures, { signal, longestPauseMs: LONGEST_PAUSE_MILLIS }).catch(() => {});
    }
  }
}
