import { allocate, type Arrangement, Groups } from "@firesteel/values/internal";
import type { Pairs } from "../storage/blocks.js";
import { chunkLength } from "./chunks.js";
import type { BufferedSide, KeyedAlgorithm } from "./sides.js";

/** About how many times larger a value is once it is built. */
const INFLATION = 4;

/** Builds groups a few at a time, so that they die young. */
export class GroupReader {
  readonly arrangement: Arrangement;
  /** How many rows make a chunk. */
  private readonly step: number;
  private key = 0;
  private at = 0;

  constructor(private readonly groups: Groups) {
    this.arrangement = groups.arrange();
    this.step = chunkLength(((groups.keys.bytes + groups.values.bytes) * INFLATION) / groups.keys.length);
  }

  /** Each key with an array of its values, or one for each side. `ends` has the row after the last of each side. */
  *arrays(ends: readonly number[]): Generator<Pairs> {
    while (this.at < this.groups.keys.length) yield this.nextArrays(ends);
  }

  /** The values key by key, each beside its key. */
  *runs(): Generator<Pairs> {
    while (this.at < this.groups.keys.length) yield this.nextRuns();
  }

  private nextArrays(ends: readonly number[]): Pairs {
    const { starts, order } = this.arrangement;
    const [keys, values] = [allocate(), allocate()];
    for (const stop = Math.min(order.length, this.at + this.step); this.at < stop; this.key++) {
      keys.push(this.groups.keys.get(order[this.at]));
      const end = starts[this.key + 1];
      values.push(ends.length === 1 ? this.valuesUpTo(end) : ends.map((row) => this.valuesBelow(row, end)));
    }
    return [keys, values];
  }

  private valuesBelow(row: number, end: number): unknown[] {
    let stop = this.at;
    while (stop < end && this.arrangement.order[stop] < row) stop++;
    return this.valuesUpTo(stop);
  }

  private valuesUpTo(end: number): unknown[] {
    const { order } = this.arrangement;
    const { values } = this.groups;
    const { at } = this;
    const group = new Array<unknown>(end - at);
    for (let i = 0; i < group.length; i++) group[i] = values.get(order[at + i]);
    this.at = end;
    return group;
  }

  private nextRuns(): Pairs {
    const { starts, order } = this.arrangement;
    const { groups } = this;
    const length = Math.min(this.step, order.length - this.at);
    const [keys, values] = [allocate(length), allocate(length)];
    let { at, key } = this;
    for (let i = 0; i < length; i++, at++) {
      const isNext = at === starts[key + 1];
      if (isNext) key++;
      keys[i] = isNext || i === 0 ? groups.keys.get(order[starts[key]]) : keys[i - 1];
      values[i] = groups.values.get(order[at]);
    }
    [this.at, this.key] = [at, key];
    return [keys, values];
  }
}

/** Takes what has been read of the side. */
export function addSide(groups: Groups, side: BufferedSide): number {
  for (const [keys, values] of side.chunks.splice(0)) groups.add(keys, values);
  return groups.keys.length;
}

/** Gives each key with its values in order: as one array for one side, and as an array for each side for several. */
export const grouping: KeyedAlgorithm = {
  nextToRead: (sides) => sides.find((side) => !side.done),

  run(sides: readonly BufferedSide[]) {
    const groups = new Groups();
    const ends = sides.map((side) => addSide(groups, side));
    return new GroupReader(groups).arrays(ends);
  },
};
