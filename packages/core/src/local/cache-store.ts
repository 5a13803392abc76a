import { readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { decodeValue, encodeValue, errorCode, estimateElements, FiresteelError } from "@firesteel/values/internal";
import type { MemoryShares } from "../config/settings.js";
import type { CachedBlocks, CacheRef } from "../contracts/backend.js";
import { BlockFile, type Extent } from "../storage/block-file.js";
import { columnsOf, encodeRecords } from "../storage/blocks.js";

type Held = Uint8Array | unknown[];

interface Entry {
  readonly cache: CacheRef;
  readonly blocks: Held[];
  readonly bytes: number;
  diskBytes: number;
}

export interface CacheUpdate {
  readonly cache: CacheRef;
  readonly memoryBytes: number;
  readonly diskBytes: number;
}

export const cacheFolder = (directory: string, id: number): string => join(directory, `cache-${id}`);

/**
 * The cached partitions of one executor. Memory is its own. The folder is shared with the other executors of the
 * machine, so what is on disk serves them all and outlives this one; that is also how a level's replica is kept.
 */
export class CacheStore {
  /** The least recently used comes first. */
  private readonly entries = new Map<string, Entry>();
  private used = 0;
  /** The most that a task has held. It is never borrowed again, or the same partitions would come and go in each job. */
  private reserved = 0;

  constructor(
    private readonly shares: MemoryShares,
    private readonly directory: string,
    private readonly onUpdate: (update: CacheUpdate) => void,
  ) {}

  read(cache: CacheRef): CachedBlocks | undefined {
    const key = keyOf(cache);
    const entry = this.entries.get(key);
    if (!entry) return cache.level.useDisk || cache.level.replication > 1 ? this.readDisk(cache) : undefined;
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry.blocks;
  }

  async write(cache: CacheRef, blocks: AsyncIterable<Uint8Array>): Promise<CachedBlocks> {
    const rest = blocks[Symbol.asyncIterator]();
    const held: Held[] = [];
    let bytes = 0;
    let fits = cache.level.useMemory;
    try {
      for (let next; fits && !(next = await rest.next()).done;) {
        // What it borrows stays off the heap, where the user's own objects may need the room.
        const mayInflate = cache.level.deserialized && this.used < this.shares.cache;
        const [block, size] = mayInflate ? inflate(next.value) : [next.value, next.value.length];
        held.push(block);
        fits = this.makeRoom(size, cache.id);
        this.used += size;
        bytes += size;
      }
    } finally {
      this.used -= bytes;
    }
    if (fits) return this.keep({ cache, blocks: held, bytes, diskBytes: 0 });
    if (!cache.level.useDisk) return resume(held, rest);
    const file = this.createFile(cache);
    try {
      for await (const block of resume(held, rest)) file.add(block);
      this.onUpdate({ cache, memoryBytes: 0, diskBytes: file.commit() });
    } finally {
      file.discard();
    }
    return this.readDisk(cache) ?? this.lost(cache);
  }

  reserve(bytes: number): void {
    if (bytes <= this.reserved) return;
    this.reserved = bytes;
    this.makeRoom(0);
  }

  /** Frees the memory. The driver removes the folder. */
  release(id: number): void {
    for (const entry of this.entries.values()) if (entry.cache.id === id) this.forget(entry);
  }

  private keep(entry: Entry): Held[] {
    const twin = this.entries.get(keyOf(entry.cache));
    if (twin) this.forget(twin);
    if (entry.cache.level.replication > 1) this.copyToDisk(entry);
    this.entries.set(keyOf(entry.cache), entry);
    this.used += entry.bytes;
    this.onUpdate({ cache: entry.cache, memoryBytes: Math.max(1, entry.bytes), diskBytes: entry.diskBytes });
    return entry.blocks;
  }

  /** Never evicts a partition of the same RDD: a scan of more than fits would otherwise never hit the cache. */
  private makeRoom(bytes: number, forCache?: number): boolean {
    const capacity = this.shares.cache + this.shares.task - this.reserved;
    for (const entry of this.entries.values()) {
      if (this.used + bytes <= capacity) break;
      if (entry.cache.id === forCache) continue;
      if (entry.cache.level.useDisk && entry.diskBytes === 0) this.copyToDisk(entry);
      this.forget(entry);
      this.onUpdate({ cache: entry.cache, memoryBytes: 0, diskBytes: entry.diskBytes });
    }
    return this.used + bytes <= capacity;
  }

  private forget(entry: Entry): void {
    this.entries.delete(keyOf(entry.cache));
    this.used -= entry.bytes;
  }

  private copyToDisk(entry: Entry): void {
    const file = this.createFile(entry.cache);
    try {
      for (const block of entry.blocks) file.add(block);
      entry.diskBytes = file.commit();
    } finally {
      file.discard();
    }
  }

  private createFile(cache: CacheRef): PartitionFile {
    return new PartitionFile(cacheFolder(this.directory, cache.id), cache.partition);
  }

  private indexPath(cache: CacheRef): string {
    return join(cacheFolder(this.directory, cache.id), `${cache.partition}.index`);
  }

  private readDisk(cache: CacheRef): CachedBlocks | undefined {
    try {
      const [path, extents] = decodeValue(readFileSync(this.indexPath(cache))) as [string, Extent[]];
      return this.diskBlocks(cache, path, [...extents]);
    } catch (error) {
      if (errorCode(error) !== "ENOENT") rmSync(this.indexPath(cache), { force: true });
      return undefined;
    }
  }

  private *diskBlocks(cache: CacheRef, path: string, extents: Extent[]): Generator<Uint8Array> {
    const file = BlockFile.forReading(path) ?? this.lost(cache);
    try {
      for (const extent of extents) yield file.read(extent) ?? this.lost(cache);
    } finally {
      file.close();
    }
  }

  /** Some of its records may be out already, so the task has to start again. It will then miss the cache. */
  private lost(cache: CacheRef): never {
    rmSync(this.indexPath(cache), { force: true });
    this.onUpdate({ cache, memoryBytes: 0, diskBytes: 0 });
    const message = `partition ${cache.partition} of RDD ${cache.rddId} is missing or damaged on the disk.`;
    throw new FiresteelError("CACHE_BLOCK_LOST", `${message} Check the disk of spark.local.dir.`, { retryable: true });
  }
}

let filesMade = 0;

/** A partition on its way to disk. It becomes visible at once, when its index is renamed into place. */
class PartitionFile {
  private readonly file: BlockFile;
  private readonly extents: Extent[] = [];
  private committed = false;

  constructor(
    private readonly folder: string,
    private readonly partition: number,
  ) {
    this.file = BlockFile.forAppending(join(folder, `${partition}-${process.pid}-${filesMade++}`));
  }

  add(block: Held): void {
    this.extents.push(this.file.append(Array.isArray(block) ? encodeRecords(block) : block));
  }

  /** Returns the size. */
  commit(): number {
    this.file.flush();
    const index = BlockFile.forAppending(`${this.file.path}.index`);
    try {
      index.append(encodeValue([this.file.path, this.extents]));
      index.flush();
    } finally {
      index.close();
    }
    renameSync(index.path, join(this.folder, `${this.partition}.index`));
    this.committed = true;
    return this.file.size + index.size;
  }

  /** Closes the file, and removes it unless it was committed. */
  discard(): void {
    if (this.committed) this.file.close();
    else this.file.delete();
  }
}

const keyOf = (cache: CacheRef): string => `${cache.id}:${cache.partition}`;

/**
 * A block in the form that is quickest to read, with its size. Records that have columns of their own stay packed:
 * building them again costs less than the collector's walks over them would, and several times as many fit.
 */
function inflate(block: Uint8Array): [Held, number] {
  const columns = columnsOf(block);
  if (columns.length > 1 || columns[0].decoded * 8 < block.length) return [block, block.length];
  const records = columns[0].toArray();
  return [records, Math.max(estimateElements(records), block.length)];
}

async function* resume(held: Held[], rest: AsyncIterator<Uint8Array>): AsyncGenerator<Held> {
  try {
    held.reverse();
    while (held.length > 0) yield held.pop()!;
    for (let next; !(next = await rest.next()).done;) yield next.value;
  } finally {
    await rest.return?.();
  }
}
