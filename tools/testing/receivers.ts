// Runs receivers without a stream, which is quicker, and shows every record, cursor and warning.
import { setTimeout as sleep } from "node:timers/promises";
import type { Receiver, SourceContext } from "@firesteel/streaming";

export async function until(isDone: () => unknown): Promise<void> {
  for (const deadline = performance.now() + 40_000; !(await isDone()); await sleep(2)) {
    if (performance.now() > deadline) throw new Error(`waited in vain for ${isDone}`);
  }
}

/** All that a test starts is ended after it. */
export function useReceivers() {
  const endings: (() => unknown)[] = [];
  const warnings: string[] = [];
  jest.spyOn(process, "emitWarning").mockImplementation((message) => void warnings.push(String(message)));
  afterEach(async () => {
    for (const end of endings.splice(0).reverse()) await end();
    warnings.length = 0;
  });

  /** Rejects as the stream's `start()` would. `store` does not resolve before `room` has. */
  async function start<T>(receiver: Receiver<T>, cursor?: unknown, room?: Promise<void>) {
    const stopping = new AbortController();
    const { signal } = stopping;
    endings.push(() => stopping.abort());
    await receiver.check!({ signal } as SourceContext, cursor);
    const records: T[] = [];
    let failure: unknown;
    const store = async (some: T[], next?: unknown) => {
      for (const record of some) records.push(record);
      cursor = next ?? cursor;
      await room;
    };
    const ended = receiver(store, signal, cursor);
    const settled = ended.catch((error: unknown) => void (failure = error));
    const stop = () => (stopping.abort(), settled);
    endings.push(stop);
    async function receive(count: number) {
      await until(() => failure || records.length >= count);
      if (failure) throw failure;
      return records;
    }
    return { records, ended, stop, receive, cursor: () => cursor };
  }
  return { start, warnings, after: (end: () => unknown) => void endings.push(end) };
}
