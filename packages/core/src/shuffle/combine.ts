import { Copier, estimateElements, KeyList, KeyTable, allocate } from "@firesteel/values/internal";
import type { Pairs } from "../storage/blocks.js";
import type { MemoryClaim } from "../storage/memory.js";
import { MAX_CHUNK } from "./chunks.js";

/** Well below the longest array that V8 allows. */
const MAX_KEYS = 2 ** 25;
const MIN_INTERVAL = 4;
const MAX_INTERVAL = 4096;
/** A table is first judged at this size. It is given up if fewer than one pair in `USELESS` has met its key in it. */
const FIRST_TRIAL = 16384;
const USELESS = 16;
/**
 * Then this many times its size of pairs pass uncombined, and a table of twice the size is tried. So if keys do repeat,
 * only a few pairs for each key have passed by the time that shows.
 */
const PAUSE = 16;

/** A running value for each key. The fused loop fills it, and calls `check` each time `countdown` runs out. */
export class CombineTable {
  private readonly copier = new Copier();
  table: KeyTable | KeyList = new KeyTable(this.copier);
  /** By key number. The loop makes the array, so that V8 can keep it as the kind that suits this loop's values. */
  values: unknown[] | undefined = undefined;
  countdown = MIN_INTERVAL;
  private interval = MIN_INTERVAL;
  /** The pairs that have gone into this table. */
  private added = 0;
  private trial = FIRST_TRIAL;
  /** How many more pairs are to pass uncombined. */
  private passing = 0;

  /** @param optional Whether what overflows is combined again in any case, as it is after a shuffle. */
  constructor(
    private readonly claim: MemoryClaim,
    private readonly budget: number,
    private readonly overflow: (pairs: Pairs) => void,
    private readonly optional: boolean,
  ) {}

  check(): void {
    const size = this.table.keys.length;
    const bytes = this.table.bytes + estimateElements(this.table.keys) + estimateElements(this.values!);
    this.added += this.interval;
    const useless = this.optional && size >= this.trial && (this.added - size) * USELESS < this.added;
    const passes = this.passing > 0;
    if (passes) this.passing -= size;
    else if (useless) [this.passing, this.trial] = [size * PAUSE, size * 2];
    // Look again before a sixteenth of the budget can have been added.
    const affordable = Math.ceil(this.budget / 16 / (bytes / size));
    const longest = Math.min(affordable, this.passing > 0 ? MAX_CHUNK : MAX_INTERVAL);
    this.countdown = this.interval = Math.max(MIN_INTERVAL, Math.min(this.interval * 4, longest));
    const isFull = size > 1 && (size >= MAX_KEYS || !this.claim.fits(bytes));
    if (isFull || useless || passes) this.overflow(this.take());
  }

  /** Empties the table. */
  take(): Pairs {
    // Appending to an array of the general kind copies natively, and leaves the loop's array as it is.
    const pairs: Pairs = [
      this.table.keys,
      allocate(1)
        .concat(this.values ?? [])
        .slice(1),
    ];
    this.table = this.passing > 0 ? new KeyList(this.copier) : new KeyTable(this.copier);
    this.added = 0;
    this.values = undefined;
    return pairs;
  }
}
