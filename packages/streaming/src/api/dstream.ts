import { type OutputFormat, type Partitioning, type RDD, type Shaped, StorageLevel } from "@firesteel/core";
import { FiresteelError } from "@firesteel/core/connector";
import type { Async, IfSingle, ListMerge, ListOf, Merged } from "@firesteel/core/extension";
import { callSite, type CallSite, objectOutput, textOutput, type TupleHint } from "@firesteel/core/extension";
import type { Output } from "../graph/graph.js";
import { Keeper, type StreamNode } from "../graph/node.js";
import { describeSite, invalidArgument, requireDuration, requireFunction, requireText } from "../graph/problems.js";
import { EmittedNode } from "../graph/state-node.js";
import { Flow, type Records } from "./flow.js";
import * as outputs from "./outputs.js";
import * as reductions from "./reductions.js";
import type { StateSpec } from "./state-spec.js";
import * as stateful from "./stateful.js";
import type { StreamingContext } from "./streaming-context.js";

type Pairs<K, V> = DStream<readonly [K, V]>;
type Many<U> = Iterable<U | TupleHint> | AsyncIterable<U | TupleHint>;
type Merge<Total, Value = Total> = (total: Total, value: Value) => Total | TupleHint;
type Partitions<K> = Partitioning<NoInfer<K>>;
type Join = "join" | "leftOuterJoin" | "rightOuterJoin" | "fullOuterJoin" | "cogroup";

export interface WindowOptions<K, V> {
  /** Takes a value that leaves the window out of the total. Each slide then costs what enters and leaves. */
  readonly inverse?: Merge<V>;
  /** Which pairs the stream has. With `inverse`, a key that it rejects is forgotten once it has left the window. */
  readonly filter?: (pair: [K, V]) => unknown;
  readonly numPartitions?: Partitioning<K>;
}

export interface UpdateOptions<K, S> {
  /** The state at the very first start. A checkpoint's takes its place. */
  readonly initialRDD?: RDD<readonly [K, S]>;
  readonly numPartitions?: Partitioning<K>;
}

/** @internal */
export function flowOf(site: CallSite, stream: unknown): Flow {
  if (!(stream instanceof DStream)) throw invalidArgument(site, "a DStream", stream);
  stream.context.graph.requireOpen(site);
  return new Flow(stream.context.graph, site, stream.node);
}

/**
 * A stream of RDDs, one for each slide. A method that RDDs have too does the same to each of them. Its functions are
 * captured once, at the call; those of `transform` and the outputs run on the driver, in each batch.
 */
export class DStream<T> {
  /** @internal */
  readonly node: StreamNode;
  readonly context: StreamingContext;
  /** The source, window or state that the call which made this stream has made with it. */
  readonly #keeper: Keeper | undefined;

  /** @internal */
  constructor(context: StreamingContext, node: StreamNode) {
    this.context = context;
    this.node = node;
    let last = node;
    while (!(last instanceof Keeper) && last.parents[0].site === node.site) [last] = last.parents;
    this.#keeper = last instanceof Keeper ? last : undefined;
  }

  /** The milliseconds between its RDDs. */
  get slideDuration(): number {
    return this.node.slide;
  }

  // Within each batch

  /** @deprecated An async function fails the batch with `UNEXPECTED_PROMISE`. Use `mapAsync`, which awaits it. */
  map<U extends Shaped>(f: Async<T, U>): DStream<U>;
  map<U extends Shaped>(f: (record: T) => U): DStream<U>;
  map<U extends Shaped>(f: (record: T) => U): DStream<U> {
    return this.#each("map", (rdd) => rdd.map(f), f);
  }

  filter<U extends T>(f: (record: T) => record is U): DStream<U>;
  /** @deprecated An async function fails the batch with `UNEXPECTED_PROMISE`. Await it in `mapAsync`, and then filter. */
  filter<U>(f: Async<T, U>): DStream<T>;
  filter(f: (record: T) => unknown): DStream<T>;
  filter(f: (record: T) => unknown): DStream<T> {
    return this.#each("filter", (rdd) => rdd.filter(f), f);
  }

  flatMap<U extends Shaped>(f: (record: T) => Iterable<U | TupleHint>): DStream<U> {
    return this.#each("flatMap", (rdd) => rdd.flatMap(f), f);
  }

  mapAsync<U extends Shaped>(
    f: (record: T) => U | PromiseLike<U | TupleHint>,
    options?: { readonly concurrency?: number },
  ): DStream<U> {
    const fixed = { ...options };
    return this.#each("mapAsync", (rdd) => rdd.mapAsync(f, fixed), f);
  }

  mapPartitions<U extends Shaped>(
    f: (records: Iterable<T>) => Many<U> | PromiseLike<Many<U>>,
    preservesPartitioning = false,
  ): DStream<U> {
    return this.#each("mapPartitions", (rdd) => rdd.mapPartitions(f, preservesPartitioning), f);
  }

  glom(): DStream<T[]> {
    return this.#each("glom", (rdd) => rdd.glom());
  }

  repartition(numPartitions: number): DStream<T> {
    return this.#each("repartition", (rdd) => rdd.repartition(numPartitions));
  }

  /** Both must have the same slide, as with every method that takes another stream. */
  union<U = T>(other: DStream<U>): DStream<T | U> {
    return this.#derive("union", (flow) => flow.each((a, b) => a.union(b), [], [flowOf(flow.site, other)]));
  }

  /** One record in each batch, which may be 0. */
  count(): DStream<number> {
    return this.#derive("count", reductions.count);
  }

  /** One record in each batch that has any. */
  reduce(f: (a: T, b: T) => T): DStream<T> {
    return this.#derive("reduce", (flow) => reductions.reduce(flow, f));
  }

  countByValue(partitions?: Partitions<T>): DStream<[T, number]> {
    return this.#derive("countByValue", (flow) => reductions.countByValue(flow, partitions));
  }

  /** Calls `f` on the driver, once for each batch that an output needs. */
  transform<U>(f: (rdd: RDD<T>, time: number) => RDD<U> | PromiseLike<RDD<U>>): DStream<U> {
    return this.#derive("transform", (flow) => flow.transform(f, ([rdd], time) => f(rdd, time)));
  }

  transformWith<U, R>(
    other: DStream<U>,
    f: (rdd: RDD<T>, other: RDD<U>, time: number) => RDD<R> | PromiseLike<RDD<R>>,
  ): DStream<R> {
    return this.#derive("transformWith", (flow) =>
      flow.transform(f, ([a, b], time) => f(a, b, time), [flowOf(flow.site, other)]),
    );
  }

  // Pairs, within each batch. Unless told, they make `sc.defaultParallelism` partitions.

  mapValues<K, V, U extends Shaped>(this: Pairs<K, V>, f: (value: V) => U): DStream<[K, U]> {
    return this.#each("mapValues", (rdd) => rdd.mapValues(f), f);
  }

  flatMapValues<K, V, U extends Shaped>(this: Pairs<K, V>, f: (value: V) => Iterable<U | TupleHint>): DStream<[K, U]> {
    return this.#each("flatMapValues", (rdd) => rdd.flatMapValues(f), f);
  }

  groupByKey<K, V>(this: Pairs<K, V>, partitions?: Partitions<K>): DStream<[K, V[]]> {
    return this.#derive("groupByKey", (flow) => flow.each((rdd) => rdd.groupByKey(flow.partitioning(partitions))));
  }

  /** Merges lists that began as `[x]`. */
  reduceByKey<K, V, R extends ListOf<V>>(
    this: Pairs<K, V> & IfSingle<V>,
    f: ListMerge<V, R>,
    partitions?: Partitions<K>,
  ): DStream<[K, Merged<V, R>]>;
  reduceByKey<K, V>(this: Pairs<K, V>, f: Merge<V>, partitions?: Partitions<K>): DStream<[K, V]>;
  reduceByKey<K, V>(this: Pairs<K, V>, f: Merge<V>, partitions?: Partitions<K>): DStream<[K, V]> {
    return this.#derive("reduceByKey", (flow) => reductions.reduceByKey(flow, f, partitions));
  }

  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: Merge<C, V>,
    mergeCombiners: Merge<C>,
    partitions?: Partitions<K>,
  ): DStream<[K, C]> {
    const code = [createCombiner, mergeValue, mergeCombiners] as const;
    return this.#derive("combineByKey", (flow) =>
      flow.each((rdd) => rdd.combineByKey(...code, flow.partitioning(partitions)), code),
    );
  }

  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitions?: Partitions<K>): DStream<[K, [V[], W[]]]> {
    return this.#join("cogroup", other, partitions);
  }

  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitions?: Partitions<K>): DStream<[K, [V, W]]> {
    return this.#join("join", other, partitions);
  }

  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): DStream<[K, [V, W | undefined]]> {
    return this.#join("leftOuterJoin", other, partitions);
  }

  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): DStream<[K, [V | undefined, W]]> {
    return this.#join("rightOuterJoin", other, partitions);
  }

  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): DStream<[K, [V | undefined, W | undefined]]> {
    return this.#join("fullOuterJoin", other, partitions);
  }

  // Windows. `length` and `slide` are multiples of this stream's slide, which is also the default of `slide`.

  /** The records of the last `length` milliseconds, the oldest batch first. */
  window(length: number, slide?: number): DStream<T> {
    return this.#derive("window", (flow) => reductions.window(flow, { length, slide }));
  }

  /** With `inverse` it needs a checkpoint directory. */
  reduceByWindow(
    f: (a: T, b: T) => T,
    length: number,
    slide?: number,
    options?: { inverse?(a: T, b: T): T },
  ): DStream<T> {
    return this.#derive("reduceByWindow", (flow) => reductions.reduceByWindow(flow, f, { length, slide }, options));
  }

  /** As in Spark, it has no record until the stream has had one. Needs a checkpoint directory. */
  countByWindow(length: number, slide?: number): DStream<number> {
    return this.#derive("countByWindow", (flow) => reductions.countByWindow(flow, { length, slide }));
  }

  /** Needs a checkpoint directory. */
  countByValueAndWindow(length: number, slide?: number, partitions?: Partitions<T>): DStream<[T, number]> {
    return this.#derive("countByValueAndWindow", (flow) =>
      reductions.countByValueAndWindow(flow, { length, slide }, partitions),
    );
  }

  groupByKeyAndWindow<K, V>(
    this: Pairs<K, V>,
    length: number,
    slide?: number,
    partitions?: Partitions<K>,
  ): DStream<[K, V[]]> {
    return this.#derive("groupByKeyAndWindow", (flow) => {
      const partitioning = flow.partitioning(partitions);
      const placed = flow.each((rdd) => rdd.partitionBy(partitioning));
      return reductions.window(placed, { length, slide }).each((rdd) => rdd.groupByKey(partitioning));
    });
  }

  /** Reduces each batch first, so the window holds one pair for each key and batch. `inverse` needs a checkpoint. */
  reduceByKeyAndWindow<K, V>(
    this: Pairs<K, V>,
    f: Merge<V>,
    length: number,
    slide?: number,
    options?: WindowOptions<NoInfer<K>, NoInfer<V>>,
  ): DStream<[K, V]> {
    return this.#derive("reduceByKeyAndWindow", (flow) =>
      reductions.reduceByKeyAndWindow(flow, f, { length, slide }, options),
    );
  }

  // State. It needs a checkpoint directory, and must fit in the executors' memory.

  /** Calls `update` in each batch for every key that has values or a state. `undefined` removes the key. */
  updateStateByKey<K, V, S extends Shaped>(
    this: Pairs<K, V>,
    update: (values: V[], state: S | undefined, key: K) => S | undefined,
    options?: UpdateOptions<NoInfer<K>, S>,
  ): DStream<[K, S]> {
    return this.#derive("updateStateByKey", (flow) => stateful.updateStateByKey(flow, update as never, options));
  }

  /** Calls the spec's function for each record. A batch costs what its own keys do, however many others have a state. */
  mapWithState<K, V, S, R>(this: Pairs<K, V>, spec: StateSpec<K, V, S, R>): MapWithStateDStream<K, S, R> {
    const node = stateful.mapWithState(flowOf(callSite("mapWithState"), this), spec as never);
    return new MapWithStateDStream(this.context, node);
  }

  // Outputs. Those of a batch run one after another, in the order of these calls.

  /** Calls `f` on the driver, and awaits it. After a failure or a crash it may get the same batch again. */
  foreachRDD(f: (rdd: RDD<T>, time: number) => unknown): void {
    const site = callSite("foreachRDD");
    requireFunction(site, f);
    this.#output(site, (rdd, { time }) => f(rdd as RDD<T>, time));
  }

  /** Prints the first records of each batch on the driver. */
  print(count = 10): void {
    const site = callSite("print");
    if (!Number.isSafeInteger(count) || count < 0) throw invalidArgument(site, "a whole number from 0", count);
    this.#output(site, (rdd, { time }) => outputs.print(site, rdd, time, count));
  }

  /** Writes each batch with the format that `formatOf` gives for its time. Files get it exactly once, in every mode. */
  write(formatOf: (time: number) => OutputFormat<T, unknown>): void {
    this.#write(callSite("write"), formatOf);
  }

  /** Writes each batch to the directory `prefix-TIME.suffix`, in place of any that is there. */
  saveAsTextFiles(prefix: string, suffix = ""): void {
    this.#save(callSite("saveAsTextFiles"), textOutput, prefix, suffix);
  }

  saveAsObjectFiles(prefix: string, suffix = ""): void {
    this.#save(callSite("saveAsObjectFiles"), objectOutput, prefix, suffix);
  }

  // Control

  /** Keeps each RDD while its batch runs, for a stream that several outputs read. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY_SER): this {
    flowOf(callSite("persist"), this).graph.sc.emptyRDD().persist(level).unpersist();
    this.node.level = level;
    return this;
  }

  cache(): this {
    return this.persist();
  }

  /** Changes nothing: with a checkpoint directory, windows and state are stored in every batch. */
  checkpoint(interval: number): this {
    requireDuration(flowOf(callSite("checkpoint"), this).site, "interval", interval, this.node.slide);
    return this;
  }

  /** Names its RDDs. A source, a window or a stateful stream finds its data in the checkpoint by this name. */
  setName(name: string): this {
    const { site } = flowOf(callSite("setName"), this);
    const before = this.node.name;
    this.node.name = requireText(site, "a name", name);
    // The snapshots of a state name it only if the stream of mapWithState does not.
    if (
      this.#keeper &&
      (this.#keeper.name === undefined || this.#keeper.name === before || this.node instanceof EmittedNode)
    ) {
      this.#keeper.name = name;
    }
    return this;
  }

  get name(): string | undefined {
    return this.node.name;
  }

  /** Its RDDs from `from` to `to`, both included. They must be of the running batch, or within `ssc.remember`. */
  slice(from: number, to: number): RDD<T>[] {
    const { batches, firstTime, interval } = this.context.graph;
    const oldest = batches[0]?.time ?? Infinity;
    const due = batches.filter((batch) => batch.time >= from && batch.time <= to && batch.isDue(this.node));
    const rdds = due.map((batch) => batch.made(this.node));
    const isForgotten = oldest > firstTime && Math.max(from, firstTime) <= Math.min(to, oldest - interval);
    if (!isForgotten && !rdds.includes(undefined)) return rdds as RDD<T>[];
    const problem = `${describeSite(callSite("slice"))} asks for RDDs that are forgotten, or that no output has needed.`;
    throw new FiresteelError(
      "INVALID_ARGUMENT",
      `${problem} Call ssc.remember(duration), and give the stream an output.`,
    );
  }

  #derive<U>(operation: string, make: (flow: Flow) => Flow): DStream<U> {
    return new DStream(this.context, make(flowOf(callSite(operation), this)).node);
  }

  #each<U>(operation: string, apply: (rdd: Records) => Records, f?: unknown): DStream<U> {
    return this.#derive(operation, (flow) => flow.each(apply, [f]));
  }

  #join<U>(method: Join, other: unknown, partitions: Partitioning<never> | undefined): DStream<U> {
    return this.#derive(method, (flow) =>
      flow.each((a, b) => a[method as "join"](b, flow.partitioning(partitions)), [], [flowOf(flow.site, other)]),
    );
  }

  #output(site: CallSite, run: Output["run"]): void {
    flowOf(site, this).graph.outputs.push({ site, node: this.node, run });
  }

  #write(site: CallSite, formatOf: (time: number) => OutputFormat<T, unknown>): void {
    if (typeof formatOf !== "function") throw invalidArgument(site, "a function, such as (time) => format", formatOf);
    this.#output(site, (rdd, delivery) => outputs.write(site, rdd, formatOf(delivery.time), delivery));
  }

  #save(site: CallSite, output: typeof objectOutput, prefix: string, suffix: string): void {
    requireText(site, "a path as its prefix", prefix);
    if (typeof suffix !== "string") throw invalidArgument(site, "a string as its suffix", suffix);
    this.#write(site, (time) => output(`${prefix}-${time}${suffix && `.${suffix}`}`, { mode: "overwrite" }));
  }
}

/** What the function of `mapWithState` returns, for each record and for each key that times out. */
export class MapWithStateDStream<K, S, R> extends DStream<R> {
  /** Every key with its state, after each batch. Reading it costs as much as the state is large. */
  stateSnapshots(): DStream<[K, S]> {
    const { graph } = flowOf(callSite("stateSnapshots"), this);
    const { state } = this.node as EmittedNode;
    return new DStream(this.context, new Flow(graph, state.site, state).each((rdd) => rdd).node);
  }
}
