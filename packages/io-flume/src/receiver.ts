import { once } from "node:events";
import type { Receiver, SourceContext, Store } from "@firesteel/streaming";
import { Connection } from "./connection.js";
import { Refusal } from "./frames.js";
import { Intake } from "./intake.js";
import { Listener } from "./listener.js";
import type { FlumeEvent, FlumeOptions } from "./options.js";

const MAX_BATCH_BYTES = 64 * 1024 * 1024;

export function receiverOf<B>(options: FlumeOptions<B>): Receiver<FlumeEvent<B>> {
  const { host = "127.0.0.1", port, tls, maxBatchBytes = MAX_BATCH_BYTES } = options;
  const description = `Flume receiver on ${host}:${port}`;
  const open = (): Promise<Listener> => Listener.open({ host, port, tls }, description);
  /** Left open for the first run, so that the port is served from the moment that `start()` resolves. */
  let checked: Listener | undefined;

  async function check({ signal }: SourceContext): Promise<void> {
    const listener = (checked = await open());
    const release = (): void => {
      if (checked === listener) checked = void listener.close();
    };
    if (signal.aborted) release();
    else signal.addEventListener("abort", release, { once: true });
  }

  async function receive(store: Store<FlumeEvent<B>>, signal: AbortSignal): Promise<void> {
    const listener = checked ?? (await open());
    checked = undefined;
    const failure = new AbortController();
    const fail = (error: unknown): void => failure.abort(error);
    const intake = new Intake(options, description, store, fail);
    const serving = new Map<Connection, Promise<unknown>>();
    listener.accept((socket) => {
      const [connection, peer] = [new Connection(socket), socket.remoteAddress];
      const served = connection
        .serve(maxBatchBytes, (events) => intake.take({ events, peer, isAbandoned: () => connection.isAbandoned }))
        .catch((error: unknown) => (error instanceof Refusal ? listener.warn(peer, error.message) : fail(error)))
        .finally(() => serving.delete(connection));
      serving.set(connection, served);
    });
    const signals = [signal, failure.signal];
    if (!signals.some(({ aborted }) => aborted)) await Promise.race(signals.map((one) => once(one, "abort")));
    for (const connection of serving.keys()) connection.close();
    await listener.close(Promise.all(serving.values()));
    failure.signal.throwIfAborted();
  }

  return Object.assign(receive, { check, description, stopsUnlessRetryable: true });
}
