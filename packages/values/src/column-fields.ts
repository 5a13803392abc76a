// Takes objects apart into a column for each property.
import { types } from "node:util";
import { allocate } from "./arrays.js";
import { ABSENT } from "./column-types.js";
import { FieldChecker } from "./own-properties.js";

export const MAX_FIELDS = 128;
/** Objects that have fewer than one in this many of the properties are tables, whose names are data. */
const MAX_SPARSENESS = 6;

export class Field {
  /** How many of the objects have it. */
  count = 0;
  /** The fields that have come right after it, and the latest of those. */
  readonly followers: Field[] = [];
  next: Field = this;
  /** Of how many fields it is a follower. */
  leaders = 0;

  constructor(
    readonly name: string | undefined,
    readonly values: unknown[],
  ) {}
}

/** The properties in an order that every object keeps to, unless one is not plain data with this prototype. */
export function splitFields(objects: readonly unknown[], prototype: object): Field[] | undefined {
  for (const _ in prototype) return undefined;
  const start = new Field(undefined, allocate());
  const fields = new Map<string, Field>();
  const checker = new FieldChecker();
  let cells = 0;
  let lastCount = -1;
  for (let i = 0; i < objects.length; i++) {
    const object = objects[i] as Record<string, unknown> | null;
    if (typeof object !== "object" || object === null) return undefined;
    const isFamiliar = checker.isFamiliar(object);
    if (!isFamiliar && Object.getPrototypeOf(object) !== prototype) return undefined;
    let field: Field | undefined = start;
    let count = 0;
    for (const name in object) {
      field = field.next.name === name ? field.next : follower(field, name, fields, objects.length);
      if (field === undefined) return undefined;
      field.values[i] = object[name];
      field.count++;
      count++;
    }
    cells += count;
    if (!(isFamiliar && count === lastCount) && !checker.hasOnlyFields(object, (lastCount = count))) return undefined;
  }
  return cells * MAX_SPARSENESS < fields.size * objects.length ? undefined : inOrder(start, fields.size);
}

function follower(leader: Field, name: string, fields: Map<string, Field>, length: number): Field | undefined {
  let field = leader.followers.find((known) => known.name === name);
  if (!field) {
    field = fields.get(name);
    if (!field && fields.size === MAX_FIELDS) return undefined;
    if (!field) fields.set(name, (field = new Field(name, allocate(length).fill(ABSENT))));
    leader.followers.push(field);
    field.leaders++;
  }
  return (leader.next = field);
}

/** Where the objects leave the order open the names decide, so that most batches have one shape. */
function inOrder(start: Field, count: number): Field[] | undefined {
  const ordered: Field[] = [];
  for (const ready = [start]; ready.length > 0; ready.sort((a, b) => (a.name! < b.name! ? 1 : -1))) {
    const field = ready.pop()!;
    if (field !== start) ordered.push(field);
    for (const next of field.followers) if (--next.leaders === 0) ready.push(next);
  }
  return ordered.length === count ? ordered : undefined;
}

/** Whether assigning these to a new object makes plain properties of them, and runs no code of the user's. */
export function areAssignable(fields: readonly Field[], prototype: object): boolean {
  for (let link: object | null = prototype; link; link = Object.getPrototypeOf(link) as object | null) {
    if (types.isProxy(link)) return false;
  }
  return !fields.some(({ name }) => name! in prototype);
}
