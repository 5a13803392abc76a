import type { Cache, Computation, Shuffle } from "../contracts/backend.js";
import { derivedFrom } from "./derived.js";
import type { BucketIndex, MapOutput, ShuffleLoss } from "./protocol.js";

interface Entry {
  readonly outputs: (MapOutput | undefined)[];
  readonly writers: string[];
  /** A digest of what each partition has written, kept after its loss. */
  readonly digests: Map<number, number>;
  missing: number;
  epoch: number;
  readonly numBuckets: number;
  /** It was dropped on request, and no task has missed it since. */
  cleaned?: boolean;
  /** Made when the complete shuffle is first read. */
  byBucket?: BlocksByBucket;
}

/** The blocks of bucket `b` are those from `starts[b]` up to `starts[b + 1]`. */
interface BlocksByBucket {
  readonly starts: Uint32Array;
  /** The partition that wrote each, and which of its blocks it is. */
  readonly partitions: Uint32Array;
  readonly positions: Uint32Array;
}

const BUCKETS_AHEAD = 4;

export const keyOf = ({ kind, id }: Pick<Shuffle | Cache, "kind" | "id">): string => `${kind} ${id}`;

/** The driver's index of all shuffle output, and of what was computed from which. */
export class ShuffleOutputs {
  private readonly entries = new Map<number, Entry>();
  /** For each shuffle and cache, those that it was computed from. */
  private readonly sources = new Map<string, readonly string[]>();

  isComplete(id: number): boolean {
    return this.entries.get(id)?.missing === 0;
  }

  /** The partitions of the shuffle's stage that have to run. */
  missing(shuffle: Shuffle): number[] {
    let entry = this.entries.get(shuffle.id);
    if (!entry) {
      const count = shuffle.stage.numPartitions;
      entry = {
        outputs: new Array<undefined>(count).fill(undefined),
        writers: [],
        digests: new Map(),
        missing: count,
        epoch: 0,
        numBuckets: shuffle.numPartitions,
      };
      this.entries.set(shuffle.id, entry);
      this.sources.set(keyOf(shuffle), shuffle.stage.inputs.map(keyOf));
    }
    entry.cleaned = false;
    return entry.outputs.flatMap((output, partition) => (output ? [] : [partition]));
  }

  /**
   * The shuffles that a task of the stage may read, those behind its caches included. One that was cleaned is left out
   * if it lies behind a cache that was filled, until a task misses it.
   */
  shufflesOf(stage: Computation, wasFilled: (cache: Cache) => boolean): Shuffle[] {
    const shuffles = new Map<number, Shuffle>();
    const seen = new Set<string>();
    const queue = stage.inputs.map((input) => ({ input, covered: false }));
    for (const { input, covered } of queue) {
      if (input.kind === "shuffle") {
        if (!covered || !this.entries.get(input.id)?.cleaned) shuffles.set(input.id, input);
      } else if (seen.size < seen.add(`${input.id} ${covered}`).size) {
        this.sources.set(keyOf(input), input.inputs.map(keyOf));
        for (const source of input.inputs) queue.push({ input: source, covered: covered || wasFilled(input) });
      }
    }
    return [...shuffles.values()];
  }

  /** Returns whether it differs from what the partition wrote before, as it can after a function that is not pure. */
  add(id: number, partition: number, writer: string, output: MapOutput): boolean {
    const entry = this.entries.get(id);
    if (!entry || entry.outputs[partition]) return false;
    entry.outputs[partition] = output;
    entry.writers[partition] = writer;
    entry.missing--;
    const before = entry.digests.get(partition);
    entry.digests.delete(partition);
    return before !== undefined && before !== digestOf(output);
  }

  /** Undefined while some of the shuffle is missing. */
  bucket(id: number, bucket: number): BucketIndex | undefined {
    const entry = this.entries.get(id);
    if (entry?.missing !== 0) return undefined;
    const outputs = entry.outputs as MapOutput[];
    const { starts, partitions, positions } = (entry.byBucket ??= sortByBucket(outputs, entry.numBuckets));
    const writers: string[] = [];
    const held: Uint8Array[] = [];
    const index = new Float64Array((starts[bucket + 1] - starts[bucket]) * 4);
    for (let at = starts[bucket], to = 0; at < starts[bucket + 1]; at++) {
      const partition = partitions[at];
      const { extents, bytes } = outputs[partition];
      const writer = writers.indexOf(entry.writers[partition]);
      index[to++] = bytes ? -1 : writer < 0 ? writers.push(entry.writers[partition]) - 1 : writer;
      for (let field = 0; field < 3; field++) index[to++] = extents[positions[at] * 3 + field];
      if (bytes) held.push(Buffer.from(bytes.buffer, bytes.byteOffset + index[to - 3], index[to - 2]));
    }
    return { shuffleId: id, bucket, epoch: entry.epoch, writers, extents: index, held };
  }

  /** The first few buckets that a task is sure to read. Sending them with it saves it a question each. */
  bucketsOf(stage: Computation, partition: number): BucketIndex[] | undefined {
    if (!stage.inputs.some(({ kind }) => kind === "shuffle")) return undefined;
    const reads = stage.reads(partition).filter(({ input }) => input.kind === "shuffle");
    return reads.slice(0, BUCKETS_AHEAD).flatMap((read) => this.bucket(read.input.id, read.partition) ?? []);
  }

  /** Forgets all that lay in the lost files, unless the news is from before the last loss. */
  lose({ shuffleId, epoch, writers }: ShuffleLoss): void {
    const entry = this.entries.get(shuffleId);
    if (entry) entry.cleaned = false;
    if (entry?.epoch === epoch) this.forget(entry, (writer) => writers.includes(writer));
  }

  clean(id: number): void {
    const entry = this.entries.get(id);
    if (!entry) return;
    this.forget(entry, () => true);
    entry.cleaned = true;
  }

  private forget(entry: Entry, isLost: (writer: string) => boolean): void {
    entry.epoch++;
    entry.byBucket = undefined;
    entry.outputs.forEach((output, partition) => {
      if (!output || !isLost(entry.writers[partition])) return;
      entry.digests.set(partition, digestOf(output));
      entry.outputs[partition] = undefined;
      entry.missing++;
    });
  }

  /** The keys of all that was computed from a shuffle, however indirectly. */
  derivedFrom(id: number): Set<string> {
    return derivedFrom(keyOf({ kind: "shuffle", id }), this.sources);
  }

  release(kind: "shuffle" | "cache", id: number): void {
    if (kind === "shuffle") this.entries.delete(id);
    this.sources.delete(keyOf({ kind, id }));
  }
}

/** A counting sort, which keeps the order of the partitions and of each one's blocks. */
function sortByBucket(outputs: readonly MapOutput[], numBuckets: number): BlocksByBucket {
  const starts = new Uint32Array(numBuckets + 2);
  for (const { buckets } of outputs) for (let at = 0; at < buckets.length; at++) starts[buckets[at] + 2]++;
  for (let bucket = 2; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1];
  const partitions = new Uint32Array(starts[numBuckets + 1]);
  const positions = new Uint32Array(partitions.length);
  outputs.forEach(({ buckets }, partition) => {
    for (let position = 0; position < buckets.length; position++) {
      const to = starts[buckets[position] + 1]++;
      partitions[to] = partition;
      positions[to] = position;
    }
  });
  return { starts, partitions, positions };
}

function digestOf({ buckets, extents }: MapOutput): number {
  let digest = 0;
  for (const bucket of buckets) digest = Math.imul(digest ^ bucket, 0x9e3779b1) + 1;
  for (let at = 2; at < extents.length; at += 3) digest = Math.imul(digest ^ extents[at], 0x9e3779b1) + 1;
  return digest;
}
