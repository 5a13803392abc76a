// Has Spark compute a session's SQL, through Spark Connect's protocol.
import type { Action, RDD } from "@firesteel/core";
import type { JobContext } from "@firesteel/core/connector";
import { type CallSite, onStop, runOnDriver, withCallSite } from "@firesteel/core/extension";
import { isCommand, type Statement } from "../plan/command.js";
import type { ExpressionNode, UserFunction } from "../plan/expression.js";
import type { Relation, TableNode } from "../plan/relation.js";
import { awaited } from "../session/rdd-input.js";
import type { Runner } from "../session/runner.js";
import type { Session } from "../session/session.js";
import { type Origin, placed, sqlError, unsupported, warn } from "../types/errors.js";
import { advised, makesLasting } from "./advice.js";
import { Application } from "./application.js";
import { Client, type Transport } from "./client.js";
import { commandToWire } from "./commands.js";
import { ExpressionWriter, innerNameOf } from "./expressions.js";
import { type NameUse, NameWatch } from "./names.js";
import { type Message, quotedName } from "./protocol.js";
import { SparkQueries } from "./queries.js";
import { leafOf, type Workers } from "./relations.js";
import { SettingsLink } from "./settings.js";
import { producers, StoredInput, type StoredSplit } from "./tasks.js";

type Step = (queries: SparkQueries) => Promise<unknown>;

/** A leaf whose names Spark looks up for each action, until it keeps the plan under the id `kept`. */
interface Named {
  readonly use: NameUse;
  readonly message: Message;
  kept?: string;
}

function sqlToWire(text: string, parameters: ReadonlyMap<string | number, ExpressionNode>): Message {
  const writer = new ExpressionWriter();
  const entries = [...parameters].map(([key, value]) => [key, writer.write(value)] as const);
  const named = Object.fromEntries(entries.filter(([key]) => typeof key === "string"));
  const positional = entries.filter(([key]) => typeof key === "number").map(([, value]) => value);
  return { sql: { text, named, positional } };
}

export class SparkRunner implements Runner {
  readonly names = new NameWatch();
  readonly #session: Session;
  readonly #transport: Transport;
  readonly #client: Client;
  readonly #defined = new WeakMap<object, Promise<string>>();
  readonly #settings: SettingsLink;
  readonly #functions = new Set<string>();
  readonly #named = new Set<WeakRef<Named>>();
  readonly #unused = new FinalizationRegistry<WeakRef<Named>>((leaf) => this.#named.delete(leaf));
  #hasWarnedOfCatalog = false;
  #cached = new WeakSet<Relation>();
  /** What calls that return at once have left for the next action to do. */
  readonly #deferred: Step[] = [];
  /** Changes of the session's state go to Spark one at a time, in the order of the calls. */
  #turn: Promise<unknown> = Promise.resolve();
  readonly #stored = new FinalizationRegistry<string>((id) =>
    this.#deferred.push((queries) => queries.execute({ command: { forget: { stored: { id } } } })),
  );

  readonly cache = {
    add: (relation: Relation): void => this.#setCached(relation, true),
    remove: (relation: Relation): void => this.#setCached(relation, false),
    has: (relation: Relation): boolean => this.#cached.has(relation),
  };

  /** Spark has been started with the settings in `given`. */
  constructor(session: Session, transport: Transport, given: Iterable<readonly [string, string]>) {
    this.#session = session;
    this.#transport = transport;
    this.#client = new Client(transport);
    this.#settings = new SettingsLink(session, this.#client, given);
  }

  /** Ends Spark's side of the session when the context stops. */
  releaseOnStop(then: () => void): this {
    onStop(this.#session.sc, () => this.#client.release().finally(then));
    return this;
  }

  action<T>(site: CallSite, body: (queries: SparkQueries) => Promise<T>): Action<T> {
    const { sc, settings, kind, shared } = this.#session;
    const earlier = this.#deferred.splice(0);
    return runOnDriver(sc, site, async (job) => {
      const { signal } = job;
      const queries = new SparkQueries(this.#client, site, settings, signal, this.#workers(signal));
      try {
        await this.#inTurn(async () => {
          try {
            await this.#begin(job, queries);
            await this.#settings.push(settings, signal);
            for (let step = earlier.shift(); step; step = earlier.shift()) {
              await step(queries).catch((error: unknown) => {
                if (signal.aborted) earlier.unshift(step);
                throw error;
              });
            }
          } finally {
            this.#deferred.unshift(...earlier);
          }
        });
        return await shared.monitor.record(queries, body);
      } catch (error) {
        throw placed(advised(error, kind.advice), { site });
      } finally {
        await queries.close();
      }
    });
  }

  sql(site: CallSite, text: string, parameters: ReadonlyMap<string | number, ExpressionNode>): Action<Relation> {
    const input = sqlToWire(text, parameters);
    this.beforeChange((names) => names.ran(text));
    return this.action(site, async (queries) => {
      const use = this.names.watch(text);
      queries.texts.add(text);
      const outcome = (await queries.execute({ command: { sql: { input } } })).find(({ sql }) => sql)?.sql?.relation;
      if (outcome?.sql) return this.#leaf({ use, message: input });
      const local = outcome?.local;
      if (!local)
        throw sqlError("SPARK_FAILED", "Spark's answer to the statement has a form that Firesteel does not know.");
      this.#ran(text);
      if (/\bCLEAR\s+CACHE\b/i.test(text)) this.#cached = new WeakSet();
      if (/\b(RE)?SET\b/i.test(text)) await this.#inTurn(() => this.#settings.pull(queries.signal));
      return leafOf(() => ({ local }));
    });
  }

  run(site: CallSite, statement: Statement): Action<Relation> {
    this.beforeChange((names) => names.ran(statement));
    return this.action(site, async (queries) => {
      if (!isCommand(statement)) return (await queries.schema(statement), statement);
      await queries.execute(await commandToWire(statement, queries.writer));
      this.#ran(statement);
      if (statement.command === "clearCache") this.#cached = new WeakSet();
      return { kind: "local", schema: [], rows: [] };
    });
  }

  table({ name, origin }: TableNode): Relation {
    const message = { read: { table: { name: quotedName(name) } } };
    return { ...this.#leaf({ use: this.names.watch(name), message }), origin };
  }

  /** Has the next action first keep the plans of the DataFrames whose meaning `change` may touch. */
  beforeChange(change: (names: NameWatch) => void): void {
    const application = this.#transport;
    const isTouched = this.#named.size > 0 && this.names.touchedBy(change);
    if (!isTouched || !(application instanceof Application)) return;
    for (const reference of this.#named) {
      const leaf = reference.deref();
      if (!leaf || !isTouched(leaf.use) || this.names.problem(leaf.use)) continue;
      this.#named.delete(reference);
      this.#deferred.push(async ({ signal }) => {
        // If its names mean nothing now, that is no fault of this action. One that reads it will be refused.
        leaf.kept = await application
          .keep(this.#client.id, leaf.message, signal)
          .catch(() => void signal.throwIfAborted());
        if (leaf.kept) this.#stored.register(leaf, leaf.kept);
      });
    }
  }

  register(function_: UserFunction): void {
    const application = this.#application(`The JavaScript function \`${function_.name}\``);
    if (this.#functions.has(function_.name.toLowerCase())) {
      this.beforeChange((names) => names.redefined(function_.name));
      this.names.redefined(function_.name);
    }
    this.#functions.add(function_.name.toLowerCase());
    this.#deferred.push(({ signal }) => application.defineFunction(this.#client.id, function_.name, function_, signal));
  }

  checkpoint(site: CallSite, relation: Relation): Action<Relation> {
    return this.action(site, async (queries) => {
      const id = await this.#store(queries, relation);
      const leaf = leafOf(() => ({ stored: { id } }));
      this.#stored.register(leaf, id);
      return leaf;
    });
  }

  toRdd(site: CallSite, relation: Relation): RDD<unknown> {
    const application = this.#application("A DataFrame's `rdd`", { site });
    const input = new StoredInput();
    const splits = async (queries: SparkQueries): Promise<StoredSplit[]> => {
      const fields = await queries.schema(relation);
      const id = await this.#store(queries, relation);
      this.#stored.register(input, id);
      return application.splitsOf(this.#client.id, id, fields, queries.signal);
    };
    producers.set(input, (job) => awaited(this.action(site, splits), job.signal));
    return withCallSite(site, () => this.#session.sc.read(input));
  }

  async #begin(job: JobContext, queries: SparkQueries): Promise<void> {
    if (!(this.#transport instanceof Application)) return;
    const { monitor } = this.#session.shared;
    const onPlan = monitor.isRecorded ? (plan: string) => monitor.planned(queries, () => plan) : undefined;
    await this.#transport.begin(job, { name: `${queries.site.operation} at ${queries.site.location}`, onPlan });
  }

  #leaf(named: Named): Relation {
    const reference = new WeakRef(named);
    this.#named.add(reference);
    this.#unused.register(named, reference);
    return leafOf(({ texts }) => {
      if (typeof named.use.source === "string") texts.add(named.use.source);
      if (named.kept) return { stored: { id: named.kept } };
      const problem = this.names.problem(named.use);
      if (problem) throw problem;
      return named.message;
    });
  }

  #ran(command: Statement | string): void {
    this.names.ran(command);
    const { kind, settings } = this.#session;
    if (!kind.advice || this.#hasWarnedOfCatalog || !makesLasting(command)) return;
    this.#hasWarnedOfCatalog = true;
    if (settings.get("spark.sql.catalogImplementation") === "hive") return;
    warn(`Spark's catalog has no metastore, so later programs will not find what this one creates. ${kind.advice}`);
  }

  /** Computes the rows, and keeps each partition on two executors. Gives their id. */
  async #store(queries: SparkQueries, relation: Relation): Promise<string> {
    const level = { disk: true, replicas: 2 };
    const checkpoint = { input: await queries.writer.write(relation), local: true, eager: true, level };
    const responses = await queries.execute({ command: { checkpoint } });
    return responses.find((response) => response.checkpoint)!.checkpoint!.stored.id;
  }

  #application(feature: string, origin?: Origin): Application {
    if (this.#transport instanceof Application) return this.#transport;
    throw unsupported(
      `${feature} through remote()`,
      "A server has no Node workers. Give a master in its place.",
      origin,
    );
  }

  #workers(signal: AbortSignal): Workers {
    const once = async (key: object, define: () => Promise<string>): Promise<string> => {
      // Another action's failure, such as its cancellation, is not this one's.
      const known = await this.#defined.get(key)?.catch(() => undefined);
      if (known !== undefined) return known;
      const defined = define();
      this.#defined.set(key, defined);
      return defined;
    };
    const { id: session } = this.#client;
    return {
      defineFunction: (function_) =>
        once(function_, async () => {
          const application = this.#application(`The JavaScript function \`${function_.name}\``);
          await application.defineFunction(session, innerNameOf(function_), function_, signal);
          return "";
        }),
      defineRows: (source) =>
        once(source, async () => {
          const id = await this.#application("An RDD in a query").defineRows(session, source, signal);
          this.#stored.register(source, id);
          return id;
        }),
    };
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(step);
    this.#turn = done.catch(() => {});
    return done;
  }

  #setCached(relation: Relation, cached: boolean): void {
    if (cached === this.#cached.has(relation)) return;
    if (cached) this.#cached.add(relation);
    else this.#cached.delete(relation);
    this.#deferred.push(async (queries) => {
      try {
        await queries.analyze({
          [cached ? "persist" : "unpersist"]: { relation: await queries.writer.write(relation) },
        });
      } catch (error) {
        // The action that happens to come next is not at fault. One that reads this relation will meet the same error.
        queries.signal.throwIfAborted();
        warn(`A DataFrame could not be ${cached ? "cached" : "uncached"}. ${(error as Error).message}`);
      }
    });
  }
}
