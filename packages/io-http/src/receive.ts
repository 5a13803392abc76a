import { setTimeout as sleep } from "node:timers/promises";
import { backOff } from "@firesteel/core/connector";
import type { MessageOptions, Receiver, SourceContext, Store } from "@firesteel/streaming";
import type { Connection, Ending } from "./connection.js";
import type { Endpoint } from "./endpoint.js";
import { cutOff, Failure } from "./errors.js";
import { Sink } from "./sink.js";

const LONGEST_BACK_OFF_MS = 15_000;
/** The most that a server can ask for. */
const LONGEST_PAUSE_MS = 3_600_000;
/** A connection that lasts this long was a success, even if it had no record. */
const STEADY_MS = 10_000;

/** Turns the pieces of one connection into messages. */
export interface Reader {
  read(piece: Buffer): void;
  /** Returns true if part of a message is left over. */
  end?(isWhole: boolean): boolean;
}

export interface Protocol<T, Cursor> {
  readonly endpoint: Endpoint;
  readonly options: MessageOptions<T>;
  open(cursor: Cursor | undefined, signal: AbortSignal): Promise<Connection>;
  /** Called for each run of the receiver, and its result for each connection. */
  readers(sink: Sink<T, Cursor>): () => Reader;
  /** The least pause that the service demands, after that many failures in a row. */
  pauseMs?(failure: Failure, failures: number): number;
}

/** The connection that `start()` has made, or the answer of a server that was busy. */
type First = Connection | Failure;

/** Connects again and again, for as long as that may help. */
export function receiverOf<T, Cursor>(protocol: Protocol<T, Cursor>): Receiver<T> {
  const firsts = new Set<First>();
  // The connection is kept: a second one would miss messages, and count against the service's limits.
  const check = async ({ signal }: SourceContext, cursor?: unknown): Promise<void> => {
    const first = await protocol.open(cursor as Cursor, signal).catch((error: unknown) => {
      if (error instanceof Failure && error.code === "SERVER_BUSY") return error;
      throw error;
    });
    const release = (): void => void (firsts.delete(first) && !(first instanceof Failure) && first.close());
    firsts.add(first);
    if (signal.aborted) release();
    else signal.addEventListener("abort", release, { once: true });
  };
  const receive: Receiver<T> = (store, signal, cursor) => {
    const [first] = firsts;
    firsts.delete(first);
    return new Run(protocol, store, signal, cursor as Cursor).run(first);
  };
  return Object.assign(receive, { check, description: protocol.endpoint.description, stopsUnlessRetryable: true });
}

class Run<T, Cursor> {
  private readonly sink: Sink<T, Cursor>;
  private readonly newReader: () => Reader;
  private hasConnected = false;
  private failures = 0;

  constructor(
    private readonly protocol: Protocol<T, Cursor>,
    private readonly store: Store<T, Cursor>,
    private readonly signal: AbortSignal,
    cursor: Cursor | undefined,
  ) {
    this.sink = new Sink(protocol.endpoint, protocol.options, cursor);
    this.newReader = protocol.readers(this.sink);
  }

  async run(first: First | undefined): Promise<void> {
    const { protocol, signal, sink } = this;
    const { endpoint } = protocol;
    for (let next = first; next || !signal.aborted; next = undefined) {
      next ??= await protocol.open(sink.position, signal).catch((error: unknown) => {
        if (error instanceof Failure || signal.aborted) return error instanceof Failure ? error : undefined;
        throw error;
      });
      const ending = next instanceof Failure ? next : next && (await this.drain(next));
      if (!ending || signal.aborted) return;
      if (ending === "finished") return endpoint.warn("RECEIVER_ENDED", "has answered 204, so it has no more.");
      const failure = ending === "whole" ? cutOff(endpoint, "has ended its answer.") : ending;
      // A proxy says 404 while what is behind it starts again.
      if (!failure.retryable && !(failure.status === 404 && this.hasConnected)) throw failure;
      // That is how a service with a cursor may end each page.
      if (ending !== "whole" || !this.canResume) {
        const loss = this.canResume ? "from its cursor" : "with no cursor, so messages may be missed or repeated";
        endpoint.warn("RECEIVER_FAILED", `${failure.problem} It will be connected again, ${loss}.`);
      }
      await this.pause(failure);
    }
  }

  private get canResume(): boolean {
    return this.sink.position !== undefined && this.sink.position !== "";
  }

  /** At a stop, it still stores what has come. */
  private async drain(connection: Connection): Promise<Ending> {
    const { signal, sink, store } = this;
    const [began, count] = [performance.now(), sink.count];
    const close = (): void => connection.close();
    if (signal.aborted) close();
    signal.addEventListener("abort", close);
    this.hasConnected = true;
    try {
      const reader = this.newReader();
      for (let pieces; (pieces = await connection.take()).length > 0; await sink.flush(store)) {
        for (const piece of pieces) reader.read(piece);
      }
      const ending = connection.ending!;
      const isPartial = reader.end?.(ending === "whole");
      await sink.flush(store);
      if (sink.count > count || performance.now() - began > STEADY_MS) this.failures = 0;
      return isPartial && ending === "whole" ? cutOff(sink.endpoint, "has ended in the middle of a message.") : ending;
    } finally {
      signal.removeEventListener("abort", close);
      close();
    }
  }

  private async pause(failure: Failure): Promise<void> {
    const { protocol, signal, sink } = this;
    const failures = ++this.failures;
    const asked = Math.max(failure.pauseMs, sink.leastPauseMs, protocol.pauseMs?.(failure, failures) ?? 0);
    await Promise.allSettled([
      backOff(failures, { signal, longestPauseMs: LONGEST_BACK_OFF_MS }),
      sleep(Math.min(asked, LONGEST_PAUSE_MS), undefined, { signal }),
    ]);
  }
}
