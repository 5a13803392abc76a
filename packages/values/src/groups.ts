// Each long loop here is a function of its own. V8 compiles a function in the middle of its first long loop, knowing
// nothing yet of the next, and would throw that code away on reaching it, in task after task.
import type { Column } from "./column-decode.js";
import { KeyIndex } from "./key-index.js";
import { Rows } from "./rows.js";

/** For the number of a row's key, and its share of an `Arrangement`. */
const ROW_BYTES = 12;

/** The rows of key `k` are `order[starts[k]]` up to `order[starts[k + 1]]`, in the order that they came. */
export interface Arrangement {
  readonly starts: Int32Array;
  readonly order: Int32Array;
}

/** Finds the pairs that have equal keys, and leaves the keys and the values in their columns. */
export class Groups {
  readonly index = new KeyIndex();
  readonly keys = new Rows();
  readonly values = new Rows();
  /** The number of each row's key. */
  private numbers = new Int32Array(0);

  get bytes(): number {
    return this.index.bytes + this.keys.bytes + this.values.bytes + this.keys.length * ROW_BYTES;
  }

  add(keys: Column, values: Column): void {
    const start = this.keys.length;
    if (start + keys.length > this.numbers.length) {
      const known = this.numbers;
      (this.numbers = new Int32Array(Math.max(start + keys.length, start * 2))).set(known);
    }
    this.index.numberAll(keys.toArray(), true, this.numbers.subarray(start));
    this.keys.add(keys);
    this.values.add(values);
  }

  /** A counting sort of the rows by the numbers of their keys. */
  arrange(): Arrangement {
    const numbers = this.numbers.subarray(0, this.keys.length);
    const starts = new Int32Array(this.index.size + 2);
    tally(numbers, starts);
    accumulate(starts);
    return { starts, order: place(numbers, starts) };
  }
}

function tally(numbers: Int32Array, starts: Int32Array): void {
  for (let i = 0; i < numbers.length; i++) starts[numbers[i] + 2]++;
}

function accumulate(counts: Int32Array): void {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
}

function place(numbers: Int32Array, starts: Int32Array): Int32Array {
  const order = new Int32Array(numbers.length);
  for (let row = 0; row < numbers.length; row++) order[starts[numbers[row] + 1]++] = row;
  return order;
}
