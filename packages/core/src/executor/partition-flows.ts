import type { Guard } from "@firesteel/closure/internal";
import { arrayColumn, type Column } from "@firesteel/values/internal";
import { columnsOf, encodePairs, encodeRecords } from "../storage/blocks.js";
import { Flow } from "./flow.js";
import { isStep, type Step } from "./loop.js";
import { runOperator } from "./operators/index.js";
import { cacheScope, type Payload, payloadKey, type Program, type ScopeReport } from "./program.js";
import type { RunningTask } from "./running-task.js";
import type { AccumulatorScope } from "./accumulator-scope.js";

type Place = readonly [node: number, partition: number];

/** Turns the nodes of a program into flows, for one task. */
export class PartitionFlows {
  /** Of the cached partitions that the task has computed or read. */
  readonly reports: ScopeReport[] = [];

  constructor(
    private readonly program: Program,
    private readonly payload: Payload,
    private readonly task: RunningTask,
  ) {}

  /** Walks up the steps to their source in a loop, since there may be thousands. */
  flowOf(place: Place, scope: AccumulatorScope, skipCache = false): Flow {
    const steps: [Step, Guard | undefined][] = [];
    let source: Flow | undefined;
    for (; !source; skipCache = false) {
      const { work, code, operation, cache } = this.program.nodes[place[0]];
      const reads = this.readsOf(place);
      if (cache && !skipCache) {
        source = this.cached(place, scope);
        break;
      }
      const revived = code && scope.reviveForNode(code);
      if (isStep(work.op)) {
        steps.push([{ kind: work.op, fn: revived?.code, key: code?.codeKey ?? "", operation }, revived?.guard]);
        place = reads[0];
      } else if (work.op === "concat" && reads.length === 1) {
        place = reads[0];
      } else {
        const flow = runOperator(work.op, {
          task: this.task,
          partition: place[1],
          operation,
          args: "args" in work ? work.args : undefined,
          code: revived?.code,
          codeKey: code?.codeKey ?? "",
          data: this.payload.get(payloadKey(...place))?.data,
          inputs: () => reads.map((read) => this.flowOf(read, scope)),
        });
        source = this.guarded(flow, revived?.guard);
      }
    }
    return steps.reduceRight((flow, [step, guard]) => this.guarded(flow.through(step), guard), source);
  }

  /** A guard ends the fused loop. */
  private guarded(flow: Flow, guard: Guard | undefined): Flow {
    return guard ? this.task.records(() => guard(flow.records())) : flow;
  }

  private readsOf([node, partition]: Place): readonly Place[] {
    const { reads } = this.payload.get(payloadKey(node, partition)) ?? {};
    return reads ?? this.program.nodes[node].inputs.map((input) => [input, partition]);
  }

  private cached(place: Place, outer: AccumulatorScope): Flow {
    return Flow.ofColumn(this.task, () => this.readThrough(place, outer));
  }

  private async *readThrough(place: Place, outer: AccumulatorScope): AsyncGenerator<Column> {
    const { task } = this;
    const cache = { ...this.program.nodes[place[0]].cache!, partition: place[1] };
    const hit = await task.blocks.readCache(cache);
    const scope = outer.child(cacheScope(cache.id), cache.partition);
    for await (const block of hit ?? (await task.blocks.writeCache(cache, this.compute(place, scope)))) {
      const [records, mark] = Array.isArray(block) ? [arrayColumn(block)] : columnsOf(block);
      if (mark) this.reports.push(records.get(0) as ScopeReport);
      else yield hit ? task.countRead(records) : records;
    }
  }

  /**
   * What the partition added to accumulators is stored with it, as a last block of two columns. So it still gets
   * counted if this attempt fails later on and the next one finds the partition cached.
   */
  private async *compute(place: Place, scope: AccumulatorScope): AsyncGenerator<Uint8Array> {
    for await (const batch of this.flowOf(place, scope, true).records()) yield encodeRecords(batch);
    const report = scope.report();
    if (!report) return;
    this.reports.push(report);
    yield Uint8Array.from(encodePairs([[report], [0]]));
  }
}
