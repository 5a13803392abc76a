import { estimateSize } from "@firesteel/values/internal";
import type { PairColumns, Pairs } from "../storage/blocks.js";

export type PairStream = AsyncIterable<Pairs> | Iterable<Pairs>;
export type ColumnStream = AsyncIterable<PairColumns> | Iterable<PairColumns>;

const CHUNK_BYTES = 512 << 10;
export const MAX_CHUNK = 2048;

/** How many records of this size to hand on at a time. */
export function chunkLength(recordBytes: number): number {
  return Math.max(1, Math.min(MAX_CHUNK, Math.floor(CHUNK_BYTES / recordBytes) || 1));
}

export function* inChunks(keys: unknown[], values: unknown[]): Generator<Pairs> {
  const sizer = new ChunkSizer();
  for (let start = 0, end; start < keys.length; start = end) {
    for (end = start + 1; end < keys.length && !sizer.isFull(end - start, keys[end - 1], values[end - 1]);) end++;
    yield [keys.slice(start, end), values.slice(start, end)];
  }
}

/** Records are measured at least this often. It is a prime, so that few periods in the data hide from it. */
const MAX_STRIDE = 61;

/**
 * Says when a chunk of records of unknown size is full. It measures them as they come, less often while they are
 * small, so a chunk stays small when they suddenly grow.
 */
export class ChunkSizer {
  /** The most records that this chunk will take. It starts small, so that the first ones get on their way. */
  limit = 1;
  /** The length at which to call `measure`. */
  due = 1;
  private measured = 0;
  private bytes = 0;

  /** Call it with each record, or the two halves of each pair, that makes the chunk `length` long. */
  isFull(length: number, first: unknown, second?: unknown): boolean {
    return length === this.due && this.measure(length, first, second);
  }

  /** Whether the chunk is full. If so, the next one begins. */
  measure(length: number, first: unknown, second?: unknown): boolean {
    const size = estimateSize(first) + estimateSize(second);
    this.bytes += size * (length - this.measured);
    const full = length === this.limit || this.bytes >= CHUNK_BYTES;
    if (full) {
      this.limit = Math.min(length * 8, MAX_CHUNK);
      this.begin();
    } else {
      this.measured = length;
    }
    this.due = Math.min(this.limit, this.measured + Math.min(MAX_STRIDE, chunkLength(size * 4)));
    return full;
  }

  /** Begins the next chunk, full or not. */
  begin(): void {
    this.bytes = this.measured = 0;
    this.due = 1;
  }
}
