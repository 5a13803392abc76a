// What a driver and the executors of its machine say to each other, and how.
import { ALIGNMENT } from "@firesteel/values/internal";
import type { MemoryShares } from "../config/settings.js";
import type { Duplex } from "node:stream";
import type { Coverage } from "@firesteel/closure/internal";
import type { BlockKind, TaskOutcome } from "../contracts/backend.js";
import type { TaskMetrics } from "../contracts/events.js";
import { decodeMessage, encodeMessage } from "../plumbing/message.js";

/** The arguments of an executor's process, as JSON. */
export interface WorkerOptions {
  readonly id: string;
  readonly directory: string;
  readonly memoryBytes: number;
  readonly shares: MemoryShares;
}

export interface TaskOrder {
  readonly programId: number;
  /** Left out if it is that of the executor's last task. */
  readonly program?: Uint8Array;
  readonly payload: Uint8Array;
  readonly partition: number;
  readonly attemptNumber: number;
  readonly writes?: { readonly id: number; readonly numPartitions: number };
  /** Some of what the task would ask for first. */
  readonly buckets?: readonly BucketIndex[];
}

/** Where one task's blocks lie: in its executor's file of the shuffle, or in `bytes` if they are very few. */
export interface MapOutput {
  /** The bucket of each block, in the order of their writing. An empty bucket has none. */
  readonly buckets: Uint32Array;
  /** The offset, length and checksum of each block. */
  readonly extents: Float64Array;
  readonly bytes?: Uint8Array;
}

/** Where all blocks of one bucket lie. */
export interface BucketIndex {
  readonly shuffleId: number;
  readonly bucket: number;
  /** How often the shuffle had lost output when this was given. */
  readonly epoch: number;
  readonly writers: readonly string[];
  /** For each block, the index of its writer and then its offset, length and checksum. */
  readonly extents: Float64Array;
  /** The blocks that lie in no file, in their order. Their writer is -1. */
  readonly held: readonly Uint8Array[];
}

/** The files of a shuffle that a task found missing or damaged. */
export interface ShuffleLoss {
  readonly shuffleId: number;
  readonly epoch: number;
  readonly writers: readonly string[];
}

export interface TaskEnding {
  readonly outcome: TaskOutcome;
  readonly output?: MapOutput;
  readonly loss?: ShuffleLoss;
}

export interface CacheNews {
  readonly id: number;
  readonly rddId: number;
  readonly partition: number;
  readonly memoryBytes: number;
  readonly diskBytes: number;
}

export type Question = { about: "bucket"; shuffleId: number; bucket: number } | { about: "broadcast"; id: number };

export type ToWorker =
  | { type: "task"; order: TaskOrder }
  | { type: "cancel" }
  /** Answers come in the order of the questions. */
  | { type: "answer"; answer: unknown }
  | { type: "release"; kind: BlockKind; id: number }
  | { type: "stop" };

export type ToDriver =
  | { type: "ready" }
  | { type: "question"; question: Question }
  | { type: "progress"; metrics: TaskMetrics }
  | { type: "cache"; news: CacheNews }
  | { type: "done"; ending: TaskEnding; coverage?: Coverage };

const HEADER = ALIGNMENT;

/** Whole messages over a stream: each is its length, then its value. */
export class Channel<In, Out> {
  private chunks: Buffer[] = [];
  private buffered = 0;
  private needed = HEADER;

  constructor(
    private readonly stream: Duplex,
    private readonly receive: (message: In) => void,
  ) {
    stream.on("data", (chunk: Buffer) => this.take(chunk));
    // The other side is gone, which its owner hears of in another way.
    stream.on("error", () => {});
  }

  send(message: Out): void {
    const bytes = encodeMessage(message, HEADER);
    bytes.writeDoubleLE(bytes.length - HEADER);
    this.stream.write(bytes);
  }

  private take(chunk: Buffer): void {
    this.chunks.push(chunk);
    if ((this.buffered += chunk.length) < this.needed) return;
    let bytes = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    const messages: In[] = [];
    while (bytes.length >= (this.needed = bytes.length < HEADER ? HEADER : HEADER + bytes.readDoubleLE())) {
      messages.push(decodeMessage(bytes.subarray(HEADER, this.needed)) as In);
      bytes = bytes.subarray(this.needed);
    }
    this.chunks = bytes.length === 0 ? [] : [bytes];
    this.buffered = bytes.length;
    for (const message of messages) this.receive(message);
  }
}
