// Aggregation, grouping and joins by key, and the set operations that are made of them.
import { type CallSite, capture, type Captured } from "@firesteel/closure/internal";
import type { CombineStart } from "../executor/operators/combine.js";
import { type Body, derive, keyPreserving, narrow, type Placement, type PlanNode, sameLayout } from "../plan/node.js";
import { byHash, isPlacedBy, movedTo, type Partitioning, placed, shuffleBody } from "../plan/partitioning.js";
import type { JoinKind } from "../shuffle/join.js";
import { invalidArgument, requireFunction } from "./arguments.js";

type Wanted = Partitioning<never> | undefined;

/** How to combine the values of a key. Without code, they are numbers to add. */
export interface Combiner {
  readonly start: CombineStart;
  readonly code?: Captured;
}

export const ADDING: Combiner = { start: "value" };

/** `first` is the function that makes a running value, or the zero value. */
export function combiner(
  site: CallSite,
  start: CombineStart,
  first: unknown,
  mergeValue: unknown,
  mergeCombiners: unknown,
): Combiner {
  if (start === "function") requireFunction(site, first);
  return {
    start,
    code: capture([first, requireFunction(site, mergeValue), requireFunction(site, mergeCombiners)], site),
  };
}

function combined(site: CallSite, node: PlanNode, placement: Placement, { start, code }: Combiner): Body {
  if (isPlacedBy(node, placement)) return { ...sameLayout(node), work: { op: "combine", args: { start } }, code };
  const shuffled = derive(site, [node], () => shuffleBody(site, node, placement, { start, code }));
  return { ...sameLayout(shuffled), work: { op: "combine", args: {} }, code };
}

export function combineByKey(site: CallSite, node: PlanNode, how: Combiner, wanted: Wanted): PlanNode {
  return placed(site, [node], wanted, (placement) => combined(site, node, placement, how));
}

export function partitionBy(site: CallSite, node: PlanNode, wanted: Partitioning<never>): PlanNode {
  if (wanted === undefined) throw invalidArgument(site, "a number of partitions or a partitioner", wanted);
  return placed(site, [node], wanted, (placement) =>
    isPlacedBy(node, placement) ? { ...sameLayout(node), work: { op: "pass" } } : shuffleBody(site, node, placement),
  );
}

function together(site: CallSite, nodes: readonly PlanNode[], placement: Placement, work: Body["work"]): Body {
  const moved = new Map([...new Set(nodes)].map((node) => [node, movedTo(site, node, placement)]));
  return {
    numPartitions: placement.spec.numPartitions,
    parents: nodes.map((node) => moved.get(node)!),
    placement,
    work,
  };
}

/** groupByKey of one node, and cogroup of several. */
export function group(site: CallSite, nodes: readonly PlanNode[], wanted: Wanted): PlanNode {
  return placed(site, nodes, wanted, (placement) => together(site, nodes, placement, { op: "group" }));
}

export const JOINS = {
  inner: { matches: true, leftAlone: false, rightAlone: false },
  left: { matches: true, leftAlone: true, rightAlone: false },
  right: { matches: true, leftAlone: false, rightAlone: true },
  full: { matches: true, leftAlone: true, rightAlone: true },
  unmatched: { matches: false, leftAlone: true, rightAlone: false },
} as const satisfies Record<string, JoinKind>;

export function join(site: CallSite, left: PlanNode, right: PlanNode, args: JoinKind, wanted: Wanted): PlanNode {
  return placed(site, [left, right], wanted, (placement) =>
    together(site, [left, right], placement, { op: "join", args }),
  );
}

const ownPlacement = ([{ body }]: readonly PlanNode[]): Placement => body.placement ?? byHash(body.numPartitions);

export function subtractByKey(site: CallSite, left: PlanNode, right: PlanNode, wanted: Wanted): PlanNode {
  const build = (placement: Placement): Body =>
    together(site, [left, right], placement, { op: "join", args: JOINS.unmatched });
  return keyPreserving(site, placed(site, [left, right], wanted, build, ownPlacement), { op: "leftValue" });
}

const asKeys = (site: CallSite, node: PlanNode): PlanNode => narrow(site, node, { op: "asKey" });
const keysOf = (site: CallSite, node: PlanNode): PlanNode => narrow(site, node, { op: "keys" });

/** Equal records have equal keys, so those of an RDD with a partitioner are together already. */
export function distinct(site: CallSite, node: PlanNode, wanted: Wanted): PlanNode {
  if (typeof wanted === "object") return keysOf(site, combineByKey(site, asKeys(site, node), ADDING, wanted));
  const result = derive(site, [node], () => {
    const { numPartitions, placement } = node.body;
    const inPlace = isPlacedBy(node, placement) && (wanted ?? numPartitions) === numPartitions;
    const keyed = asKeys(site, node);
    const counted = inPlace
      ? narrow(site, keyed, { op: "combine", args: ADDING })
      : placed(
          site,
          [keyed],
          wanted,
          (hashed) => combined(site, keyed, hashed, ADDING),
          () => byHash(numPartitions),
        );
    return { ...sameLayout(counted), placement: inPlace ? placement : undefined, work: { op: "keys" } };
  });
  if (!result.isSettled && wanted === undefined) result.expected = node.partitioner;
  return result;
}

export function intersection(site: CallSite, left: PlanNode, right: PlanNode, wanted: Wanted): PlanNode {
  const sides = [asKeys(site, left), asKeys(site, right)];
  const build = (placement: Placement): Body => {
    // The join passes over repeats, so they are combined only to shrink the shuffle.
    const moved = sides.map((side) => derive(site, [side], () => shuffleBody(site, side, placement, ADDING)));
    return together(site, moved, placement, { op: "join", args: { ...JOINS.inner, once: true } });
  };
  return keysOf(site, placed(site, sides, wanted, build));
}

/** Whole records are the keys here. Those of an RDD with a partitioner still go where it puts their own keys. */
export function subtract(site: CallSite, left: PlanNode, right: PlanNode, wanted: Wanted): PlanNode {
  const sides = [asKeys(site, left), asKeys(site, right)];
  const asBefore = (): Placement => {
    const { placement, numPartitions } = left.body;
    return placement ? { ...placement, spec: { ...placement.spec, keysArePairs: true } } : byHash(numPartitions);
  };
  const build = (placement: Placement): Body => together(site, sides, placement, { op: "join", args: JOINS.unmatched });
  return keysOf(site, placed(site, sides, wanted, build, asBefore));
}

/** Deals the records of each partition out in turn. */
export function repartition(site: CallSite, node: PlanNode, count: number): PlanNode {
  return narrow(site, partitionBy(site, narrow(site, node, { op: "roundRobin", args: { count } }), count), {
    op: "values",
  });
}
