import type { JobContext, RDD, SparkContext, StorageLevel } from "@firesteel/core";
import type { CallSite } from "@firesteel/core/extension";
import type { Checkpoint } from "../checkpoint/checkpoint.js";
import type { Saved } from "../checkpoint/format.js";
import type { Batch } from "./batch.js";
import type { Settings } from "./settings.js";

/** What the nodes of a running stream share. */
export interface Runtime {
  readonly sc: SparkContext;
  readonly settings: Settings;
  readonly job: JobContext;
  readonly checkpoint: Checkpoint | undefined;
  readonly availableNow: boolean;
  /** The time of the stream's clock, for the batch of `time` if that is given. */
  now(time?: number): number;
  /** Stops the stream with an error that belongs to no batch. */
  fail(error: unknown): void;
  /** The same, after a graceful stop, so that nothing is lost that receivers hold. */
  failAfterBatches(error: Error): void;
}

/** A stream: what it is made from, how often it has an RDD, and that RDD. */
export abstract class StreamNode {
  name: string | undefined;
  level: StorageLevel | undefined;
  /** The user's functions. A restart uses them to tell streams in the same place apart. */
  code: readonly unknown[] = [];

  constructor(
    readonly site: CallSite,
    readonly parents: readonly StreamNode[],
    readonly slide: number,
  ) {}

  /** For how long after a batch its records can still show in this stream, if they come through its parents at once. */
  get reach(): number {
    return 0;
  }

  /** Called at most once with success for a batch in which it is due. */
  abstract compute(batch: Batch): RDD<unknown> | Promise<RDD<unknown>>;
}

/** A stream that keeps something from batch to batch: a source, a window or state. */
export abstract class Keeper extends StreamNode {
  /** Its id in the checkpoint, from the start on. */
  id = "";
  /** The shape of what it saves. Stored in checkpoints. */
  abstract readonly kind: string;
  /** An unnamed stream is taken for another if this changes. Stored in checkpoints. */
  readonly detail: string = "";
  readonly needsCheckpoint: boolean = false;

  /** `saved` is undefined at its very first start. */
  abstract open(runtime: Runtime, saved: Saved | undefined): void | Promise<void>;

  /** Called in every batch, after that of its parents and before any output. If it fails it has changed nothing. */
  abstract advance(batch: Batch): Promise<void>;

  /** Called after the outputs of each batch, if there is a checkpoint. */
  abstract save(): Saved | Promise<Saved>;

  /** Called once a batch is done for good. It may be called again if it fails. */
  committed(): void | Promise<void> {}

  /** Called even if `open` has failed or was never called. */
  close(): void | Promise<void> {}
}

type Combine = (rdds: RDD<unknown>[], time: number) => RDD<unknown> | Promise<RDD<unknown>>;

/** A function of its parents' RDDs. */
export class Derived extends StreamNode {
  constructor(
    site: CallSite,
    parents: readonly StreamNode[],
    private readonly combine: Combine,
  ) {
    super(site, parents, parents[0].slide);
  }

  async compute(batch: Batch): Promise<RDD<unknown>> {
    const rdds: RDD<unknown>[] = [];
    for (const parent of this.parents) rdds.push(await batch.rddOf(parent));
    return this.combine(rdds, batch.time);
  }
}
