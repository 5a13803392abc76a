import type { Receiver } from "@firesteel/streaming";

const runs: (() => Promise<unknown>)[] = [];
afterEach(() => Promise.all(runs.splice(0).map((stop) => stop())));

/** Runs a receiver with no stream around it. `ended` gives what it has thrown. */
export async function listen<T>(receiver: Receiver<T>, beforeStoring?: (records: T[]) => unknown) {
  const [stopping, stored] = [new AbortController(), [] as T[]];
  await receiver.check!({ signal: stopping.signal } as never);
  const store = async (records: T[]) => {
    await beforeStoring?.(records);
    stored.push(...records);
  };
  const ended = receiver(store, stopping.signal).catch((error) => error);
  const stop = () => (stopping.abort(), ended);
  runs.push(stop);
  return { stored, ended, stop };
}
