// What a package needs in order to build the same plan again and again, and to free it afterwards.
import {
  callSite,
  type CallSite,
  capture,
  inherit,
  knownClasses,
  noteFound,
  withCallSite,
} from "@firesteel/closure/internal";
import type { Job } from "../contracts/backend.js";
import type { OutputFormat } from "../contracts/formats.js";
import { type Action, engineOf as engineOfNode } from "../driver/engine.js";
import type { StepPartition } from "../executor/operators/custom.js";
import { type Body, dependenciesOf, PlanNode, postOrder } from "../plan/node.js";
import { Opaque } from "../plumbing/message.js";
import { engineOf, engines } from "./driver-access.js";
import { write } from "./output.js";
import { RDD } from "./rdd.js";
import type { SparkContext } from "./spark-context.js";

export interface StepPlan<Data> {
  /** They have equally many partitions, and so has the step. */
  readonly parents?: readonly RDD<unknown>[];
  /** For a step without parents. */
  readonly numPartitions?: number;
  /** Whether the step has the partitioner of its first parent. */
  readonly keepsKeys?: boolean;
  /** Plain data for one partition. It is asked for whenever a task starts. */
  data?(partition: number): Data;
}

export type Step<Data, T> = (plan: StepPlan<Data>) => RDD<T>;

/** Captures `f` and `args` now. The RDDs that the result makes cost no capture. */
export function defineStep<Data, Args extends unknown[], T>(
  sc: SparkContext,
  site: CallSite,
  f: (partition: StepPartition<Data>, ...args: Args) => AsyncIterable<T[]>,
  ...args: Args
): Step<Data, T> {
  const engine = engineOf(site, sc);
  const code = capture([f, ...args], site);
  return ({ parents: rdds = [], numPartitions = 0, keepsKeys, data }) => {
    const here = withCallSite(site, () => callSite(site.operation));
    noteFound(here, knownClasses());
    noteFound(here, code.lineage);
    const parents = rdds.map(({ node }) => node);
    const derived = (): Body => ({
      numPartitions: parents[0]?.body.numPartitions ?? numPartitions,
      placement: keepsKeys ? parents[0].body.placement : undefined,
      work: { op: "custom" },
      parents,
      code,
      data: data && ((partition) => new Opaque(data(partition))),
    });
    const node = new PlanNode(engine, here, { needs: parents, derived });
    if (keepsKeys && !node.isSettled) node.expected = parents[0].partitioner;
    return new RDD(node);
  };
}

/** `rdd` has been computed, and `replacement` is a step without parents that gives the same partitions. */
export function cutLineage(rdd: RDD<unknown>, replacement: RDD<unknown>): void {
  const { node } = rdd;
  node.replaceBody({ ...replacement.node.body, placement: node.body.placement });
  if (node.cache) engineOfNode(node).backend.detachCache?.(node.cache.id);
}

/** Frees the shuffles behind `rdds`, but none behind an RDD that is older than `first`. They can be computed again. */
export function dropShufflesSince(rdds: Iterable<RDD<unknown>>, first: RDD<unknown>): Promise<void> {
  const isNew = (node: PlanNode): boolean => node.isSettled && node.id >= first.id;
  const roots = Array.from(rdds, ({ node }) => node);
  const nodes = postOrder(first.node, (node) => (node === first.node ? roots : dependenciesOf(node)).filter(isNew));
  return engineOfNode(first.node).cleanShuffles(nodes.flatMap(({ body }) => body.shuffle ?? []));
}

/** `rdd.write(format)`, as a job whose id starts with `label`, which is of lower-case letters and digits. */
export function writeLabelled<T>(rdd: RDD<T>, format: OutputFormat<T>, label: string): Action<void> {
  const { node } = rdd;
  const site = inherit(callSite("write"), node.lineage);
  return engineOfNode(node).action(site, (run) => write(site, run, node, format, false, label));
}

/** The RDD's last stage, ready to run, for a service of the back end that computes it within its own work. */
export function planJob(site: CallSite, rdd: RDD<unknown>): Action<Job> {
  const { node } = rdd;
  return engineOfNode(node).action(site, (run) => run.plan(node));
}

/** Runs `body` with the context's registered types, which a `StoredWriter` on the driver needs. */
export function withRegisteredTypes<T>(sc: SparkContext, body: () => T): T {
  return engines.get(sc)!.types.table.apply(body);
}
