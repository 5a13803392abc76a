import { attemptsOnDriver, describeValue } from "@firesteel/core/connector";
import type { JdbcRow } from "@firesteel/io-jdbc";
import { columnName, fieldName } from "../../duckdb/text.js";
import { parseSchema } from "../../parser/index.js";
import type { ReadNode } from "../../plan/relation.js";
import type { QueryRun, TableSource } from "../../resolved/source.js";
import { type Field, field, typeSql } from "../../types/data-type.js";
import { sqlError, unsupported } from "../../types/errors.js";
import { sameName } from "../../types/settings.js";
import type { Batch, Value } from "../../values/value.js";
import { clockZone } from "../clock-zone.js";
import { conditionOf } from "../conditions.js";
import { confinementOf, denied } from "../confinement.js";
import type { SourceOptions } from "../options.js";
import { checkDistinctNames } from "../schemas.js";
import { loadJdbc } from "./connector.js";
import { connectionOf, predicatesOf, queryOf } from "./options.js";
import { sparkType, toValue } from "./types.js";
import { whereOf } from "./where.js";

/** The database gets the query's columns and filters. One statement reads it all, whatever `partitionColumn` says. */
export async function openJdbc(node: ReadNode, options: SourceOptions, opening: QueryRun): Promise<TableSource> {
  if (confinementOf(opening.job)) throw denied("connect to a database");
  if (node.schema) throw unsupported("a schema for jdbc", "Give the option customSchema.");
  const target = { ...connectionOf(options), query: queryOf(options) };
  const predicates = predicatesOf(options);
  const { database, columns } = await loadJdbc().describeJdbc(target, opening.job);
  const customSchema = options.text("customSchema");
  const custom = customSchema ? parseSchema(customSchema) : undefined;
  const ownTypes = columns.map(({ type }) => sparkType(database, type, options.flag("preferTimestampNTZ")));
  const schema = columns.map(({ name, type }, at) => {
    const given =
      custom?.kind === "struct" ? custom.fields.find((each) => sameName(each.name, name, opening.settings)) : undefined;
    const chosen = given?.type ?? ownTypes[at];
    if (chosen) return field(name, chosen.kind === "string" ? { kind: "string" } : chosen);
    const feature = `the database's column \`${name}\`, ${type ? `of the type ${type}` : "which has no type"},`;
    throw unsupported(feature, "Name a type for it in customSchema, or cast it in the option query.");
  });
  checkDistinctNames(schema, opening.settings);

  return {
    schema,
    description: `jdbc ${database} ${options.text("dbtable") ?? "query"}`,
    async scan(request, run) {
      const used = schema.filter((_, at) => request.columns[at]);
      const attributes = request.columns.filter((attribute) => !!attribute);
      const zone = clockZone(run.settings);
      // A column that is read as another type compares differently.
      const columnOf = (own: Field): (typeof columns)[number] | undefined =>
        own.type === ownTypes[schema.indexOf(own)] || own.type.kind === "string"
          ? columns[schema.indexOf(own)]
          : undefined;
      const condition = conditionOf(request.filters, new Map(attributes.map(({ id }, at) => [id, used[at]])));
      const input = loadJdbc().jdbc({
        ...target,
        select: (used.length > 0 ? used : schema.slice(0, 1)).map(({ name }) => name),
        where: options.flag("pushDownPredicate", true) ? whereOf(condition, columnOf, database, zone) : undefined,
        predicates,
      });
      let table = "";
      await attemptsOnDriver(run.job, [0], async (task) => {
        async function* batches(): AsyncIterable<Batch> {
          let missing = request.rows ?? Infinity;
          for (const split of await input.getSplits(run.job)) {
            for await (const rows of input.read(split, task)) {
              yield { columns: used.map((own) => valuesOf(rows, own, zone)), length: rows.length };
              if ((missing -= rows.length) <= 0) return;
            }
          }
        }
        table = await run.load(
          used.map(({ type }) => type),
          batches(),
        );
      });
      return `SELECT ${attributes.map((each, at) => `${fieldName(at)} AS ${columnName(each)}`).join(", ") || "1"} FROM ${table}`;
    },
  };
}

function valuesOf(rows: readonly JdbcRow[], { name, type }: Field, zone: string): Value[] {
  return rows.map((row) => {
    const value = toValue(row[name], type, zone);
    if (value !== undefined) return value;
    throw sqlError(
      "CAST_INVALID_INPUT",
      `the database's column \`${name}\` has ${describeValue(row[name])}, which is no ${typeSql(type)}. ` +
        "Name another type for it in the option customSchema.",
    );
  });
}
