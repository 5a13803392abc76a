import { allocate, compareValues, Rows, SortKeys } from "@firesteel/values/internal";
import type { Extent } from "../storage/block-file.js";
import { builtPairs, columnsOf, encodePairs, type Pairs } from "../storage/blocks.js";
import { ChunkSizer, MAX_CHUNK } from "./chunks.js";
import { SpillFile, type Workspace } from "./spill.js";

/** What a record costs in the sorter's typed arrays. */
const INDEX_BYTES = 16;
const MAX_RECORDS = 2 ** 24;
/** A merge holds a chunk of each of its runs. */
const MAX_MERGED = 64;

/** Pairs in memory. They stay in their columns until they are handed on in order. */
class SortBuffer {
  private readonly keys = new SortKeys();
  private readonly values = new Rows();

  get length(): number {
    return this.values.length;
  }

  get bytes(): number {
    return this.keys.bytes + this.values.bytes + this.length * INDEX_BYTES;
  }

  add(block: Uint8Array): void {
    const [keys, values] = columnsOf(block);
    this.keys.add(keys);
    this.values.add(values);
  }

  *sorted(ascending: boolean, withKeys = true): Generator<Pairs> {
    const order = this.keys.order(ascending);
    const sizer = new ChunkSizer();
    for (let at = 0; at < order.length;) {
      const chunk = this.gather(order.subarray(at, at + MAX_CHUNK), sizer, withKeys);
      at += chunk[0].length;
      yield chunk;
    }
  }

  private gather(rows: Uint32Array, sizer: ChunkSizer, withKeys: boolean): Pairs {
    const keys = allocate(Math.min(rows.length, sizer.limit));
    const values = allocate(keys.length);
    for (let i = 0; i < keys.length; i++) {
      keys[i] = withKeys ? this.keys.rows.get(rows[i]) : undefined;
      values[i] = this.values.get(rows[i]);
      if (sizer.isFull(i + 1, keys[i], values[i])) keys.length = values.length = i + 1;
    }
    return [keys, values];
  }
}

/**
 * Sorts blocks of pairs by key, stably. What does not fit in memory is written as sorted runs and merged. Without
 * `withKeys`, it may give undefined for the keys.
 */
export async function* sortBlocks(
  blocks: AsyncIterable<Uint8Array>,
  ascending: boolean,
  workspace: Workspace,
  withKeys = true,
): AsyncGenerator<Pairs> {
  const claim = workspace.memory.claim();
  let buffer = new SortBuffer();
  let file: SpillFile | undefined;
  let runs: Extent[][] = [];
  const writeRun = async (chunks: Iterable<Pairs>): Promise<void> => {
    const run: Extent[] = [];
    for (const chunk of chunks) {
      run.push((file ??= new SpillFile(workspace)).write(encodePairs(chunk)));
      await workspace.yieldIfDue();
    }
    runs.push(run);
  };
  const readRun = function* (run: Extent[]): Generator<Pairs> {
    for (const extent of run) yield builtPairs(file!.read(extent));
  };
  try {
    for await (const block of blocks) {
      buffer.add(block);
      if (claim.fits(buffer.bytes) && buffer.length < MAX_RECORDS) continue;
      await writeRun(buffer.sorted(ascending));
      buffer = new SortBuffer();
    }
    while (runs.length > MAX_MERGED) {
      const shorter = runs;
      runs = [];
      while (shorter.length > 0) await writeRun(merge(shorter.splice(0, MAX_MERGED).map(readRun), ascending));
    }
    const last = buffer.sorted(ascending, withKeys || runs.length > 0);
    yield* runs.length === 0 ? last : merge([...runs.map(readRun), last], ascending);
  } finally {
    claim.release();
    file?.delete();
  }
}

interface Cursor {
  readonly rank: number;
  readonly rest: Iterator<Pairs>;
  chunk: Pairs;
  row: number;
}

/** Merges sorted runs through a heap. Of equal keys, that of the earlier run comes first. */
function* merge(runs: Iterator<Pairs>[], ascending: boolean): Generator<Pairs> {
  const direction = ascending ? 1 : -1;
  const order = (a: Cursor, b: Cursor): number =>
    direction * compareValues(a.chunk[0][a.row], b.chunk[0][b.row]) || a.rank - b.rank;
  const heap = runs
    .map((rest, rank): Cursor => ({ rank, rest, chunk: rest.next().value as Pairs, row: 0 }))
    .filter((cursor) => cursor.chunk !== undefined)
    .sort(order);
  const sizer = new ChunkSizer();
  while (heap.length > 0) {
    const keys = allocate();
    const values = allocate();
    for (let full = false; !full;) {
      let top = heap[0];
      keys.push(top.chunk[0][top.row]);
      values.push(top.chunk[1][top.row]);
      full = sizer.isFull(keys.length, top.chunk[0][top.row], top.chunk[1][top.row]);
      if (++top.row === top.chunk[0].length) {
        top.row = 0;
        top.chunk = top.rest.next().value as Pairs;
        if (top.chunk === undefined) top = heap.pop()!;
        if (heap.length === 0) break;
      }
      let at = 0;
      for (let child; (child = at * 2 + 1) < heap.length; at = child) {
        if (child + 1 < heap.length && order(heap[child + 1], heap[child]) < 0) child++;
        if (order(top, heap[child]) < 0) break;
        heap[at] = heap[child];
      }
      heap[at] = top;
    }
    yield [keys, values];
  }
}
