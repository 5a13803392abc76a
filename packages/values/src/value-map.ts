import { KeyTable } from "./key-table.js";
import { currentTypes, type TypeTable } from "./registered-types.js";
import { markValueMapGetter } from "./value-map-methods.js";

export { isValueMap } from "./value-map-methods.js";

type AnyMap = Map<unknown, unknown>;

/** Built on first use, so a map may be filled with `Map.prototype.set` and distinct keys until then. */
const indexes = new WeakMap<AnyMap, KeyTable>();
/** Whether a map has neither a bigint for a key nor an index. Found out on first use. */
const withoutBigints = new WeakMap<AnyMap, boolean>();
/** The registered types of the context that made each. */
const typesOf = new WeakMap<AnyMap, TypeTable>();

/** The key under which `map` holds whatever is equal to `key`. */
function storedKey(map: AnyMap, key: unknown, add: boolean): unknown {
  if (typeof key === "string" || (typeof key === "number" && takesNumbersAsTheyAre(map))) return key;
  return (typesOf.get(map) ?? currentTypes()).apply(() => indexedKey(map, key, add));
}

/** Only a bigint can equal a number without being it. Any that comes after the first use builds the index. */
function takesNumbersAsTheyAre(map: AnyMap): boolean {
  let plain = withoutBigints.get(map);
  if (plain === undefined) withoutBigints.set(map, (plain = ![...map.keys()].some((key) => typeof key === "bigint")));
  return plain;
}

function indexedKey(map: AnyMap, key: unknown, add: boolean): unknown {
  let index = indexes.get(map);
  if (!index) {
    withoutBigints.set(map, false);
    indexes.set(map, (index = new KeyTable()));
    for (const held of map.keys()) if (typeof held !== "string") index.keys[index.add(held)] = held;
  }
  const number = add ? index.add(key) : index.find(key);
  return number < 0 ? key : index.keys[number];
}

const METHODS = {
  get(this: AnyMap, key: unknown): unknown {
    return Map.prototype.get.call(this, storedKey(this, key, false));
  },
  has(this: AnyMap, key: unknown): boolean {
    return Map.prototype.has.call(this, storedKey(this, key, false));
  },
  set(this: AnyMap, key: unknown, value: unknown): AnyMap {
    return Map.prototype.set.call(this, storedKey(this, key, true), value);
  },
  delete(this: AnyMap, key: unknown): boolean {
    return Map.prototype.delete.call(this, storedKey(this, key, false));
  },
};
markValueMapGetter(METHODS.get);

/**
 * A `Map` that compares keys by value, and of equal keys keeps the last value. Its methods are hidden properties of
 * its own and not those of a subclass, so that it is deeply equal to a plain `Map` in the user's tests.
 */
export function valueMap<K, V>(entries: Iterable<readonly [K, V]> = []): Map<K, V> {
  const map = new Map<K, V>();
  typesOf.set(map, currentTypes());
  for (const [name, value] of Object.entries(METHODS)) Object.defineProperty(map, name, { value, configurable: true });
  for (const [key, value] of entries) map.set(key, value);
  return map;
}
