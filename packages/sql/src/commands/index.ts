// Runs statements.
import type { Action } from "@firesteel/core";
import type { CallSite } from "@firesteel/core/extension";
import { explainPlan } from "../analyzer/index.js";
import { parseStatement, usesNamedParameters } from "../parser/index.js";
import { literalNode } from "../plan/builders.js";
import { type Command, isCommand, type Statement } from "../plan/command.js";
import type { ExpressionNode } from "../plan/expression.js";
import type { Relation } from "../plan/relation.js";
import type { Execution } from "../session/execution.js";
import type { Session } from "../session/session.js";
import { placed, sqlError, unsupported } from "../types/errors.js";
import { ALTERATIONS } from "./alterations.js";
import { CACHING } from "./caching.js";
import { DATABASES } from "./databases.js";
import { ROUTINES } from "./functions.js";
import { type Handlers, result } from "./handler.js";
import { INSPECTIONS } from "./inspections.js";
import { hasSubquery } from "./rows.js";
import { TABLES } from "./tables.js";
import { assign, VARIABLES } from "./variables.js";
import { VIEWS } from "./views.js";
import { WRITES } from "./writes.js";

const HANDLERS: Handlers = {
  ...DATABASES,
  ...TABLES,
  ...VIEWS,
  ...ROUTINES,
  ...ALTERATIONS,
  ...WRITES,
  ...CACHING,
  ...VARIABLES,
  ...INSPECTIONS,

  async explain({ statement }, execution) {
    const query = isCommand(statement)
      ? statement.command !== "describeQuery" && "query" in statement && (statement.query as Relation | undefined)
      : statement;
    if (!query || !("kind" in query)) throw unsupported("EXPLAIN of a command that has no query");
    return result("plan string", [[explainPlan(await execution.analyze(query))]]);
  },

  async executeImmediate({ sql, into, args }, execution) {
    const text = await execution.constant(sql);
    if (text.type.kind !== "string")
      throw sqlError("INVALID_EXPR_TYPE_FOR_QUERY_EXECUTE_IMMEDIATE", "EXECUTE IMMEDIATE takes a string.");
    if (text.value === null)
      throw sqlError("NULL_QUERY_STRING_EXECUTE_IMMEDIATE", "the text for EXECUTE IMMEDIATE is NULL.");
    const values = new Map<string | number, ExpressionNode>();
    for (const [at, arg] of args.entries()) {
      if (hasSubquery(arg))
        throw sqlError("UNSUPPORTED_EXPR_FOR_PARAMETER", "an argument cannot hold a subquery. Put it in a variable.");
      const { value, type } = await execution.constant(arg);
      const name = arg.kind === "alias" ? arg.names[0] : arg.kind === "column" ? arg.parts.at(-1) : undefined;
      if (name !== undefined && values.has(name))
        throw sqlError("EXEC_IMMEDIATE_DUPLICATE_ARGUMENT_ALIASES", `two arguments are named \`${name}\`.`);
      for (const key of [at, name ?? at]) values.set(key, literalNode(value, type));
    }
    const statement = parseStatement(text.value as string, values);
    if (isCommand(statement) && statement.command === "executeImmediate")
      throw unsupported("EXECUTE IMMEDIATE inside another");
    if (
      args.some(({ kind }) => kind !== "alias" && kind !== "column") &&
      usesNamedParameters(text.value as string, values)
    )
      throw sqlError("ALL_PARAMETERS_MUST_BE_NAMED", "the text has named parameters, so each argument needs AS name.");
    if (!into) return carryOut(statement, execution);
    if (isCommand(statement)) throw sqlError("INVALID_STATEMENT_FOR_EXECUTE_INTO", "INTO needs a query.");
    return assign(into, statement, execution);
  },
};

async function carryOut(statement: Statement, execution: Execution): Promise<Relation> {
  if (!isCommand(statement)) {
    await execution.analyze(statement);
    return execution.session.pin(statement, execution.scope);
  }
  const handler = HANDLERS[statement.command] as (command: Command, execution: Execution) => Promise<Relation | void>;
  try {
    return (await handler(statement, execution)) ?? { kind: "local", schema: [], rows: [] };
  } catch (error) {
    throw placed(error, statement.origin);
  }
}

/** Checks a query, or carries out a command. Gives the relation that has the statement's result. */
export function runStatement(session: Session, site: CallSite, statement: Statement): Action<Relation> {
  return session.action(site, (execution) => {
    if (statement.origin?.sql) execution.texts.add(statement.origin.sql.text);
    return carryOut(statement, execution);
  });
}
