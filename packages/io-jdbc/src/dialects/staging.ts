// How a server holds a job's rows until the commit, and tells the stage of a live job from one that was abandoned.
import { createHash } from "node:crypto";
import { type Sql, sql } from "../sql.js";
import { ATTEMPT, type Batch, type Connection, POSITION, type Query, type Table } from "./connection.js";

/** The job's id follows it. */
export const STAGE_PREFIX = "firesteel_stage_";

export interface StagePlan {
  readonly table: Table;
  /** It needs no quotes. */
  readonly bare: string;
  readonly columns: readonly { readonly quoted: string; readonly type: string }[];
  /** Asks for `POSITION`. */
  readonly ordered: boolean;
  /** Asks for two tables, with the `halves` of the columns, since one has no room for the marks. */
  readonly split: boolean;
  /** Asks for room for this many records in each row. */
  readonly slots?: number;
  /** The claim's. */
  readonly mark?: string;
}

export interface StagedRows {
  /** What goes between FROM and ORDER BY. */
  readonly from: string;
  /** A query for their number, as `n`. */
  readonly count: string;
  /** The statement that copies these columns to a table, where a SELECT of their names will not do. Not for an upsert. */
  insert?(table: string, columns: readonly string[]): string;
}

/** The way into and out of a shared table that has several records in each row. */
export interface Packing {
  /** Its batches take a record at a time, after the marks. */
  batcher(connection: Connection): Promise<() => Batch>;
  /** The records whose marks meet the condition. */
  source(query: Query, condition: string): Promise<StagedRows>;
}

/** Where a server's tasks put their rows. */
export interface StagingTables {
  /** The table that `drop` removes, with any others. */
  readonly name: string;
  readonly create: readonly string[];
  readonly drop: string;
  /** The table that any attempt may write to, or its two halves. */
  readonly shared: readonly string[];
  /** Its columns besides the records': `ATTEMPT`, and `POSITION` if it has that. */
  readonly marks: readonly string[];
  readonly packing?: Packing;
  /** A table without marks, for one attempt to make. */
  own?(attempt: number): { readonly name: string; readonly create: string };
}

/** The sign that a job lives, which its driver keeps up on one connection. */
export interface Claim {
  /** The stage's comment. One that has none is never taken for abandoned. */
  readonly mark?: string;
  readonly everyMs: number;
  renew(query: Query): Promise<unknown>;
  readonly release?: Sql;
}

/** A connection whose errors are translated. */
export interface Lent {
  readonly connection: Connection;
  readonly query: Query;
  readonly begin: () => Promise<void>;
}

export interface Staging {
  tables(plan: StagePlan): StagingTables;
  /** The values of `slots` that are worth a try, the best first. */
  slotChoices?(plan: Omit<StagePlan, "split">): number[];
  /** Takes the driver's error for a CREATE TABLE. */
  isTooWide(error: unknown): boolean;
  /** Comes before the stage is made, and again on a new connection if that one breaks. */
  claim(session: Lent, table: Table, bare: string): Promise<Claim>;
  /** The bare names of the stages beside `table` whose claims have ended. */
  unclaimed(query: Query, table: Table): Promise<string[]>;
  /** It does not wait long for a statement that still uses the stage. */
  dropAbandoned(session: Lent, table: Table, bare: string): Promise<void>;
}

/** For a lock, which lasts as long as its connection: keeps that from idling out, and shows if it has broken. */
export const PING: Pick<Claim, "everyMs" | "renew"> = { everyMs: 1000, renew: (query) => query(sql`SELECT 1`) };

/** The name of a split stage's second table. */
export const restOf = (name: string): string => `${name}_rest`;

/** Short enough to name a lock. */
export const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

export function halves<T>(columns: readonly T[]): T[][] {
  const middle = Math.ceil(columns.length / 2);
  return [columns.slice(0, middle), columns.slice(middle)];
}

/** The marks of a shared staging table, and their DDL. */
export function marksFor(ordered: boolean): { marks: string[]; definitions: string } {
  const marks = ordered ? [ATTEMPT, POSITION] : [ATTEMPT];
  return { marks, definitions: marks.map((mark) => `${mark} BIGINT NOT NULL`).join() };
}
