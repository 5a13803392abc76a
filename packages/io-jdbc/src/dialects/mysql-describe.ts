import type { JdbcRow } from "../options.js";
import { bind, nameParts, sql } from "../sql.js";
import type { Kind } from "../values.js";
import type { Query, Table } from "./connection.js";
import { groupKeys } from "./dialect.js";

const KINDS: readonly (readonly [RegExp, Kind])[] = [
  [/^(tiny|small|medium|big)?int\b/, "integer"],
  [/^year\b/, "year"],
  [/^(float|double)\b/, "number"],
  [/^decimal\b/, "decimal"],
  [/^date\b/, "date"],
  [/^(datetime|timestamp)\b/, "timestamp"],
  [/^((var)?char|(tiny|medium|long)?text|enum|set)\b/, "text"],
  [/^((var)?binary|(tiny|medium|long)?blob)\b/, "bytes"],
  [/^json\b/, "json"],
];

/**
 * A MyISAM table fills several times faster than an InnoDB one, having no log to write or flush. It is not to be had,
 * or is not safe, on a server that replicates or encrypts, which one of these settings shows.
 */
const NEEDING_INNODB = sql`SHOW VARIABLES WHERE variable_name IN ('log_bin', 'wsrep_on', 'aurora_version',
  'disabled_storage_engines', 'enforce_storage_engine', 'sql_require_primary_key', 'default_table_encryption',
  'innodb_encrypt_tables')`;

/** The server stores a view's SQL in one spelling, in which every table has its database. */
const TABLE_IN_VIEW = /\b(?:from|join) \(*(`(?:[^`]|``)+`\.`(?:[^`]|``)+`)(?!\.)/gi;

export const quote = (name: string): string => `\`${name.replaceAll("`", "``")}\``;

const isGenerated = ({ Extra }: JdbcRow): boolean => /(VIRTUAL|STORED) GENERATED/.test(String(Extra));

/** Why a failed statement on this table or view might not be undone, if that is so. */
async function rollbackTrouble(query: Query, schema: string, bare: string): Promise<string | undefined> {
  const named = sql`table_schema = ${bind(schema)} AND table_name = ${bind(bare)}`;
  const [table] = await query(sql`
    SELECT t.table_type AS type, e.transactions AS transactions
    FROM information_schema.tables t LEFT JOIN information_schema.engines e USING (engine) WHERE ${named}`);
  if (String(table?.transactions) === "NO") return `${bare} has no transactions. Change its engine to InnoDB`;
  if (table && String(table.type) !== "VIEW") return undefined;
  const [view] = await query(sql`SELECT view_definition AS text FROM information_schema.views WHERE ${named}`);
  const bases = [...String(view?.text).matchAll(TABLE_IN_VIEW)].map(([, name]) => nameParts(name));
  if (bases.length === 0) return `the account cannot see whether ${bare} has transactions. Name a table, not a view`;
  for (const [baseSchema, base] of bases) {
    const trouble = await rollbackTrouble(query, baseSchema, base);
    if (trouble) return trouble;
  }
  return undefined;
}

export async function canLogRows(query: Query): Promise<boolean> {
  const [format] = await query(sql`SHOW VARIABLES LIKE 'binlog_format'`);
  return ["ROW", "MIXED"].includes(String(format?.Value));
}

export async function describeMysql(query: Query, name: string): Promise<Table> {
  const columns = await query(sql`SHOW FULL COLUMNS FROM ${name}`);
  const indexed = (await query(sql`SHOW INDEX FROM ${name}`)).filter((row) => Number(row.Non_unique) === 0);
  const keys = groupKeys(indexed.map((row) => [row.Key_name, row.Column_name]));
  const [bare, schema = String((await query(sql`SELECT DATABASE() AS name`))[0].name)] = nameParts(name).reverse();
  const checks = await query(sql`
    SELECT 1 FROM information_schema.table_constraints
    WHERE table_schema = ${bind(schema)} AND table_name = ${bind(bare)} AND constraint_type = 'CHECK'`);
  const settings = (await query(NEEDING_INNODB)).filter(({ Value }) => !["", "OFF"].includes(String(Value ?? "")));
  return {
    name: `${quote(schema)}.${quote(bare)}`,
    schema: `${quote(schema)}.`,
    allowsUnloggedStage: settings.length === 0,
    canLogRows: await canLogRows(query),
    lacksLocks: settings.some(({ Variable_name }) => String(Variable_name) === "wsrep_on"),
    cannotRollBack: await rollbackTrouble(query, schema, bare),
    columns: columns.map((row) => {
      const [type, nullable] = [String(row.Type), String(row.Null) === "YES"];
      // An ENUM that is NOT NULL falls back on its first member.
      const defaulted =
        row.Default !== null || /auto_increment/i.test(String(row.Extra)) || (!nullable && type.startsWith("enum"));
      return {
        name: String(row.Field),
        kind: KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? "any",
        type: `${type}${row.Collation ? ` COLLATE ${row.Collation}` : ""} NULL`,
        generated: isGenerated(row),
        needed: !defaulted && (!nullable || checks.length > 0),
      };
    }),
    primaryKey: keys.get("PRIMARY") ?? [],
    uniqueKeys: [...keys.values()],
  };
}

/** `*` leaves out an INVISIBLE column. That is no loss if it is computed, or is the key that MySQL adds by itself. */
export async function storedColumns(query: Query, name: string): Promise<string> {
  const columns = await query(sql`SHOW COLUMNS FROM ${name}`);
  const isInvisible = ({ Extra }: JdbcRow): boolean => /INVISIBLE/i.test(String(Extra));
  const stored = columns.filter((row) => !isInvisible(row) || !(isGenerated(row) || String(row.Field) === "my_row_id"));
  return stored.some(isInvisible) ? stored.map(({ Field }) => quote(String(Field))).join() : "*";
}
