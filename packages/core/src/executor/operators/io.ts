// Where records enter and leave the engine.
import type { Shipment } from "@firesteel/closure/internal";
import { describeValue, FiresteelError } from "@firesteel/values/internal";
import type { InputFormat, OutputFormat } from "../../contracts/formats.js";
import { MAX_CHUNK } from "../../shuffle/chunks.js";
import { decodeRecords } from "../../storage/blocks.js";
import { noteRead } from "../failed-input.js";
import type { Flow } from "../flow.js";
import type { OperatorContext } from "./operator.js";

export function collection({ task, data }: OperatorContext<undefined, undefined, readonly Uint8Array[]>): Flow {
  return task.records(function* () {
    for (const block of data) yield task.countRead(decodeRecords(block));
  });
}

/** What is left of the work of a local checkpoint. Only a task that misses the cache comes here. */
export function lostCheckpoint({ args, partition }: OperatorContext<{ location: string }>): Flow {
  throw new FiresteelError(
    "CHECKPOINT_LOST",
    `partition ${partition} of the localCheckpoint() at ${args.location} was unpersisted or lost, and its lineage is ` +
      "gone. Build the RDD again. Use checkpoint() for one that must outlive its executors.",
  );
}

type RangeSite = OperatorContext<{ start: number; step: number }, undefined, readonly [from: number, to: number]>;

export function range({ task, args: { start, step }, data: [from, to] }: RangeSite): Flow {
  return task.records(function* () {
    for (let at = from; at < to; at += MAX_CHUNK) {
      const batch = new Array<number>(Math.min(MAX_CHUNK, to - at));
      for (let i = 0; i < batch.length; i++) batch[i] = start + (at + i) * step;
      yield task.countRead(batch);
    }
  });
}

export function read({
  task,
  args,
  code,
  data,
}: OperatorContext<{ jobId: string }, InputFormat<unknown>["read"], Shipment>): Flow {
  return task.records(async function* () {
    // A format in plain JavaScript may give a promise of its batches.
    const split = task.revive(data);
    const batches = await Promise.resolve(code(split, task.contextFor(args.jobId)));
    if (!(Symbol.asyncIterator in Object(batches) || Symbol.iterator in Object(batches))) {
      throw badFormat(`returned ${describeValue(batches)}`);
    }
    for await (const batch of batches) {
      if (!Array.isArray(batch)) throw badFormat(`yielded ${describeValue(batch)}`);
      // The format may fill the same array again.
      yield task.countRead(noteRead(split, batch, batch.slice()));
    }
  });
}

function badFormat(problem: string): FiresteelError {
  const advice = "Make it an async generator that yields arrays of records.";
  return new FiresteelError("INVALID_FORMAT", `the input format's read() ${problem}. ${advice}`);
}

/** Gives the attempt's commit. */
export function write(site: OperatorContext<{ jobId: string }, OutputFormat<unknown>["write"]>): Flow {
  const { task, args, code } = site;
  return task.single(async () => {
    let failure: { error: unknown } | undefined;
    const batches = (async function* (): AsyncGenerator<unknown[]> {
      try {
        for await (const batch of site.inputs()[0].records()) {
          task.metrics.recordsWritten += batch.length;
          // The batch may be the cache's, and the format is free to change what it is given.
          yield batch.slice();
        }
      } catch (error) {
        failure = { error };
        throw error;
      }
    })();
    // The format must neither hide an error of its input nor pass it off as its own.
    const commit = await Promise.resolve(code(batches, task.contextFor(args.jobId))).catch((error: unknown) => {
      failure ??= { error };
    });
    if (failure) throw failure.error;
    await batches.return(undefined);
    return commit;
  });
}
