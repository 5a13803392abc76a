// One session's state, and the way into an action.
import type { Action, SparkContext } from "@firesteel/core";
import { type CallSite, runOnDriver } from "@firesteel/core/extension";
import type { StoredFunction } from "../catalog/contents.js";
import { EngineRun } from "../duckdb/run.js";
import type { ExpressionNode, UserFunction } from "../plan/expression.js";
import type { Relation } from "../plan/relation.js";
import type { Literal } from "../resolved/expression.js";
import { Confinement, denied } from "../sources/confinement.js";
import { placed, unsupported } from "../types/errors.js";
import { Execution } from "./execution.js";
import type { TemporaryView } from "./names.js";
import type { Runner } from "./runner.js";
import { SessionSettings } from "./settings.js";
import { SharedState } from "./shared-state.js";
import { FoundAsync } from "./user-functions.js";

export interface SessionVariable {
  readonly value: Literal;
  readonly default?: ExpressionNode;
}

/** What names mean at one time. It is never changed, only replaced. Keys are in lower case. */
export interface Scope {
  readonly database: string;
  readonly views: ReadonlyMap<string, TemporaryView>;
  readonly globalViews: ReadonlyMap<string, TemporaryView>;
  readonly functions: ReadonlyMap<string, UserFunction>;
  readonly sqlFunctions: ReadonlyMap<string, StoredFunction>;
  readonly variables: ReadonlyMap<string, SessionVariable>;
}

export const NO_NAMES = {
  views: new Map(),
  globalViews: new Map(),
  functions: new Map(),
  sqlFunctions: new Map(),
  variables: new Map(),
};

/** The scopes in which relations were made. */
export const pinned = new WeakMap<Relation, Scope>();

/** The views that the program made, and no client of its server. */
export const programViews = new WeakSet<object>();

/** These say where the catalog is, or how file systems are reached. */
const OPERATOR_SETTINGS = /warehouse|metastore|catalogImplementation|^spark\.hadoop\.|^firesteel\./i;

/** What computes the SQL: DuckDB in this process, a Spark Connect server, or the Spark that runs the context's RDDs. */
export interface SessionKind {
  readonly engine: "duckdb" | "remote" | "cluster";
  /** Set if Spark computes though nobody asked for that. It ends the errors that the driver's engine might not have. */
  readonly advice?: string;
  runnerOf(session: Session): Runner;
}

export class Session {
  readonly shared: SharedState;
  readonly runner: Runner;
  /** Those of the context, to which RESET returns. */
  initialSettings: SessionSettings;
  /** If it is a server's client. With `folders`, it reaches only those and the catalog's tables. */
  client?: { readonly user?: string; readonly folders?: readonly string[] };
  #settings: SessionSettings;
  #scope: Scope = { ...NO_NAMES, database: "default" };

  constructor(
    readonly sc: SparkContext,
    readonly kind: SessionKind,
  ) {
    const none = new SessionSettings(new Map(), kind.engine === "duckdb" ? undefined : new Map());
    this.#settings = this.initialSettings = none.with(sc.getConf().getAll());
    this.shared = SharedState.of(sc);
    this.runner = kind.runnerOf(this);
  }

  get settings(): SessionSettings {
    return this.#settings;
  }

  set settings(next: SessionSettings) {
    const keys = this.client?.folders ? [...this.#settings.values.keys(), ...next.values.keys()] : [];
    const fixed = keys.find((key) => OPERATOR_SETTINGS.test(key) && next.find(key) !== this.#settings.find(key));
    if (fixed) throw denied(`change ${fixed}`);
    this.#settings = next;
  }

  get scope(): Scope {
    const { globalViews } = this.shared;
    return this.#scope.globalViews === globalViews ? this.#scope : (this.#scope = { ...this.#scope, globalViews });
  }

  use(database: string): void {
    this.#scope = { ...this.scope, database };
  }

  /** Sets one name of the scope, or removes it if there is no value. */
  define<Kind extends "views" | "globalViews" | "functions" | "sqlFunctions" | "variables">(
    kind: Kind,
    name: string,
    value: (Scope[Kind] extends ReadonlyMap<string, infer V> ? V : never) | undefined,
  ): void {
    const names = new Map<string, unknown>(this.scope[kind]);
    if (value === undefined) names.delete(name.toLowerCase());
    else names.set(name.toLowerCase(), value);
    if (value && !this.client && (kind === "views" || kind === "globalViews")) programViews.add(value);
    this.#scope = { ...this.scope, [kind]: names };
    this.shared.globalViews = this.#scope.globalViews;
  }

  /**
   * Makes the names in a relation keep their present meaning. Spark analyses a DataFrame when it is made, so one that
   * reads the view `v` can replace `v`.
   */
  pin<R extends Relation>(relation: R, scope = this.scope): R {
    pinned.set(relation, scope);
    return relation;
  }

  /** Runs `body` with DuckDB as an action of the context, which can be cancelled and which `stop()` waits for. */
  action<T>(site: CallSite, body: (execution: Execution) => Promise<T>): Action<T> {
    if (this.kind.engine !== "duckdb")
      throw unsupported(`${site.operation}() where Spark computes the SQL`, "", { site });
    const { settings, scope } = this;
    return runOnDriver(this.sc, site, async (open) => {
      const folders = this.client?.folders;
      const job = folders ? new Confinement(open, folders, settings.get("spark.sql.warehouse.dir")).job : open;
      for (;;) {
        const execution = new Execution(this, new EngineRun(await this.shared.engine(), job, settings), scope, site);
        try {
          return await this.shared.monitor.watch(execution, body);
        } catch (error) {
          if (!(error instanceof FoundAsync && execution.repeatable)) throw placed(error, { site });
        } finally {
          await execution.run.close();
        }
      }
    });
  }
}
