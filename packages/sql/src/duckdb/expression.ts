// Resolved expressions as DuckDB's SQL.
import type { SqlTools } from "../resolved/computation.js";
import type { Aggregate, Bound, Call, Expression, Over, SortKey } from "../resolved/expression.js";
import type { QueryRun } from "../resolved/source.js";
import { unsupported } from "../types/errors.js";
import { castTo, withoutRepeatedCasts } from "./casts.js";
import { columnName, literalSql } from "./text.js";

/** Asked first about each node. It must answer for subqueries. */
export type Hook = (node: Expression) => string | undefined;

/** An argument up to this long is written again wherever it is used; a longer one is bound to a name. */
const REPEATABLE = 300;
/** Stands for an argument in a computation's SQL. `quote` keeps these characters out of constants. */
// eslint-disable-next-line no-control-regex
const MARK = /\x01(\d+)\x02/g;

const BOUNDS: Record<Bound["kind"], string> = {
  unboundedPreceding: "UNBOUNDED PRECEDING",
  preceding: "PRECEDING",
  currentRow: "CURRENT ROW",
  following: "FOLLOWING",
  unboundedFollowing: "UNBOUNDED FOLLOWING",
};

let lastVariable = 0;
const newVariableName = (): string => `x${++lastVariable}`;

class Translation {
  /** How many calls so far must not be computed twice. */
  #singular = 0;
  #subqueries = 0;

  constructor(
    private readonly run: QueryRun,
    private readonly hook?: Hook,
  ) {}

  /** The result is an atom: it needs no parentheses anywhere. */
  sql(node: Expression): string {
    if (node.kind === "subquery") this.#subqueries++;
    const hooked = this.hook?.(node);
    if (hooked !== undefined) return hooked;
    switch (node.kind) {
      case "attribute":
        return columnName(node);
      case "variable":
        return `v${node.id}`;
      case "literal":
        return literalSql(node.value, node.type);
      case "lambda":
        return `lambda ${node.parameters.map(({ id }) => `v${id}`).join(", ")}: ${this.sql(node.body)}`;
      case "call":
        return node.type.kind === "boolean" ? `(${this.#call(node)})` : castTo(this.#call(node), node.type);
      case "aggregate":
        return castTo(this.#aggregate(node, false), node.type);
      case "over":
        return castTo(`${this.#aggregate(node.aggregate, true)} OVER (${this.#window(node)})`, node.type);
      default:
        throw unsupported(`A ${node.kind} in this place`, "", node.origin);
    }
  }

  keys(keys: readonly SortKey[]): string {
    const key = ({ value, descending, nullsFirst }: SortKey): string =>
      `${this.sql(value)} ${descending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
    return keys.map(key).join(", ");
  }

  #aggregate({ function: name, args, distinct, order, ignoreNulls, filter }: Aggregate, inWindow: boolean): string {
    const inside = [
      distinct && "DISTINCT",
      args.map((arg) => this.sql(arg)).join(", "),
      order?.length && `ORDER BY ${this.keys(order)}`,
      ignoreNulls && inWindow && "IGNORE NULLS",
    ];
    // The engine takes IGNORE NULLS only in a window.
    const conditions = [filter && this.sql(filter), ignoreNulls && !inWindow && `${this.sql(args[0])} IS NOT NULL`];
    const where = conditions.filter(Boolean).join(" AND ");
    return `${name}(${inside.filter(Boolean).join(" ")})${where && ` FILTER (WHERE ${where})`}`;
  }

  #window({ partitionBy, orderBy, frame }: Over): string {
    const bound = ({ kind, offset }: Bound): string => (offset ? `${this.sql(offset)} ${BOUNDS[kind]}` : BOUNDS[kind]);
    return [
      partitionBy.length > 0 && `PARTITION BY ${partitionBy.map((key) => this.sql(key)).join(", ")}`,
      orderBy.length > 0 && `ORDER BY ${this.keys(orderBy)}`,
      frame && `${frame.unit.toUpperCase()} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  /** The call's own SQL, with a mark for each argument. */
  #template(call: Call): string {
    const marks = call.args.map((_, index) => `\x01${index}\x02`);
    const tools: SqlTools = {
      fail: (condition, message, ...values) => this.run.failure(condition, message, values, call.origin),
      js: () => this.run.callback(call, marks),
      variable: newVariableName,
    };
    const { sql, volatile } = call.computation;
    if (volatile || !sql) this.#singular++;
    return sql ? sql(marks, tools) : tools.js();
  }

  #call(call: Call): string {
    const template = this.#template(call);
    const uses = new Array<number>(call.args.length).fill(0);
    for (const [, index] of template.matchAll(MARK)) uses[Number(index)]++;
    const args = call.args.map((arg, index) => {
      const [singular, subqueries] = [this.#singular, this.#subqueries];
      const sql = uses[index] > 0 ? this.sql(arg) : "";
      const hasSubquery = this.#subqueries > subqueries;
      const movable = arg.kind !== "lambda" && arg.kind !== "literal" && arg.kind !== "variable" && uses[index] > 0;
      const costly = this.#singular > singular || hasSubquery || sql.length > REPEATABLE;
      return { sql, movable, bound: movable && costly && uses[index] > 1, hasSubquery };
    });
    const fill = (texts: readonly string[]): string =>
      withoutRepeatedCasts(template, texts).replace(MARK, (_, index: string) => texts[Number(index)]);
    // The engine's lambdas cannot hold a subquery, so one is always computed outside them.
    const inLambda = args.some((arg) => arg.bound) || template.includes("lambda ");
    if (call.computation.lazy || !args.some((arg) => arg.bound || (inLambda && arg.movable && arg.hasSubquery))) {
      return fill(args.map((arg) => arg.sql));
    }
    const names = args.map((arg) => (arg.bound || (arg.movable && arg.hasSubquery) ? newVariableName() : undefined));
    const body = fill(args.map((arg, index) => names[index] ?? arg.sql));
    const values = args.filter((_, index) => names[index]).map((arg) => arg.sql);
    return `invoke(lambda ${names.filter(Boolean).join(", ")}: ${body}, ${values.join(", ")})`;
  }
}

export function translateExpression(expression: Expression, run: QueryRun, hook?: Hook): string {
  return new Translation(run, hook).sql(expression);
}

/** The keys of an ORDER BY. */
export function translateKeys(keys: readonly SortKey[], run: QueryRun, hook?: Hook): string {
  return new Translation(run, hook).keys(keys);
}
