// Spark SQL in the application's own JVM, for `@firesteel/sql`. java/firesteel/spark/SqlService.java is the other end.
import { FiresteelError, type JobGroupInfo } from "@firesteel/core";
import type { Job } from "@firesteel/core/backend";
import { Frame } from "./frame.js";
import type { SqlState } from "./launch/sql-state.js";
import type { SqlAction } from "./sql-jobs.js";

export interface SqlRequest {
  readonly operation: string;
  readonly texts: readonly string[];
  readonly bytes?: Uint8Array;
  /** Its stage is not run, but handed to Spark SQL, whose own jobs compute it. */
  readonly job?: Job;
  /** The action that asks, such as "collect at etl.ts:20". Jobs that the request starts get this name. */
  readonly name?: string;
  /** Gets Spark's physical plan of each query that the request runs. */
  readonly onPlan?: (plan: string) => void;
}

export interface SqlHost {
  state(): SqlState;
  group(): JobGroupInfo | undefined;
  /** Waits until the cluster takes jobs. Until the function that it gives is called, it keeps the process alive. */
  enter(signal: AbortSignal, giveUp: (error: Error) => void): Promise<() => void>;
  send(frame: Frame, request?: Partial<SqlRequest>): void;
}

interface Call {
  readonly messages: Uint8Array[];
  readonly onPlan: SqlRequest["onPlan"];
  ended: boolean;
  error?: unknown;
  wake?: () => void;
}

export class SqlService {
  private readonly calls = new Map<number, Call>();
  private lastId = 0;

  constructor(private readonly host: SqlHost) {}

  get state(): SqlState {
    return this.host.state();
  }

  /** Gives each response. An error with a `status` is Spark's answer, in gRPC's form. */
  async *ask(request: SqlRequest, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const { operation, texts, bytes, name = "", onPlan } = request;
    const action: SqlAction = { name, group: this.host.group() };
    const id = ++this.lastId;
    const call: Call = { messages: [], onPlan, ended: false };
    const abort = (): void => fail(call, signal.reason);
    const leave = await this.host.enter(signal, (error) => fail(call, error));
    const tell = (what: string): void => void (call.ended || this.host.send(new Frame("sql").add(id, what)));
    this.calls.set(id, call);
    signal.addEventListener("abort", abort);
    try {
      signal.throwIfAborted();
      const frame = new Frame("sql").add(id, operation).addList(texts);
      frame.add(bytes ?? "", JSON.stringify(action), action.group?.pool ?? "", process.cwd(), onPlan !== undefined);
      this.host.send(frame, request);
      for (;;) {
        if ("error" in call) throw call.error;
        const message = call.messages.shift();
        if (message) {
          tell("more");
          yield message;
        } else if (call.ended) return;
        else await new Promise<void>((resolve) => (call.wake = resolve));
      }
    } finally {
      tell("cancel");
      this.calls.delete(id);
      signal.removeEventListener("abort", abort);
      leave();
    }
  }

  handle(frame: Frame): void {
    const call = this.calls.get(frame.nextNumber());
    if (!call) return;
    if (frame.type === "sqlPlan") return call.onPlan?.(frame.nextString());
    if (frame.type === "sqlMessage") call.messages.push(frame.nextBlob());
    else {
      const [status, failure] = [frame.nextBlob(), frame.nextString()];
      call.ended = true;
      if (failure)
        fail(call, Object.assign(new FiresteelError("SPARK_FAILED", failure), status.length > 0 && { status }));
    }
    call.wake?.();
  }

  failAll(error: Error): void {
    for (const call of this.calls.values()) fail(call, error);
  }
}

function fail(call: Call, error: unknown): void {
  if (!("error" in call)) call.error = error;
  call.wake?.();
}
