import { inspect } from "node:util";
import {
  callSite,
  type CallSite,
  type Refusal,
  siteIfAsked,
  STAYS_ON_DRIVER,
  useCount,
} from "@firesteel/closure/internal";
import { FiresteelError, type TypeRegistration } from "@firesteel/values/internal";
import { checkOptions } from "../config/check-options.js";
import { loadPackage } from "../config/optional-packages.js";
import { readSetting } from "../config/settings.js";
import type { FiresteelEvent } from "../contracts/events.js";
import type { InputFormat } from "../contracts/formats.js";
import { currentTask } from "../contracts/task-context.js";
import { announceStart } from "../driver/application-events.js";
import { Engine } from "../driver/engine.js";
import type { JobGroupOptions } from "../driver/job-groups.js";
import { ListedModules } from "../driver/listed-modules.js";
import { ProgressBar } from "../driver/progress-bar.js";
import { stopAtExit } from "../driver/shutdown.js";
import type { FileInputOptions } from "../files/file-input.js";
import { binaryInput, fileOptions, objectInput, textInput, wholeTextInput } from "../formats/builtin.js";
import { countOf, NO_PARTITIONS, source } from "../plan/partitioning.js";
import type { Partitioner } from "../shuffle/partitioner.js";
import { type Accumulator, type AccumulatorV2, collecting, folding, register, summing } from "./accumulators.js";
import { AddedFiles } from "./added-files.js";
import { invalidArgument, requireFunction } from "./arguments.js";
import { type Broadcast, broadcast } from "./broadcast.js";
import { checkpointFile, removeCheckpoint, setCheckpointDir } from "./checkpoints.js";
import { ConfiguredPackages } from "./configured-packages.js";
import { modulePath, readOptions, type SparkContextOptions } from "./context-options.js";
import { placedAsDeclared } from "./declared-partitioner.js";
import { engines } from "./driver-access.js";
import { union } from "./narrow.js";
import { contexts, nodeOf, RDD } from "./rdd.js";
import type { Shaped } from "./shaped.js";
import { checkInputFormat, collection, range, read, readObjects } from "./sources.js";
import { confOf, type SparkConf } from "./spark-conf.js";

interface ObjectFileOptions extends FileInputOptions {
  readonly classes?: readonly (abstract new (...args: never[]) => unknown)[];
}

type Ui = { attach(sc: SparkContext): { close(): Promise<void> } };

/** An application: its executors, and the RDDs and shared variables that are made with it. */
export class SparkContext implements AsyncDisposable {
  readonly #engine: Engine;
  readonly #files: AddedFiles;
  readonly #forget: () => void;
  readonly #announceEnd: () => void;
  readonly #ui: ReturnType<Ui["attach"]> | undefined;
  #stopping: Promise<void> | undefined;

  /** Returns at once. The executors start while the script builds its plan. */
  constructor(options: SparkContextOptions | SparkConf = {}) {
    const site = callSite("new SparkContext");
    if (currentTask()) {
      throw new FiresteelError(
        "DRIVER_ONLY",
        `a task makes a SparkContext at ${site.location}. Make it in the script itself, outside every function that an RDD is given.`,
      );
    }
    const { settings, fileSystems, modules } = readOptions(site, options);
    const usesBefore = useCount();
    const listed = new ListedModules();
    try {
      // Before the executors start, as they take the environment that the modules leave.
      for (const path of modules) listed.add(site, path);
      this.#engine = new Engine(settings, fileSystems, listed);
    } catch (error) {
      listed.close();
      throw error;
    }
    const engine = this.#engine;
    engines.set(this, engine);
    engine.beforeJob.add(new ConfiguredPackages(engine, usesBefore).check);
    contexts.set(engine, this);
    const files = (this.#files = new AddedFiles(engine));
    const kill = (): void => {
      engine.backend.kill();
      files.close();
      listed.close();
    };
    try {
      for (const path of readSetting(settings, "spark.files") ?? []) files.add(site, path);
      if (readSetting(settings, "spark.ui.enabled") || readSetting(settings, "spark.eventLog.enabled")) {
        this.#ui = loadPackage<Ui>("@firesteel/ui", "the web UI and the event log").attach(this);
      }
    } catch (error) {
      kill();
      throw error;
    }
    if (process.stderr.isTTY && process.env.TERM !== "dumb" && readSetting(settings, "spark.ui.showConsoleProgress")) {
      const bar = new ProgressBar();
      engine.listen((event) => bar.hear(event));
    }
    const announceEnd = (this.#announceEnd = announceStart(engine));
    this.#forget = stopAtExit({ finish: () => engine.lastWork.finish(), stop: () => this.stop(), announceEnd, kill });
  }

  get appName(): string {
    return readSetting(this.#engine.settings, "spark.app.name");
  }

  get master(): string {
    return readSetting(this.#engine.settings, "spark.master");
  }

  get applicationId(): string {
    return this.#engine.appId;
  }

  /** `spark.default.parallelism`, or else the number of tasks that can run at once. */
  get defaultParallelism(): number {
    return this.#engine.defaultParallelism;
  }

  /** A copy of the settings. */
  getConf(): SparkConf {
    return confOf(this.#engine.settings);
  }

  /** An RDD of the records as they are now, cut into slices of equal length. */
  parallelize<T extends Shaped>(records: Iterable<T>, numSlices?: number): RDD<T> {
    const site = callSite("parallelize");
    const engine = this.#engine;
    return new RDD(engine.types.table.apply(() => collection(engine, site, records, this.#slices(site, numSlices))));
  }

  /** Another name for `parallelize`. */
  makeRDD<T extends Shaped>(records: Iterable<T>, numSlices?: number): RDD<T> {
    return this.parallelize(records, numSlices);
  }

  /** The integers from `start` up to, but not including, `end`. */
  range(start: number, end: number, step = 1, numSlices?: number): RDD<number> {
    const site = callSite("range");
    return new RDD(range(this.#engine, site, [start, end, step], this.#slices(site, numSlices)));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(source(this.#engine, callSite("emptyRDD"), NO_PARTITIONS));
  }

  /** The records of all the RDDs, duplicates included. */
  union<T>(rdds: Iterable<RDD<T>>): RDD<T> {
    const site = callSite("union");
    if (typeof rdds?.[Symbol.iterator] !== "function") throw invalidArgument(site, "an array of RDDs", rdds);
    const nodes = Array.from(rdds, (rdd) => nodeOf(site, rdd));
    return nodes.length === 0 ? this.emptyRDD() : new RDD(union(site, nodes));
  }

  /** The lines of a file, a directory, a glob or a comma-separated list of those. Compressed files are unpacked. */
  textFile(path: string, minPartitions?: number | FileInputOptions, options?: FileInputOptions): RDD<string> {
    return this.#read("textFile", textInput(path, fileOptions("textFile", minPartitions, options)));
  }

  /** Each file as its path and its text. */
  wholeTextFiles(
    path: string,
    minPartitions?: number | FileInputOptions,
    options?: FileInputOptions,
  ): RDD<[string, string]> {
    return this.#read("wholeTextFiles", wholeTextInput(path, fileOptions("wholeTextFiles", minPartitions, options)));
  }

  /** Each file as its path and its bytes. */
  binaryFiles(
    path: string,
    minPartitions?: number | FileInputOptions,
    options?: FileInputOptions,
  ): RDD<[string, Buffer]> {
    return this.#read("binaryFiles", binaryInput(path, fileOptions("binaryFiles", minPartitions, options)));
  }

  /** What `saveAsObjectFile` wrote. A file holds no code: instances get their methods from `classes`, by name. */
  objectFile<T = unknown>(
    path: string,
    minPartitions?: number | ObjectFileOptions,
    options?: ObjectFileOptions,
  ): RDD<T> {
    const classes = { expected: "an array of classes", test: (list: unknown) => Symbol.iterator in Object(list) };
    const all = fileOptions("objectFile", minPartitions, options, { classes });
    return new RDD(readObjects(this.#engine, callSite("objectFile"), objectInput<T>(path, all), all.classes as never));
  }

  /** The records of a connector, or of any object with `getSplits` and `read`. */
  read<T, Split>(format: InputFormat<T, Split>): RDD<T> {
    const site = callSite("read");
    checkInputFormat(site, format);
    return new RDD(placedAsDeclared(site, read(this.#engine, site, format), format.partitioner));
  }

  /** Sends `value`, as it is now, to each executor once. */
  broadcast<T>(value: T): Broadcast<T> {
    return broadcast(this.#engine, callSite("broadcast"), value);
  }

  /** `add` must not mind the order or the grouping of its values. Without it, they are added with `+`. */
  accumulator<T>(zero: T, add?: (total: T, value: T) => T): Accumulator<T> {
    return folding(this.#engine, callSite("accumulator"), zero, add);
  }

  /** A sum of whole numbers, exact up to 2^53. With a name, it shows in the UI. */
  longAccumulator(name?: string): Accumulator<number | bigint, number> {
    return summing(this.#engine, name);
  }

  doubleAccumulator(name?: string): Accumulator<number> {
    return summing(this.#engine, name);
  }

  /** Gathers what tasks add, in no fixed order. */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T, T[]> {
    return collecting(this.#engine, name);
  }

  /** Makes an accumulator of your own usable in tasks. Register it before a function that uses it is handed over. */
  register<A extends AccumulatorV2<never, unknown>>(accumulator: A, name?: string): A {
    register(this.#engine, callSite("register"), accumulator, name);
    return accumulator;
  }

  /**
   * Lets instances of a class be in any record, key, cache or object file, as what `encode` gives. It is for classes
   * whose properties do not tell all, such as decimals and those with #private fields. Call it before you make the
   * RDDs that hold them. The functions travel as they are now.
   */
  registerType<T extends object, Encoded>(
    type: { readonly prototype: T },
    registration: TypeRegistration<T, Encoded>,
  ): void {
    const site = callSite("registerType");
    this.#engine.requireOpen(site);
    this.#engine.types.register(site, type, registration);
  }

  /** Where checkpoints go, each application in a folder of its own. On a cluster, all executors must reach it. */
  setCheckpointDir(path: string): void {
    setCheckpointDir(this.#engine, path);
  }

  /**
   * The RDD whose `getCheckpointFile()` was `path`, in this application or an earlier one, with the same partitions.
   * Give the partitioner that it had to spare its next shuffle. `classes` is as for `objectFile`.
   */
  checkpointFile<T = unknown>(
    path: string,
    partitioner?: Partitioner<never>,
    options: Pick<ObjectFileOptions, "classes"> = {},
  ): RDD<T> {
    return new RDD(
      checkpointFile(this.#engine, callSite("checkpointFile"), path, partitioner, options.classes as never),
    );
  }

  /** Deletes a folder that `getCheckpointFile()` gave, if it is still there. RDDs that read it fail afterwards. */
  removeCheckpoint(path: string): Promise<void> {
    return this.#engine.action(callSite("removeCheckpoint"), (run) => removeCheckpoint(this.#engine, run, path));
  }

  /** Sends a file or a directory to every executor, where `SparkFiles.get(name)` finds it. `path#name` renames it. */
  addFile(path: string): void {
    const site = callSite("addFile");
    this.#engine.requireOpen(site);
    this.#files.add(site, path);
  }

  /**
   * Imports a module here and, before their next task, once on each executor. Its top level configures packages and
   * makes clients, and functions that are handed over from now on reach its exports by name.
   * A relative path starts at the calling file, or else at the working directory.
   */
  addModule(path: string | URL): void {
    const site = callSite("addModule");
    this.#engine.requireOpen(site);
    this.#engine.modules.add(site, modulePath(site, path));
  }

  /** Calls `f` and gives what it returns. Every action that it starts, after an `await` too, belongs to the group. */
  withJobGroup<T>(group: JobGroupOptions, f: () => T): T {
    const site = siteIfAsked("withJobGroup");
    if (typeof group !== "object" || group === null) throw invalidArgument(site, 'a group such as { id: "a" }', group);
    const { signal, ...names } = group;
    checkOptions("withJobGroup", names, { id: "string", description: "string", pool: "string" });
    if (signal !== undefined && typeof signal?.addEventListener !== "function") {
      throw invalidArgument(site, "an AbortSignal as its signal", signal);
    }
    return this.#engine.groups.run(group, requireFunction(site, f));
  }

  /** The group's running actions and open iterators reject with `JOB_CANCELLED`. Those that start later are not affected. */
  cancelJobGroup(id: string): void {
    if (typeof id !== "string") throw invalidArgument(callSite("cancelJobGroup"), "the id of a group", id);
    this.#engine.groups.cancel(id);
  }

  /** Every action that is running rejects with `JOB_CANCELLED`. */
  cancelAllJobs(): void {
    this.#engine.cancelAll("");
  }

  /** Calls `listener` with each event from now on. Returns a function that ends this. */
  onEvent(listener: (event: FiresteelEvent) => void): () => void {
    return this.#engine.listen(listener);
  }

  /** Cancels what is running, ends the executors and removes the temporary files. It may be called again. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#engine.stop().finally(async () => {
      this.#files.close();
      this.#announceEnd();
      this.#forget();
      await this.#ui?.close();
    }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** @internal */
  get [STAYS_ON_DRIVER](): Refusal {
    return {
      what: "the SparkContext",
      advice: "Only the driver can use it: read what you need from it into a variable first.",
    };
  }

  /** @internal */
  [inspect.custom](): string {
    return `SparkContext(${JSON.stringify(this.appName)}, ${this.master}${this.#engine.stopped ? ", stopped" : ""})`;
  }

  #slices(site: CallSite, numSlices: number | undefined): number {
    return numSlices === undefined ? this.defaultParallelism : countOf(site, numSlices);
  }

  #read<T>(operation: string, format: InputFormat<T>): RDD<T> {
    return new RDD(read(this.#engine, callSite(operation), format));
  }
}
