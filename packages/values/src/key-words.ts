import { isDeepStrictEqual } from "node:util";
import { Constants } from "./constants.js";
import { errorBaseOf } from "./error-values.js";
import type { Equatable, KeyClasses } from "./key-classes.js";
import { checkKeyDepth, contentsOf, primitiveOf, propertiesOf, Rank, rankOf } from "./key-parts.js";
import { kindOf } from "./kinds.js";
import { extraKeys, isPlainArray } from "./own-properties.js";
import { encodeAs, registeredTypeOf } from "./registered-types.js";
import { Tag } from "./tags.js";

// Beyond the ranks, which head every other value.
const DOUBLE = 14;
const HUGE = 15;
/** A string with four characters to a word. A huge number has no count, so the two can share a kind. */
const PACKED = HUGE;
const MAX_PACKED = 1 << 20;

/** What follows a head of `Rank.Instance`, which holds this in place of a count. */
enum Form {
  /** A class, then the object as if it had none. */
  Fields,
  /** The name of a registered type, then what its `encode` gave. */
  Registered,
  /** A class, what `valueOf` gave, and which of those that `equals` tells apart it is. */
  Equatable,
  /** The properties that a built-in container has beside its contents, then the container. */
  Extended,
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/**
 * Spells keys as 32-bit words, such that two keys are equal exactly if their words are. Hashing and comparing words
 * in a typed array is several times faster than walking strings and arrays again, and one table serves every kind of
 * key.
 */
export class KeyWords {
  words = new Int32Array(256);

  /** Without `classes` the words are the same in every process, as a hash needs, and some keys that differ share them. */
  constructor(private readonly classes?: KeyClasses) {}

  /** Writes `key` from `at` on, and returns where it ends. `words` may be another array afterwards. */
  spell(key: unknown, at: number, depth: number): number {
    if (typeof key === "string") return this.string(key, at);
    if (typeof key === "number") return this.number(key, at);
    if (typeof key === "bigint") {
      const number = Number(key);
      if (Number.isSafeInteger(number) || (Number.isFinite(number) && BigInt(number) === key))
        return this.number(number, at);
      return this.string(key.toString(), this.head(HUGE, 0, at));
    }
    checkKeyDepth(depth);
    if (isPlainArray(key)) return this.list(Rank.Array, key, at, depth);
    if (typeof key === "object" && key !== null) return this.object(key, at, depth);
    const rank = rankOf(key);
    return this.list(rank, contentsOf(key, rank), at, depth);
  }

  string(text: string, at: number): number {
    const { length } = text;
    if (at + (length >> 1) + 2 > this.words.length) this.grow(at + (length >> 1) + 2);
    // Only for a table. The hash that places a key must stay what it was when partitioned data was stored.
    if (this.classes && length > 0 && length < MAX_PACKED && this.packs(text, at)) return at + 1 + ((length + 3) >> 2);
    const { words } = this;
    words[at++] = (length << 4) | Rank.String;
    let i = 0;
    for (; i + 1 < length; i += 2) words[at++] = text.charCodeAt(i) | (text.charCodeAt(i + 1) << 16);
    if (i < length) words[at++] = text.charCodeAt(i);
    return at;
  }

  /** Whether the key at `at` is an array of two 32-bit integers, which are then its third word and its fifth. */
  isIntPair(at: number): boolean {
    const { words } = this;
    return words[at] === ((2 << 4) | Rank.Array) && words[at + 1] === Rank.Number && words[at + 3] === Rank.Number;
  }

  hash(start: number, end: number, seed: number): number {
    const { words } = this;
    let hash = seed;
    for (let i = start; i < end; i++) {
      hash = Math.imul(hash ^ words[i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash;
  }

  /** Writes a string in half the words, unless a character needs more than a byte. */
  private packs(text: string, at: number): boolean {
    const { words } = this;
    const { length } = text;
    words[at++] = (length << 4) | PACKED;
    let word = 0;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code > 255) return false;
      word = (word << 8) | code;
      if ((i & 3) === 3) words[at++] = word;
    }
    if ((length & 3) !== 0) words[at] = word;
    return true;
  }

  private list(rank: Rank, parts: ArrayLike<unknown>, at: number, depth: number): number {
    at = this.head(rank, parts.length, at);
    for (let i = 0; i < parts.length; i++) {
      // V8 inlines these two, but not the recursion.
      const part = parts[i];
      if (typeof part === "string") at = this.string(part, at);
      else at = typeof part === "number" ? this.number(part, at) : this.spell(part, at, depth + 1);
    }
    return at;
  }

  private object(key: object, at: number, depth: number): number {
    const kind = kindOf(key);
    if (kind.tag === Tag.Date && !kind.instance && extraKeys(key, kind).length === 0) {
      return this.number((key as Date).getTime(), this.head(Rank.Date, 1, at));
    }
    const prototype = Object.getPrototypeOf(key) as object;
    const type = kind.instance && registeredTypeOf(prototype);
    if (type) {
      at = this.string(type.name, this.head(Rank.Instance, Form.Registered, at));
      return this.spell(encodeAs(type, key), at, depth + 1);
    }
    const rank = rankOf(key);
    if (kind.instance) {
      const primitive = rank === Rank.Instance && isEquatable(key) ? primitiveOf(key) : undefined;
      at = this.string(kind.name, this.head(Rank.Instance, primitive === undefined ? Form.Fields : Form.Equatable, at));
      // Errors come from many realms and from Node's own subclasses, and are told apart by name and by `code`.
      const builtIn = kind.tag === undefined && errorBaseOf(key)?.direct;
      at = this.number(builtIn ? -1 : (this.classes?.numberOf(prototype) ?? 0), at);
      if (primitive !== undefined) return this.equatable(key as Equatable, primitive, at, depth);
    }
    const properties = propertiesOf(key, kind);
    // Constants without fields, as in `static ERROR = new Level()`, differ only in their names.
    if (rank === Rank.Instance && properties.length === 0) properties.push(new Constants().nameOf(key));
    if (rank >= Rank.Object) return this.list(Rank.Object, properties, at, depth);
    if (properties.length > 0)
      at = this.list(Rank.Object, properties, this.head(Rank.Instance, Form.Extended, at), depth);
    const contents = contentsOf(key, rank);
    return rank < Rank.Set ? this.list(rank, contents, at, depth) : this.unordered(rank, contents, at, depth);
  }

  /** Such an object may hold caches, as luxon's do, so its properties can differ from those of an equal one. */
  private equatable(key: Equatable, primitive: unknown, at: number, depth: number): number {
    const { classes } = this;
    const numberOf = (object: object): number => classes!.numberOf(Object.getPrototypeOf(object) as object);
    const same = (known: Equatable): boolean =>
      numberOf(known) === numberOf(key) && (known.equals(key) === true || isDeepStrictEqual({ ...known }, { ...key }));
    return this.number(classes?.variantOf(key, primitive, same) ?? 0, this.spell(primitive, at, depth + 1));
  }

  /** Puts the members in the order of their words. */
  private unordered(rank: Rank, members: ArrayLike<unknown>, at: number, depth: number): number {
    at = this.head(rank, members.length, at);
    const spelled = Array.from(members, (member) => {
      const end = this.spell(member, at, depth + 1);
      return Buffer.from(this.words.slice(at, end).buffer);
    });
    for (const { buffer, length } of spelled.sort(Buffer.compare)) {
      if (at + length / 4 > this.words.length) this.grow(at + length / 4);
      this.words.set(new Int32Array(buffer), at);
      at += length / 4;
    }
    return at;
  }

  private number(value: number, at: number): number {
    const integer = (value | 0) === value;
    at = this.head(integer ? Rank.Number : DOUBLE, 0, at);
    const { words } = this;
    if (integer) {
      words[at++] = value;
    } else if (value === value) {
      double[0] = value;
      words[at++] = halves[0];
      words[at++] = halves[1];
    } else {
      // NaN has many bit patterns.
      words[at++] = words[at++] = -1;
    }
    return at;
  }

  /** Also makes room for the two words of a number. */
  private head(kind: number, count: number, at: number): number {
    if (at + 3 > this.words.length) this.grow(at + 3);
    this.words[at] = (count << 4) | kind;
    return at + 1;
  }

  private grow(needed: number): void {
    const larger = new Int32Array(Math.max(needed, this.words.length * 2));
    larger.set(this.words);
    this.words = larger;
  }
}

function isEquatable(key: object): key is Equatable {
  return typeof (key as Partial<Equatable>).equals === "function";
}
