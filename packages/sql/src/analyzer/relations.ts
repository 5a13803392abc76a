// Hands each kind of relation to its rule.
import { FunctionBinder } from "../functions/binder.js";
import type { DerivedNode, Relation } from "../plan/relation.js";
import type { Plan } from "../resolved/plan.js";
import type { TableSource } from "../resolved/source.js";
import { placed } from "../types/errors.js";
import { analyzeAggregate } from "./aggregation.js";
import { defineTables } from "./common-tables.js";
import type { Context } from "./context.js";
import type { Environment } from "./environment.js";
import { analyzeJoin } from "./joins.js";
import { analyzeLateralView, analyzeLocal, analyzeTable, analyzeTableFunction, analyzeValues, scan } from "./leaves.js";
import { analyzePivot, analyzeUnpivot } from "./pivots.js";
import {
  analyzeAlias,
  analyzeDrop,
  analyzeProject,
  analyzeWithColumns,
  analyzeWithColumnsRenamed,
} from "./renaming.js";
import { analyzeDistinct, analyzeFilter, analyzeHint, analyzeOrderBy, analyzeSample, analyzeSlice } from "./rows.js";
import { ONE_ROW, type Scope, scopeOf } from "./scope.js";
import { analyzeSetOperation } from "./set-operations.js";
import { analyzeTranspose } from "./transpose.js";

export function contextOf(environment: Environment): Context {
  const binder = new FunctionBinder(environment.settings, environment.context);
  return { environment, binder, parameters: new Map(), tables: [], ready: new Map() };
}

/** The first use of the input in the derived plan is the analysis that gave its schema. */
async function analyzeDerived(node: DerivedNode, input: Scope, context: Context): Promise<Scope> {
  const columns = input.columns.map(({ attribute: { label: name, type, nullable } }, position) => ({
    name,
    type,
    nullable,
    column: { kind: "column", parts: [name], of: node.input, position } as const,
  }));
  const ready = new Map([[node.input, input]]);
  return analyzeRelation(node.derive(node.input, columns), { ...context, ready });
}

type Unary = Exclude<Extract<Relation, { readonly input: Relation }>, { readonly kind: "with" | "parameters" }>;

function analyzeUnary(node: Unary, input: Scope, context: Context): Scope | Promise<Scope> {
  switch (node.kind) {
    case "project":
      return analyzeProject(node, input, context);
    case "aggregate":
      return analyzeAggregate(node, input, context);
    case "filter":
      return analyzeFilter(node, input, context);
    case "orderBy":
      return analyzeOrderBy(node, input, context);
    case "limit":
    case "offset":
    case "tail":
      return analyzeSlice(node, input, context);
    case "distinct":
      return analyzeDistinct(node, input, context);
    case "sample":
      return analyzeSample(node, input, context);
    case "hint":
      return analyzeHint(node, input, context);
    case "alias":
      return analyzeAlias(node, input);
    case "withColumns":
      return analyzeWithColumns(node, input, context);
    case "withColumnsRenamed":
      return analyzeWithColumnsRenamed(node, input, context);
    case "drop":
      return analyzeDrop(node, input, context);
    case "lateralView":
      return analyzeLateralView(node, input, context);
    case "pivot":
      return analyzePivot(node, input, context);
    case "unpivot":
      return analyzeUnpivot(node, input, context);
    case "transpose":
      return analyzeTranspose(node, input, context);
    case "derived":
      return analyzeDerived(node, input, context);
  }
}

const madeFrom = (scope: Scope, input: Scope = scope): Scope => ({ ...scope, lineage: { inputs: [input] } });

async function analyzeNode(node: Relation, context: Context): Promise<Scope> {
  switch (node.kind) {
    case "table":
      return analyzeTable(node, context);
    case "read":
    case "external":
      return scan(await context.environment.source(node));
    case "local":
      return analyzeLocal(node);
    case "oneRow":
      return scopeOf(ONE_ROW, []);
    case "values":
      return analyzeValues(node, context);
    case "tableFunction":
      return analyzeTableFunction(node, context);
    case "join":
      return analyzeJoin(node, context);
    case "setOperation":
      return analyzeSetOperation(node, context);
    case "with":
      return madeFrom(await analyzeRelation(node.input, await defineTables(node, context)));
    case "parameters":
      return madeFrom(await analyzeRelation(node.input, { ...context, parameters: node.values }));
    default: {
      const input = await analyzeRelation(node.input, context);
      return madeFrom(await analyzeUnary(node, input, context), input);
    }
  }
}

/** The same columns, with their qualifiers and lineage, from the stored rows. */
function readingCache({ root, columns, lineage }: Scope, sourceOf: (plan: Plan) => TableSource): Scope {
  const output = [...new Map(columns.map(({ attribute }) => [attribute.id, attribute])).values()];
  return { root: { kind: "scan", source: sourceOf({ root, output }), columns: output }, columns, hidden: [], lineage };
}

/** Every call gives fresh attributes, so a relation that is used twice is two relations. */
export async function analyzeRelation(node: Relation, given: Context): Promise<Scope> {
  const ready = given.ready.get(node);
  if (ready && given.ready.delete(node)) return ready;
  try {
    const other = await given.environment.substitute(node);
    const own = other ? { ...contextOf(other.environment), outer: given.outer } : given;
    const context = node.origin?.site ? { ...own, binder: own.binder.at(node.origin) } : own;
    const computed = await analyzeNode(node, context);
    const scope = other?.cached ? readingCache(computed, other.cached) : computed;
    return { ...scope, lineage: { node, inputs: scope.lineage?.inputs ?? [] } };
  } catch (error) {
    throw placed(error, node.origin?.site && node.origin);
  }
}
