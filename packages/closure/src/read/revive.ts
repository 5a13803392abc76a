import type { Constructor } from "../base/realm.js";
import type { Section, Shipment } from "../base/shipment.js";
import type { ClassCopy, ClassState } from "./class-copy.js";
import { GraphReader, type ResolveHandle } from "./reader.js";

/** What a shipment, or a section of one, has become. */
export interface Revived {
  readonly value: unknown;
  /** One for each class in it. */
  readonly states: readonly ClassState[];
}

/** Where a shipment is revived. */
export interface Destination {
  readonly resolveHandle: ResolveHandle;
  /** The class that an executor's own shipment names by its id alone. */
  classWithId(id: string): Constructor;
  /** A section that was left out of a shipment. */
  sectionWithKey(key: string): Section;
  /** Whether the class is in use, so that it must go on showing the state that it does. */
  isClaimed(copy: ClassCopy): boolean;
  /** The readers of the sections that were revived before and may serve again, by key. */
  readersFor(section: Section): Map<string, GraphReader>;
}

export function revive(shipment: Shipment, destination: Destination): Revived {
  const readers = new Map<string, GraphReader>();
  const fresh: GraphReader[] = [];
  const read = (part: Shipment): GraphReader => {
    const reader = new GraphReader(part, destination, readers);
    fresh.push(reader);
    return reader.read();
  };
  try {
    for (const given of shipment.sections ?? []) {
      const section = typeof given === "string" ? destination.sectionWithKey(given) : given;
      const known = destination.readersFor(section);
      if (!known.has(section.key)) known.set(section.key, read(section));
      readers.set(section.key, known.get(section.key)!);
    }
    const { root, states } = read(shipment);
    return { value: root, states: [...[...readers.values()].flatMap((reader) => reader.states), ...states] };
  } finally {
    for (const state of fresh.flatMap((reader) => reader.displaced)) {
      if (destination.isClaimed(state.copy)) state.copy.show(state);
    }
  }
}
