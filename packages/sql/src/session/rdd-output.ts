// A query's result as an RDD. The query runs once, for the RDD's first action, and executors read its rows from a file.
// A cluster's executors cannot read the driver's files, so there each split holds its rows.
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { serialize } from "node:v8";
import { FiresteelError, type RDD } from "@firesteel/core";
import { type CallSite, withCallSite } from "@firesteel/core/extension";
import type { Relation } from "../plan/relation.js";
import { type PackedBatch, writeBatches } from "../values/batch-files.js";
import { type Execution, fieldsOf } from "./execution.js";
import { awaited } from "./rdd-input.js";
import { BatchInput, producers, type ResultSplit } from "./rdd-tasks.js";
import type { Session } from "./session.js";

const PARTITION_BYTES = 64 << 20;

/** A file goes when no RDD can read it any more, or with the engine's folder. */
const files = new FinalizationRegistry<string>((path) => void rm(path, { force: true }).catch(() => {}));

/** Where each split begins among `count` batches, and where the last ends. */
function edgesOf(count: number, bytes: number, parallelism: number): number[] {
  const splits = Math.max(1, Math.min(count, Math.max(parallelism, Math.ceil(bytes / PARTITION_BYTES))));
  return Array.from({ length: splits + 1 }, (_, split) => Math.floor((split * count) / splits));
}

async function keepResult(execution: Execution, relation: Relation, owner: object): Promise<ResultSplit[]> {
  const { run, session } = execution;
  const plan = await execution.analyze(relation);
  const fields = fieldsOf(plan);
  const batches = run.packed(
    await execution.sql(plan),
    fields.map(({ type }) => type),
  );
  if (!session.shared.isLocal) {
    const { all, bytes } = await gather(batches, session.shared.maxResultBytes);
    const edges = edgesOf(all.length, bytes, run.job.defaultParallelism);
    return edges.slice(1).map((end, split) => ({ fields, batches: all.slice(edges[split], end) }));
  }
  const path = join(run.engine.folder, run.engine.newName());
  files.register(owner, path);
  const bounds = [0, ...(await writeBatches(path, batches))];
  const edges = edgesOf(bounds.length - 1, bounds.at(-1)!, run.job.defaultParallelism);
  return edges
    .slice(1)
    .map((end, split) => ({ fields, batches: { path, bounds: bounds.slice(edges[split], end + 1) } }));
}

async function gather(
  batches: AsyncIterable<PackedBatch>,
  limit: number,
): Promise<{ all: Uint8Array[]; bytes: number }> {
  const all: Uint8Array[] = [];
  let bytes = 0;
  for await (const batch of batches) {
    all.push(serialize(batch));
    bytes += all.at(-1)!.length;
    if (bytes <= limit) continue;
    throw new FiresteelError(
      "RESULT_TOO_LARGE",
      `the rows for \`rdd\`, which the driver hands to the cluster, are larger than spark.driver.maxResultSize (${limit} bytes). ` +
        "Write them to files and read those as an RDD, or raise that setting.",
    );
  }
  return { all, bytes };
}

export function toRdd(session: Session, site: CallSite, relation: Relation): RDD<unknown> {
  const input = new BatchInput();
  producers.set(input, (job) =>
    awaited(
      session.action(site, (execution) => keepResult(execution, relation, input)),
      job.signal,
    ),
  );
  return withCallSite(site, () => session.sc.read(input));
}
