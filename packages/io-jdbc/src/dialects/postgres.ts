import { bind, sql } from "../sql.js";
import { ENCODERS, parameter } from "../values.js";
import { ATTEMPT, type Dialect, groupKeys, marksFor, onConflict, POSITION, type Trouble } from "./dialect.js";
import { connectPostgres } from "./postgres-connection.js";
import { arrayEncoder, kindOf } from "./postgres-values.js";

/** By the start of the SQLSTATE. The first that matches applies. */
const TROUBLES: readonly (readonly [RegExp, Trouble])[] = [
  [/^(42P01|3F000)/, "TABLE_NOT_FOUND"],
  [/^42703/, "COLUMN_NOT_FOUND"],
  [/^(42501|25006)/, "PERMISSION_DENIED"],
  [/^28/, "AUTHENTICATION_FAILED"],
  [/^3D/, "DATABASE_NOT_FOUND"],
  [/^2[23]/, "ROW_REJECTED"],
  [/^(40|55P03|53[23])/, "SERVER_BUSY"],
  [/^(08(?!P01)|57P0)/, "CONNECTION_FAILED"],
];

const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const insertModifier = "OVERRIDING SYSTEM VALUE";

export const postgres: Dialect = {
  opaque: /[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(?<tag>\$(?:[a-zA-Z_]\w*)?\$)[^]*?\k<tag>|--.*|\/\*[^]*?\*\//,
  hasQuestionOperator: true,
  quote,
  parameter: (value) => (Array.isArray(value) ? arrayEncoder(parameter)(value) : parameter(value)),
  pooled: true,
  // Before version 17, each COPY of a thousand rows or more has a fixed cost that is as much as a thousand rows.
  batchRows: 20_000,
  begin: "BEGIN",
  insertModifier,
  connect: (address, _access, signal) => connectPostgres(address, signal),

  diagnose(error) {
    const { code = "", severity, message, detail, where } = error as Record<string, string | undefined>;
    const { rowsBefore = 0 } = error as { rowsBefore?: number };
    if (message?.startsWith("SASL:")) return { trouble: "AUTHENTICATION_FAILED" };
    if (message?.includes("does not support SSL")) return { trouble: "TLS_FAILED" };
    if (severity === undefined && !/^\d/.test(code)) return undefined;
    const [, line, column] = /^COPY \w+, line (\d+)(?:, (column [^:]*))?/m.exec(where ?? "") ?? [];
    return {
      trouble: TROUBLES.find(([pattern]) => pattern.test(code))?.[1] ?? "QUERY_REJECTED",
      detail: column ?? detail,
      row: line === undefined ? undefined : rowsBefore + Number(line) - 1,
    };
  },

  async describe(query, name) {
    // A domain is staged as its base type, because one that is NOT NULL would refuse a column that is left out.
    const columns = await query(sql`
      SELECT a.attname AS name, a.attgenerated <> '' AS generated, c.relnamespace::regnamespace::text AS schema,
        format_type(b.oid, CASE t.typtype WHEN 'd' THEN t.typtypmod ELSE a.atttypmod END) AS type,
        b.typcategory = 'A' AS array, CASE b.typcategory WHEN 'A' THEN b.typelem ELSE b.oid END AS oid
      FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
        JOIN pg_type b ON b.oid = CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.oid END
      WHERE a.attrelid = ${bind(name)}::regclass AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`);
    const indexed = await query(sql`
      SELECT CASE WHEN i.indisprimary THEN 0 ELSE i.indexrelid END AS index, a.attname AS name
      FROM pg_index i CROSS JOIN unnest(i.indkey) WITH ORDINALITY k (attnum, place)
        JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
      WHERE i.indrelid = ${bind(name)}::regclass AND i.indisunique AND k.place <= i.indnkeyatts
        AND i.indpred IS NULL AND i.indexprs IS NULL ORDER BY k.place`);
    const keys = groupKeys(indexed.map((row) => [row.index, row.name]));
    return {
      name,
      schema: columns.length > 0 ? `${columns[0].schema}.` : "",
      columns: columns.map((row) => ({
        name: row.name as string,
        kind: kindOf(row.oid as number),
        type: row.type as string,
        generated: row.generated as boolean,
        array: row.array as boolean,
      })),
      primaryKey: keys.get("0") ?? [],
      uniqueKeys: [...keys.values()],
    };
  },

  encoder: ({ kind, array }) => (array ? arrayEncoder(ENCODERS[kind]) : ENCODERS[kind]),

  // Rows go to children of one table. Dropping it drops them all, and an attempt that outlives its job can make no more.
  stagingTables({ schema }, bare, columns, ordered) {
    const name = schema + bare;
    const { marks, definitions } = marksFor(ordered);
    const child = (suffix: string | number, more = ""): { name: string; create: string } => ({
      name: `${name}_${suffix}`,
      create: `CREATE UNLOGGED TABLE ${name}_${suffix} (${more}) INHERITS (${name}) WITH (autovacuum_enabled = off)`,
    });
    const shared = child("shared", definitions);
    return {
      name,
      create: [`CREATE UNLOGGED TABLE ${name} (${columns})`, shared.create],
      drop: `DROP TABLE IF EXISTS ${name} CASCADE`,
      shared: shared.name,
      marks,
      own: ordered ? undefined : child,
    };
  },

  upsert(upsert) {
    const { table, columns, key, source } = upsert;
    const order = `ORDER BY ${key.join()}, ${ATTEMPT} DESC, ${POSITION} DESC`;
    const latest = `SELECT DISTINCT ON (${key.join()}) ${columns.join()} FROM ${source} ${order}`;
    return `INSERT INTO ${table} (${columns.join()}) ${insertModifier} ${latest} ${onConflict(upsert)}`;
  },
};
