import { type CallSite, capture } from "@firesteel/closure/internal";
import { Random } from "@firesteel/values/internal";
import { concatenate, type Run } from "../driver/run.js";
import { derive, keyPreserving, narrow, type PlanNode, sameLayout } from "../plan/node.js";
import { Opaque } from "../plumbing/message.js";
import { invalidArgument, requireBoolean, wholeNumber } from "./arguments.js";

/** Chosen once for each call, so that a partition which is computed again has the same records. */
function seedOf(site: CallSite, seed: number | undefined): number {
  if (seed === undefined) return Math.floor(Math.random() * 2 ** 53);
  if (Number.isFinite(seed)) return seed;
  throw invalidArgument(site, "a number as its seed", seed);
}

function checkFraction(site: CallSite, withReplacement: boolean, fraction: number): number {
  requireBoolean(site, "withReplacement", withReplacement);
  if (Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1)) return fraction;
  throw invalidArgument(site, withReplacement ? "a fraction from 0" : "a fraction from 0 to 1", fraction);
}

export function sample(
  site: CallSite,
  node: PlanNode,
  withReplacement: boolean,
  fraction: number,
  seed?: number,
): PlanNode {
  const high = checkFraction(site, withReplacement, fraction);
  return keyPreserving(site, node, { op: "sample", args: { seed: seedOf(site, seed), withReplacement, low: 0, high } });
}

export function sampleByKey(
  site: CallSite,
  node: PlanNode,
  withReplacement: boolean,
  fractions: ReadonlyMap<unknown, number>,
  seed?: number,
): PlanNode {
  if (typeof fractions?.get !== "function") throw invalidArgument(site, "a Map from keys to fractions", fractions);
  for (const fraction of fractions.values()) checkFraction(site, withReplacement, fraction);
  const args = { seed: seedOf(site, seed), withReplacement, low: 0, high: 0 };
  return keyPreserving(site, node, { op: "sample", args }, capture(new Map(fractions), site));
}

/** Every side draws the same numbers, and keeps those of its own interval. */
export function randomSplit(
  site: CallSite,
  node: PlanNode,
  weights: readonly number[],
  givenSeed?: number,
): PlanNode[] {
  const sums = [0];
  for (const weight of Array.isArray(weights) ? weights : [])
    sums.push(weight >= 0 ? sums[sums.length - 1] + weight : NaN);
  const total = sums[sums.length - 1];
  if (!(total > 0 && total < Infinity))
    throw invalidArgument(site, "weights that are not negative and not all 0", weights);
  const seed = seedOf(site, givenSeed);
  return weights.map((_, side) => {
    const args = { seed, withReplacement: false, low: sums[side] / total, high: sums[side + 1] / total };
    return keyPreserving(site, node, { op: "sample", args });
  });
}

/** Floyd's algorithm: `count` distinct numbers below `total`, each set as likely as any other. */
function distinctBelow(total: number, count: number, random: Random): number[] {
  const chosen = new Set<number>();
  for (let limit = total - count; limit < total; limit++) {
    const draw = random.below(limit + 1);
    chosen.add(chosen.has(draw) ? limit : draw);
  }
  return [...chosen];
}

/** Counts the partitions, draws positions, and fetches those. */
export async function takeSample(
  site: CallSite,
  run: Run,
  node: PlanNode,
  withReplacement: boolean,
  count: number,
  seed?: number,
): Promise<unknown[]> {
  requireBoolean(site, "withReplacement", withReplacement);
  const random = new Random(seedOf(site, seed));
  if (wholeNumber(site, "count", count, 0) === 0) return [];
  const sizes = (await run.collect(narrow(site, node, { op: "count" }))).map(([size]) => size as number);
  const total = sizes.reduce((a, b) => a + b, 0);
  if (total === 0) return [];
  const drawn = withReplacement
    ? Array.from({ length: count }, () => random.below(total))
    : distinctBelow(total, Math.min(count, total), random);
  const positions = sizes.map((): number[] => []);
  let [partition, start] = [0, 0];
  for (const position of Float64Array.from(drawn).sort()) {
    while (position >= start + sizes[partition]) start += sizes[partition++];
    positions[partition].push(position - start);
  }
  const picker = derive(site, [node], () => ({
    ...sameLayout(node),
    work: { op: "pick" },
    data: (at) => new Opaque(positions[at]),
  }));
  const partitions = positions.flatMap((wanted, at) => (wanted.length > 0 ? [at] : []));
  const records = concatenate(await run.collect(picker, { partitions, preparatory: true }));
  for (let last = records.length - 1; last > 0; last--) {
    const other = random.below(last + 1);
    [records[last], records[other]] = [records[other], records[last]];
  }
  return records;
}
