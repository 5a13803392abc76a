import {
  type CallSite,
  type Captured,
  foundAt,
  type Handle,
  type Lineage,
  mergeLineages,
} from "@firesteel/closure/internal";
import { FiresteelError } from "@firesteel/values/internal";
import type { StorageLevel } from "../contracts/storage-level.js";
import type { PartitionerSpec } from "../executor/operators/keyed.js";
import type { Work } from "../executor/program.js";
import type { Partitioner } from "../shuffle/partitioner.js";
import type { JobRunner, PlanOwner } from "./owner.js";

export type Runner = JobRunner<PlanNode>;

/** A partitioner, with the form in which it reaches the executors. */
export interface Placement {
  readonly partitioner: Partitioner;
  readonly spec: PartitionerSpec;
  readonly handles?: readonly Handle[];
  /** That of the context's registered types when keys were placed. Registering a class changes the hash of its keys. */
  readonly typesVersion?: number;
}

/** A wide dependency. Its blocks are released when it is collected. */
export interface ShuffleLink {
  readonly id: number;
  readonly stageId: number;
  readonly numPartitions: number;
  readonly writer: PlanNode;
}

/** Spark's five members of an RDD: partitions, dependencies, what to compute, a partitioner and preferred hosts. */
export interface Body {
  readonly numPartitions: number;
  /** The narrow dependencies. */
  readonly parents: readonly PlanNode[];
  readonly shuffle?: ShuffleLink;
  readonly work: Work;
  readonly code?: Captured;
  /** The shared variables that its data or its arguments use. */
  readonly handles?: readonly Handle[];
  readonly placement?: Placement;
  /** The partitions that one of its own reads. By default, that of the same number in each parent. */
  reads?(partition: number): readonly (readonly [parent: number, partition: number])[];
  /** What only the task of this partition needs. It travels in a message, so what the engine has not made is `Opaque`. */
  data?(partition: number): unknown;
  hosts?(partition: number): readonly string[];
}

/** How to make a body, once those of `needs` are known. Only one that has to ask a store or run a job is `deferred`. */
type BodyPlan = { readonly needs: readonly PlanNode[] } & (
  { readonly derived: () => Body } | { readonly deferred: (run: Runner) => Promise<Body> }
);

/**
 * A step of the lineage. Transformations return at once, but how many partitions a file has is known only later, and
 * much follows from that. So a node is either settled and has its body, or waits for the first action that needs it.
 */
export class PlanNode {
  readonly id: number;
  /** Whether an RDD stands for it. The others are parts of the operation that made them. */
  visible = false;
  name: string | undefined;
  cache: { readonly id: number; readonly level: StorageLevel } | undefined;
  /** Set once its lineage is cut. A local checkpoint has no `file`. `shuffles` are those that lay behind it. */
  checkpoint: { readonly file?: string; readonly shuffles: readonly Pick<ShuffleLink, "id" | "stageId">[] } | undefined;
  /** What stands for its partitioner until it is settled. */
  expected: Partitioner | undefined;
  /** The classes that its records may have. */
  lineage: Lineage;
  private made: Body | undefined;
  private bodyPlan: BodyPlan | undefined;
  private making: Promise<unknown> | undefined;

  constructor(
    readonly owner: PlanOwner,
    readonly site: CallSite,
    bodyPlan: BodyPlan,
  ) {
    this.id = owner.nextId("rdd");
    if (bodyPlan.needs.some((need) => need.owner !== owner)) {
      const message = `${site.operation}() at ${site.location} mixes RDDs of two SparkContexts. Make them all with one.`;
      throw new FiresteelError("INVALID_ARGUMENT", message);
    }
    if ("derived" in bodyPlan && bodyPlan.needs.every((need) => need.isSettled)) this.made = bodyPlan.derived();
    else this.bodyPlan = bodyPlan;
    this.lineage = this.lineageFrom(bodyPlan);
  }

  get isSettled(): boolean {
    return this.made !== undefined;
  }

  /** Only of a settled node. */
  get body(): Body {
    return this.made!;
  }

  get partitioner(): Partitioner | undefined {
    return this.made ? this.made.placement?.partitioner : this.expected;
  }

  /** Cuts the lineage. */
  replaceBody(body: Body): void {
    this.made = body;
  }

  /** Settles it and all that it needs, in a loop, since a lineage may be thousands of nodes deep. */
  async settle(run: Runner): Promise<void> {
    for (const path: PlanNode[] = [this]; path.length > 0;) {
      const node = path[path.length - 1];
      const { bodyPlan } = node;
      const waiting = bodyPlan?.needs.filter((need) => !need.isSettled) ?? [];
      if (!bodyPlan) path.pop();
      else if (waiting.length > 0) for (const need of waiting.reverse()) path.push(need);
      else if ("derived" in bodyPlan) node.become(bodyPlan.derived());
      // If another action is at it and fails or is cancelled, this one tries for itself.
      else if (node.making) await run.unlessCancelled(node.making);
      else await node.make(run.unlessCancelled(bodyPlan.deferred(run)));
    }
  }

  private make(body: Promise<Body>): Promise<void> {
    const made = body.then((result) => this.become(result)).finally(() => (this.making = undefined));
    this.making = made.catch(() => {});
    return made;
  }

  private become(body: Body): void {
    this.made = body;
    // A source may have found more classes by now.
    this.lineage = this.lineageFrom(this.bodyPlan!);
    this.bodyPlan = this.expected = undefined;
  }

  private lineageFrom({ needs }: BodyPlan): Lineage {
    return mergeLineages([...needs.map((need) => need.lineage), foundAt(this.site)]);
  }
}

/** A node whose body follows from those of `needs`. */
export function derive(site: CallSite, needs: readonly PlanNode[], derived: () => Body): PlanNode {
  return new PlanNode(needs[0].owner, site, { needs, derived });
}

/** A node that does `work` to each partition of `parent`. */
export function narrow(site: CallSite, parent: PlanNode, work: Work, code?: Captured): PlanNode {
  return derive(site, [parent], () => ({ numPartitions: parent.body.numPartitions, parents: [parent], work, code }));
}

/** The same, for work that leaves the keys where they are. */
export function keyPreserving(site: CallSite, parent: PlanNode, work: Work, code?: Captured): PlanNode {
  const node = derive(site, [parent], () => ({ ...sameLayout(parent), work, code }));
  if (!node.isSettled) node.expected = parent.partitioner;
  return node;
}

export function sameLayout(parent: PlanNode): Pick<Body, "numPartitions" | "parents" | "placement"> {
  return { numPartitions: parent.body.numPartitions, parents: [parent], placement: parent.body.placement };
}

/** Both its narrow parents and the writer of its shuffle. */
export function dependenciesOf({ body }: PlanNode): readonly PlanNode[] {
  return body.shuffle ? [body.shuffle.writer] : body.parents;
}

/** All that `next` leads to from `root`, each once, and each after all that it leads to. */
export function postOrder<T>(root: T, next: (item: T) => readonly T[]): T[] {
  const order: T[] = [];
  const seen = new Set([root]);
  for (const path = [{ item: root, rest: next(root), at: 0 }]; path.length > 0;) {
    const top = path[path.length - 1];
    if (top.at === top.rest.length) {
      order.push(path.pop()!.item);
      continue;
    }
    const item = top.rest[top.at++];
    if (seen.size < seen.add(item).size) path.push({ item, rest: next(item), at: 0 });
  }
  return order;
}
