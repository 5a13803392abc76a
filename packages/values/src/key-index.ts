import { IntIndex } from "./int-index.js";
import { KeyClasses } from "./key-classes.js";
import { KeyWords } from "./key-words.js";

const INITIAL_SLOTS = 16;
/** With a byte that marks their start, this many one-byte characters fill three words. */
const INLINE_LENGTH = 11;
// No inline string has one of these as its third word.
const SPELLED = -1;
const INT = -2;
const INT_PAIR = -3;
/** So many keys are spelled, then fetched and then looked for together. */
const BATCH = 128;
/** A table of fewer words than this stays in the processor's cache. */
const CACHED_WORDS = 1 << 16;

/**
 * Numbers distinct keys from 0, in the order that they arrive, and holds nothing on the heap. Open addressing in typed
 * arrays, because a `Map` is slower, compares arrays by identity and ends at 2^24 entries. What counts is how few cache
 * lines a search touches.
 */
export class KeyIndex {
  size = 0;
  private readonly ints = new IntIndex();
  /**
   * For all keys but 32-bit integers. A slot is three words and the key's number plus 1. The words are a short string
   * or a pair of integers itself, or else a hash, where the key's words start in `entries`, and `SPELLED`.
   */
  private slots = new Int32Array(INITIAL_SLOTS * 4);
  private shift = 32 - Math.log2(INITIAL_SLOTS);
  private slotCount = 0;
  private readonly classes = new KeyClasses();
  private readonly entries = new KeyWords(this.classes);
  private end = 0;
  /** The keys that are being looked for: the three words of a slot, and where the key's words end in `entries`. */
  private drafts = new Int32Array(4);
  /** The three words that `pack` has made. */
  private first = 0;
  private second = 0;
  private third = 0;
  /** Keeps V8 from dropping the reads of `fetch`. */
  private fetched = 0;

  /** The room that the words have yet to grow into takes no memory until it is written. */
  get bytes(): number {
    return this.ints.bytes + this.slots.byteLength + this.end * 4 + this.classes.bytes;
  }

  /** A new key gets the next number if `insert` is set, and otherwise -1. */
  numberOf(key: unknown, insert: boolean): number {
    if (typeof key === "number" && (key | 0) === key) return this.int(key | 0, insert);
    if (typeof key === "string" && key.length <= INLINE_LENGTH && this.pack(key)) {
      return this.inline(this.first, this.second, this.third, insert);
    }
    return this.single(key, insert);
  }

  /** `numberOf` for each key. It is faster, since the processor waits for the memory of many keys at once. */
  numberAll(keys: readonly unknown[], insert: boolean, numbers = new Int32Array(keys.length)): Int32Array {
    if (this.drafts.length < BATCH * 4) this.drafts = new Int32Array(BATCH * 4);
    for (let from = this.leadingInts(keys, insert, numbers); from < keys.length; from += BATCH) {
      const count = Math.min(BATCH, keys.length - from);
      for (let i = 0, end = this.end; i < count; i++) end = this.draft(keys[from + i], i * 4, end, insert);
      if (this.slots.length > CACHED_WORDS) this.fetch(count);
      for (let i = 0; i < count; i++) numbers[from + i] = this.search(i * 4, insert);
    }
    return numbers;
  }

  private single(key: unknown, insert: boolean): number {
    this.draft(key, 0, this.end, insert);
    return this.search(0, insert);
  }

  private leadingInts(keys: readonly unknown[], insert: boolean, numbers: Int32Array): number {
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      if (typeof key !== "number" || (key | 0) !== key) return i;
      numbers[i] = this.int(key | 0, insert);
    }
    return keys.length;
  }

  private int(value: number, insert: boolean): number {
    return (this.ints.get(value) || (insert ? this.ints.set(value, ++this.size) : 0)) - 1;
  }

  /** Fills the draft at `at`. If the key has words they go from `start` on, and it returns where they end. */
  private draft(key: unknown, at: number, start: number, insert: boolean): number {
    const { entries } = this;
    let end: number;
    if (typeof key === "string") {
      if (key.length <= INLINE_LENGTH && this.pack(key))
        return this.fill(at, this.first, this.second, this.third, start);
      end = entries.string(key, start);
    } else if (
      typeof key === "number" ? (key | 0) === key : typeof key === "bigint" && BigInt.asIntN(32, key) === key
    ) {
      return this.fill(at, Number(key), 0, INT, start);
    } else {
      this.classes.learning = insert;
      end = entries.spell(key, start, 0);
      if (entries.isIntPair(start))
        return this.fill(at, entries.words[start + 2], entries.words[start + 4], INT_PAIR, start);
    }
    return this.fill(at, entries.hash(start, end, 0), start, SPELLED, end);
  }

  private fill(at: number, a: number, b: number, c: number, end: number): number {
    const { drafts } = this;
    drafts[at] = a;
    drafts[at + 1] = b;
    drafts[at + 2] = c;
    return (drafts[at + 3] = end);
  }

  /** False if a character needs more than a byte. */
  private pack(key: string): boolean {
    let a = 1;
    let b = 0;
    let c = 0;
    let bits = 0;
    for (let i = 0; i < key.length; i++) {
      const code = key.charCodeAt(i);
      bits |= code;
      c = (c << 8) | (b >>> 24);
      b = (b << 8) | (a >>> 24);
      a = (a << 8) | code;
    }
    this.first = a;
    this.second = b;
    this.third = c;
    return bits <= 255;
  }

  /** Reads the slot of each draft, and then the words that the slot leads to. No read waits for another. */
  private fetch(count: number): void {
    const { drafts, slots, shift } = this;
    const { words } = this.entries;
    let sum = 0;
    for (let at = 0; at < count * 4; at += 4) sum ^= slots[placeOf(drafts, at, shift)];
    for (let at = 0; at < count * 4; at += 4) {
      if (drafts[at + 2] !== SPELLED) continue;
      const place = placeOf(drafts, at, shift);
      sum ^= words[slots[place + 1] & -Number(slots[place + 2] === SPELLED && slots[place] === drafts[at])];
    }
    this.fetched ^= sum;
  }

  private search(draft: number, insert: boolean): number {
    const { drafts } = this;
    const c = drafts[draft + 2];
    if (c === SPELLED) return this.spelled(drafts[draft], drafts[draft + 1], drafts[draft + 3], insert);
    return c === INT ? this.int(drafts[draft], insert) : this.inline(drafts[draft], drafts[draft + 1], c, insert);
  }

  private inline(a: number, b: number, c: number, insert: boolean): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (hashOf(a, b, c) >>> this.shift) << 2;
    for (let number; (number = slots[at + 3]) !== 0; at = (at + 4) & mask) {
      if (slots[at] === a && slots[at + 1] === b && slots[at + 2] === c) return number - 1;
    }
    return insert ? this.insert(at, a, b, c) : -1;
  }

  private spelled(hash: number, start: number, end: number, insert: boolean): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (hashOf(hash, 0, SPELLED) >>> this.shift) << 2;
    for (let number; (number = slots[at + 3]) !== 0; at = (at + 4) & mask) {
      if (slots[at] === hash && slots[at + 2] === SPELLED && this.sameWords(slots[at + 1], start, end))
        return number - 1;
    }
    return insert ? this.insert(at, hash, this.keep(start, end), SPELLED) : -1;
  }

  /** No key's words are the start of another's, so the length of an entry need not be stored. */
  private sameWords(entry: number, start: number, end: number): boolean {
    const { words } = this.entries;
    while (start < end && words[entry++] === words[start]) start++;
    return start === end;
  }

  /** Makes a draft's words the next entry. */
  private keep(start: number, end: number): number {
    const { words } = this.entries;
    const entry = this.end;
    if (entry !== start) for (let from = start, to = entry; from < end;) words[to++] = words[from++];
    this.end += end - start;
    return entry;
  }

  private insert(at: number, a: number, b: number, c: number): number {
    const { slots } = this;
    slots[at] = a;
    slots[at + 1] = b;
    slots[at + 2] = c;
    slots[at + 3] = ++this.size;
    if (++this.slotCount * 6 > slots.length) this.grow();
    return this.size - 1;
  }

  /** A slot's place comes from the top bits of its hash, so this reads and writes in order. */
  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const shift = --this.shift;
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 4) {
      if (old[from + 3] === 0) continue;
      let at = placeOf(old, from, shift);
      while (slots[at + 3] !== 0) at = (at + 4) & mask;
      for (let word = 0; word < 4; word++) slots[at + word] = old[from + word];
    }
  }
}

/** Where the search begins for the three words at `at`. */
function placeOf(words: Int32Array, at: number, shift: number): number {
  const c = words[at + 2];
  return (hashOf(words[at], c === SPELLED ? 0 : words[at + 1], c) >>> shift) << 2;
}

function hashOf(a: number, b: number, c: number): number {
  let hash = Math.imul(a, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15) ^ b, 0x85ebca6b);
  return Math.imul(hash ^ (hash >>> 13) ^ c, 0xc2b2ae35);
}
