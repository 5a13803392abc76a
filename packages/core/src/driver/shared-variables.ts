import {
  type Handle,
  type HandleRef,
  lastingClasses,
  type Lineage,
  liveClasses,
  type Shipment,
  travelAs,
} from "@firesteel/closure/internal";
import { decodeValue, FiresteelError } from "@firesteel/values/internal";
import type { BroadcastBlock } from "../contracts/backend.js";
import type { Emit } from "../contracts/events.js";
import { safely } from "../executor/error-fields.js";
import type { ScopeReport } from "../executor/program.js";
import type { AccumulatorSpec } from "../storage/accumulator-state.js";

export interface BroadcastEntry {
  readonly kind: "broadcast";
  /** The shared variables within its value. */
  readonly handles: readonly Handle[];
  readonly lineage: Lineage;
  /** Undefined once it is destroyed. */
  bytes: Uint8Array | undefined;
  /** For functions that are revived on the driver. */
  copy?: { readonly value: unknown };
  destroyed(): FiresteelError;
}

export interface AccumulatorEntry {
  readonly kind: "accumulator";
  readonly handles: readonly Handle[];
  readonly lineage: Lineage | undefined;
  readonly spec: AccumulatorSpec;
  readonly name: string | undefined;
  merge(update: unknown): void;
  /** Short text for the UI. */
  show(): string;
  /** What the listeners were last told. */
  shown?: string;
}

type Entry = (BroadcastEntry | AccumulatorEntry) & { readonly id: number; readonly owner: SharedVariables };

const entries = new WeakMap<object, Entry>();
/** Unique in the process, since a class may use the shared variables of several contexts. */
let lastId = 0;
const WATCH_MILLIS = 500;

/**
 * Finds a shared variable for a function that is revived on the driver. It sees a broadcast as a task would: as a copy,
 * whose instances are of the classes that the function has.
 */
export function resolveOnDriver({ id }: HandleRef, handles: readonly object[], lineage: Lineage): unknown {
  const all = [...handles, ...[...lineage.values()].flatMap((definition) => definition.handles)];
  const handle = all.find((one) => entries.get(one)?.id === id);
  const entry = handle && entries.get(handle);
  if (entry?.kind !== "broadcast") return handle;
  const resolve = (ref: HandleRef): unknown => resolveOnDriver(ref, entry.handles, entry.lineage);
  if (entry.bytes) entry.copy ??= lastingClasses().revive(decodeValue(entry.bytes) as Shipment, resolve);
  return {
    get value() {
      if (!entry.copy) throw entry.destroyed();
      return entry.copy.value;
    },
  };
}

/** The broadcasts and accumulators of one context. It keeps none of them alive for long. */
export class SharedVariables {
  private readonly accumulators = new Map<number, WeakRef<AccumulatorEntry>>();
  private readonly collected = new FinalizationRegistry<number>((id) => this.accumulators.delete(id));
  /** The partitions of each scope that have been counted. */
  private readonly counted = new Map<string, Set<number>>();
  /** The named accumulators that the listeners may have an old value of. */
  private readonly changed = new Set<AccumulatorEntry>();
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(private readonly events: { readonly emit: Emit; readonly isObserved: boolean }) {}

  /** Makes `object` travel as a reference to `entry`, and returns its id. */
  register(object: object, entry: BroadcastEntry | AccumulatorEntry): number {
    const id = ++lastId;
    entries.set(object, Object.assign(entry, { id, owner: this }));
    travelAs(object, { kind: entry.kind, id, lineage: entry.lineage });
    if (entry.kind === "accumulator") {
      this.accumulators.set(id, new WeakRef(entry));
      this.collected.register(entry, id);
      this.touch(entry);
      this.announce();
      if (entry.name !== undefined && !this.timer && !this.closed) this.watch(WATCH_MILLIS);
    }
    return id;
  }

  isRegistered(object: object): boolean {
    return entries.has(object);
  }

  /** What a stage needs. Those of `optional` that cannot be had are left out, since no task may ask for them. */
  usedBy(
    handles: readonly Handle[],
    optional: readonly Handle[],
  ): { broadcasts: BroadcastBlock[]; accumulators: Map<number, AccumulatorSpec> } {
    const usable = (entry: Entry): boolean => entry.owner === this && (entry.kind !== "broadcast" || !!entry.bytes);
    const used = new Set(handles.map((handle) => entries.get(handle)!));
    for (const handle of optional) if (usable(entries.get(handle)!)) used.add(entries.get(handle)!);
    for (const entry of used) for (const handle of entry.handles) used.add(entries.get(handle)!);
    const broadcasts: BroadcastBlock[] = [];
    const accumulators = new Map<number, AccumulatorSpec>();
    // In the order that they were made, so a broadcast comes after those within it.
    for (const entry of [...used].sort((a, b) => a.id - b.id)) {
      if (entry.owner !== this) {
        const message = `a function uses a ${entry.kind} of another SparkContext. Make it with the context of the RDD.`;
        throw new FiresteelError("INVALID_ARGUMENT", message);
      }
      if (entry.kind === "accumulator") accumulators.set(entry.id, entry.spec);
      else if (entry.bytes) broadcasts.push({ id: entry.id, bytes: entry.bytes });
      else throw entry.destroyed();
    }
    return { broadcasts, accumulators };
  }

  /** Adds what an attempt reports, but for the work that was counted before and that of the scope `ignored`. */
  count(report: Uint8Array, ignored?: string): void {
    if (report.length === 0) return;
    for (const [scope, partition, updates] of decodeValue(report) as ScopeReport[]) {
      if (scope === ignored) continue;
      const counted = this.counted.get(scope) ?? new Set();
      if (counted.has(partition)) continue;
      this.counted.set(scope, counted.add(partition));
      for (const [id, update] of updates) {
        const entry = this.accumulators.get(id)?.deref();
        entry?.merge(decodeValue(update, liveClasses));
        this.touch(entry);
      }
    }
  }

  forgetScope(scope: string): void {
    this.counted.delete(scope);
  }

  touch(entry: AccumulatorEntry | undefined): void {
    if (entry?.name !== undefined && !this.closed) this.changed.add(entry);
  }

  /** Tells the listeners of the named accumulators that have changed. */
  announce(): void {
    const changed = [...this.changed] as (AccumulatorEntry & Entry)[];
    this.changed.clear();
    for (const entry of this.events.isObserved ? changed : []) {
      const [before, value] = [entry.shown, (entry.shown = safely(entry.show, "(its value cannot be read)"))];
      if (value !== before) this.events.emit("accumulatorUpdated", { id: entry.id, name: entry.name!, value });
    }
  }

  close(): void {
    clearTimeout(this.timer);
    this.announceAll();
    this.closed = true;
  }

  /** The driver may change an accumulator of the user's own class at any time, and only a look can tell. */
  private announceAll(): void {
    for (const entry of this.accumulators.values()) this.touch(entry.deref());
    this.announce();
  }

  /** Values that are slow to read are looked at less often. */
  private watch(pause: number): void {
    this.timer = setTimeout(() => {
      const began = performance.now();
      this.announceAll();
      if (!this.closed) this.watch(Math.max(WATCH_MILLIS, 100 * (performance.now() - began)));
    }, pause).unref();
  }
}
