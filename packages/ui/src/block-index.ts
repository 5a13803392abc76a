import type { FiresteelEvent, RddInfo } from "@firesteel/core";
import type { CachedRddView } from "./client/views.js";

type Block = FiresteelEvent<"blockUpdated">;

/** Which partitions are cached where. */
export class BlockIndex {
  private readonly persisted = new Map<number, RddInfo>();
  private readonly blocks = new Map<number, Map<string, Block>>();

  describe(rdd: RddInfo): void {
    if (rdd.storageLevel !== undefined) this.persisted.set(rdd.id, rdd);
  }

  rename(rddId: number, name: string): void {
    const rdd = this.persisted.get(rddId);
    if (rdd) this.persisted.set(rddId, { ...rdd, name });
  }

  update(block: Block): void {
    const blocks = this.blocks.get(block.rddId) ?? new Map<string, Block>();
    this.blocks.set(block.rddId, blocks);
    const key = `${block.partition}@${block.executorId}`;
    if (block.memoryBytes + block.diskBytes > 0) blocks.set(key, block);
    else blocks.delete(key);
  }

  dropRdd(rddId: number): void {
    this.blocks.delete(rddId);
    this.persisted.delete(rddId);
  }

  dropExecutor(executorId: string): void {
    for (const blocks of this.blocks.values()) {
      for (const [key, block] of blocks) if (block.executorId === executorId) blocks.delete(key);
    }
  }

  rdds(): CachedRddView[] {
    return [...this.blocks].flatMap(([id, byKey]) => {
      const blocks = [...byKey.values()];
      if (blocks.length === 0) return [];
      const rdd = this.persisted.get(id);
      return {
        id,
        name: rdd ? (rdd.name ?? `${rdd.operation} at ${rdd.location}`) : `RDD ${id}`,
        callSite: rdd && `${rdd.operation} at ${rdd.location}`,
        numPartitions: rdd?.numPartitions,
        storageLevel: rdd?.storageLevel,
        cachedPartitions: new Set(blocks.map((block) => block.partition)).size,
        memoryBytes: blocks.reduce((sum, block) => sum + block.memoryBytes, 0),
        diskBytes: blocks.reduce((sum, block) => sum + block.diskBytes, 0),
        executorIds: [...new Set(blocks.map((block) => block.executorId))],
      };
    });
  }
}
