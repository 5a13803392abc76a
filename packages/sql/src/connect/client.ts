// One session of a Spark Connect server: its calls, and its errors as ours.
import { randomUUID } from "node:crypto";
import { SqlError, sqlError } from "../types/errors.js";
import { decode, encode, type Message, type Method, type Response } from "./protocol.js";

/** What carries the protocol's calls: gRPC to a server, or the bridge to the application's own JVM. */
export interface Transport {
  readonly user?: string;
  /** Gives each response. The signal, or leaving early, ends the call. An error with a `status` is Spark's answer. */
  call(method: Method, request: Uint8Array, signal: AbortSignal): AsyncIterable<Uint8Array>;
}

interface Status {
  readonly message: string;
  readonly details: readonly { readonly type: string; readonly value: Uint8Array }[];
}

const BY_OPERATION = 3;
/** For the calls that only tidy up, which must not hold the program back if the server has gone. */
const TIDY_MILLIS = 5000;

function sparksError(status: Uint8Array): SqlError {
  const { message, details } = decode<Status>("Status", status);
  const info = details.find(({ type }) => type.endsWith("ErrorInfo"));
  const condition = info && decode<{ facts: Record<string, string> }>("ErrorInfo", info.value).facts.errorClass;
  // A Node worker's own error, within Spark's account of the task that failed.
  const [, own, said] = /(?:^|SparkException: )Firesteel \[([\w.]+)\] ([^]*?)(?:\n\tat |$)/.exec(message) ?? [];
  if (own) return new SqlError(own, said);
  // After an error of analysis Spark prints its own plan.
  const text = message.replace(`[${condition}] `, "").replace(/;\n['A-Z][^]*$/, "");
  return new SqlError(condition || "SPARK_FAILED", text.trimEnd());
}

export class Client {
  readonly id = randomUUID();
  #instance: string | undefined;

  constructor(private readonly transport: Transport) {}

  async ask(method: Method, request: Message, signal: AbortSignal): Promise<Response> {
    let last: Response | undefined;
    for await (const response of this.#call(method, request, signal)) last = response;
    if (last) return last;
    throw sqlError("SPARK_FAILED", `Spark gave no answer to ${method}.`);
  }

  /** If the signal fires or the reader leaves, Spark is told to stop the plan's jobs. */
  async *execute(plan: Message, signal: AbortSignal): AsyncGenerator<Response> {
    const operation = randomUUID();
    let isOver = false;
    try {
      yield* this.#call("ExecutePlan", { plan, operation }, signal);
      isOver = true;
    } catch (error) {
      isOver = !signal.aborted;
      throw error;
    } finally {
      if (!isOver) await this.#tidy("Interrupt", { by: BY_OPERATION, operation });
    }
  }

  /** Frees the session's views and cached rows now, which a server would otherwise keep until it is idle for long. */
  async release(): Promise<void> {
    if (this.#instance) await this.#tidy("ReleaseSession", {});
  }

  async #tidy(method: Method, request: Message): Promise<void> {
    await this.ask(method, request, AbortSignal.timeout(TIDY_MILLIS)).catch(() => {});
  }

  async *#call(method: Method, fields: Message, signal: AbortSignal): AsyncGenerator<Response> {
    signal.throwIfAborted();
    // With `instance`, a server that has lost the session says so, and does not go on without its views and settings.
    const about = {
      session: this.id,
      instance: this.#instance,
      user: { id: this.transport.user },
      client: "firesteel",
    };
    const request = encode(`${method}Request`, { ...about, ...fields });
    try {
      for await (const bytes of this.transport.call(method, request, signal)) {
        const response = decode<Response>(`${method}Response`, bytes);
        this.#instance ||= response.instance || undefined;
        yield response;
      }
    } catch (error) {
      signal.throwIfAborted();
      const { status } = error as { status?: Uint8Array };
      throw status ? sparksError(status) : error;
    }
  }
}
