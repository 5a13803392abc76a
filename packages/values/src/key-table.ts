import { allocate } from "./arrays.js";
import type { Copier } from "./copy.js";
import { KeyIndex } from "./key-index.js";
import { isPlainArray } from "./own-properties.js";

/** V8 makes a slice of this length or more point into the string that it was cut from. */
const SLICED_LENGTH = 13;

/** Numbers distinct keys from 0, in the order that they arrive, and keeps them. */
export class KeyTable<K = unknown> {
  /** The first of each set of equal keys, by number. */
  readonly keys = allocate<K>();
  private readonly index = new KeyIndex();

  /** @param copier For keys that come from the user's code, which may change them later. */
  constructor(private readonly copier?: Copier) {}

  /** The memory of the table, without `keys`. */
  get bytes(): number {
    return this.index.bytes;
  }

  /** The number of `key`, which is the old size of the table if the key is new. */
  add(key: K): number {
    const number = this.index.numberOf(key, true);
    if (number === this.keys.length) this.keys.push(detach(key, 0, this.copier));
    return number;
  }

  /** The number of `key`, or -1. */
  find(key: K): number {
    return this.index.numberOf(key, false);
  }
}

/** Stands in for a `KeyTable` that would find nothing, and takes every key for a new one. It is to be short-lived. */
export class KeyList {
  readonly keys = allocate();
  readonly bytes = 0;

  constructor(private readonly copier: Copier) {}

  add(key: unknown): number {
    return this.keys.push(typeof key === "object" ? detach(key, 0, this.copier) : key) - 1;
  }
}

/** A copy that keeps no larger string alive, and does not change if the user fills the same array again. */
function detach<K>(key: K, depth: number, copier: Copier | undefined): K {
  if (typeof key === "string") return key.length < SLICED_LENGTH ? key : (` ${key}`.slice(1) as K);
  // As a small integer, and not as the double that arithmetic may have left it.
  if (typeof key === "number") return Object.is(key, key | 0) ? ((key | 0) as K) : key;
  if (typeof key !== "object") return key;
  if (depth === 2 || !isPlainArray(key)) return copier ? copier.copy(key) : key;
  return (
    key.length === 2 && 0 in key && 1 in key
      ? [detach(key[0], depth + 1, copier), detach(key[1], depth + 1, copier)]
      : key.map((x) => detach(x, depth + 1, copier))
  ) as K;
}
