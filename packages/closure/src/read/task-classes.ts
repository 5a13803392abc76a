import { FiresteelError } from "@firesteel/values/internal";
import type { Constructor } from "../base/realm.js";
import { becomeExecutor } from "../base/role.js";
import type { Section, Shipment } from "../base/shipment.js";
import { type ClassCopy, type ClassState, copyWithId } from "./class-copy.js";
import { originals } from "./class-table.js";
import type { GraphReader, ResolveHandle } from "./reader.js";
import { type Destination, revive, type Revived } from "./revive.js";

/** A class that the records of a stage may have. */
export interface ClassEntry {
  readonly id: string;
  readonly name: string;
  /** The index of the definition that has it. That of a package's class has the class as its value. */
  readonly definition: number;
  /** Above 0 if the user has named the class for reading files. Of two with one name, the higher is meant. */
  readonly preference: number;
}

/** What the driver tells the tasks of a stage about classes. Plain data. */
export interface StageClasses {
  readonly entries: readonly ClassEntry[];
  readonly definitions: readonly Shipment[];
  /** The sections of the stage's shipments, each once. */
  readonly sections: readonly Section[];
}

/** The sections that a piece of work has revived with its own accumulators. */
export type SectionReaders = Map<string, GraphReader>;

export type Guard = <T>(batches: AsyncIterable<T>) => AsyncIterable<T>;

type Showing = typeof import("./showing.js");

export const NO_CLASSES: StageClasses = { entries: [], definitions: [], sections: [] };

/** The classes of one task. The first function that has a class decides which state the class shows by default. */
export class TaskClasses {
  private readonly claims = new Map<ClassCopy, ClassState>();
  private readonly readers = new Map<string, GraphReader>();
  private readonly defined = new Set<number>();
  /** The classes that records have brought with them in this task, or that it has declared, by id. */
  readonly local = new Map<string, Constructor>();
  private sections: ReadonlyMap<string, Section> | undefined;
  private showing: Showing | undefined;

  /** `outside` serves what belongs to no function of the task: the definitions, and classes that records bring. */
  constructor(
    readonly stage: StageClasses,
    readonly outside: ResolveHandle,
  ) {}

  /** Takes from the classes of cached records whatever earlier tasks left in them. */
  refresh(lasting: Iterable<Revived>): void {
    for (const { states } of lasting) for (const state of states) state.copy.show(state);
    for (const { id, definition } of this.stage.entries) if (copyWithId(id)) this.define(definition);
  }

  /** Without `by`, it shares nothing with the task's functions. */
  revive(shipment: Shipment, resolveHandle: ResolveHandle = this.outside, by?: SectionReaders): Revived {
    const destination: Destination = {
      resolveHandle,
      sectionWithKey: (key) => (this.sections ??= new Map(this.stage.sections.map((one) => [one.key, one]))).get(key)!,
      classWithId: (id) => this.classWithId(id),
      isClaimed: (copy) => this.claims.has(copy),
      readersFor: (section) => (!by ? new Map() : section.hasAccumulators ? by : this.readers),
    };
    return revive(shipment, destination);
  }

  /** The revived function, ready to be called at any time. */
  callable(revived: Revived): unknown {
    return this.claim(revived)?.callWith(revived.states, revived.value) ?? revived.value;
  }

  /**
   * What the batches of a step must pass through for its code to see its own classes, if anything. Ask for a step's
   * before those of the steps that feed it, as one that needs nothing runs with whatever is shown.
   */
  guardOf(revived: Revived): Guard | undefined {
    const showing = this.claim(revived);
    return showing && ((batches) => showing.iterateWith(revived.states, batches));
  }

  classWithId(id: string): Constructor {
    const entry = this.stage.entries.find((one) => one.id === id);
    if (entry) this.define(entry.definition);
    const type = this.local.get(id) ?? originals.get(id) ?? copyWithId(id)?.type;
    if (type) return type;
    throw new FiresteelError(
      "CLASS_NOT_FOUND",
      `a record is of a class (${id}) that this process has not been told of. Records that are in a shuffle or a cache ` +
        "can be read only by the application that made them.",
    );
  }

  end(): void {
    this.showing?.stopShowing();
  }

  /** Gives the means to switch states, if the code needs them. */
  private claim({ states }: Revived): Showing | undefined {
    for (const state of states) {
      const claim = this.claims.get(state.copy);
      // eslint-disable-next-line @typescript-eslint/no-require-imports
      if (claim && claim !== state) this.showing ??= require("./showing.js") as Showing;
      if (claim) continue;
      this.claims.set(state.copy, state);
      state.copy.show(state);
    }
    return states.length > 0 ? this.showing : undefined;
  }

  private define(index: number): void {
    if (this.defined.has(index)) return;
    this.defined.add(index);
    const { value, states } = this.revive(this.stage.definitions[index], this.outside, new Map());
    if (value) this.local.set(this.stage.entries.find((entry) => entry.definition === index)!.id, value as Constructor);
    for (const state of states) if (!this.claims.has(state.copy)) state.copy.show(state);
  }
}

function noHandle(): object {
  const refuse = (): never => {
    throw new FiresteelError(
      "VALUE_NOT_SERIALIZABLE",
      "a method of a class that a task declared uses an accumulator on the driver. Declare the class outside the function.",
    );
  };
  return { add: refuse };
}

let current: TaskClasses | undefined;

/** Tells an executor of the classes of the task that begins. They stand until the next one does. */
export function beginTask(stage: StageClasses, resolveHandle: ResolveHandle): TaskClasses {
  becomeExecutor();
  return (current = new TaskClasses(stage, resolveHandle));
}

let drivers: TaskClasses | undefined;

/** For functions that are kept and called later, which on the driver must not take a class's state from each other. */
export function lastingClasses(): TaskClasses {
  return current ?? (drivers ??= currentClasses());
}

/** The driver has no tasks, and remembers nothing from one call to the next. */
export function currentClasses(): TaskClasses {
  return current ?? new TaskClasses(NO_CLASSES, noHandle);
}
