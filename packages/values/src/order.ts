import { FiresteelError } from "./errors.js";
import { checkKeyDepth, contentsOf, primitiveOf, propertiesOf, Rank, rankOf } from "./key-parts.js";
import { describeValue, isPlainDate, kindOf } from "./kinds.js";
import { encodeAs, type RegisteredType, registeredTypeOf } from "./registered-types.js";
import { Tag } from "./tags.js";

/** After every `Rank`. */
const COMPARED_BY_USER = 16;

const { getTime } = Date.prototype;

/** An instance that is ordered by the `compare` of its registered type. */
class Compared {
  constructor(
    readonly type: RegisteredType,
    readonly value: object,
  ) {}
}

/** What takes the place of a value in the order. */
function standIn(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value) && value.constructor === Array) return value;
  const kind = kindOf(value);
  if (!kind.instance) return value;
  const type = registeredTypeOf(Object.getPrototypeOf(value) as object);
  if (type?.compare) return new Compared(type, value);
  const primitive = type || kind.tag === Tag.Object ? primitiveOf(value) : undefined;
  checkKeyDepth(depth);
  return primitive ?? (type ? standIn(encodeAs(type, value), depth + 1) : value);
}

function noOrder(problem: string): FiresteelError {
  return new FiresteelError(
    "NO_NATURAL_ORDER",
    `${problem}. Order by a number, a string, a date or an array of those, as (x) => [x.year, x.month] does. ` +
      "For a class, give it a valueOf() that returns a number, or a compare() with sc.registerType().",
  );
}

function compareNumbers(a: number | bigint, b: number | bigint): number {
  // As in Spark, NaN equals itself and comes after every other number.
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}

function compareStrings(a: string, b: string): number {
  return a < b ? -1 : a === b ? 0 : 1;
}

/** The `valueOf` of a decimal is its digits, and as text "10" comes before "9". */
function compareTextsOf(instance: unknown, a: string, b: string, strict: boolean): number {
  const order = compareStrings(a, b);
  if (!strict || !((Number(a) - Number(b)) * order < 0)) return order;
  throw noOrder(`${describeValue(instance)} stands for text, and "${a}" and "${b}" sort otherwise than as numbers`);
}

function compareByUser(a: Compared, b: Compared): number {
  if (a.type !== b.type) return compareStrings(a.type.name, b.type.name);
  const order: unknown = a.type.compare!(a.value, b.value);
  if (typeof order === "bigint" || (typeof order === "number" && order === order)) return Number(order);
  throw new FiresteelError(
    "INVALID_ARGUMENT",
    `compare() of the registered type ${JSON.stringify(a.type.name)} returned ${describeValue(order)}. ` +
      "Return a number, as (a, b) => a - b does.",
  );
}

function partsOf(value: unknown, rank: Rank, depth: number): ArrayLike<unknown> {
  if (rank >= Rank.Object) {
    const kind = kindOf(value as object);
    return [kind.name, ...propertiesOf(value as object, kind)];
  }
  const contents = contentsOf(value, rank);
  return rank < Rank.Set ? contents : (contents as unknown[]).sort((a, b) => compareAt(a, b, depth + 1, false));
}

/** Only the first of the elements decides by itself. The others break ties, which any fixed order does. */
function compareLists(a: ArrayLike<unknown>, b: ArrayLike<unknown>, depth: number, strict: boolean): number {
  checkKeyDepth(depth);
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareAt(a[i], b[i], depth + 1, strict && i === 0);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function compareAt(a: unknown, b: unknown, depth: number, strict: boolean): number {
  if (typeof a === "string" && typeof b === "string") return compareStrings(a, b);
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  if (typeof a === "bigint" && typeof b === "bigint") return compareNumbers(a, b);
  if (!Array.isArray(a) && isPlainDate(a) && isPlainDate(b)) return compareNumbers(getTime.call(a), getTime.call(b));
  const x = standIn(a, depth);
  const y = standIn(b, depth);
  if (Array.isArray(x) && Array.isArray(y)) return compareLists(x, y, depth, strict);
  const rank = x instanceof Compared ? COMPARED_BY_USER : rankOf(x);
  const difference = rank - (y instanceof Compared ? COMPARED_BY_USER : rankOf(y));
  if (difference !== 0) return difference;
  if (rank === COMPARED_BY_USER) return compareByUser(x as Compared, y as Compared);
  if (rank === Rank.Number) return compareNumbers(x as number | bigint, y as number | bigint);
  if (rank === Rank.String) return compareTextsOf(typeof a === "object" ? a : b, x as string, y as string, strict);
  checkKeyDepth(depth);
  const left = partsOf(x, rank, depth);
  const right = partsOf(y, rank, depth);
  const order = compareLists(left, right, depth, false);
  if (order === 0 || !strict || rank < Rank.RegExp) return order;
  // With a single property, there is no doubt what to order by.
  const single = rank >= Rank.Object && left.length === 3 && right.length === 3;
  if (single && left[0] === right[0] && left[1] === right[1]) return compareAt(left[2], right[2], depth + 1, true);
  throw noOrder(`${describeValue(a)} has no natural order`);
}

/** The natural order. It is 0 for equal keys, and throws rather than let objects that have no order decide it. */
export function compareValues(a: unknown, b: unknown): number {
  return compareAt(a, b, 0, true);
}

/** The same order, made total: what has no natural one goes by its properties, in the order of their names. */
export function breakTie(a: unknown, b: unknown): number {
  return compareAt(a, b, 0, false);
}
