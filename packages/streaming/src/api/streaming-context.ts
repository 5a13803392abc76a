import { type InputFormat, type RDD, SparkContext } from "@firesteel/core";
import { checkOptions, errorMessage, FiresteelError } from "@firesteel/core/connector";
import { callSite, textInput } from "@firesteel/core/extension";
import { Graph } from "../graph/graph.js";
import {
  describeSite,
  invalidArgument,
  requireDuration,
  requireFunction,
  requireText,
  warn,
} from "../graph/problems.js";
import { type Settings, settingsOf } from "../graph/settings.js";
import { type Clock, ManualClock, systemClock } from "../scheduler/clock.js";
import type { BatchInfo } from "../scheduler/reporter.js";
import { Session } from "../scheduler/session.js";
import type { Receiver, StreamSource } from "../sources/contracts.js";
import { FilesNode, type FileStreamOptions } from "../sources/files.js";
import { QueueNode } from "../sources/queue.js";
import { ReceiverNode } from "../sources/receiver.js";
import { ReplayableNode } from "../sources/replayable.js";
import { socketLines } from "../sources/socket.js";
import { DStream, flowOf } from "./dstream.js";
import type { Flow } from "./flow.js";

export interface StreamingOptions {
  /** For tests. The system's clock unless given. */
  readonly clock?: ManualClock;
}

export interface StartOptions {
  /** Works off what the sources hold now, in batches that do not wait for the clock, and stops. */
  readonly availableNow?: boolean;
}

export interface StopOptions {
  /** True unless given. */
  readonly stopSparkContext?: boolean;
  /** Finishes the running batch and all that receivers hold. Otherwise the running batch gets two seconds. */
  readonly stopGracefully?: boolean;
}

/** Cuts live data into batches. Define its streams and their outputs, and then start it. */
export class StreamingContext {
  readonly sparkContext: SparkContext;
  /** @internal */
  readonly graph: Graph;
  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #listeners = new Set<(batch: BatchInfo) => unknown>();
  readonly #termination: Promise<void>;
  #terminate!: (ended: void | Promise<void>) => void;
  #directory: string | undefined;
  #session: Session | undefined;
  #isStopped = false;
  #isAwaited = false;

  /** @param batch The milliseconds between batches. */
  constructor(sc: SparkContext, batch: number, options: StreamingOptions = {}) {
    const site = callSite("new StreamingContext");
    if (!(sc instanceof SparkContext)) throw invalidArgument(site, "a SparkContext", sc);
    const rules = { clock: { expected: "a ManualClock", test: (clock: unknown) => clock instanceof ManualClock } };
    this.#clock = checkOptions(site.operation, options, rules).clock ?? systemClock;
    this.#settings = settingsOf(sc);
    this.sparkContext = sc;
    this.graph = new Graph(sc, requireDuration(site, "batch interval", batch));
    this.#termination = new Promise((resolve) => (this.#terminate = resolve));
    this.#termination.catch(() => {});
  }

  /**
   * What `create` gives, with `directory` as its checkpoint. Unlike in Spark, `create` is called at every start, since
   * a checkpoint holds no code.
   */
  static getOrCreate(directory: string, create: () => StreamingContext): StreamingContext;
  static getOrCreate(directory: string, create: () => Promise<StreamingContext>): Promise<StreamingContext>;
  static getOrCreate(
    directory: string,
    create: () => StreamingContext | Promise<StreamingContext>,
  ): StreamingContext | Promise<StreamingContext> {
    const site = callSite("getOrCreate");
    const adopt = (ssc: unknown): StreamingContext => {
      if (!(ssc instanceof StreamingContext)) throw invalidArgument(site, "a StreamingContext from its function", ssc);
      ssc.checkpoint(directory);
      return ssc;
    };
    const made = requireFunction(site, create)();
    return "then" in Object(made) ? (made as Promise<StreamingContext>).then(adopt) : adopt(made);
  }

  /** Keeps offsets, windows and state in a directory that the driver and all executors see. */
  checkpoint(directory: string): void {
    const site = callSite("checkpoint");
    this.graph.requireOpen(site);
    this.#directory = requireText(site, "a directory", directory);
  }

  /** Keeps the RDDs of each batch usable for that long. Otherwise their caches and shuffles go when it is done. */
  remember(duration: number): void {
    const site = callSite("remember");
    this.graph.requireOpen(site);
    this.graph.remember = Math.max(this.graph.remember, requireDuration(site, "duration", duration));
  }

  // Sources

  /** Takes an RDD off `queue` for each batch, or all of them. More may be pushed while it runs. */
  queueStream<T>(queue: RDD<T>[], oneAtATime = true, defaultRDD?: RDD<T>): DStream<T> {
    return new DStream(this, new QueueNode(this.graph, callSite("queueStream"), queue, oneAtATime, defaultRDD));
  }

  /** The lines that a TCP server sends. */
  socketTextStream(host: string, port: number): DStream<string> {
    const site = callSite("socketTextStream");
    if (!Number.isInteger(port) || port < 1 || port > 65535)
      throw invalidArgument(site, "a port from 1 to 65535", port);
    return new DStream(this, new ReceiverNode(this.graph, site, socketLines(requireText(site, "a host", host), port)));
  }

  /** The lines of each new file in a directory. */
  textFileStream(directory: string, options?: FileStreamOptions): DStream<string> {
    const formatOf = (path: string): InputFormat<string> => textInput(path);
    return new DStream(this, new FilesNode(this.graph, callSite("textFileStream"), directory, formatOf, options));
  }

  /** The records of each new file in a directory, such as `fileStream(directory, (path) => csvFile(path))`. */
  fileStream<T>(
    directory: string,
    formatOf: (path: string) => InputFormat<T, unknown>,
    options?: FileStreamOptions,
  ): DStream<T> {
    return new DStream(this, new FilesNode(this.graph, callSite("fileStream"), directory, formatOf, options));
  }

  stream<T, Offset>(source: StreamSource<T, Offset>): DStream<T> {
    return new DStream(this, new ReplayableNode(this.graph, callSite("stream"), source));
  }

  receiverStream<T, Cursor = unknown>(receiver: Receiver<T, Cursor>): DStream<T> {
    return new DStream(this, new ReceiverNode(this.graph, callSite("receiverStream"), receiver as Receiver<unknown>));
  }

  union<T>(streams: Iterable<DStream<T>>): DStream<T> {
    const [first, ...others] = this.#flows("union", streams);
    return new DStream(this, first.each((...rdds) => this.sparkContext.union(rdds), [], others).node);
  }

  /** Calls `f` on the driver in each batch, with an RDD of each stream. */
  transform<const Records extends readonly unknown[], U>(
    streams: { readonly [I in keyof Records]: DStream<Records[I]> },
    f: (rdds: { [I in keyof Records]: RDD<Records[I]> }, time: number) => RDD<U> | PromiseLike<RDD<U>>,
  ): DStream<U> {
    const [first, ...others] = this.#flows("transform", streams);
    return new DStream(this, first.transform(f, (rdds, time) => f(rdds as never, time), others).node);
  }

  // Running

  /** Calls `listener` after each batch that is done. Returns a function that withdraws it. */
  onBatch(listener: (batch: BatchInfo) => unknown): () => void {
    requireFunction(callSite("onBatch"), listener);
    const own = (batch: BatchInfo): unknown => listener(batch);
    this.#listeners.add(own);
    return () => void this.#listeners.delete(own);
  }

  /** Resumes from the checkpoint, if there is one. Resolves once the stream runs. */
  async start(options: StartOptions = {}): Promise<void> {
    const site = callSite("start");
    const { availableNow = false } = checkOptions("start", options, { availableNow: "boolean" });
    if (this.#isStopped) {
      const problem = `${describeSite(site)} comes after the stream has stopped.`;
      throw new FiresteelError("STREAM_STOPPED", `${problem} Make a new StreamingContext.`);
    }
    if (this.#session) return this.#session.started;
    const { graph } = this;
    const [settings, clock, directory, listeners] = [this.#settings, this.#clock, this.#directory, this.#listeners];
    graph.check(site, directory !== undefined);
    graph.seal();
    const session = (this.#session = new Session({ site, graph, settings, clock, directory, availableNow, listeners }));
    this.#terminate(session.ended.finally(() => (this.#isStopped = true)));
    await session.started;
    session.ended.catch((error: unknown) => this.#tellIfUnheard(error));
  }

  /** Resolves when the stream has stopped, and rejects with the error of a batch that has failed for good. */
  awaitTermination(): Promise<void> {
    this.#isAwaited = true;
    process.off("beforeExit", this.#failProcess);
    return this.#termination;
  }

  /** The same, but false after `timeout` milliseconds. */
  async awaitTerminationOrTimeout(timeout: number): Promise<boolean> {
    requireDuration(callSite("awaitTerminationOrTimeout"), "timeout", timeout);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<boolean>(
      (resolve) => (timer = setTimeout(resolve, Math.min(timeout, 2 ** 31 - 1), false)),
    );
    const stopped = await Promise.race([this.awaitTermination().then(() => true), late]).finally(() =>
      clearTimeout(timer),
    );
    this.#isAwaited = stopped;
    return stopped;
  }

  /** Resolves once the checkpoint is free for another driver. A stream cannot be started again. */
  async stop(options: StopOptions = {}): Promise<void> {
    const rules = { stopSparkContext: "boolean", stopGracefully: "boolean" } as const;
    const { stopSparkContext = true, stopGracefully = false } = checkOptions("stop", options, rules);
    this.#isStopped = true;
    this.graph.seal();
    this.#terminate();
    await this.#session?.stop(stopGracefully);
    if (stopSparkContext) await this.sparkContext.stop();
  }

  #flows(operation: string, streams: Iterable<unknown>): Flow[] {
    const site = callSite(operation);
    const all = Symbol.iterator in Object(streams) ? [...streams] : [];
    if (all.length === 0) throw invalidArgument(site, "an array of one or more streams", streams);
    const flows = all.map((stream) => flowOf(site, stream));
    if (flows[0].graph !== this.graph) throw invalidArgument(site, "streams of its own StreamingContext", all[0]);
    return flows;
  }

  /** A script that never asks must not end as if all had gone well. */
  #tellIfUnheard(error: unknown): void {
    if (this.#isAwaited) return;
    warn("STREAM_FAILED", `The stream has stopped with an error: ${errorMessage(error)}`);
    process.once("beforeExit", this.#failProcess);
  }

  readonly #failProcess = (): void => void (process.exitCode ||= 1);
}
