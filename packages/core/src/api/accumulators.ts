import { inspect } from "node:util";
import { type CallSite, capture, type Captured } from "@firesteel/closure/internal";
import type { Engine } from "../driver/engine.js";
import type { AccumulatorEntry } from "../driver/shared-variables.js";
import { type AccumulatorSpec, summand } from "../storage/accumulator-state.js";
import { copier } from "../storage/blocks.js";
import { captureFunction, invalidArgument } from "./arguments.js";

/** A total that tasks add to and the driver reads. Work that is retried or computed again counts once. */
export interface Accumulator<In, Out = In> {
  add(value: In): void;
  /** On the driver only. */
  readonly value: Out;
  /** Back to its zero. On the driver only. */
  reset(): void;
}

/** An accumulator of your own, for `SparkContext.register`: extend it or match it. Keep its state in ordinary properties. */
export abstract class AccumulatorV2<In, Out> {
  abstract add(value: In): void;
  /** Adds the state of another of its kind. */
  abstract merge(other: AccumulatorV2<In, Out>): void;
  /** Another of its kind, with the same state. */
  abstract copy(): AccumulatorV2<In, Out>;
  /** Back to its zero. */
  abstract reset(): void;
  abstract get value(): Out;
}

const MAX_SHOWN = 200;

const show = (value: unknown): string =>
  inspect(value, { breakLength: Infinity, maxArrayLength: 10, maxStringLength: MAX_SHOWN }).slice(0, MAX_SHOWN);

interface Kind<In, Out> {
  readonly spec: AccumulatorSpec;
  /** The user's function or object, if it has one. */
  readonly code?: Captured;
  zero(): Out;
  add(total: Out, value: In): Out;
  merge(total: Out, update: Out): Out;
}

function create<In, Out>(engine: Engine, name: string | undefined, kind: Kind<In, Out>): Accumulator<In, Out> {
  let total = kind.zero();
  const set = (value: Out): void => {
    total = value;
    engine.variables.touch(entry);
  };
  const handle: Accumulator<In, Out> = {
    add: (value) => set(kind.add(total, value)),
    get value() {
      return total;
    },
    reset: () => set(kind.zero()),
  };
  const entry: AccumulatorEntry = {
    kind: "accumulator",
    name,
    spec: kind.spec,
    handles: kind.code?.handles ?? [],
    lineage: kind.code?.lineage,
    merge: (update) => void (total = kind.merge(total, update as Out)),
    show: () => show(total),
  };
  engine.variables.register(handle, entry);
  return handle;
}

export function summing(engine: Engine, name?: string, zero = 0): Accumulator<number | bigint, number> {
  const add = (total: number, value: unknown): number => total + summand(value);
  return create<number | bigint, number>(engine, name, { spec: { kind: "sum" }, zero: () => zero, add, merge: add });
}

export function collecting<T>(engine: Engine, name?: string): Accumulator<T, T[]> {
  const merge = (items: T[], more: T[]): T[] => {
    for (const item of more) items.push(item);
    return items;
  };
  return create<T, T[]>(engine, name, {
    spec: { kind: "collection" },
    zero: () => [],
    add: (items, item) => merge(items, [item]),
    merge,
  });
}

const plus = (a: never, b: never): unknown => a + b;

export function folding<T>(engine: Engine, site: CallSite, zero: T, given?: (total: T, value: T) => T): Accumulator<T> {
  if (!given && typeof zero === "number") return summing(engine, undefined, zero) as unknown as Accumulator<T>;
  if (!given && typeof zero !== "bigint" && typeof zero !== "string") {
    throw invalidArgument(site, "a function that adds, unless the zero is a number, a bigint or a string", zero);
  }
  const add = given ?? (plus as (total: T, value: T) => T);
  const code = captureFunction(site, add);
  return create<T, T>(engine, undefined, {
    spec: { kind: "fold", code: code.shipment },
    code,
    zero: copier(zero),
    add,
    merge: add,
  });
}

export function register(
  engine: Engine,
  site: CallSite,
  accumulator: AccumulatorV2<never, unknown>,
  name?: string,
): void {
  if ((["add", "merge", "copy", "reset"] as const).some((method) => typeof accumulator?.[method] !== "function")) {
    throw invalidArgument(site, "an object with add(), merge(), copy() and reset()", accumulator);
  }
  if (engine.variables.isRegistered(accumulator))
    throw invalidArgument(site, "an accumulator that is not registered yet", accumulator);
  const empty = accumulator.copy();
  empty.reset();
  const { shipment, handles, lineage } = capture(empty, site);
  engine.variables.register(accumulator, {
    kind: "accumulator",
    name,
    handles,
    lineage,
    spec: { kind: "custom", code: shipment },
    merge: (fields) => accumulator.merge(Object.assign(empty.copy(), fields)),
    show: () => show(accumulator.value),
  });
}
