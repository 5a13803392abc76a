// The seam between the API and what computes a session's SQL: DuckDB in this process, or Spark itself.
import type { Action, RDD } from "@firesteel/core";
import type { CallSite } from "@firesteel/core/extension";
import type { Statement } from "../plan/command.js";
import type { ExpressionNode, UserFunction } from "../plan/expression.js";
import type { Relation } from "../plan/relation.js";
import type { Field } from "../types/data-type.js";
import type { Settings } from "../types/settings.js";
import type { Batch } from "../values/value.js";

export interface Result {
  readonly fields: Field[];
  /** Read them once, before the action ends. */
  readonly batches: AsyncIterable<SizedBatch>;
}

export interface SizedBatch extends Batch {
  /** What it took to hand these rows over, which counts towards `spark.driver.maxResultSize`. */
  readonly bytes: number;
}

/** What one action can ask. */
export interface Queries {
  /** Those that held when the action began. */
  readonly settings: Settings;
  readonly signal: AbortSignal;
  /** Set it to false once the user has seen rows. Until then a runner may start the action again. */
  repeatable: boolean;
  schema(relation: Relation): Promise<Field[]>;
  result(relation: Relation): Promise<Result>;
  /** `mode` is one of EXPLAIN's, in lower case. */
  explain(relation: Relation, mode: string): Promise<string>;
  inputFiles(relation: Relation): Promise<string[]>;
}

/** Each session has one. Every action that it gives can be cancelled, and its errors name `site`. */
export interface Runner {
  /** These return at once. A later action sees their effect. */
  readonly cache: {
    add(relation: Relation): void;
    remove(relation: Relation): void;
    has(relation: Relation): boolean;
  };
  action<T>(site: CallSite, body: (queries: Queries) => Promise<T>): Action<T>;
  /** Checks a query, or carries out a command. Gives the relation that has the result. */
  sql(site: CallSite, text: string, parameters: ReadonlyMap<string | number, ExpressionNode>): Action<Relation>;
  /** The same, for what the API has built. */
  run(site: CallSite, statement: Statement): Action<Relation>;
  /** A table or view, by the meaning that its name has now. */
  table(relation: Relation & { kind: "table" }): Relation;
  /** Gives the session's SQL a function, under its name. */
  register(function_: UserFunction): void;
  checkpoint(site: CallSite, relation: Relation): Action<Relation>;
  toRdd(site: CallSite, relation: Relation): RDD<unknown>;
}
