import { inspect } from "node:util";
import { callSite, type CallSite, inherit, type Refusal, STAYS_ON_DRIVER } from "@firesteel/closure/internal";
import type { OutputFormat } from "../contracts/formats.js";
import { StorageLevel } from "../contracts/storage-level.js";
import { shufflesBehind } from "../driver/checkpoints.js";
import { type Action, type Engine, engineOf } from "../driver/engine.js";
import type { Run } from "../driver/run.js";
import type { FileOutputOptions } from "../files/file-output.js";
import { objectOutput, textOutput } from "../formats/builtin.js";
import { describeLineage } from "../plan/describe.js";
import { narrow, type PlanNode } from "../plan/node.js";
import { countOf, type Partitioning } from "../plan/partitioning.js";
import type { Partitioner } from "../shuffle/partitioner.js";
import * as actions from "./actions.js";
import { captureFunction, invalidArgument } from "./arguments.js";
import * as checkpoints from "./checkpoints.js";
import * as narrows from "./narrow.js";
import { write } from "./output.js";
import * as pairs from "./pairs.js";
import * as persistence from "./persistence.js";
import * as sampling from "./sampling.js";
import type { Async, IfSingle, ListMerge, ListOf, Merged, Shaped, TupleHint } from "./shaped.js";
import * as sorting from "./sorting.js";
import type { SparkContext } from "./spark-context.js";
import * as statistics from "./statistics.js";

type Pairs<K, V> = RDD<readonly [K, V]>;
type Many<U> = Iterable<U | TupleHint> | AsyncIterable<U | TupleHint>;
type Records<U> = Many<U> | PromiseLike<Many<U>>;
type Merge<Total, Value = Total> = (total: Total, value: Value) => Total | TupleHint;
type Comparator<T> = (a: T, b: T) => number;

/** @internal */
export const contexts = new WeakMap<Engine, SparkContext>();

/**
 * The functions that are given at `site` may then meet its records.
 * @internal
 */
export function nodeOf(site: CallSite, rdd: unknown): PlanNode {
  if (!(rdd instanceof RDD)) throw invalidArgument(site, "an RDD", rdd);
  inherit(site, rdd.node.lineage);
  return rdd.node;
}

/**
 * An immutable collection in partitions, which is computed when an action needs it and again if part of it is lost.
 * Transformations return at once. A function is captured, with the variables that it uses, when it is handed over.
 */
export class RDD<T> implements AsyncIterable<T> {
  readonly #node: PlanNode;

  /** @internal */
  constructor(node: PlanNode) {
    this.#node = node;
    node.visible = true;
  }

  /** @internal */
  get node(): PlanNode {
    return this.#node;
  }

  /** The context that it was made with. */
  get context(): SparkContext {
    return contexts.get(engineOf(this.#node))!;
  }

  // Transformations within each partition

  /** @deprecated An async function fails the job with `UNEXPECTED_PROMISE`. Use `mapAsync`, which awaits it. */
  map<U extends Shaped>(f: Async<T, U>): RDD<U>;
  map<U extends Shaped>(f: (record: T) => U): RDD<U>;
  map<U extends Shaped>(f: (record: T) => U): RDD<U> {
    return this.#derive("map", (site, node) => narrows.apply(site, node, { op: "map" }, f));
  }

  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  /** @deprecated An async function fails the job with `UNEXPECTED_PROMISE`. Await it in `mapAsync`, and then filter. */
  filter<U>(f: Async<T, U>): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.#derive("filter", (site, node) => narrows.apply(site, node, { op: "filter" }, f, true));
  }

  flatMap<U extends Shaped>(f: (record: T) => Iterable<U | TupleHint>): RDD<U> {
    return this.#derive("flatMap", (site, node) => narrows.apply(site, node, { op: "flatMap" }, f));
  }

  /** Awaits `f` for up to `concurrency` records of a partition at once (16 unless given), and keeps their order. */
  mapAsync<U extends Shaped>(
    f: (record: T) => U | PromiseLike<U | TupleHint>,
    options?: { readonly concurrency?: number },
  ): RDD<U> {
    return this.#derive("mapAsync", (site, node) => narrows.mapAsync(site, node, f, options?.concurrency));
  }

  /** Holds the partition in memory. `f` may be async or a generator. */
  mapPartitions<U extends Shaped>(f: (records: Iterable<T>) => Records<U>, preservesPartitioning = false): RDD<U> {
    const work = { op: "mapPartitions", args: {} } as const;
    return this.#derive("mapPartitions", (site, node) => narrows.apply(site, node, work, f, preservesPartitioning));
  }

  mapPartitionsWithIndex<U extends Shaped>(
    f: (index: number, records: Iterable<T>) => Records<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const work = { op: "mapPartitions", args: { indexed: true } } as const;
    return this.#derive("mapPartitionsWithIndex", (site, node) =>
      narrows.apply(site, node, work, f, preservesPartitioning),
    );
  }

  /** As `mapPartitionsWithIndex`, but it never holds the partition. */
  streamPartitions<U extends Shaped>(f: (records: AsyncIterable<T>, index: number) => Records<U>): RDD<U> {
    return this.#derive("streamPartitions", (site, node) => narrows.apply(site, node, { op: "streamPartitions" }, f));
  }

  /** As `streamPartitions`, but with arrays of records, so that there is no `await` for each record. */
  mapBatches<U extends Shaped>(
    f: (batches: AsyncIterable<T[]>, index: number) => AsyncIterable<readonly (U | TupleHint)[]>,
    preservesPartitioning = false,
  ): RDD<U> {
    const work = { op: "mapBatches" } as const;
    return this.#derive("mapBatches", (site, node) => narrows.apply(site, node, work, f, preservesPartitioning));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.#derive("glom", (site, node) => narrow(site, node, { op: "glom" }));
  }

  keyBy<K extends Shaped>(f: (record: T) => K): RDD<[K, T]> {
    return this.#derive("keyBy", (site, node) => narrows.apply(site, node, { op: "keyBy" }, f));
  }

  /** Keeps each record with the probability `fraction` or, with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.#derive("sample", (site, node) => sampling.sample(site, node, withReplacement, fraction, seed));
  }

  /** Gives each record to exactly one of the RDDs, if this one has the same records in the same order each time. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return sampling.randomSplit(callSite("randomSplit"), this.#node, weights, seed).map((node) => new RDD(node));
  }

  /** Keeps duplicates. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.#derive("union", (site, node) => narrows.union(site, [node, nodeOf(site, other)]));
  }

  /** Every record with every record of `other`, of which it holds a partition in memory. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive("cartesian", (site, node) => narrows.cartesian(site, node, nodeOf(site, other)));
  }

  /** Both need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive("zip", (site, node) => narrows.zip(site, node, nodeOf(site, other), { op: "zip" }));
  }

  /** Both need as many partitions. It holds one of each in memory. */
  zipPartitions<U, R extends Shaped>(
    other: RDD<U>,
    f: (records: Iterable<T>, others: Iterable<U>) => Records<R>,
  ): RDD<R> {
    return this.#derive("zipPartitions", (site, node) =>
      narrows.zip(site, node, nodeOf(site, other), { op: "mapPartitions", args: {} }, captureFunction(site, f)),
    );
  }

  /** Numbers the records from 0, which takes a job to count them. */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derive("zipWithIndex", narrows.zipWithIndex);
  }

  /** Numbers the records with gaps, which takes no job. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derive("zipWithUniqueId", narrows.zipWithUniqueId);
  }

  /** Streams each partition through a command, a line for each record. No shell is involved. */
  pipe(command: string | readonly string[], env: Readonly<Record<string, string>> = {}): RDD<string> {
    return this.#derive("pipe", (site, node) => narrows.pipe(site, node, command, env));
  }

  /** Joins neighbouring partitions. Only with a shuffle can it make more. */
  coalesce(numPartitions: Partitioning<never>, shuffle = false): RDD<T> {
    return this.#derive("coalesce", (site, node) =>
      (shuffle ? pairs.repartition : narrows.coalesce)(site, node, countOf(site, numPartitions)),
    );
  }

  // Transformations that shuffle

  /** Spreads the records evenly. */
  repartition(numPartitions: Partitioning<never>): RDD<T> {
    return this.#derive("repartition", (site, node) => pairs.repartition(site, node, countOf(site, numPartitions)));
  }

  /** Compares by value. */
  distinct(partitions?: Partitioning<T>): RDD<T> {
    return this.#derive("distinct", (site, node) => pairs.distinct(site, node, partitions));
  }

  /** The records that both have, each once. */
  intersection(other: RDD<T>, partitions?: Partitioning<T>): RDD<T> {
    return this.#derive("intersection", (site, node) =>
      pairs.intersection(site, node, nodeOf(site, other), partitions),
    );
  }

  /** The records that `other` does not have, duplicates included. */
  subtract(other: RDD<T>, partitions?: Partitioning<T>): RDD<T> {
    return this.#derive("subtract", (site, node) => pairs.subtract(site, node, nodeOf(site, other), partitions));
  }

  /** Each group must fit in memory. */
  groupBy<K extends Shaped>(f: (record: T) => K, partitions?: Partitioning<NoInfer<K>>): RDD<[K, T[]]> {
    return this.#derive("groupBy", (site, node) =>
      pairs.group(site, [narrows.apply(site, node, { op: "keyBy" }, f)], partitions),
    );
  }

  /** Sorts by the natural order of what `f` gives. Records with equal keys keep their order. */
  sortBy(f: (record: T) => unknown, ascending = true, numPartitions?: Partitioning<never>): RDD<T> {
    return this.#derive("sortBy", (site, node) => {
      const keyed = narrows.apply(site, node, { op: "keyBy" }, sorting.requireKeyFunction(site, f));
      return narrow(site, sorting.sortByKey(site, keyed, ascending, numPartitions), { op: "values" });
    });
  }

  // Transformations of pairs. They shuffle only what is not where the partitioner wants it already.

  keys<K, V>(this: Pairs<K, V>): RDD<K> {
    return this.#derive("keys", (site, node) => narrow(site, node, { op: "keys" }));
  }

  values<K, V>(this: Pairs<K, V>): RDD<V> {
    return this.#derive("values", (site, node) => narrow(site, node, { op: "values" }));
  }

  /** @deprecated An async function fails the job with `UNEXPECTED_PROMISE`. Use `mapAsync`, which awaits it. */
  mapValues<K, V, U extends Shaped>(this: Pairs<K, V>, f: Async<V, U>): RDD<[K, U]>;
  /** Keeps the partitioner. */
  mapValues<K, V, U extends Shaped>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]>;
  mapValues<K, V, U extends Shaped>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.#derive("mapValues", (site, node) => narrows.apply(site, node, { op: "mapValues" }, f, true));
  }

  /** Keeps the partitioner. */
  flatMapValues<K, V, U extends Shaped>(this: Pairs<K, V>, f: (value: V) => Iterable<U | TupleHint>): RDD<[K, U]> {
    return this.#derive("flatMapValues", (site, node) => narrows.apply(site, node, { op: "flatMapValues" }, f, true));
  }

  partitionBy<K, V>(this: Pairs<K, V>, partitions: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive("partitionBy", (site, node) => pairs.partitionBy(site, node, partitions));
  }

  /** Combines the values of each key before the shuffle and after it. Both merges may change their first argument. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: Merge<C, V>,
    mergeCombiners: Merge<C>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, C]> {
    return this.#combine("combineByKey", partitions, "function", createCombiner, mergeValue, mergeCombiners);
  }

  /** Merges lists that began as `[x]`. `f` must not mind how they are grouped. */
  reduceByKey<K, V, R extends ListOf<V>>(
    this: Pairs<K, V> & IfSingle<V>,
    f: ListMerge<V, R>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, Merged<V, R>]>;
  /** `f` must not mind how the values are grouped. */
  reduceByKey<K, V>(this: Pairs<K, V>, f: Merge<V>, partitions?: Partitioning<NoInfer<K>>): RDD<[K, V]>;
  reduceByKey(f: unknown, partitions?: Partitioning<never>): unknown {
    return this.#combine("reduceByKey", partitions, "value", undefined, f, f);
  }

  /** Each key of each partition starts from a copy of `zero`. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: NoInfer<V>,
    f: Merge<V>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#combine("foldByKey", partitions, "zero", zero, f, f);
  }

  /** Each key of each partition starts from a copy of `zero`. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: U,
    seqOp: Merge<U, V>,
    combOp: Merge<U>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]> {
    return this.#combine("aggregateByKey", partitions, "zero", zero, seqOp, combOp);
  }

  /** Shuffles every value, and each group must fit in memory. `reduceByKey` does neither. */
  groupByKey<K, V>(this: Pairs<K, V>, partitions?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.#derive("groupByKey", (site, node) => pairs.group(site, [node], partitions));
  }

  /** Sorts in the natural order, after a job that samples the keys. Pairs with equal keys keep their order. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending = true, numPartitions?: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive("sortByKey", (site, node) => sorting.sortByKey(site, node, ascending, numPartitions));
  }

  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    partitions?: Partitioning<NoInfer<K>>,
    ascending = true,
  ): RDD<[K, V]> {
    return this.#derive("repartitionAndSortWithinPartitions", (site, node) =>
      sorting.sortWithinPartitions(site, node, partitions, ascending),
    );
  }

  /** As `sample`, with a fraction for each key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.#derive("sampleByKey", (site, node) =>
      sampling.sampleByKey(site, node, withReplacement, fractions, seed),
    );
  }

  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitions?: Partitioning<NoInfer<K>>): RDD<[K, [V, W]]> {
    return this.#join("join", "inner", other, partitions);
  }

  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#join("leftOuterJoin", "left", other, partitions);
  }

  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#join("rightOuterJoin", "right", other, partitions);
  }

  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#join("fullOuterJoin", "full", other, partitions);
  }

  /** Each key with a group from this RDD and one from each of the others. */
  cogroup<K, V, Ws extends [unknown, ...unknown[]]>(
    this: Pairs<K, V>,
    ...others: { [I in keyof Ws]: Pairs<K, Ws[I]> }
  ): RDD<[K, [V[], ...{ [I in keyof Ws]: Ws[I][] }]]>;
  cogroup<K, V, Ws extends [unknown, ...unknown[]]>(
    this: Pairs<K, V>,
    ...others: [...{ [I in keyof Ws]: Pairs<K, Ws[I]> }, partitions: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...{ [I in keyof Ws]: Ws[I][] }]]>;
  cogroup(...others: unknown[]): RDD<unknown> {
    return this.#cogroup("cogroup", others);
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, Ws extends [unknown, ...unknown[]]>(
    this: Pairs<K, V>,
    ...others: { [I in keyof Ws]: Pairs<K, Ws[I]> }
  ): RDD<[K, [V[], ...{ [I in keyof Ws]: Ws[I][] }]]> {
    return this.#cogroup("groupWith", others);
  }

  /** The pairs whose key `other` does not have. */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<K, unknown>, partitions?: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive("subtractByKey", (site, node) =>
      pairs.subtractByKey(site, node, nodeOf(site, other), partitions),
    );
  }

  // Actions

  /** All records, in order. They must fit in the driver's memory and in `spark.driver.maxResultSize`. */
  collect(): Action<T[]> {
    return this.#act("collect", actions.records<T>);
  }

  count(): Action<number> {
    return this.#act("count", actions.count);
  }

  /** Rejects if there is none. */
  first(): Action<T> {
    return this.#act("first", async (site, run, node) => actions.only(site, await actions.take<T>(site, run, node, 1)));
  }

  /** The first records. It reads one partition, and more only as needed. */
  take(count: number): Action<T[]> {
    return this.#act("take", (site, run, node) => actions.take(site, run, node, count));
  }

  /** The largest records, largest first. */
  top(count: number, compare?: Comparator<T>): Action<T[]> {
    return this.#act("top", (site, run, node) => actions.smallest(site, run, node, count, compare, true));
  }

  /** The smallest records, smallest first. */
  takeOrdered(count: number, compare?: Comparator<T>): Action<T[]> {
    return this.#act("takeOrdered", (site, run, node) => actions.smallest(site, run, node, count, compare, false));
  }

  /** Exactly `count` random records in random order or, without replacement, all if there are fewer. */
  takeSample(withReplacement: boolean, count: number, seed?: number): Action<T[]> {
    return this.#act(
      "takeSample",
      (site, run, node) => sampling.takeSample(site, run, node, withReplacement, count, seed) as Promise<T[]>,
    );
  }

  /** Rejects if there is no record. `f` must not mind how the records are grouped. */
  reduce(f: (a: T, b: T) => T): Action<T> {
    return this.#act("reduce", (site, run, node) => actions.aggregate<T, T>(site, run, node, [[], f, f]));
  }

  /** Each partition starts from a copy of `zero`, and so does the merge of their results. */
  fold(zero: T, f: (a: T, b: T) => T): Action<T> {
    return this.#act("fold", (site, run, node) => actions.aggregate(site, run, node, [[zero], f, f]));
  }

  aggregate<U>(zero: U, seqOp: Merge<U, T>, combOp: Merge<U>): Action<U> {
    return this.#act("aggregate", (site, run, node) =>
      actions.aggregate<T, U>(site, run, node, [[zero], seqOp, combOp] as never),
    );
  }

  /** As `reduce`, but the executors merge the results of many partitions, in about `depth` levels. */
  treeReduce(f: (a: T, b: T) => T, depth = 2): Action<T> {
    return this.#act("treeReduce", (site, run, node) => actions.aggregate<T, T>(site, run, node, [[], f, f], depth));
  }

  treeAggregate<U>(zero: U, seqOp: Merge<U, T>, combOp: Merge<U>, depth = 2): Action<U> {
    return this.#act("treeAggregate", (site, run, node) =>
      actions.aggregate<T, U>(site, run, node, [[zero], seqOp, combOp] as never, depth),
    );
  }

  min(compare?: Comparator<T>): Action<T> {
    return this.#act("min", async (site, run, node) =>
      actions.only(site, await actions.smallest(site, run, node, 1, compare, false)),
    );
  }

  max(compare?: Comparator<T>): Action<T> {
    return this.#act("max", async (site, run, node) =>
      actions.only(site, await actions.smallest(site, run, node, 1, compare, true)),
    );
  }

  isEmpty(): Action<boolean> {
    return this.#act(
      "isEmpty",
      async (site, run, node) => (await actions.take(site, run, narrow(site, node, { op: "blank" }), 1)).length === 0,
    );
  }

  /** The map's `get` and `has` compare by value. */
  countByValue(): Action<Map<T, number>> {
    return this.#act("countByValue", actions.countByValue<T>);
  }

  /** An estimate, in one pass and little memory. `relativeSD` is its standard error. */
  countApproxDistinct(relativeSD = 0.05): Action<number> {
    return this.#act("countApproxDistinct", (site, run, node) =>
      statistics.countApproxDistinct(site, run, node, relativeSD),
    );
  }

  /** Runs `f` on the executors, and awaits a promise that it returns. A retried task runs it again. */
  foreach(f: (record: T) => unknown): Action<void> {
    return this.#act(
      "foreach",
      async (site, run, node) => void (await run.collect(narrows.apply(site, node, { op: "foreach" }, f))),
    );
  }

  /** Holds the partition in memory. */
  foreachPartition(f: (records: Iterable<T>) => unknown): Action<void> {
    const work = { op: "mapPartitions", args: { discard: true } } as const;
    return this.#act(
      "foreachPartition",
      async (site, run, node) => void (await run.collect(narrows.apply(site, node, work, f))),
    );
  }

  /** The records in order, with a job for each partition, so the driver holds only one. */
  toLocalIterator(): AsyncIterableIterator<T> {
    return actions.iterate(callSite("toLocalIterator"), this.#node, engineOf(this.#node).groups.current);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.toLocalIterator();
  }

  /** It may have to list files, or to sample the keys of a sort. */
  getNumPartitions(): Action<number> {
    return this.#act("getNumPartitions", async (_, run, node) => (await run.partitionsOf(node)).length);
  }

  // Actions on pairs. The maps compare their keys by value.

  countByKey<K, V>(this: Pairs<K, V>): Action<Map<K, number>> {
    return this.#act("countByKey", (site, run, node) =>
      actions.countByValue(site, run, narrow(site, node, { op: "keys" })),
    );
  }

  /** Of equal keys, the last value stays. */
  collectAsMap<K, V>(this: Pairs<K, V>): Action<Map<K, V>> {
    return this.#act("collectAsMap", actions.collectAsMap<K, V>);
  }

  /** The values of a key. With a partitioner, it reads one partition. */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>): Action<V[]> {
    return this.#act("lookup", (site, run, node) => actions.lookup(site, run, node, key));
  }

  /** As `reduceByKey`, but the driver merges and there is no shuffle. */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, f: Merge<V>): Action<Map<K, V>> {
    return this.#act("reduceByKeyLocally", (site, run, node) =>
      actions.reduceByKeyLocally<K, V>(site, run, node, f as never),
    );
  }

  // Actions on numbers

  /** All the measures below, in one pass. */
  stats(this: RDD<number>): Action<statistics.Stats> {
    return this.#act("stats", statistics.stats);
  }

  sum(this: RDD<number>): Action<number> {
    return this.#measure("sum");
  }

  mean(this: RDD<number>): Action<number> {
    return this.#measure("mean");
  }

  variance(this: RDD<number>): Action<number> {
    return this.#measure("variance");
  }

  sampleVariance(this: RDD<number>): Action<number> {
    return this.#measure("sampleVariance");
  }

  stdev(this: RDD<number>): Action<number> {
    return this.#measure("stdev");
  }

  sampleStdev(this: RDD<number>): Action<number> {
    return this.#measure("sampleStdev");
  }

  /** Counts in some even buckets, or between edges. A bucket holds its lower edge, and the last its upper one too. */
  histogram(this: RDD<number>, buckets: number | readonly number[]): Action<[edges: number[], counts: number[]]> {
    return this.#act("histogram", (site, run, node) => statistics.histogram(site, run, node, buckets));
  }

  // Output. It becomes visible when the whole job has succeeded.

  /** A directory with a file for each partition. A string is written as it is, and anything else as a line of JSON. */
  saveAsTextFile(path: string, options?: FileOutputOptions<T>): Action<void> {
    return this.#act("saveAsTextFile", (site, run, node) => write(site, run, node, textOutput(path, options)));
  }

  /** Keeps the records as they are, for `SparkContext.objectFile`. */
  saveAsObjectFile(path: string, options?: Omit<FileOutputOptions<T>, "codec">): Action<void> {
    return this.#act("saveAsObjectFile", (site, run, node) => write(site, run, node, objectOutput(path, options)));
  }

  /** Writes through a connector, or any object with `write`. */
  write<Commit>(format: OutputFormat<T, Commit>): Action<void> {
    return this.#act("write", (site, run, node) => write(site, run, node, format));
  }

  // Control

  /** Keeps each partition in memory once it is computed, as far as there is room. Do not change its records. */
  cache(): this {
    persistence.persist(callSite("cache"), this.#node, StorageLevel.MEMORY_ONLY);
    return this;
  }

  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    persistence.persist(callSite("persist"), this.#node, level);
    return this;
  }

  unpersist(): this {
    persistence.unpersist(this.#node);
    return this;
  }

  getStorageLevel(): StorageLevel {
    return this.#node.cache?.level ?? StorageLevel.NONE;
  }

  /** After the next action, saves the RDD and forgets its lineage. Persist it, or it is computed twice. */
  checkpoint(): this {
    checkpoints.checkpoint(callSite("checkpoint"), this.#node);
    return this;
  }

  /**
   * After the next action, forgets its lineage and lives in the executors' caches alone. That is much quicker than
   * `checkpoint()`, but once it is unpersisted, or both copies of a partition are lost, it cannot be used.
   */
  localCheckpoint(): this {
    checkpoints.localCheckpoint(callSite("localCheckpoint"), this.#node);
    return this;
  }

  isCheckpointed(): boolean {
    return this.#node.checkpoint !== undefined;
  }

  /** The folder that `checkpoint()` has written, for `sc.checkpointFile` and `sc.removeCheckpoint`. */
  getCheckpointFile(): string | undefined {
    return this.#node.checkpoint?.file;
  }

  /**
   * Removes the files of the shuffles that it comes from, as far back as the nearest persisted RDDs. It waits for running
   * jobs that may read them. A later job that needs them computes them again.
   */
  cleanShuffleDependencies(): Promise<void> {
    return engineOf(this.#node).cleanShuffles(shufflesBehind(this.#node));
  }

  /** For the UI and `toDebugString`. */
  setName(name: string): this {
    this.#node.name = String(name);
    engineOf(this.#node).emit("rddNamed", { rddId: this.#node.id, name: this.#node.name });
    return this;
  }

  get name(): string | undefined {
    return this.#node.name;
  }

  /** As events name it. */
  get id(): number {
    return this.#node.id;
  }

  /** What has placed its keys, if anything has. */
  get partitioner(): Partitioner | undefined {
    return this.#node.partitioner;
  }

  /** The lineage, with its shuffles and partition counts. */
  toDebugString(): Action<string> {
    return this.#act("toDebugString", (_, run, node) => node.settle(run).then(() => describeLineage(node)));
  }

  toString(): string {
    const { id, name, site, cache } = this.#node;
    return `RDD ${id}${name === undefined ? "" : ` ${JSON.stringify(name)}`} (${site.operation} at ${site.location}${cache ? `, ${cache.level.name}` : ""})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  get [STAYS_ON_DRIVER](): Refusal {
    return {
      what: "an RDD",
      advice: "Only the driver can use an RDD: join the two, or collect it and use the result or a broadcast of it.",
    };
  }

  #derive<U>(operation: string, make: (site: CallSite, node: PlanNode) => PlanNode): RDD<U> {
    return new RDD(make(inherit(callSite(operation), this.#node.lineage), this.#node));
  }

  #act<R>(operation: string, body: (site: CallSite, run: Run, node: PlanNode) => Promise<R>): Action<R> {
    const site = inherit(callSite(operation), this.#node.lineage);
    return engineOf(this.#node).action(site, (run) => body(site, run, this.#node));
  }

  #measure(field: keyof statistics.Stats): Action<number> {
    return this.#act(field, async (site, run, node) => (await statistics.stats(site, run, node))[field]);
  }

  #combine<U>(
    operation: string,
    partitions: Partitioning<never> | undefined,
    ...how: [pairs.Combiner["start"], unknown, unknown, unknown]
  ): RDD<U> {
    return this.#derive(operation, (site, node) =>
      pairs.combineByKey(site, node, pairs.combiner(site, ...how), partitions),
    );
  }

  #join<U>(
    operation: string,
    kind: keyof typeof pairs.JOINS,
    other: unknown,
    partitions: Partitioning<never> | undefined,
  ): RDD<U> {
    return this.#derive(operation, (site, node) =>
      pairs.join(site, node, nodeOf(site, other), pairs.JOINS[kind], partitions),
    );
  }

  #cogroup<U>(operation: string, others: unknown[]): RDD<U> {
    const partitions =
      others.length > 1 && !(others.at(-1) instanceof RDD) ? (others.pop() as Partitioning) : undefined;
    if (others.length === 0) others.push(undefined);
    return this.#derive(operation, (site, node) =>
      pairs.group(site, [node, ...others.map((other) => nodeOf(site, other))], partitions),
    );
  }
}
