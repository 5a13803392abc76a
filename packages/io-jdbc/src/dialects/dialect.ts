import type { Address } from "../address.js";
import type { JdbcRow } from "../options.js";
import type { Bound, Sql, Syntax } from "../sql.js";
import type { Encoder, Field, Kind } from "../values.js";

/** Only SQLite tells these apart. A `stage` is a scratch file, which need not survive a power cut. */
export type Access = "read" | "write" | "create" | "stage";

/** Rows that go to a table together. Once they are sent, it takes others. */
export interface Batch {
  /** Takes a value for each column. It does not keep the array. */
  add(row: readonly Bound[]): void;
  send(): Promise<void>;
}

/** One session. It runs one statement at a time, and throws its driver's errors. */
export interface Connection {
  /** Whether a statement is still running on the server. */
  readonly busy: boolean;
  /** Runs any statement, and fetches its rows no faster than they are taken. */
  rows(statement: Sql, onFields?: (fields: readonly Field[]) => void): AsyncIterable<JdbcRow[]>;
  /** Gives a maker of batches, which add rows to a table in the fastest way there is. */
  batcher(table: string, columns: readonly string[]): Promise<() => Batch>;
  /** Whether the connection keeps the process alive. */
  hold(held: boolean): void;
  /** Stops a running statement, which then throws, and rolls back an open transaction. Never fails. */
  close(): Promise<void>;
}

export interface Column {
  readonly name: string;
  readonly kind: Kind;
  /** The type of its twin in the staging table, as DDL. */
  readonly type: string;
  /** The database computes it, so it cannot be written. */
  readonly generated: boolean;
  /** Whether it holds arrays of `kind`. */
  readonly array?: boolean;
}

export interface Table {
  /** Quoted, as are the names of all tables and columns that a dialect is given for its SQL. */
  readonly name: string;
  /** Quoted, with a dot at the end; or empty. */
  readonly schema: string;
  readonly columns: readonly Column[];
  readonly primaryKey: readonly string[];
  /** The primary key included. */
  readonly uniqueKeys: readonly (readonly string[])[];
  /** As with MySQL's MyISAM engine. */
  readonly lacksTransactions?: boolean;
  /** Whether a MySQL server lets its staging table do without a log. */
  readonly allowsUnloggedStage?: boolean;
}

/** Where a server's tasks put their rows. */
export interface StagingTables {
  /** The table that `drop` removes, with any others. */
  readonly name: string;
  readonly create: readonly string[];
  readonly drop: string;
  /** The table that any attempt may write to. */
  readonly shared: string;
  /** Its columns besides the records': `ATTEMPT`, and `POSITION` if it has that. */
  readonly marks: readonly string[];
  /** A table without marks, for one attempt to make. */
  own?(attempt: number): { readonly name: string; readonly create: string };
}

/** A number for each attempt at a task. They sort as their partitions do. */
export const ATTEMPT = "firesteel_attempt";
/** A record's place in its partition. */
export const POSITION = "firesteel_position";

export interface Upsert {
  readonly table: string;
  readonly columns: readonly string[];
  readonly key: readonly string[];
  /** What goes between FROM and ORDER BY. */
  readonly source: string;
}

export type Trouble =
  | "AUTHENTICATION_FAILED"
  | "COLUMN_NOT_FOUND"
  | "CONNECTION_FAILED"
  | "DATABASE_NOT_FOUND"
  | "PERMISSION_DENIED"
  | "QUERY_REJECTED"
  | "ROW_REJECTED"
  | "SERVER_BUSY"
  | "TABLE_NOT_FOUND"
  | "TLS_FAILED";

export interface Diagnosis {
  readonly trouble: Trouble;
  /** What the server said besides its message. */
  readonly detail?: string;
  /** Which of a batch's rows it refused, from 0. */
  readonly row?: number;
}

/** All that differs between databases. */
export interface Dialect extends Syntax {
  /** Whether opening a connection costs enough to keep it for the next task. */
  readonly pooled: boolean;
  /** Whether a column may hold values of any type. */
  readonly untyped?: boolean;
  /** The default of the option `batchSize`. */
  readonly batchRows: number;
  readonly begin: string;
  /** Goes between the column list and the SELECT of an INSERT. */
  readonly insertModifier?: string;
  connect(address: Address, access: Access, signal?: AbortSignal): Promise<Connection>;
  /** Undefined unless the error came from the database. */
  diagnose(error: unknown): Diagnosis | undefined;
  describe(query: (statement: Sql) => Promise<JdbcRow[]>, table: string): Promise<Table>;
  encoder(column: Column): Encoder;
  /** `name` needs no quotes, and `columns` is DDL. `ordered` asks for `POSITION`. SQLite stages in files instead. */
  stagingTables?(table: Table, name: string, columns: string, ordered: boolean): StagingTables;
  /** Of staged rows with one key, the last by `ATTEMPT` and `POSITION` wins. */
  upsert(upsert: Upsert): string;
}

/** The columns of each index, from rows that name an index and a column, in order. */
export function groupKeys(rows: readonly (readonly [index: unknown, column: unknown])[]): Map<string, string[]> {
  const keys = new Map<string, string[]>();
  for (const [index, column] of rows) keys.set(String(index), [...(keys.get(String(index)) ?? []), String(column)]);
  return keys;
}

/** The marks of a shared staging table, and their DDL. */
export function marksFor(ordered: boolean): { marks: string[]; definitions: string } {
  const marks = ordered ? [ATTEMPT, POSITION] : [ATTEMPT];
  return { marks, definitions: marks.map((mark) => `${mark} BIGINT NOT NULL`).join() };
}

/** The end of an upsert, in PostgreSQL's and SQLite's words. */
export function onConflict({ columns, key }: Upsert): string {
  const updates = columns.filter((column) => !key.includes(column)).map((column) => `${column} = excluded.${column}`);
  return `ON CONFLICT (${key.join()}) DO ${updates.length > 0 ? `UPDATE SET ${updates.join()}` : "NOTHING"}`;
}
