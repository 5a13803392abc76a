import type { JobContext, TaskContext } from "@firesteel/core";
import type { Session } from "../session.js";

/** What one attempt at a task staged. */
export interface Staged {
  readonly partition: number;
  /** Attempts sort as their partitions do. */
  readonly attempt: number;
  readonly rows: number;
}

export interface StagedRows {
  /** What goes between FROM and ORDER BY. */
  readonly from: string;
  /** A query for their number, as `n`. */
  readonly count: string;
}

/** Where one attempt puts its rows. */
export interface Target {
  readonly session: Session;
  readonly table: string;
  /** Of `ATTEMPT` and `POSITION`, those that go before a record's columns. */
  readonly marks: readonly string[];
  /** What the table calls those columns. */
  readonly columns: readonly string[];
}

/** Holds a job's rows until the job is committed. It is made on the driver, and tasks get a copy. */
export interface Stage {
  /** For a message, such as `table x in mysql://host/db`. */
  readonly description: string;
  create(job: JobContext): Promise<void>;
  fill<T>(attempt: number, task: TaskContext, work: (target: Target) => Promise<T>): Promise<T>;
  /** Shows the rows of these attempts to a session on the destination that is not yet in a transaction. */
  source(session: Session, chosen: readonly Staged[]): Promise<StagedRows>;
  remove(job: JobContext): Promise<void>;
}
