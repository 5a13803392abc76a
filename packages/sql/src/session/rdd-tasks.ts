// The executors' side of the exchange with RDDs. It loads no engine.
import { join } from "node:path";
import { deserialize } from "node:v8";
import type { InputFormat, JobContext, OutputFormat, TaskContext } from "@firesteel/core/connector";
import type { Field } from "../types/data-type.js";
import { type PackedBatch, readBatches, writeBatches } from "../values/batch-files.js";
import { BATCH_ROWS, pack, unpack } from "../values/packed.js";
import { type RecordLayout, recordReader, rowWriter } from "../values/user-records.js";

export async function* packRecords(
  batches: AsyncIterable<unknown[]>,
  layout: RecordLayout,
): AsyncGenerator<PackedBatch> {
  const read = recordReader(layout);
  const packed = (records: unknown[]): PackedBatch => ({
    length: records.length,
    columns: read(records).columns.map((column, at) => pack(column, layout.fields[at].type)),
  });
  let waiting: unknown[] = [];
  for await (const records of batches) {
    waiting = waiting.concat(records);
    let start = 0;
    for (; waiting.length - start >= BATCH_ROWS; start += BATCH_ROWS)
      yield packed(waiting.slice(start, start + BATCH_ROWS));
    if (start > 0) waiting = waiting.slice(start);
  }
  if (waiting.length > 0) yield packed(waiting);
}

/** A stretch of a file of batches. */
export interface BatchRange {
  readonly path: string;
  readonly bounds: readonly number[];
}

export class BatchOutput implements OutputFormat<unknown, BatchRange> {
  /** One for each partition, once the job has succeeded. */
  written: readonly BatchRange[] = [];

  constructor(
    private readonly folder: string,
    private readonly layout: RecordLayout,
  ) {}

  async write(batches: AsyncIterable<unknown[]>, task: TaskContext): Promise<BatchRange> {
    const path = join(this.folder, task.attemptId);
    return { path, bounds: [0, ...(await writeBatches(path, packRecords(batches, this.layout)))] };
  }

  async commitJob(commits: BatchRange[]): Promise<void> {
    this.written = commits;
  }
}

export interface ResultSplit {
  /** Where they are, or each in V8's serialisation. */
  readonly batches: BatchRange | readonly Uint8Array[];
  readonly fields: readonly Field[];
}

/** What computes each input's splits. It stays on the driver, while the input travels. */
export const producers = new WeakMap<BatchInput, (job: JobContext) => Promise<ResultSplit[]>>();

function* revived(batches: readonly Uint8Array[]): Generator<PackedBatch> {
  for (const bytes of batches) yield deserialize(bytes) as PackedBatch;
}

export class BatchInput implements InputFormat<unknown, ResultSplit> {
  getSplits(job: JobContext): Promise<ResultSplit[]> {
    return producers.get(this)!(job);
  }

  async *read({ batches, fields }: ResultSplit): AsyncGenerator<unknown[]> {
    const write = rowWriter(fields, "objects");
    for await (const { columns, length } of "path" in batches
      ? readBatches(batches.path, batches.bounds)
      : revived(batches)) {
      yield write({ length, columns: columns.map((column, at) => unpack(column, fields[at].type)) });
    }
  }
}
