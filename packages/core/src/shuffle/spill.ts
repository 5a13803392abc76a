import { FiresteelError, hashValue } from "@firesteel/values/internal";
import type { BlockFile, Extent } from "../storage/block-file.js";
import { type PairColumns, pairColumnsOf, type Pairs } from "../storage/blocks.js";
import type { TaskMemory } from "../storage/memory.js";
import { BucketWriter } from "./bucket-writer.js";
import type { ColumnStream } from "./chunks.js";

/** What the algorithms that spill need from their task. */
export interface Workspace {
  readonly memory: TaskMemory;
  /** A new empty file. */
  scratchFile(): BlockFile;
  spilled(bytes: number): void;
  /** Lets the process hear a cancellation, and throws if there was one. */
  yieldIfDue(): Promise<void> | void;
}

/** One file for all that an operator spills, however many runs or buckets that is. */
export class SpillFile {
  private readonly file: BlockFile;

  constructor(private readonly workspace: Workspace) {
    this.file = workspace.scratchFile();
  }

  write(block: Uint8Array): Extent {
    this.workspace.spilled(block.length);
    return this.file.append(block);
  }

  read(extent: Extent): PairColumns {
    const block = this.file.read(extent);
    if (block) return pairColumnsOf(block);
    const message = `the spill file ${this.file.path} is damaged. Check the disk of spark.local.dir.`;
    throw new FiresteelError("SPILL_DAMAGED", message, { retryable: true });
  }

  delete(): void {
    this.file.delete();
  }
}

const FAN_OUT = 32;

/** The pairs of all sides whose keys fell into one bucket. */
export interface SpilledBucket {
  readonly sides: ColumnStream[];
  /** It got nearly everything, so it is one huge key and another split would not help. */
  readonly indivisible: boolean;
}

/** Splits pairs that do not fit in memory by the hash of their keys, to be handled one bucket at a time. */
export class HashSpill {
  private readonly file: SpillFile;
  private readonly writers: BucketWriter[];
  private readonly extents: Extent[][][];
  private readonly counts = new Array<number>(FAN_OUT).fill(0);

  /** `level` counts the splits that these pairs have been through. */
  constructor(
    private readonly workspace: Workspace,
    sides: number,
    level: number,
  ) {
    this.file = new SpillFile(workspace);
    this.extents = Array.from({ length: FAN_OUT }, () => Array.from({ length: sides }, () => []));
    const bucketOf = (key: unknown): number => hashValue(key, level + 1) & (FAN_OUT - 1);
    this.writers = Array.from({ length: sides }, (_, side) => {
      return new BucketWriter(FAN_OUT, bucketOf, workspace.memory.budget, (bucket, block, records) => {
        this.extents[bucket][side].push(this.file.write(block));
        this.counts[bucket] += records;
      });
    });
  }

  add(side: number, pairs: Pairs): void {
    this.writers[side].add(pairs);
  }

  *buckets(): Generator<SpilledBucket> {
    for (const writer of this.writers) writer.flush();
    const total = this.counts.reduce((a, b) => a + b);
    for (const [bucket, count] of this.counts.entries()) {
      if (count === 0) continue;
      yield { sides: this.extents[bucket].map((extents) => this.stream(extents)), indivisible: count > total * 0.99 };
    }
  }

  delete(): void {
    this.file.delete();
  }

  private async *stream(extents: Extent[]): AsyncGenerator<PairColumns> {
    for (const extent of extents) {
      await this.workspace.yieldIfDue();
      yield this.file.read(extent);
    }
  }
}
