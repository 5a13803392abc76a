import { allocate } from "@firesteel/values/internal";
import { encodePairs } from "../storage/blocks.js";
import type { MemoryClaim } from "../storage/memory.js";
import { SpillFile, type Workspace } from "./spill.js";

/** Lends an output format the task's memory and scratch disk, for records that it cannot write yet. */
export class RecordSpill {
  private readonly claim: MemoryClaim;
  private file: SpillFile | undefined;
  /** Three numbers for each block, since there may be millions of blocks. */
  private readonly extents: number[] = [];

  constructor(private readonly workspace: Workspace) {
    this.claim = workspace.memory.claim();
  }

  fits(bytes: number): boolean {
    return this.claim.fits(bytes);
  }

  write(records: unknown[]): number {
    this.file ??= new SpillFile(this.workspace);
    const { offset, length, checksum } = this.file.write(encodePairs([records, allocate(records.length)]));
    return this.extents.push(offset, length, checksum) - 3;
  }

  async read(block: number): Promise<unknown[]> {
    await this.workspace.yieldIfDue();
    const [offset, length, checksum] = this.extents.slice(block, block + 3);
    return this.file!.read({ offset, length, checksum })[0].toArray();
  }
}
