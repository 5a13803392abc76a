// How much of each partition goes into a batch that cannot take all.
import type { Client } from "../client/client.js";
import { fetchBatches } from "../client/logs.js";
import type { OffsetRange } from "../splits.js";

/** The first look at a partition is small. One with wide gaps is followed for so many more, and then left for the next batch. */
const LOOK = { firstBytes: 16 << 10, bytes: 1 << 20, most: 32 };

/**
 * Shares `limit` evenly, and passes on what a partition does not need. So a quiet partition stays up to date while
 * another is behind.
 * @param turn Says who gets what does not divide. Raise it by the sum of the shares, and none waits for ever.
 */
export function fairShares(needs: readonly number[], limit: number, turn: number): number[] {
  const ascending = needs.toSorted((a, b) => a - b);
  let [left, served] = [limit, 0];
  for (; served < needs.length && ascending[served] <= left / (needs.length - served); served++)
    left -= ascending[served];
  const hungry = needs.length - served;
  if (hungry === 0) return [...needs];
  const level = Math.floor(left / hungry);
  let place = hungry - (turn % hungry);
  return needs.map((need) => (need <= level ? need : level + (place++ % hungry < left % hungry ? 1 : 0)));
}

/**
 * An offset in the range with at most `share` records before it. Compaction and aborted transactions leave offsets
 * with no record, and to count those would starve the stream. So where they are the most, records are counted.
 */
export async function offsetAfter(
  client: Client,
  range: OffsetRange,
  share: number,
  committedOnly: boolean,
): Promise<number> {
  let [offset, left] = [range.from, share];
  for (let look = 0; look < LOOK.most && left > 0 && offset + left < range.to; look++) {
    const maxBytes = look === 0 ? LOOK.firstBytes : LOOK.bytes;
    const { batches } = await fetchBatches(client, range, { offset, maxBytes, committedOnly });
    const before = { offset, left };
    for (const { first, next, count } of batches) {
      offset = Math.max(offset, first);
      const most = Math.min(count, next - offset);
      if (most > left) return Math.min(offset + left, range.to);
      [offset, left] = [next, left - most];
    }
    if (2 * (before.left - left) >= offset - before.offset) break;
  }
  return Math.min(offset + left, range.to);
}
