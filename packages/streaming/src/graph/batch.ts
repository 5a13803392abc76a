import { type RDD, type SparkContext, StorageLevel } from "@firesteel/core";
import { callSite, dropShufflesSince, withCallSite } from "@firesteel/core/extension";
import type { Plan } from "../checkpoint/format.js";
import type { StreamNode } from "./node.js";

/** For an RDD that nobody sees, which saves each batch a stack trace. */
const NOWHERE = callSite("batch");

/** When streams are due. */
export interface Rhythm {
  readonly interval: number;
  /** Slides are counted from here. */
  readonly zero: number;
}

/** The RDDs of one batch. Each is made once, and all are freed together. */
export class Batch {
  readonly time: number;
  private readonly rdds = new Map<StreamNode, RDD<unknown>>();
  private readonly cached: RDD<unknown>[] = [];
  private readonly others: RDD<unknown>[] = [];
  /** Older than all of the batch's own. */
  private readonly first: RDD<unknown>;

  constructor(
    sc: SparkContext,
    readonly plan: Plan,
    private readonly rhythm: Rhythm,
  ) {
    this.time = plan.time;
    this.first = withCallSite(NOWHERE, () => sc.emptyRDD());
  }

  /** The first time from now on at which a stream has an RDD. */
  nextDue({ slide }: StreamNode): number {
    const { interval, zero } = this.rhythm;
    return slide === interval ? this.time : zero + Math.ceil((this.time - zero) / slide) * slide;
  }

  isDue(node: StreamNode): boolean {
    return this.nextDue(node) === this.time;
  }

  async rddOf(node: StreamNode): Promise<RDD<unknown>> {
    let rdd = this.rdds.get(node);
    if (rdd) return rdd;
    this.rdds.set(node, (rdd = await node.compute(this)));
    if (node.level && rdd.getStorageLevel() === StorageLevel.NONE) this.cache(rdd, node.level);
    if (node.name !== undefined && rdd.name === undefined) rdd.setName(node.name);
    return rdd;
  }

  /** The stream's RDD, if something has asked for it. */
  made(node: StreamNode): RDD<unknown> | undefined {
    return this.rdds.get(node);
  }

  /** Persists an RDD until the batch is freed. */
  cache(rdd: RDD<unknown>, level: StorageLevel): void {
    this.cached.push(rdd.persist(level));
  }

  /** Has the shuffles behind an RDD that belongs to no stream freed with the batch. */
  own<T extends RDD<unknown>>(rdd: T): T {
    this.others.push(rdd);
    return rdd;
  }

  free(): Promise<void> {
    for (const rdd of this.cached) rdd.unpersist();
    return dropShufflesSince([...this.rdds.values(), ...this.cached, ...this.others], this.first);
  }
}
