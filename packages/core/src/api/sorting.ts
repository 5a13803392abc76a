import type { CallSite } from "@firesteel/closure/internal";
import { compareValues, FiresteelError, sortOrder } from "@firesteel/values/internal";
import { engineOf } from "../driver/engine.js";
import { concatenate } from "../driver/run.js";
import type { KeySample } from "../executor/operators/sampling.js";
import { type Body, narrow, PlanNode, type Runner } from "../plan/node.js";
import {
  byBounds,
  countOf,
  NO_PARTITIONS,
  type Partitioning,
  PendingPartitioner,
  placed,
  shuffleBody,
} from "../plan/partitioning.js";
import { BoundsPartitioner } from "../shuffle/partitioner.js";
import { requireBoolean } from "./arguments.js";

const KEYS_PER_RANGE = 400;
const MAX_SAMPLE = 1_000_000;

/** Up to `count - 1` distinct keys that cut the weight of the samples evenly. */
function boundsOf(samples: readonly KeySample[], count: number): unknown[] {
  const keys = concatenate(samples.map((sample) => sample.keys));
  const weights = concatenate(samples.map((sample) => sample.keys.map(() => sample.weight)));
  const step = weights.reduce((a, b) => a + b, 0) / count;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const index of sortOrder(keys, true)) {
    if (bounds.length === count - 1) break;
    if ((passed += weights[index]) < step * (bounds.length + 1)) continue;
    if (bounds.length === 0 || compareValues(keys[index], bounds[bounds.length - 1]) > 0) bounds.push(keys[index]);
  }
  return bounds;
}

async function sampledRanges(
  site: CallSite,
  run: Runner,
  node: PlanNode,
  count: number,
  ascending: boolean,
): Promise<Body> {
  const size = Math.ceil(Math.min(MAX_SAMPLE, KEYS_PER_RANGE * count) / node.body.numPartitions);
  const sampler = narrow(site, node, { op: "sampleKeys", args: { size } });
  const samples = count > 1 ? concatenate(await run.collect(sampler, { preparatory: true, approximate: true })) : [];
  return engineOf(node).types.table.apply(() => ({
    ...NO_PARTITIONS,
    placement: byBounds(new BoundsPartitioner(boundsOf(samples as KeySample[], count), ascending)),
  }));
}

/** A node with no records, which has ranges of the keys of `node` as its partitioner once it is settled. */
export function ranges(site: CallSite, node: PlanNode, count: number | undefined, ascending: boolean): PlanNode {
  requireBoolean(site, "ascending", ascending);
  return new PlanNode(node.owner, site, {
    needs: [node],
    deferred: (run) => sampledRanges(site, run, node, count ?? node.body.numPartitions, ascending),
  });
}

/** The same, with the ranges of `model` if they run in that direction, and otherwise with as many as it has partitions. */
function rangesLike(site: CallSite, node: PlanNode, model: PlanNode, ascending: boolean): PlanNode {
  return new PlanNode(node.owner, site, {
    needs: [node, model],
    async deferred(run) {
      const placement = model.body.placement!;
      if (hasDirection(placement.partitioner, ascending)) return { ...NO_PARTITIONS, placement };
      return sampledRanges(site, run, node, Math.max(1, placement.spec.numPartitions), ascending);
    },
  });
}

function hasDirection(wanted: Partitioning<never> | undefined, ascending: boolean): boolean {
  const isRanges = wanted instanceof BoundsPartitioner || wanted instanceof PendingPartitioner;
  return isRanges && "ascending" in wanted && wanted.ascending === ascending;
}

/** Refuses a function that uses a second argument, since sortBy gives it none. */
export function requireKeyFunction<F>(site: CallSite, f: F): F {
  if (typeof f !== "function" || f.length !== 2 || f.name === "parseInt") return f;
  const text = Function.prototype.toString.call(f);
  const second = /^[^(]*\(\s*[\w$]+\s*,\s*([\w$]+)\s*\)/.exec(text)?.[1];
  if (second && text.match(/[\w$]+/g)!.filter((word) => word === second).length === 1) return f;
  throw new FiresteelError(
    "INVALID_ARGUMENT",
    `sortBy() at ${site.location} was given a function of two arguments, as the comparator of Array.sort is. ` +
      "Give one that returns the key of a record, as (x) => x.age does, and false after it for descending order.",
  );
}

export function sortWithinPartitions(
  site: CallSite,
  node: PlanNode,
  wanted: Partitioning<never> | undefined,
  ascending: boolean,
): PlanNode {
  requireBoolean(site, "ascending", ascending);
  return placed(site, [node], wanted, (placement) => shuffleBody(site, node, placement, { ascending }));
}

/** A partitioner of ranges in the same direction is used as it is. Of any other, only the number counts. */
export function sortByKey(
  site: CallSite,
  node: PlanNode,
  ascending: boolean,
  wanted: Partitioning<never> | undefined,
): PlanNode {
  if (hasDirection(wanted, ascending)) return sortWithinPartitions(site, node, wanted, ascending);
  const source =
    wanted instanceof PendingPartitioner
      ? rangesLike(site, node, wanted.source, ascending)
      : ranges(site, node, wanted === undefined ? undefined : countOf(site, wanted), ascending);
  return sortWithinPartitions(site, node, new PendingPartitioner(source), ascending);
}
