// A radix sort in the natural order. It is several times faster than sorting with `compareValues`, which it falls back
// on where the words of the keys do not decide, and which the tests compare it with.
import { allocate } from "./arrays.js";
import { arrayColumn, type Column } from "./column-decode.js";
import { compareValues } from "./order.js";
import { Rows } from "./rows.js";
import { Ending, SortWords } from "./sort-words.js";

const SMALL_RANGE = 24;
/** The bytes of a key that are spelled at first. Keys that tie on those are spelled again, with more. */
const FIRST_LIMIT = 24;
/** The most bytes of words for the keys that tie. */
const MAX_RESPELLED = 2 ** 27;

/** Keys to be sorted. They stay in their columns. */
export class SortKeys {
  readonly rows = new Rows();
  private readonly words = new SortWords(FIRST_LIMIT);

  get bytes(): number {
    return this.rows.bytes + this.words.bytes;
  }

  add(keys: Column): void {
    this.rows.add(keys);
    this.words.addAll(keys.toArray());
  }

  /** The rows in sorted order. Equal keys keep their order, whichever the direction. */
  order(ascending: boolean): Uint32Array {
    const order = counting(this.rows.length);
    if (!ascending) order.reverse();
    new Sorter(order, this.words, (row) => this.rows.get(row)).sort(0);
    return ascending ? order : order.reverse();
  }
}

/** The indexes of `keys` in sorted order. */
export function sortOrder(keys: unknown[], ascending: boolean): Uint32Array {
  const sorter = new SortKeys();
  sorter.add(arrayColumn(keys));
  return sorter.order(ascending);
}

function counting(length: number): Uint32Array {
  const order = new Uint32Array(length);
  for (let i = 0; i < length; i++) order[i] = i;
  return order;
}

/** Shared, since one pass runs at a time. */
const counts = new Uint32Array(1 << 11);

class Sorter {
  /** Beside each index in `order`, a word of its key. */
  private digits: Uint32Array;
  private spareOrder: Uint32Array;
  private spareDigits: Uint32Array;

  constructor(
    private order: Uint32Array,
    private readonly words: SortWords,
    private readonly keyAt: (index: number) => unknown,
  ) {
    this.digits = new Uint32Array(order.length);
    this.spareOrder = new Uint32Array(order.length);
    this.spareDigits = new Uint32Array(order.length);
  }

  /** Sorts by the word at `from`, and then each run of ties by the next ones. */
  sort(from: number): void {
    for (const work = [0, this.order.length, from]; work.length > 0;) {
      const depth = work.pop()!;
      const high = work.pop()!;
      const low = work.pop()!;
      const ending = this.readDigits(low, high, depth);
      if (ending === undefined) {
        this.byDigits(low, high);
        this.settleTies(low, high, depth + 1, work);
      } else if (ending !== Ending.Whole) {
        this.byKeys(low, high, depth, ending);
      }
    }
  }

  /** Unless some key has no more words: then it gives the reason. If one is whole, all are equal. */
  private readDigits(low: number, high: number, depth: number): Ending | undefined {
    const { order, digits, words } = this;
    for (let at = low; at < high; at++) {
      const word = words.word(order[at], depth);
      if (word < 0) return words.ending(order[at]);
      digits[at] = word;
    }
    return undefined;
  }

  private settleTies(low: number, high: number, depth: number, work: number[]): void {
    const { digits } = this;
    for (let start = low, end; start < high; start = end) {
      for (end = start + 1; end < high && digits[end] === digits[start];) end++;
      if (end - start > SMALL_RANGE) work.push(start, end, depth);
      else if (end - start > 1) this.insert(start, end, depth);
    }
  }

  private insert(low: number, high: number, depth: number): void {
    const { order } = this;
    for (let next = low + 1; next < high; next++) {
      const index = order[next];
      let at = next;
      for (; at > low && this.compare(order[at - 1], index, depth) > 0; at--) order[at] = order[at - 1];
      order[at] = index;
    }
  }

  private compare(a: number, b: number, from: number): number {
    const { words } = this;
    for (let depth = from; ; depth++) {
      const x = words.word(a, depth);
      const y = words.word(b, depth);
      if (x < 0 || y < 0) {
        return words.ending(x < 0 ? a : b) === Ending.Whole ? 0 : compareValues(this.keyAt(a), this.keyAt(b));
      }
      if (x !== y) return x < y ? -1 : 1;
    }
  }

  /** Builds the keys of a range, and sorts them by more of their words or by comparing them. */
  private byKeys(low: number, high: number, depth: number, ending: Ending): void {
    const indexes = this.order.slice(low, high);
    const keys = allocate(indexes.length);
    for (let i = 0; i < keys.length; i++) keys[i] = this.keyAt(indexes[i]);
    const order = counting(keys.length);
    const limit = this.words.limit * 4;
    if (ending === Ending.Cut && limit * keys.length <= MAX_RESPELLED) {
      const words = new SortWords(limit);
      words.addAll(keys);
      new Sorter(order, words, (index) => keys[index]).sort(depth);
    } else {
      order.sort((a, b) => compareValues(keys[a], keys[b]));
    }
    for (let i = 0; i < keys.length; i++) this.order[low + i] = indexes[order[i]];
  }

  /** A stable sort of a range of `order` and `digits` by the digits, lowest bits first. */
  private byDigits(low: number, high: number): void {
    const { order, digits } = this;
    let varying = 0;
    for (let at = low; at < high; at++) varying |= digits[at] ^ digits[low];
    const width = high - low < 2048 ? 8 : 11;
    const mask = (1 << width) - 1;
    for (let shift = 0; shift < 32; shift += width) {
      if (((varying >>> shift) & mask) !== 0) this.scatter(low, high, shift, mask);
    }
    if (order === this.order) return;
    order.set(this.order.subarray(low, high), low);
    digits.set(this.digits.subarray(low, high), low);
    this.swap();
  }

  /** One pass of a counting sort, into the spare arrays, which then take over. */
  private scatter(low: number, high: number, shift: number, mask: number): void {
    const { order, digits, spareOrder, spareDigits } = this;
    counts.fill(0, 0, mask + 1);
    for (let at = low; at < high; at++) counts[(digits[at] >>> shift) & mask]++;
    for (let value = 0, start = low; value <= mask; value++) {
      const count = counts[value];
      counts[value] = start;
      start += count;
    }
    for (let at = low; at < high; at++) {
      const to = counts[(digits[at] >>> shift) & mask]++;
      spareOrder[to] = order[at];
      spareDigits[to] = digits[at];
    }
    this.swap();
  }

  private swap(): void {
    [this.order, this.spareOrder] = [this.spareOrder, this.order];
    [this.digits, this.spareDigits] = [this.spareDigits, this.digits];
  }
}
