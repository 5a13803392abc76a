// What a connection of any dialect does, and what it finds out about a table.
import type { JdbcRow } from "../options.js";
import type { Bound, Sql } from "../sql.js";
import type { Field, Kind } from "../values.js";

export type Query = (statement: Sql) => Promise<JdbcRow[]>;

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
  /** Whether its transactions may each run in another of the server's sessions. */
  readonly behindPooler?: boolean;
  /** Starts the transaction that changes a destination. */
  begin(): Promise<void>;
  /** Makes a connection that was kept as it was when new, or throws. */
  reset?(): Promise<void>;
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
  /** It has no default, and a constraint may refuse a row that leaves it out. */
  readonly needed?: boolean;
  /** It can be written in a new row, but not changed. */
  readonly fixed?: boolean;
  /** The PostgreSQL sequence that numbers it. */
  readonly sequence?: string;
}

export interface Table {
  /** With its schema, on a server. Quoted, as are the names of all tables and columns that a dialect is given for its SQL. */
  readonly name: string;
  /** Quoted, with a dot at the end; or empty. */
  readonly schema: string;
  readonly columns: readonly Column[];
  readonly primaryKey: readonly string[];
  /** The primary key included. */
  readonly uniqueKeys: readonly (readonly string[])[];
  /** The reason and the remedy, as for MySQL's MyISAM engine. */
  readonly cannotRollBack?: string;
  /** As with a foreign table in PostgreSQL, or any in a Galera cluster. */
  readonly lacksLocks?: boolean;
  /** Whether other PostgreSQL tables may inherit from it, not counting its partitions. */
  readonly inherited?: boolean;
  /** Whether a MySQL server lets its staging table do without a log. */
  readonly allowsUnloggedStage?: boolean;
  /** Whether a MySQL server's binary log, if it keeps one, can have the rows that changed in place of the statement. */
  readonly canLogRows?: boolean;
}

/** A number for each attempt at a task. They sort as their partitions do. */
export const ATTEMPT = "firesteel_attempt";
/** A record's place in its partition. */
export const POSITION = "firesteel_position";
