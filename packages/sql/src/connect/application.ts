// Spark SQL in the application that runs the RDDs. Its executors have Node workers, so it can do what a server cannot.
import { randomUUID } from "node:crypto";
import type { RDD, SparkContext } from "@firesteel/core";
import type { JobContext } from "@firesteel/core/connector";
import { type CallSite, planJob, withCallSite } from "@firesteel/core/extension";
import type { UserFunction } from "../plan/expression.js";
import { awaited } from "../session/rdd-input.js";
import type { RddRows } from "../session/records.js";
import type { Captured } from "../session/user-functions.js";
import { type Field, structType } from "../types/data-type.js";
import { unsupported, warn } from "../types/errors.js";
import { typeToJson } from "../types/json.js";
import type { Transport } from "./client.js";
import type { Opening } from "./opening.js";
import { encode, type Message, type Method } from "./protocol.js";
import { putRecords, serveFunction, type StoredSplit, type TaskFunction } from "./tasks.js";

/** What the jobs and queries of an action are reported under. */
interface Label {
  readonly name?: string;
  readonly onPlan?: (plan: string) => void;
}

interface Request extends Label {
  readonly operation: "open" | "call" | "defineRows" | "defineFunction" | "findStored" | "keep";
  readonly texts: readonly string[];
  readonly bytes?: Uint8Array;
  readonly job?: unknown;
}

/** What the back end offers under the name "spark-sql". */
export interface SparkSqlService {
  /** Whether this Spark can compute SQL and, if so, whether its JVMs were started for that. */
  readonly state: "lacking" | "possible" | "expected";
  ask(request: Request, signal: AbortSignal): AsyncIterable<Uint8Array>;
}

const jsonOf = (fields: readonly Field[]): string => JSON.stringify(typeToJson(structType(fields)));

/** `session` is the id of a session of the protocol. */
export class Application implements Transport {
  readonly user = "";
  readonly #labels = new WeakMap<AbortSignal, Label>();
  #isOpen = false;

  constructor(
    private readonly sc: SparkContext,
    private readonly service: SparkSqlService,
    readonly opening: Opening,
  ) {}

  /** Comes first in each action, whose calls are known by its signal. */
  async begin(job: JobContext, label: Label): Promise<void> {
    this.#labels.set(job.signal, label);
    if (this.#isOpen) return;
    await this.#ask({ operation: "open", texts: await this.opening.texts(job) }, job.signal);
    if (!this.#isOpen && this.service.state !== "expected") {
      warn(
        "Spark's JVMs were started for RDDs alone, without Java's optimising compiler, so SQL is slower than it can be. " +
          "Import @firesteel/sql before the context is made, or give the context firesteel.sql.engine=spark.",
      );
    }
    this.#isOpen = true;
  }

  call(method: Method, bytes: Uint8Array, signal: AbortSignal): AsyncIterable<Uint8Array> {
    return this.service.ask({ operation: "call", texts: [method], bytes, ...this.#labels.get(signal) }, signal);
  }

  /** Gives the id of a stored relation. Each query that reads it computes the RDD, in the query's own tasks. */
  async defineRows(session: string, source: RddRows, signal: AbortSignal): Promise<string> {
    const { site, rdd } = source;
    const layout = await source.layout(signal);
    if (layout.fields.length === 0) throw unsupported("An RDD of records without columns, where Spark computes");
    const feeder = withCallSite(site, () => rdd.mapBatches((batches) => putRecords(batches, layout)));
    const id = randomUUID();
    await this.#define("defineRows", [session, id, jsonOf(layout.fields)], site, feeder, signal);
    return id;
  }

  async defineFunction(session: string, as: string, given: UserFunction, signal: AbortSignal): Promise<void> {
    const { name, returns, deterministic } = given;
    const { site, function: captured } = given.captured as Captured;
    const function_: TaskFunction = { name, returns, captured, location: site.location };
    const server = withCallSite(site, () => this.sc.parallelize([0], 1).mapBatches(() => serveFunction(function_)));
    const texts = [session, as, name, JSON.stringify(typeToJson(returns)), String(deterministic)];
    await this.#define("defineFunction", texts, site, server, signal);
  }

  /** Has Spark look up a relation's names now, and gives the id under which it keeps the plan. */
  async keep(session: string, relation: Message, signal: AbortSignal): Promise<string> {
    const id = randomUUID();
    await this.#ask({ operation: "keep", texts: [session, id], bytes: encode("Relation", relation) }, signal);
    return id;
  }

  /** The partitions of a relation that a checkpoint has stored. */
  async splitsOf(session: string, id: string, fields: readonly Field[], signal: AbortSignal): Promise<StoredSplit[]> {
    const [rdd, count] = (await this.#ask({ operation: "findStored", texts: [session, id] }, signal)).split(" ");
    const schema = jsonOf(fields);
    return Array.from({ length: Number(count) }, (_, partition) => ({
      place: `${rdd} ${partition} ${schema}`,
      fields,
    }));
  }

  async #define(
    operation: Request["operation"],
    texts: readonly string[],
    site: CallSite,
    rdd: RDD<unknown>,
    signal: AbortSignal,
  ): Promise<void> {
    await this.#ask({ operation, texts, job: await awaited(planJob(site, rdd), signal) }, signal);
  }

  async #ask(request: Request, signal: AbortSignal): Promise<string> {
    let text = "";
    for await (const message of this.service.ask(request, signal)) text += Buffer.from(message).toString();
    return text;
  }
}
