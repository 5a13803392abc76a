// Writes rows to a database's table, in one transaction.
import { attemptsOnDriver } from "@firesteel/core/connector";
import type { JdbcDescription } from "@firesteel/io-jdbc";
import type { SaveMode } from "../../plan/command.js";
import type { QueryRun } from "../../resolved/source.js";
import { type DataType, type Field, typeSql } from "../../types/data-type.js";
import { sqlError, unsupported } from "../../types/errors.js";
import { timestampToText } from "../../values/dates.js";
import { toUser } from "../../values/user-values.js";
import type { Value } from "../../values/value.js";
import { clockZone } from "../clock-zone.js";
import { confinementOf, denied } from "../confinement.js";
import { loadJdbc } from "../jdbc/connector.js";
import { connectionOf } from "../jdbc/options.js";
import type { SourceOptions } from "../options.js";
import { checkDistinctNames, positionOf } from "../schemas.js";
import type { Rows } from "./format.js";

type Database = JdbcDescription["database"];

/** For PostgreSQL, MySQL and SQLite. */
const COLUMN_TYPES: Partial<Record<DataType["kind"], readonly [string, string, string]>> = {
  boolean: ["BOOLEAN", "BOOLEAN", "BOOLEAN"],
  tinyint: ["SMALLINT", "TINYINT", "INTEGER"],
  smallint: ["SMALLINT", "SMALLINT", "INTEGER"],
  int: ["INTEGER", "INTEGER", "INTEGER"],
  bigint: ["BIGINT", "BIGINT", "BIGINT"],
  float: ["FLOAT4", "FLOAT", "REAL"],
  double: ["FLOAT8", "DOUBLE PRECISION", "DOUBLE PRECISION"],
  string: ["TEXT", "LONGTEXT", "TEXT"],
  binary: ["BYTEA", "LONGBLOB", "BLOB"],
  date: ["DATE", "DATE", "DATE"],
  timestamp: ["TIMESTAMP WITH TIME ZONE", "TIMESTAMP(6) NULL", "TIMESTAMP"],
  timestamp_ntz: ["TIMESTAMP", "DATETIME(6)", "TIMESTAMP"],
};

function columnType(type: DataType, database: Database): string | undefined {
  if (type.kind === "decimal") return typeSql(type);
  if (type.kind !== "array") return COLUMN_TYPES[type.kind]?.[["postgres", "mysql", "sqlite"].indexOf(database)];
  const element = database === "postgres" && columnType(type.element, database);
  return element ? `${element}[]` : undefined;
}

function createTable(table: string, fields: readonly Field[], database: Database, more = ""): string {
  const mark = database === "mysql" ? "`" : '"';
  const columns = fields.map(({ name, type }) => {
    const declared = columnType(type, database);
    if (declared) return `${mark}${name.replaceAll(mark, mark + mark)}${mark} ${declared}`;
    throw unsupported(`The column \`${name}\` of the type ${typeSql(type)} in this database`, "Cast it.");
  });
  return `CREATE TABLE ${table} (${columns.join(", ")}) ${more}`;
}

/** A timestamp goes as text, which keeps its microseconds. `stored` is the column's type in the database. */
function valueWriter(type: DataType, stored: string, database: Database, zone: string): (value: Value) => unknown {
  if (type.kind !== "timestamp") return toUser(type);
  const isInstant =
    database === "postgres" ? stored.includes("with time zone") : database === "mysql" && stored === "timestamp";
  const suffix = isInstant && database === "postgres" ? "+00" : "";
  return (value) => (value === null ? null : timestampToText(value as bigint, isInstant ? "UTC" : zone) + suffix);
}

export async function writeJdbc(
  { fields, sql }: Rows,
  mode: SaveMode,
  options: SourceOptions,
  run: QueryRun,
): Promise<void> {
  const { job, settings } = run;
  if (confinementOf(job)) throw denied("connect to a database");
  options.refuse("createTableColumnTypes", "query");
  checkDistinctNames(fields, settings);
  const given = options.text("dbtable");
  if (!given) throw sqlError("INVALID_OPTIONS", "writing with jdbc needs the option dbtable.");
  const connection = connectionOf(options);
  // This also makes an SQLite file that is missing.
  await loadJdbc().runSql(connection, "SELECT 1");
  const { database } = await loadJdbc().describeJdbc({ ...connection, query: "SELECT 1 AS one" }, job);
  const describe = (): Promise<JdbcDescription> =>
    loadJdbc().describeJdbc({ ...connection, query: `SELECT * FROM ${given}` }, job);
  // As for Spark, a table that cannot be read is missing. If it is there after all, CREATE says so.
  const existing = await describe().catch(() => undefined);
  if (existing && mode === "ignore") return;
  if (existing && mode === "error") {
    throw sqlError("TABLE_OR_VIEW_ALREADY_EXISTS", `the table ${given} exists. Use the mode "overwrite" or "append".`);
  }
  if (!existing)
    await loadJdbc().runSql(connection, createTable(given, fields, database, options.text("createTableOptions")));
  try {
    const { columns } = existing ?? (await describe());
    const targets = fields.map(({ name }) => columns[positionOf(name, columns, settings)]);
    const replacesTable = existing && mode === "overwrite" && !options.flag("truncate");
    if (replacesTable && (targets.includes(undefined!) || targets.length < columns.length)) {
      throw unsupported(`Overwriting the table ${given} with other columns`, "Drop it first.");
    }
    const missing = fields.find((_, at) => !targets[at]);
    if (missing) throw sqlError("COLUMN_NOT_DEFINED_IN_TABLE", `the table ${given} has no column \`${missing.name}\`.`);
    const writers = fields.map(({ type }, at) => valueWriter(type, targets[at].type, database, clockZone(settings)));
    async function* records(): AsyncIterable<unknown[][]> {
      for await (const { columns, length } of run.batches(
        sql,
        fields.map(({ type }) => type),
      )) {
        yield Array.from({ length }, (_, row) => writers.map((write, at) => write(columns[at][row])));
      }
    }
    // PostgreSQL folds a name that has no quotes, and the connector takes a name as it is.
    const table = given.replace(
      /"([^"]*)"|`([^`]*)`|[^"`]+/g,
      (part, a?: string, b?: string) => a ?? b ?? (database === "postgres" ? part.toLowerCase() : part),
    );
    const output = loadJdbc().toJdbc({
      ...connection,
      table,
      columns: targets.map(({ name }) => name),
      mode: mode === "overwrite" ? mode : "append",
    });
    await output.setupJob?.(job);
    try {
      const commits: unknown[] = [];
      await attemptsOnDriver(job, [0], async (task) => void commits.push(await output.write(records(), task)));
      await output.commitJob?.(commits, job);
    } catch (error) {
      await output.abortJob?.({ ...job, signal: new AbortController().signal }).catch(() => {});
      throw error;
    }
  } catch (error) {
    if (!existing)
      await loadJdbc()
        .runSql(connection, `DROP TABLE ${given}`)
        .catch(() => {});
    throw error;
  }
}
