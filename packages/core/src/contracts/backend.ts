import type { Emit, ErrorInfo, JobGroupInfo, StageInfo, TaskMetrics } from "./events.js";
import type { StorageLevel } from "./storage-level.js";

/**
 * Runs graphs of stages. It places tasks, moves opaque blocks, retries, and computes again whatever is lost.
 * Core calls it on the driver only.
 */
export interface Backend {
  /** The number of task slots, or the best guess at it when the context is made. */
  readonly defaultParallelism: number;
  /**
   * Resolves with the `result` of one attempt at each of `job.partitions`, in their order. Rejects with a
   * `TaskFailedError`, the reason of `job.signal`, or a `FiresteelError`, and only once none of its tasks is running.
   * It keeps the process alive until then, and holds on to no stage afterwards. Several jobs may run at once.
   */
  runJob(job: Job): Promise<Uint8Array[]>;
  /** Makes a file of the driver available in `ExecutorOptions.filesDirectory`, under `name`, for later jobs. */
  addFile(path: string, name: string): void;
  /** Drops the blocks of a shuffle, cache or broadcast. A later job may ask for the same broadcast again. */
  release(kind: BlockKind, id: number): Promise<void>;
  /** What it offers packages beyond stages, such as an engine for SQL. Undefined for a name that it does not know. */
  service?(name: string): unknown;
  /**
   * Drops the blocks of a shuffle that no running job needs, though a later one may. If it then comes out differently,
   * that counts as after a loss. Without this method, core calls `release`.
   */
  cleanShuffle?(id: number): void | Promise<void>;
  /** The cache is whole, and no longer depends on what it was computed from. */
  detachCache?(id: number): void;
  /** Ends every process and removes every temporary file. No job is running. */
  stop(): Promise<void>;
  /** As much of `stop` as can be done synchronously, for when the process is exiting. */
  kill(): void;
}

export type BlockKind = "shuffle" | "cache" | "broadcast";

/** What `createBackend`, the export of a back end's package, is given. It returns at once and starts up meanwhile. */
export interface BackendOptions {
  readonly appId: string;
  readonly appName: string;
  readonly master: string;
  /** Every setting that the user gave. */
  readonly settings: Readonly<Record<string, string>>;
  /** The milliseconds after which an attempt is stopped and fails with `TASK_TIMEOUT`. */
  readonly taskTimeout?: number;
  /** For the events about executors, stages, tasks and blocks. Core emits the others. */
  readonly emit: Emit;
  /** Call it when lost output of a shuffle was computed again and has come out differently. */
  readonly shuffleChanged?: (id: number) => void;
  /** For a back end that runs jobs of its own, such as those of SQL, and emits all their events. */
  readonly ownJobs?: OwnJobs;
}

export interface OwnJobs {
  /** An id that core gives to nothing else. */
  nextId(kind: "job" | "stage" | "rdd"): number;
  /** The group of the calling code. */
  group(): JobGroupInfo | undefined;
}

export interface Job {
  readonly id: number;
  /** Such as "collect at etl.ts:20". */
  readonly name: string;
  readonly group?: JobGroupInfo;
  readonly stage: Stage;
  readonly partitions: readonly number[];
  readonly signal: AbortSignal;
  /** Call it with the `report` of every attempt that succeeds, in any stage. Core drops repeats. */
  report(report: Uint8Array): void;
  /** Call it with the size of each partition's result when it is known. It throws if the job must fail. */
  admitResult(partition: number, bytes: number): void;
  /** Given if the job is only planned, so that core announces none of its stages. */
  readonly stages?: readonly StageInfo[];
}

/** Something computed partition by partition from shuffles and caches: a stage, or a cache within one. */
export interface Computation {
  readonly numPartitions: number;
  /** What it reads directly. Whatever only a cache reads is among the inputs of that cache. */
  readonly inputs: readonly (Shuffle | Cache)[];
  /** The partitions of `inputs` that one of its partitions reads. */
  reads(partition: number): readonly BlockRef[];
  preferredHosts(partition: number): readonly string[];
}

export interface BlockRef {
  readonly input: Shuffle | Cache;
  readonly partition: number;
}

export interface Stage extends Computation {
  readonly id: number;
  readonly name: string;
  /** Whether the output depends on the order of the input, as that of `repartition` does. */
  readonly orderSensitive: boolean;
  /** What all its tasks share. Equal `programId`s mean equal programs, so an executor needs each only once. */
  readonly programId: number;
  program(): Uint8Array;
  /** What one task needs besides. */
  payload(partition: number): Uint8Array;
  /** The broadcasts that its tasks read. */
  broadcasts(): readonly BroadcastBlock[];
}

/** The output of `stage`, in `numPartitions` buckets. Later jobs reuse it by `id` until it is released. */
export interface Shuffle {
  readonly kind: "shuffle";
  readonly id: number;
  readonly numPartitions: number;
  readonly stage: Stage;
}

/** A persisted RDD. It has no tasks of its own: a task that misses a partition computes it and stores it. */
export interface Cache extends Computation {
  readonly kind: "cache";
  readonly id: number;
  readonly rddId: number;
  readonly name: string;
  readonly level: StorageLevel;
}

export interface BroadcastBlock {
  readonly id: number;
  readonly bytes: Uint8Array;
}

/** How a task reaches blocks. A back end implements it on the executor. */
export interface BlockAccess {
  /** Adds a block to a bucket of the stage's shuffle. `block` is valid only during the call. */
  writeShuffle(bucket: number, block: Uint8Array): void;
  /**
   * The blocks of a bucket, ordered by the partition that wrote them and then as they were written. The task keeps
   * them. It may have several buckets open at once, read one twice, or stop early.
   */
  readShuffle(shuffleId: number, bucket: number): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** The blocks of a cached partition, or undefined if it has to be computed. */
  readCache(cache: CacheRef): Promise<CachedBlocks | undefined>;
  /** Stores all of `blocks` if the level and the room allow, and gives them back either way. */
  writeCache(cache: CacheRef, blocks: AsyncIterable<Uint8Array>): Promise<CachedBlocks>;
  /** The task's tables and sorts hold this much of their share. A cache that has borrowed of it must give it back. */
  reserveMemory?(bytes: number): void;
  /** Asked once by each executor, until the broadcast is released. */
  readBroadcast(id: number): Promise<Uint8Array>;
}

export interface CacheRef {
  readonly id: number;
  readonly rddId: number;
  readonly partition: number;
  readonly level: StorageLevel;
}

/** Each is a block as it was written or, where the store keeps live objects, the records of one. */
export type CachedBlocks = AsyncIterable<Uint8Array | unknown[]> | Iterable<Uint8Array | unknown[]>;

/** What a back end gives the `Executor` that it makes in each of its Node processes. */
export interface ExecutorOptions {
  /** The memory of this process, from which the task's budget is taken. */
  readonly memoryBytes: number;
  /** An existing folder for spills. */
  readonly scratchDirectory: string;
  /** Where `SparkFiles.get` looks. */
  readonly filesDirectory: string;
}

/** One attempt at one partition. */
export interface TaskRequest {
  readonly programId: number;
  /** Asked only if this executor does not have the program. */
  program(): Uint8Array | Promise<Uint8Array>;
  readonly payload: Uint8Array;
  readonly partition: number;
  readonly attemptNumber: number;
  readonly signal: AbortSignal;
  readonly blocks: BlockAccess;
  progress?(metrics: TaskMetrics): void;
}

/** Plain data. The `result` of a task that writes a shuffle is empty, and so is a `report` with nothing to tell. */
export type TaskOutcome =
  | { readonly ok: true; readonly result: Uint8Array; readonly report: Uint8Array; readonly metrics: TaskMetrics }
  | { readonly ok: false; readonly failure: TaskFailure; readonly metrics: TaskMetrics };

/** An error thrown in a task, as plain JSON. */
export interface TaskFailure extends ErrorInfo {
  readonly code?: string;
  readonly retryable: boolean;
  /** The error's own properties, and which of them are not enumerable. */
  readonly properties?: Readonly<Record<string, FieldValue>>;
  readonly hidden?: readonly string[];
  readonly cause?: TaskFailure;
  readonly input?: FailedInput;
}

/** What a task was working on when it failed, as far as that is known. */
export interface FailedInput {
  readonly path?: string;
  readonly line?: number;
  /** A short text, without the credentials that can be told. */
  readonly record?: string;
}

/** A value within an error. What JSON cannot hold as it is comes with its kind. */
export type FieldValue =
  | string
  | number
  | boolean
  | null
  | readonly ["undefined"]
  | readonly ["number" | "bigint" | "date" | "bytes", string]
  | readonly ["error", TaskFailure]
  | readonly ["array" | "set", readonly FieldValue[]]
  | readonly ["object" | "map", readonly (readonly [FieldValue, FieldValue])[]];

/** A task has failed for good. Core turns this into the error that the user sees. */
export class TaskFailedError extends Error {
  constructor(
    readonly failure: TaskFailure,
    readonly stage: Pick<Stage, "id" | "name">,
    readonly partition: number,
    readonly attempts: number,
  ) {
    super(failure.message);
  }
}
