import { getHeapStatistics } from "node:v8";
import { collectGarbage } from "./garbage.js";

/** One holder's claim on the memory of a task. */
export interface MemoryClaim {
  /** Says how much the holder has now. False means that it should spill. */
  fits(bytes: number): boolean;
  release(): void;
}

/** Below this, a holder is not what fills the heap. */
const NEGLIGIBLE = 256 << 10;

/**
 * Shares a task's budget among its tables, sorters and buffers. The answers follow from the data alone, so a retried
 * task spills at the same records. Only if the estimates were far off does the real heap have a say.
 */
export class TaskMemory {
  private claimed = 0;

  /** @param reserve Hears how much of the budget is in use. The cache may have borrowed it. */
  constructor(
    readonly budget: number,
    private readonly heap: HeapGuard,
    private readonly reserve?: (bytes: number) => void,
  ) {}

  claim(): MemoryClaim {
    let held = 0;
    const hold = (bytes: number): void => {
      this.claimed += bytes - held;
      held = bytes;
      this.reserve?.(Math.min(this.claimed, this.budget));
    };
    return {
      fits: (bytes) => {
        hold(bytes);
        // Each holder leaves some room for those after it, and gets some whatever those before it took.
        const limit = Math.max(this.budget / 8, Math.min(this.budget * 0.75, this.budget - (this.claimed - bytes)));
        return bytes <= limit && (bytes < NEGLIGIBLE || !this.heap.nearlyFull());
      },
      release: () => hold(0),
    };
  }
}

/** Notices memory that estimates miss, such as the long string that a short slice keeps alive. */
export class HeapGuard {
  private threshold: number;

  constructor(private readonly limit: number) {
    this.threshold = limit * 0.8;
  }

  nearlyFull(): boolean {
    if (getHeapStatistics().used_heap_size < this.threshold) return false;
    collectGarbage();
    const live = getHeapStatistics().used_heap_size;
    // If the memory is the user's own, spilling will not free it: do not collect again until there is more.
    this.threshold = Math.min(this.limit, Math.max(this.limit * 0.8, live + this.limit * 0.1));
    return live > this.limit * 0.65;
  }
}
