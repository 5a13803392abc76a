import type { Constructor } from "../base/realm.js";
import type { CallSite, Definition, Handle, Lineage, Section, Shipment } from "../base/shipment.js";
import { idOfClass, originals } from "./class-table.js";
import type { ClassEntry, StageClasses } from "./task-classes.js";

// A function can call a record's methods without naming its class. So each RDD knows the classes that its records may
// have, and each call that is made on it captures them again.

export const NO_LINEAGE: Lineage = new Map();

const inherited = new WeakMap<CallSite, Lineage>();
const found = new WeakMap<CallSite, Lineage>();
/** For object files, which may hold any class that the application has used. */
const latest = new WeakMap<object, Definition>();
const preferences = new WeakMap<object, number>();
let preferenceCount = 0;

/** Where several have a class, the last one's definition stands. */
export function mergeLineages(lineages: readonly Lineage[]): Lineage {
  const filled = [...new Set(lineages)].filter(({ size }) => size > 0);
  return filled.length <= 1 ? (filled[0] ?? NO_LINEAGE) : new Map(filled.flatMap((lineage) => [...lineage]));
}

/** Says that the functions given at `site` will be handed records of this lineage. */
export function inherit(site: CallSite, lineage: Lineage): CallSite {
  if (lineage.size > 0) inherited.set(site, mergeLineages([inheritedAt(site), lineage]));
  return site;
}

export function inheritedAt(site: CallSite): Lineage {
  return inherited.get(site) ?? NO_LINEAGE;
}

export function noteFound(site: CallSite, lineage: Lineage): void {
  if (lineage.size === 0) return;
  found.set(site, mergeLineages([foundAt(site), lineage]));
  for (const [owner, definition] of lineage) if (typeof owner === "function") latest.set(owner, definition);
}

/** What the captures at `site` have met so far. */
export function foundAt(site: CallSite): Lineage {
  return found.get(site) ?? NO_LINEAGE;
}

/** Every class that has been captured and is still alive. */
export function knownClasses(): Lineage {
  return new Map(originals.values().flatMap((type) => (latest.has(type) ? [[type, latest.get(type)!]] : [])));
}

export function prefer(type: Constructor): void {
  preferences.set(type, ++preferenceCount);
}

/** Gathers what the tasks of one stage must know of classes. */
export class StageClassesBuilder {
  private readonly sections = new Map<string, Section>();

  constructor(private readonly lineage: Lineage) {}

  /** The shared variables that records' methods may use. */
  handles(): Handle[] {
    return [...new Set(this.lineage.values())].flatMap(({ handles }) => handles);
  }

  /** The shipment with only the keys of its sections. The steps of a stage mostly have the same ones. */
  lighten(shipment: Shipment): Shipment {
    if (!shipment.sections) return shipment;
    const sections = shipment.sections as readonly Section[];
    for (const section of sections) this.sections.set(section.key, section);
    return { ...shipment, sections: sections.map(({ key }) => key) };
  }

  build(): StageClasses {
    const indexes = new Map<Shipment, number>();
    const entries: ClassEntry[] = [];
    for (const [owner, { shipment }] of this.lineage) {
      if (!shipment) continue;
      const type = owner as Constructor;
      if (!indexes.has(shipment)) indexes.set(shipment, indexes.size);
      const preference = preferences.get(type) ?? 0;
      entries.push({ id: idOfClass(type)!, name: String(type.name), definition: indexes.get(shipment)!, preference });
    }
    const definitions = [...indexes.keys()].map((shipment) => this.lighten(shipment));
    return { entries, definitions, sections: [...this.sections.values()] };
  }
}
