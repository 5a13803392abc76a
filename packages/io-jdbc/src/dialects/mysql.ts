import { bind, nameParts, sql } from "../sql.js";
import { ENCODERS, type Kind, misfit, parameter } from "../values.js";
import { ATTEMPT, type Dialect, groupKeys, marksFor, POSITION, type Trouble } from "./dialect.js";
import { connectMysql } from "./mysql-connection.js";
import { VALUE_BATCH_ROWS } from "./value-batch.js";

/** By the server's error number. */
const TROUBLES: readonly (readonly [Trouble, readonly number[]])[] = [
  ["TABLE_NOT_FOUND", [1051, 1103, 1146]],
  ["COLUMN_NOT_FOUND", [1054]],
  ["DATABASE_NOT_FOUND", [1046, 1049]],
  ["AUTHENTICATION_FAILED", [1045, 1130, 1251, 1698, 1820, 1862, 3118, 4151]],
  ["PERMISSION_DENIED", [1044, 1142, 1143, 1227, 1290]],
  ["ROW_REJECTED", [1153, 1265, 1364, 1366, 3819]],
  ["SERVER_BUSY", [1040, 1203, 1205, 1213, 1226]],
  ["CONNECTION_FAILED", [1053, 1927, 4031]],
  ["TLS_FAILED", [3159]],
];

const KINDS: readonly (readonly [RegExp, Kind])[] = [
  [/^((tiny|small|medium|big)?int|year)\b/, "integer"],
  [/^(float|double)\b/, "number"],
  [/^decimal\b/, "decimal"],
  [/^date\b/, "date"],
  [/^(datetime|timestamp)\b/, "timestamp"],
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

const quote = (name: string): string => `\`${name.replaceAll("`", "``")}\``;

export const mysql: Dialect = {
  opaque: /'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`|--\s.*|#.*|\/\*[^]*?\*\//,
  quote,
  parameter,
  pooled: true,
  batchRows: VALUE_BATCH_ROWS,
  begin: "START TRANSACTION",
  connect: (address, _access, signal) => connectMysql(address, signal),

  diagnose(error) {
    const { code, errno = 0, sqlState, fatal, message, rowsBefore } = error as Error & Record<string, never>;
    if (/^HANDSHAKE_(NO_SSL|SSL)/.test(code ?? "")) return { trouble: "TLS_FAILED" };
    if (/^AUTH_SWITCH|CLEAR_PASSWORD/.test(code ?? "")) return { trouble: "AUTHENTICATION_FAILED" };
    if (sqlState === undefined) return code || fatal ? undefined : { trouble: "QUERY_REJECTED" };
    const byState = /^2[23]/.test(sqlState) ? "ROW_REJECTED" : /^08/.test(sqlState) ? "CONNECTION_FAILED" : undefined;
    const row = / at row (\d+)$/.exec(message)?.[1];
    return {
      trouble: TROUBLES.find(([, numbers]) => numbers.includes(errno))?.[0] ?? byState ?? "QUERY_REJECTED",
      row: row === undefined || rowsBefore === undefined ? undefined : rowsBefore + Number(row) - 1,
    };
  },

  async describe(query, name) {
    const columns = await query(sql`SHOW FULL COLUMNS FROM ${name}`);
    const indexed = (await query(sql`SHOW INDEX FROM ${name}`)).filter((row) => Number(row.Non_unique) === 0);
    const keys = groupKeys(indexed.map((row) => [row.Key_name, row.Column_name]));
    const [bare, schema] = nameParts(name).reverse();
    const engines = await query(sql`
      SELECT e.transactions AS transactions FROM information_schema.tables t JOIN information_schema.engines e USING (engine)
      WHERE t.table_schema = ${schema === undefined ? "DATABASE()" : bind(schema)} AND t.table_name = ${bind(bare)}`);
    return {
      name,
      schema: schema === undefined ? "" : `${quote(schema)}.`,
      allowsUnloggedStage: (await query(NEEDING_INNODB)).every(({ Value }) =>
        ["", "OFF"].includes(String(Value ?? "")),
      ),
      lacksTransactions: String(engines[0]?.transactions) === "NO",
      columns: columns.map(({ Field, Type, Collation, Extra }) => ({
        name: String(Field),
        kind: KINDS.find(([pattern]) => pattern.test(String(Type)))?.[1] ?? "any",
        type: `${Type}${Collation ? ` COLLATE ${Collation}` : ""} NULL`,
        generated: /(VIRTUAL|STORED) GENERATED/.test(String(Extra)),
      })),
      primaryKey: keys.get("PRIMARY") ?? [],
      uniqueKeys: [...keys.values()],
    };
  },

  encoder({ kind }) {
    const encode = ENCODERS[kind];
    return (value) =>
      typeof value === "number" && !Number.isFinite(value) ? misfit(value, "a number that MySQL has") : encode(value);
  },

  stagingTables({ schema, allowsUnloggedStage }, bare, columns, ordered) {
    const name = schema + bare;
    const { marks, definitions } = marksFor(ordered || !allowsUnloggedStage);
    const layout = allowsUnloggedStage
      ? `(${definitions}, ${columns}) ENGINE = MyISAM`
      : `(${definitions}, ${columns}, PRIMARY KEY (${marks.join()}))`;
    return {
      name,
      shared: name,
      marks,
      create: [`CREATE TABLE ${name} ${layout}`],
      drop: `DROP TABLE IF EXISTS ${name}`,
    };
  },

  upsert({ table, columns, key, source }) {
    const others = columns.filter((column) => !key.includes(column));
    const updates = others.map((column) => `${table}.${column} = VALUES(${column})`).join();
    const ordered = `SELECT ${columns.join()} FROM ${source} ORDER BY ${ATTEMPT}, ${POSITION}`;
    const nothing = `${table}.${key[0]} = ${table}.${key[0]}`;
    return `INSERT INTO ${table} (${columns.join()}) ${ordered} ON DUPLICATE KEY UPDATE ${updates || nothing}`;
  },
};
