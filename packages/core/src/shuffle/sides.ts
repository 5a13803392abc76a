import { builtPairs, type PairColumns, type Pairs } from "../storage/blocks.js";
import type { ColumnStream, PairStream } from "./chunks.js";
import { HashSpill, type SpilledBucket, type Workspace } from "./spill.js";

/** What a key costs in a `KeyIndex` and the arrays beside it, apart from its words. */
const INDEX_BYTES = 24;

/** One side of a join or a grouping: what has been read of it, and the way to the rest. */
export class BufferedSide {
  readonly chunks: PairColumns[] = [];
  length = 0;
  bytes = 0;
  done = false;
  private readonly source: AsyncIterator<PairColumns> | Iterator<PairColumns>;

  constructor(stream: ColumnStream) {
    this.source = Symbol.asyncIterator in stream ? stream[Symbol.asyncIterator]() : stream[Symbol.iterator]();
  }

  async readMore(): Promise<void> {
    const next = await this.source.next();
    if (next.done) {
      this.done = true;
      return;
    }
    const [keys, values] = next.value;
    this.chunks.push(next.value);
    this.length += keys.length;
    // The words of a key are small beside the key as an object, but not beside it in a block.
    this.bytes += keys.bytes * (keys.packed ? 3 : 1) + values.bytes + keys.length * INDEX_BYTES;
  }

  /** All its pairs from the start, letting go of those that were buffered. */
  async *drain(): AsyncGenerator<Pairs> {
    this.chunks.reverse();
    while (this.chunks.length > 0) yield builtPairs(this.chunks.pop()!);
    for (let next; !this.done && !(next = await this.source.next()).done;) yield builtPairs(next.value);
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

/** An algorithm over whole sides that works once enough of them is in memory. */
export interface KeyedAlgorithm {
  /** The side to read more of, or undefined when `run` can start. */
  nextToRead(sides: readonly BufferedSide[]): BufferedSide | undefined;
  run(sides: readonly BufferedSide[]): PairStream;
}

/** Runs `algorithm` in memory if it fits, and otherwise on each hash bucket of the sides, splitting again as needed. */
export async function* withinMemory(
  algorithm: KeyedAlgorithm,
  { sides: streams, indivisible }: SpilledBucket,
  workspace: Workspace,
  level = 0,
): AsyncGenerator<Pairs> {
  const sides = streams.map((stream) => new BufferedSide(stream));
  const claim = workspace.memory.claim();
  let spill: HashSpill | undefined;
  try {
    for (let side; !spill && (side = algorithm.nextToRead(sides));) {
      await side.readMore();
      const fits = claim.fits(sides.reduce((sum, { bytes }) => sum + bytes, 0));
      if (!fits && !indivisible) spill = new HashSpill(workspace, sides.length, level);
    }
    if (!spill) return yield* algorithm.run(sides);
    claim.release();
    for (const [index, side] of sides.entries()) for await (const pairs of side.drain()) spill.add(index, pairs);
    for (const bucket of spill.buckets()) yield* withinMemory(algorithm, bucket, workspace, level + 1);
  } finally {
    claim.release();
    spill?.delete();
    for (const side of sides) await side.close();
  }
}
