import type { Accumulator, RDD, SparkContext } from "@firesteel/core";
import { type CallSite, defineStep, type StepPartition, withCallSite } from "@firesteel/core/extension";
import type { Saved } from "../checkpoint/format.js";
import type { Batch } from "../graph/batch.js";
import type { Graph } from "../graph/graph.js";
import { Keeper, type Runtime } from "../graph/node.js";

type Tally = readonly [time: number, partition: number, count: number];

/** Passes a partition on, and says how long it was if it is read to its end. */
export async function* tally(
  { data: [time, partition], inputs }: StepPartition<readonly [number, number]>,
  tallies: Accumulator<Tally, Tally[]>,
): AsyncGenerator<unknown[]> {
  let count = 0;
  for await (const batch of inputs[0].records()) {
    count += batch.length;
    yield batch;
  }
  tallies.add([time, partition, count]);
}

export interface Intake {
  readonly rdd: RDD<unknown>;
  /** Unless it is given, the records are counted as they are read. */
  readonly count?: number;
}

/** A source. Each batch has a `Range` of it: plain data, which is logged before the batch runs. */
export abstract class InputNode<Range = unknown> extends Keeper {
  protected readonly sc: SparkContext;
  protected runtime!: Runtime;
  private readonly tallies: Accumulator<Tally, Tally[]>;
  private readonly counting;
  private intake: (Intake & { readonly time: number }) | undefined;

  constructor(graph: Graph, site: CallSite) {
    super(site, [], graph.interval);
    graph.requireOpen(site);
    this.sc = graph.sc;
    this.tallies = this.sc.collectionAccumulator();
    this.counting = defineStep(this.sc, site, tally, this.tallies);
  }

  async open(runtime: Runtime, saved: Saved | undefined): Promise<void> {
    this.runtime = runtime;
    await this.resume(saved);
  }

  /** Called once, after any batch that is run again: from then on `plan` stops at what the source holds now. */
  abstract fixEnd(): void | Promise<void>;

  /** The next range, of about `limit` records at most. Undefined if there is nothing new. */
  abstract plan(limit: number, time: number): Range | undefined | Promise<Range | undefined>;

  /** Moves past a range, which may be one that an earlier process has planned. */
  protected abstract take(range: Range): Intake | Promise<Intake>;

  protected abstract resume(saved: Saved | undefined): void | Promise<void>;

  async advance({ time, plan }: Batch): Promise<void> {
    const range = plan.ranges.get(this.id) as Range | undefined;
    const nothing = (): Intake => ({ rdd: withCallSite(this.site, () => this.sc.emptyRDD()), count: 0 });
    const { rdd, count } = range === undefined ? nothing() : await this.take(range);
    const data = (partition: number): [number, number] => [time, partition];
    const keepsKeys = rdd.partitioner !== undefined;
    this.tallies.reset();
    this.intake = { time, count, rdd: count === undefined ? this.counting({ parents: [rdd], keepsKeys, data }) : rdd };
  }

  compute(): RDD<unknown> {
    return this.intake!.rdd;
  }

  /** How many records the last batch had. Undefined if its outputs did not read them all. */
  async count(): Promise<number | undefined> {
    const { time, count, rdd } = this.intake!;
    if (count !== undefined) return count;
    const counts = new Map(this.tallies.value.filter(([at]) => at === time).map(([, partition, n]) => [partition, n]));
    if (counts.size === 0 || counts.size < (await withCallSite(this.site, () => rdd.getNumPartitions())))
      return undefined;
    return [...counts.values()].reduce((sum, n) => sum + n, 0);
  }
}
