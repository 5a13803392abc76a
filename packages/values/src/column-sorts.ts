// Takes values of several sorts apart, such as strings among nulls or the instances of two classes.
import { allocate } from "./arrays.js";
import { UNITS } from "./column-types.js";

const [STRING, NUMBER, OTHER, FIRST_PROTOTYPE] = [0, 1, 2, 3].map((offset) => UNITS.length + offset);
const MAX_PROTOTYPES = 16;

/** The values of each sort by its number, with gaps. It fills `sorts` with the number of each value's sort. */
export function splitSorts(values: readonly unknown[], sorts: Uint8Array): (unknown[] | undefined)[] {
  const prototypes: unknown[] = [];
  const columns = allocate<unknown[] | undefined>(FIRST_PROTOTYPE + MAX_PROTOTYPES);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    (columns[(sorts[i] = sortOf(value, prototypes))] ??= allocate()).push(value);
  }
  columns.length = FIRST_PROTOTYPE + prototypes.length;
  return columns;
}

function sortOf(value: unknown, prototypes: unknown[]): number {
  if (typeof value === "string") return STRING;
  if (typeof value === "number") return NUMBER;
  if (typeof value !== "object" || value === null) {
    for (let unit = 0; unit < UNITS.length; unit++) if (UNITS[unit] === value) return unit;
    return OTHER;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  for (let i = 0; i < prototypes.length; i++) if (prototypes[i] === prototype) return FIRST_PROTOTYPE + i;
  return prototypes.length < MAX_PROTOTYPES ? FIRST_PROTOTYPE + prototypes.push(prototype) - 1 : OTHER;
}
