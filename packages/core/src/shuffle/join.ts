import { allocate, Groups, type Rows } from "@firesteel/values/internal";
import type { Pairs } from "../storage/blocks.js";
import { MAX_CHUNK } from "./chunks.js";
import { addSide } from "./group.js";
import type { BufferedSide, KeyedAlgorithm } from "./sides.js";

/** Which pairs a join gives: those that match, and those of each side that do not. */
export interface JoinKind {
  readonly matches: boolean;
  readonly leftAlone: boolean;
  readonly rightAlone: boolean;
  /** Whether a key gives only the first of its matches. */
  readonly once?: boolean;
}

/**
 * A hash join. It reads both sides at the same pace until one ends. That one is the smaller, so it is indexed and the
 * other streams past it: no statistics are needed, and a hot key on the larger side is never held.
 */
export function joining(kind: JoinKind): KeyedAlgorithm {
  return {
    nextToRead: ([left, right]) => (left.done || right.done ? undefined : right.bytes <= left.bytes ? right : left),

    async *run([left, right]: readonly BufferedSide[]) {
      const index = new JoinIndex(right.done ? right : left, right.done, kind);
      for await (const pairs of (right.done ? left : right).drain()) yield* index.probe(pairs);
      yield* index.unmatched();
    },
  };
}

function gather(rows: Rows, order: Int32Array): unknown[] {
  const values = allocate(order.length);
  for (let i = 0; i < order.length; i++) values[i] = rows.get(order[i]);
  return values;
}

class JoinIndex {
  private readonly groups = new Groups();
  /** Built once, for all their matches. Those of key `k` lie from `starts[k]` to `starts[k + 1]`. */
  private readonly values: unknown[];
  private readonly starts: Int32Array;
  private readonly order: Int32Array;
  private readonly matched: Uint8Array;
  private readonly keepIndexed: boolean;
  private readonly keepProbing: boolean;
  /** Where `fill` goes on: a pair of the probing chunk, and how many of its matches are out. */
  private row = 0;
  private matchesOut = 0;

  constructor(
    side: BufferedSide,
    private readonly isRight: boolean,
    private readonly kind: JoinKind,
  ) {
    addSide(this.groups, side);
    ({ starts: this.starts, order: this.order } = this.groups.arrange());
    this.values = gather(this.groups.values, this.order);
    this.matched = new Uint8Array(this.groups.index.size);
    this.keepIndexed = isRight ? kind.rightAlone : kind.leftAlone;
    this.keepProbing = isRight ? kind.leftAlone : kind.rightAlone;
  }

  *probe(pairs: Pairs): Generator<Pairs> {
    const numbers = this.groups.index.numberAll(pairs[0], false);
    for (this.row = 0; this.row < numbers.length;) {
      const joined = this.fill(pairs[0], pairs[1], numbers);
      if (joined[0].length > 0) yield joined;
    }
  }

  *unmatched(): Generator<Pairs> {
    if (!this.keepIndexed) return;
    let out: Pairs = [allocate(), allocate()];
    for (let number = 0; number < this.matched.length; number++) {
      if (this.matched[number]) continue;
      const key = this.groups.keys.get(this.order[this.starts[number]]);
      for (let at = this.starts[number]; at < this.starts[number + 1]; at++) {
        out[1].push(this.isRight ? [undefined, this.values[at]] : [this.values[at], undefined]);
        if (out[0].push(key) < MAX_CHUNK) continue;
        yield out;
        out = [allocate(), allocate()];
      }
    }
    if (out[0].length > 0) yield out;
  }

  /** Joins until the chunk ends or the output is full. Not a generator, because this is the hot loop. */
  private fill(keys: unknown[], values: unknown[], numbers: Int32Array): Pairs {
    const { starts, matched, isRight, values: indexed } = this;
    const { matches, once } = this.kind;
    const outKeys = allocate(MAX_CHUNK);
    const outValues = allocate(MAX_CHUNK);
    let filled = 0;
    let { row, matchesOut } = this;
    for (; row < keys.length && filled < MAX_CHUNK; row++) {
      const key = keys[row];
      const value = values[row];
      const number = numbers[row];
      if (number < 0) {
        if (!this.keepProbing) continue;
        outKeys[filled] = key;
        outValues[filled++] = isRight ? [value, undefined] : [undefined, value];
        continue;
      }
      if (once && matched[number]) continue;
      matched[number] = 1;
      if (!matches) continue;
      const end = once ? starts[number] + 1 : starts[number + 1];
      let at = starts[number] + matchesOut;
      for (; at < end && filled < MAX_CHUNK; at++) {
        outKeys[filled] = key;
        outValues[filled++] = isRight ? [value, indexed[at]] : [indexed[at], value];
      }
      matchesOut = at < end ? at - starts[number] : 0;
      if (at < end) break;
    }
    this.row = row;
    this.matchesOut = matchesOut;
    outKeys.length = outValues.length = filled;
    return [outKeys, outValues];
  }
}
