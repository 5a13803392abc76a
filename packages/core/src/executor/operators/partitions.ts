// Operators that see a partition as a whole.
import { describeValue, FiresteelError } from "@firesteel/values/internal";
import { MAX_CHUNK } from "../../shuffle/chunks.js";
import { blameRecord } from "../failed-input.js";
import { Flow, piecesOf } from "../flow.js";
import { requireIterable } from "../loop.js";
import type { OperatorContext, UserFunction } from "./operator.js";

export function concat(site: OperatorContext): Flow {
  return site.task.records(async function* () {
    for (const input of site.inputs()) yield* input.records();
  });
}

export function glom(site: OperatorContext): Flow {
  return site.task.single(() => site.inputs()[0].toArray());
}

async function* resultOf(operation: string, returned: unknown): AsyncGenerator<Iterable<unknown>> {
  const records = await returned;
  if (!(Symbol.asyncIterator in Object(records))) requireIterable(operation, records);
  yield* piecesOf(records as Iterable<unknown>);
}

export function mapPartitions(site: OperatorContext<{ indexed?: boolean; discard?: boolean }, UserFunction>): Flow {
  const { args, code } = site;
  return Flow.ofIterables(site.task, async function* () {
    const partitions: unknown[][] = [];
    for (const input of site.inputs()) partitions.push(await input.toArray());
    const returned = await (args.indexed ? code(site.partition, ...partitions) : code(...partitions));
    if (!args.discard) return yield* resultOf(site.operation, returned);
    // A generator does nothing until it is run.
    if (/Generator\]$/.test(Object.prototype.toString.call(returned))) {
      while (!(await (returned as AsyncGenerator).next()).done);
    }
  });
}

async function* each(flow: Flow): AsyncGenerator<unknown> {
  for await (const batch of flow.records()) for (let i = 0; i < batch.length; i++) yield batch[i];
}

export function streamPartitions(site: OperatorContext<undefined, UserFunction>): Flow {
  return Flow.ofIterables(site.task, async function* () {
    const records = each(site.inputs()[0]);
    try {
      yield* resultOf(site.operation, site.code(records, site.partition));
    } finally {
      await records.return(undefined);
    }
  });
}

/** Batches are copied both ways: one may be the cache's, and the function may fill the same array again. */
export function mapBatches(site: OperatorContext<undefined, UserFunction>): Flow {
  const invalid = (problem: string): FiresteelError =>
    new FiresteelError(
      "NOT_ITERABLE",
      `the function given to mapBatches() ${problem}. Make it an async generator that yields arrays of records.`,
    );
  return site.task.records(async function* () {
    const batches = (async function* (): AsyncGenerator<unknown[]> {
      for await (const batch of site.inputs()[0].records()) yield batch.slice();
    })();
    try {
      const returned = await site.code(batches, site.partition);
      if (!(Symbol.asyncIterator in Object(returned) || Symbol.iterator in Object(returned))) {
        throw invalid(`returned ${describeValue(returned)}`);
      }
      for await (const batch of returned as AsyncIterable<unknown>) {
        if (!Array.isArray(batch)) throw invalid(`yielded ${describeValue(batch)}`);
        for (let at = 0; at < batch.length; at += MAX_CHUNK) yield batch.slice(at, at + MAX_CHUNK);
      }
    } finally {
      await batches.return(undefined);
    }
  });
}

/** Results wait for slower ones before them, up to this many times the concurrency. */
const REORDER_WINDOW = 8;

/** It runs ahead by no more than it has handed on, so an action that stops early, as `take` does, wastes few calls. */
export function mapAsync(site: OperatorContext<{ concurrency: number }, UserFunction>): Flow {
  const { concurrency } = site.args;
  const widest = concurrency * REORDER_WINDOW;
  return site.task.records(async function* () {
    const window: { done: boolean; value?: unknown }[] = [];
    let running = 0;
    let handedOn = 0;
    let failure: { error: unknown } | undefined;
    let wake = (): void => {};
    const start = async (batch: unknown[], index: number): Promise<void> => {
      const slot: (typeof window)[number] = { done: false };
      window.push(slot);
      running++;
      try {
        slot.value = await site.code(batch[index]);
        slot.done = true;
      } catch (error) {
        if (!failure) blameRecord(error, batch, index);
        failure ??= { error };
      }
      running--;
      wake();
    };
    const until = async function* (ready: () => boolean): AsyncGenerator<unknown[]> {
      while (!failure && !ready()) {
        const waiting = window.findIndex(({ done }) => !done);
        const finished = window.splice(0, waiting < 0 ? window.length : waiting);
        handedOn += finished.length;
        if (finished.length > 0) yield finished.map(({ value }) => value);
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      if (failure) throw failure.error;
    };
    // Once it is under way, results gather into larger batches.
    const hasRoom = (): boolean =>
      running < concurrency &&
      (handedOn < widest ? window.length < concurrency + handedOn && !window[0]?.done : window.length < widest);
    for await (const batch of site.inputs()[0].records()) {
      for (let i = 0; i < batch.length; i++) {
        if (failure || !hasRoom()) yield* whenRoom();
        void start(batch, i);
      }
    }
    yield* until(() => window.length === 0);

    async function* whenRoom(): AsyncGenerator<unknown[]> {
      while (!failure && running >= concurrency) await new Promise<void>((resolve) => (wake = resolve));
      yield* until(hasRoom);
    }
  });
}

export function zip(site: OperatorContext): Flow {
  return site.task.pairs(async function* () {
    const [left, right] = site.inputs();
    const rest = right.records()[Symbol.asyncIterator]();
    const unequal = (): FiresteelError =>
      new FiresteelError(
        "UNEQUAL_PARTITIONS",
        `zip() needs as many records on both sides, and partition ${site.partition} differs. ` +
          "Use zipPartitions(), or zipWithIndex() and join().",
      );
    try {
      let others: unknown[] = [];
      let at = 0;
      for await (const batch of left.records()) {
        const values = new Array<unknown>(batch.length);
        for (let i = 0; i < batch.length; i++) {
          if (at === others.length) {
            const next = await rest.next();
            if (next.done) throw unequal();
            [others, at] = [next.value, 0];
          }
          values[i] = others[at++];
        }
        yield [batch, values];
      }
      if (at < others.length || !(await rest.next()).done) throw unequal();
    } finally {
      await rest.return?.();
    }
  });
}

/** Holds the right partition in memory. */
export function cartesian(site: OperatorContext): Flow {
  return site.task.pairs(async function* () {
    const [left, right] = site.inputs();
    const others = await right.toArray();
    let keys: unknown[] = [];
    let values: unknown[] = [];
    for await (const batch of left.records()) {
      for (const record of batch) {
        for (const other of others) {
          keys.push(record);
          if (values.push(other) < MAX_CHUNK) continue;
          yield [keys, values];
          [keys, values] = [[], []];
        }
      }
    }
    yield [keys, values];
  });
}

/** Pairs each record with a number. `data` is that of the first and, if they were counted, of the one after the last. */
export function number(site: OperatorContext<{ stride: number }, undefined, readonly number[]>): Flow {
  const { stride } = site.args;
  const [first, end] = site.data;
  return site.task.pairs(async function* () {
    let next = first - stride;
    for await (const batch of site.inputs()[0].records()) yield [batch, Array.from(batch, () => (next += stride))];
    if (end === undefined || end === next + stride) return;
    throw new FiresteelError(
      "PARTITION_CHANGED",
      `zipWithIndex() counted ${end - first} records in partition ${site.partition}, which now has ` +
        `${next + stride - first}, so numbers would repeat or be missing. Call cache() or checkpoint() before it.`,
    );
  });
}

/** Keys the records with the numbers of `count` partitions in turn. */
export function roundRobin(site: OperatorContext<{ count: number }>): Flow {
  const { count } = site.args;
  return site.task.pairs(async function* () {
    let next = site.partition;
    for await (const batch of site.inputs()[0].records()) yield [Array.from(batch, () => next++ % count), batch];
  });
}
