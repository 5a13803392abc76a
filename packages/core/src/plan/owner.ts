// What a plan needs of the driver, which lies above it.
import type { Handle, Shipment } from "@firesteel/closure/internal";
import type { Settings } from "../config/settings.js";
import type { BlockKind, BroadcastBlock } from "../contracts/backend.js";
import type { JobContext } from "../contracts/formats.js";
import type { Program } from "../executor/program.js";
import type { AccumulatorSpec } from "../storage/accumulator-state.js";

/** The context that a plan belongs to. */
export interface PlanOwner {
  readonly settings: Settings;
  readonly shippedFileSystems: Shipment | undefined;
  readonly modules: { shipment(): Program["modules"] };
  readonly types: { readonly shipments: readonly Shipment[]; readonly table: { readonly version: number } };
  readonly variables: {
    usedBy(
      handles: readonly Handle[],
      optional: readonly Handle[],
    ): { broadcasts: BroadcastBlock[]; accumulators: ReadonlyMap<number, AccumulatorSpec> };
  };
  nextId(kind: "rdd" | "stage" | "program" | "block"): number;
  /** Releases the blocks when `owner` is garbage. */
  releaseWith(owner: object, kind: BlockKind, id: number, stageId: number): void;
}

/** The action that is settling a plan. It runs the jobs that a node needs in order to learn its partitions. */
export interface JobRunner<Node> {
  /** Gives up on `promise` if the action is cancelled. */
  unlessCancelled<T>(promise: Promise<T>): Promise<T>;
  partitionsOf(node: Node): Promise<number[]>;
  jobContext(jobId: string): JobContext;
  collect(
    node: Node,
    options: { readonly partitions?: readonly number[]; readonly preparatory: true; readonly approximate?: boolean },
  ): Promise<unknown[][]>;
}
