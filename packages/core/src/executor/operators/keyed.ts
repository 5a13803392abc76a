// Shuffles, and what is done with pairs once equal keys share a partition.
import type { Shipment } from "@firesteel/closure/internal";
import { allocate, describeValue, FiresteelError, KeyTable } from "@firesteel/values/internal";
import { BucketWriter } from "../../shuffle/bucket-writer.js";
import { grouping } from "../../shuffle/group.js";
import { joining, type JoinKind } from "../../shuffle/join.js";
import { BoundsPartitioner, HashPartitioner, type Partitioner, partitionOf } from "../../shuffle/partitioner.js";
import { type KeyedAlgorithm, withinMemory } from "../../shuffle/sides.js";
import { sortBlocks } from "../../shuffle/sort.js";
import { asColumns, builtPairs, decodeRecords, lengthOf, pairColumnsOf, type Pairs } from "../../storage/blocks.js";
import { Flow } from "../flow.js";
import { requirePair } from "../loop.js";
import type { RunningTask } from "../running-task.js";
import { type CombineCode, combineInto, type CombineStart } from "./combine.js";
import type { OperatorContext } from "./operator.js";

export type PartitionerSpec = {
  readonly numPartitions: number;
  /** Whether each key is itself a pair, to be placed by its own key. */
  readonly keysArePairs?: boolean;
} & (
  | { readonly kind: "hash" }
  | { readonly kind: "range"; readonly bounds: Uint8Array; readonly ascending: boolean }
  | { readonly kind: "custom"; readonly code: Shipment }
);

function placer(spec: PartitionerSpec, task: RunningTask): (key: unknown) => number {
  if (spec.keysArePairs) {
    const place = placer({ ...spec, keysArePairs: false }, task);
    return (pair) => place(requirePair("subtract", pair)[0]);
  }
  if (spec.kind === "custom") {
    const getPartition = task.revive(spec.code) as Partitioner["getPartition"];
    const partitioner = { numPartitions: spec.numPartitions, getPartition };
    return (key) => partitionOf(partitioner, key);
  }
  if (spec.kind === "range") {
    const ranges = new BoundsPartitioner(decodeRecords(spec.bounds), spec.ascending);
    return (key) => ranges.getPartition(key);
  }
  const hashes = new HashPartitioner(spec.numPartitions);
  return (key) => hashes.getPartition(key);
}

/** Hands on pairs that are said to be in their partition. One that is not would be missed by a join. */
export function checkPlaces(site: OperatorContext<{ partitioner: PartitionerSpec; location: string }>): Flow {
  const { task, args, partition, operation } = site;
  return task.records(async function* () {
    const place = placer(args.partitioner, task);
    for await (const batch of site.inputs()[0].records()) {
      for (const record of batch) {
        const key = requirePair(operation, record)[0];
        if (place(key) === partition) continue;
        throw new FiresteelError(
          "INVALID_FORMAT",
          `split ${partition} of the format read at ${args.location} has a key (${describeValue(key)}) that its ` +
            `partitioner puts in partition ${place(key)}. Declare the partitioner that the data was written with, or none.`,
        );
      }
      yield batch;
    }
  });
}

/** Combines first, if it has a `start`. Gives no records. */
export function writeShuffle(
  site: OperatorContext<{ partitioner: PartitionerSpec; start?: CombineStart }, CombineCode>,
): Flow {
  const { task, args } = site;
  const { partitioner, start } = args;
  const write = (bucket: number, block: Uint8Array, records: number): void => {
    task.throwIfAborted();
    task.metrics.shuffleRecordsWritten += records;
    task.metrics.shuffleBytesWritten += block.length;
    task.blocks.writeShuffle(bucket, block);
  };
  return task.effect(async () => {
    const writer = new BucketWriter(partitioner.numPartitions, placer(partitioner, task), task.memory.budget, write);
    const [input] = site.inputs();
    if (start) {
      const { pairs } = await combineInto(site, input, start, (full) => writer.add(full), true);
      if (pairs[0].length > 0) writer.add(pairs);
    } else {
      for await (const pairs of input.pairs(site.operation)) writer.add(pairs);
    }
    writer.flush();
  });
}

async function* blocksOf({ task, args, partition }: OperatorContext<{ id: number }>): AsyncGenerator<Uint8Array> {
  for await (const block of task.blocks.readShuffle(args.id, partition)) {
    task.metrics.shuffleBytesRead += block.length;
    task.metrics.shuffleRecordsRead += lengthOf(block);
    yield block;
  }
}

/** Blocks of fewer pairs than this are gathered, since each chunk costs a few turns of the event loop's queue. */
const SMALL_CHUNK = 128;
const SMALL_BYTES = 64 << 10;

export function readShuffle(site: OperatorContext<{ id: number }>): Flow {
  return Flow.ofColumns(site.task, async function* () {
    let gathered: Pairs = [allocate(), allocate()];
    let bytes = 0;
    for await (const block of blocksOf(site)) {
      const columns = pairColumnsOf(block);
      const isSmall = columns[0].length < SMALL_CHUNK && block.length < SMALL_BYTES;
      if (isSmall) {
        builtPairs(columns).forEach((half, index) => gathered[index].push(...half));
        bytes += block.length;
        if (gathered[0].length < SMALL_CHUNK && bytes < SMALL_BYTES) continue;
      }
      if (bytes > 0) {
        yield asColumns(gathered);
        [gathered, bytes] = [[allocate(), allocate()], 0];
      }
      if (!isSmall) yield columns;
    }
    if (bytes > 0) yield asColumns(gathered);
  });
}

export function sortShuffle(site: OperatorContext<{ id: number; ascending: boolean }>): Flow {
  const { task, args } = site;
  return Flow.ofPairs(task, () => sortBlocks(blocksOf(site), args.ascending, task), {
    async *values() {
      for await (const pairs of sortBlocks(blocksOf(site), args.ascending, task, false)) yield pairs[1];
    },
    async count() {
      let count = 0;
      for await (const block of blocksOf(site)) {
        count += lengthOf(block);
        await task.yieldIfDue();
      }
      return count;
    },
  });
}

function keyed(site: OperatorContext<unknown>, algorithm: KeyedAlgorithm): Flow {
  return site.task.pairs(() => {
    const sides = site.inputs().map((input) => input.columns(site.operation));
    return withinMemory(algorithm, { sides, indivisible: false }, site.task);
  });
}

export function group(site: OperatorContext): Flow {
  return keyed(site, grouping);
}

export function join(site: OperatorContext<JoinKind>): Flow {
  return keyed(site, joining(site.args));
}

/** Gives the values of the key, which comes as a block of one record. */
export function lookup(site: OperatorContext<{ key: Uint8Array }>): Flow {
  return site.task.records(async function* () {
    const wanted = new KeyTable();
    wanted.add(decodeRecords(site.args.key)[0]);
    for await (const [keys, values] of site.inputs()[0].pairs(site.operation)) {
      yield values.filter((_, i) => wanted.find(keys[i]) === 0);
    }
  });
}
