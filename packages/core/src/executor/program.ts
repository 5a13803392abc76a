// What the driver sends to an executor. All of it is plain data.
import type { ModuleShipment, Shipment, StageClasses } from "@firesteel/closure/internal";
import type { Settings } from "../config/settings.js";
import type { StorageLevel } from "../contracts/storage-level.js";
import { decodeMessage } from "../plumbing/message.js";
import type { AccumulatorSpec } from "../storage/accumulator-state.js";
import type { StepKind } from "./loop.js";
import type { OperatorName, OperatorSpec } from "./operators/index.js";

/** What a plan node does to a partition: a step of the fused loop, or an operator. */
export type Work = { readonly op: StepKind } | OperatorSpec<OperatorName>;

export interface NodeSpec {
  readonly work: Work;
  /** The method that made the node, for messages. */
  readonly operation: string;
  /** The user's functions and values. */
  readonly code?: Shipment;
  /** Indexes of the nodes whose partition of the same number it reads, unless the payload says otherwise. */
  readonly inputs: readonly number[];
  readonly cache?: { readonly id: number; readonly rddId: number; readonly level: StorageLevel };
}

/** What all tasks of a stage share. */
export interface Program {
  /** The last one is the stage's own. What it gives is the task's result. */
  readonly nodes: readonly NodeSpec[];
  /** Names the stage's work in accumulator reports, so that the driver can count it once. */
  readonly scope: string;
  readonly formatJobId: string;
  readonly settings: Settings;
  readonly fileSystems?: Shipment;
  readonly classes: StageClasses;
  /** The registered types, in the order that they came. */
  readonly types: readonly Shipment[];
  readonly modules?: ModuleShipment;
  readonly broadcasts: readonly number[];
  readonly accumulators: readonly (readonly [id: number, spec: AccumulatorSpec])[];
}

/** What one partition of one node needs beyond the program. */
export interface PartitionSpec {
  readonly reads?: readonly (readonly [node: number, partition: number])[];
  readonly data?: unknown;
}

export type Payload = ReadonlyMap<string, PartitionSpec>;

/** It travels as its entries. */
export const decodePayload = (bytes: Uint8Array): Payload => new Map(decodeMessage(bytes) as [string, PartitionSpec][]);

export const payloadKey = (node: number, partition: number): string => `${node}:${partition}`;

/** What a piece of work, such as one partition of a shuffle or a cache, added to each accumulator. */
export type ScopeReport = readonly [
  scope: string,
  partition: number,
  updates: readonly (readonly [id: number, update: Uint8Array])[],
];

export const cacheScope = (id: number): string => `cache ${id}`;
