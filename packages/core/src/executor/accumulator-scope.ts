import {
  type Guard,
  type HandleRef,
  liveClasses,
  type Revived,
  reviveSync,
  type SectionReaders,
  type Shipment,
  type TaskClasses,
  travelAs,
} from "@firesteel/closure/internal";
import { encodeValue } from "@firesteel/values/internal";
import {
  type AccumulatorSpec,
  type AccumulatorState,
  accumulatorState,
  missingAccumulator,
} from "../storage/accumulator-state.js";
import type { Program, ScopeReport } from "./program.js";

/**
 * A piece of work that the driver counts once: the task's own partition, or a cached partition that the task
 * computes on its way. Each has its own copy of the user's functions, bound to its own accumulators.
 */
export class AccumulatorScope {
  private readonly accumulators = new Map<number, AccumulatorState>();
  private readonly revived = new Map<Shipment, Revived>();
  private readonly sections: SectionReaders = new Map();
  private specs: ReadonlyMap<number, AccumulatorSpec> | undefined;

  constructor(
    private readonly name: string,
    private readonly partition: number,
    private readonly program: Program,
    private readonly broadcast: (id: number) => object,
    private readonly classes: TaskClasses,
  ) {}

  child(name: string, partition: number): AccumulatorScope {
    return new AccumulatorScope(name, partition, this.program, this.broadcast, this.classes);
  }

  revive(shipment: Shipment): unknown {
    return this.classes.callable(this.copyOf(shipment));
  }

  /** The code of a plan node, which must run only while the node's batches are asked for through `guard`. */
  reviveForNode(shipment: Shipment): { code: unknown; guard: Guard | undefined } {
    const revived = this.copyOf(shipment);
    return { code: revived.value, guard: this.classes.guardOf(revived) };
  }

  readonly resolve = ({ kind, id }: HandleRef): object => {
    if (kind === "broadcast") return this.broadcast(id);
    let state = this.accumulators.get(id);
    if (!state) {
      const spec = (this.specs ??= new Map(this.program.accumulators)).get(id);
      if (!spec) return missingAccumulator();
      state = accumulatorState(spec, (code) => reviveSync(code, this.resolve));
      travelAs(state.handle, { kind, id });
      this.accumulators.set(id, state);
    }
    return state.handle;
  };

  /** Undefined if nothing was added. */
  report(): ScopeReport | undefined {
    const updates: [number, Uint8Array][] = [];
    for (const [id, state] of this.accumulators) {
      const update = state.update();
      if (update) updates.push([id, encodeValue(update[0], liveClasses)]);
    }
    return updates.length === 0 ? undefined : [this.name, this.partition, updates];
  }

  private copyOf(shipment: Shipment): Revived {
    let revived = this.revived.get(shipment);
    if (!revived) this.revived.set(shipment, (revived = this.classes.revive(shipment, this.resolve, this.sections)));
    return revived;
  }
}
