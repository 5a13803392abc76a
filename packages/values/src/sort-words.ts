import { elementOf } from "./arrays.js";
import { Rank } from "./key-parts.js";
import { isPlainDate } from "./kinds.js";

const MAX_NESTING = 8;
/** The most bytes that are written past the limit: a number, then the ends of the open arrays and the last word. */
const OVERHANG = 32;

/** Why the words of a key end. */
export enum Ending {
  /** They tell all of it. */
  Whole,
  /** It is longer than the limit. */
  Cut,
  /** What comes next is an object or an instance, which only a comparison can place. */
  Opaque,
}

/**
 * Spells the start of each key as 32-bit words that sort as the keys do in the natural order. It knows primitives, dates
 * and arrays of those. A value is a byte for its rank and then its contents, and a 0 ends a string or an array.
 */
export class SortWords {
  length = 0;
  /** Where each key's words start, in bytes, and where the last ends. The two low bits say how the key before ends. */
  private bounds = new Uint32Array(16);
  private view = new DataView(new ArrayBuffer(64));
  private at = 0;
  private stop = 0;

  /** @param limit About the most bytes of one key. */
  constructor(readonly limit: number) {}

  get bytes(): number {
    return this.view.byteLength + this.bounds.byteLength;
  }

  addAll(keys: readonly unknown[]): void {
    if (this.length + keys.length >= this.bounds.length) {
      const known = this.bounds;
      (this.bounds = new Uint32Array(this.length * 2 + keys.length + 1)).set(known);
    }
    for (let i = 0; i < keys.length; i++) this.add(keys[i]);
  }

  /** The word at `depth` of a key, or -1 if it has no more. */
  word(key: number, depth: number): number {
    const at = (this.bounds[key] & ~3) + depth * 4;
    return at < (this.bounds[key + 1] & ~3) ? this.view.getUint32(at) : -1;
  }

  ending(key: number): Ending {
    return this.bounds[key + 1] & 3;
  }

  private add(key: unknown): void {
    this.stop = this.at + this.limit;
    if (this.stop + OVERHANG > this.view.byteLength) {
      const larger = new Uint8Array((this.stop + OVERHANG) * 2);
      larger.set(new Uint8Array(this.view.buffer));
      this.view = new DataView(larger.buffer);
    }
    const ending = this.value(key, 0);
    // Half a word of an unfinished key says nothing, and the next key overwrites it.
    if (ending === Ending.Whole) this.view.setUint32(this.at, 0);
    this.at = (this.at + (ending === Ending.Whole ? 3 : 0)) & ~3;
    this.bounds[++this.length] = this.at | ending;
  }

  private value(value: unknown, depth: number): Ending {
    if (this.at >= this.stop) return Ending.Cut;
    if (typeof value === "string") return this.string(value);
    if (typeof value === "number") return this.number(Rank.Number, value, 0);
    if (typeof value === "bigint") return this.bigint(value);
    if (value === undefined || value === null) return this.byte((value === null ? Rank.Null : Rank.Undefined) + 1);
    if (typeof value === "boolean") return this.number(Rank.Boolean, Number(value), 0);
    if (Array.isArray(value) && value.constructor === Array && depth < MAX_NESTING) return this.array(value, depth);
    return isPlainDate(value) ? this.number(Rank.Date, Date.prototype.getTime.call(value), 0) : Ending.Opaque;
  }

  private byte(value: number): Ending {
    this.view.setUint8(this.at++, value);
    return Ending.Whole;
  }

  private array(array: unknown[], depth: number): Ending {
    this.byte(Rank.Array + 1);
    for (let i = 0; i < array.length; i++) {
      const ending = this.value(elementOf(array, i), depth + 1);
      if (ending !== Ending.Whole) return ending;
    }
    return this.byte(0);
  }

  private string(text: string): Ending {
    this.byte(Rank.String + 1);
    const { view, stop } = this;
    let { at } = this;
    let i = 0;
    for (; i < text.length && at < stop; i++) {
      const code = text.charCodeAt(i);
      view.setUint8(at++, code < 254 ? code + 1 : 255);
      if (code < 254) continue;
      view.setUint16(at, code);
      at += 2;
    }
    this.at = at;
    return i < text.length ? Ending.Cut : this.byte(0);
  }

  /** It goes among the numbers as the nearest of them, and how far it is from that. */
  private bigint(value: bigint): Ending {
    const nearest = Number(value);
    return Math.abs(nearest) <= 2 ** 64
      ? this.number(Rank.Number, nearest, Number(value - BigInt(nearest)))
      : Ending.Opaque;
  }

  /** The bits of doubles sort as they do, once the sign is flipped and negative ones are inverted. */
  private number(rank: Rank, value: number, excess: number): Ending {
    this.byte(rank + 1);
    const { view, at } = this;
    view.setFloat64(at, value === 0 ? 0 : value);
    view.setInt32(at, value !== value ? -1 : view.getInt32(at) ^ (value < 0 ? -1 : 1 << 31));
    view.setInt32(at + 4, value !== value ? -1 : view.getInt32(at + 4) ^ (value < 0 ? -1 : 0));
    if (rank === Rank.Number) view.setUint16(at + 8, excess + 0x8000);
    this.at += rank === Rank.Number ? 10 : 8;
    return Ending.Whole;
  }
}
