import { join } from "node:path";
import { crc32 } from "node:zlib";
import { ByteWriter, FiresteelError } from "@firesteel/values/internal";
import type { BlockAccess, CachedBlocks, CacheRef } from "../contracts/backend.js";
import { BlockFile, type Extent } from "../storage/block-file.js";
import type { CacheStore } from "./cache-store.js";
import { shuffleFolder } from "./layout.js";
import type { BucketIndex, MapOutput, Question, ShuffleLoss, TaskOrder, WorkerOptions } from "./protocol.js";

/** A task that writes no more than this hands it to the driver, whose index takes about as much for any task. */
const SMALL_OUTPUT = 1024;

/**
 * The blocks of one task. An executor appends all that it writes of a shuffle to one file, so the number of files does
 * not grow with the partitions. The driver keeps the index, and the files outlive their executor.
 */
export class LocalBlocks implements BlockAccess {
  loss: ShuffleLoss | undefined;
  private file: BlockFile | undefined;
  private sizeBefore = 0;
  /** What has been written, until there is a file. */
  private small: ByteWriter | undefined;
  private readonly buckets: number[] = [];
  private readonly extents: number[] = [];

  constructor(
    private readonly options: WorkerOptions,
    private readonly order: Pick<TaskOrder, "writes" | "buckets">,
    private readonly cache: CacheStore,
    private readonly ask: (question: Question) => Promise<unknown>,
  ) {}

  writeShuffle(bucket: number, block: Uint8Array): void {
    const small = (this.small ??= new ByteWriter(SMALL_OUTPUT));
    if (!this.file && small.length + block.length > SMALL_OUTPUT) this.moveToFile(small.view());
    const extent = this.file?.append(block) ?? { offset: small.length, length: block.length, checksum: crc32(block) };
    if (!this.file) small.raw(block);
    this.buckets.push(bucket);
    this.extents.push(extent.offset, extent.length, extent.checksum);
  }

  async *readShuffle(shuffleId: number, bucket: number): AsyncGenerator<Uint8Array> {
    const index =
      this.order.buckets?.find((sent) => sent.shuffleId === shuffleId && sent.bucket === bucket) ??
      ((await this.ask({ about: "bucket", shuffleId, bucket })) as BucketIndex | undefined);
    if (!index) throw this.lost({ shuffleId, epoch: -1, writers: [] });
    const { epoch, writers, extents, held } = index;
    const files: (BlockFile | undefined)[] = [];
    const damaged = new Set<string>();
    try {
      for (const writer of writers) files.push(BlockFile.forReading(this.pathOf(shuffleId, writer)));
      for (let at = 0, next = 0; at < extents.length; at += 4) {
        const extent: Extent = { offset: extents[at + 1], length: extents[at + 2], checksum: extents[at + 3] };
        const block = extents[at] < 0 ? held[next++] : files[extents[at]]?.read(extent);
        // After damage it reads on, so that the driver hears of all of it at once.
        if (!block) damaged.add(writers[extents[at]]);
        else if (damaged.size === 0) yield block;
      }
    } finally {
      for (const file of files) file?.close();
    }
    if (damaged.size > 0) throw this.lost({ shuffleId, epoch, writers: [...damaged] });
  }

  async readCache(cache: CacheRef): Promise<CachedBlocks | undefined> {
    return this.cache.read(cache);
  }

  writeCache(cache: CacheRef, blocks: AsyncIterable<Uint8Array>): Promise<CachedBlocks> {
    return this.cache.write(cache, blocks);
  }

  reserveMemory(bytes: number): void {
    this.cache.reserve(bytes);
  }

  readBroadcast(id: number): Promise<Uint8Array> {
    return this.ask({ about: "broadcast", id }) as Promise<Uint8Array>;
  }

  /** Makes what was written readable, and says where it lies. */
  commit(): MapOutput | undefined {
    if (!this.order.writes) return undefined;
    this.file?.flush();
    this.file?.close();
    const bytes = this.small && !this.file ? new Uint8Array(this.small.view()) : undefined;
    return { buckets: new Uint32Array(this.buckets), extents: new Float64Array(this.extents), bytes };
  }

  discard(): void {
    try {
      this.file?.truncate(this.sizeBefore);
    } catch {
      // The file is gone, and the room with it.
    }
    this.file?.close();
  }

  private moveToFile(written: Uint8Array): void {
    this.file = BlockFile.forAppending(this.pathOf(this.order.writes!.id, this.options.id));
    this.sizeBefore = this.file.size;
    this.file.append(written);
    for (let at = 0; at < this.extents.length; at += 3) this.extents[at] += this.sizeBefore;
  }

  private pathOf(shuffleId: number, writer: string): string {
    return join(shuffleFolder(this.options.directory, shuffleId), writer);
  }

  private lost(loss: ShuffleLoss): FiresteelError {
    this.loss = loss;
    const message = `shuffle files in ${this.options.directory} keep getting lost or damaged.`;
    return new FiresteelError("SHUFFLE_LOST", `${message} Set spark.local.dir to a sound disk that nothing cleans.`);
  }
}
