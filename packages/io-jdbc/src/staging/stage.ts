import type { JobContext, TaskContext } from "@firesteel/core/connector";
import type { Batch } from "../dialects/connection.js";
import type { StagedRows } from "../dialects/staging.js";
import type { Session } from "../session.js";

/** What one attempt at a task staged. */
export interface Staged {
  readonly partition: number;
  /** Attempts sort as their partitions do. */
  readonly attempt: number;
  readonly rows: number;
}

/** Where one attempt puts its rows. */
export interface Target {
  readonly session: Session;
  /** Of `ATTEMPT` and `POSITION`, those that go before a record's columns. */
  readonly marks: readonly string[];
  /** Gives a maker of batches, whose rows have the marks and then a record's columns. */
  batcher(): Promise<() => Batch>;
}

/** Holds a job's rows until the job is committed. It is made on the driver, and tasks get a copy. */
export interface Stage {
  /** For a message, such as `table x in mysql://host/db`. */
  readonly description: string;
  /** First removes the stages that killed drivers left. Gives a way to end the claim that keeps others from this one. */
  create(job: JobContext): Promise<() => Promise<void>>;
  fill<T>(attempt: number, task: TaskContext, work: (target: Target) => Promise<T>): Promise<T>;
  /** Shows the rows of these attempts to a session on the destination that is not yet in a transaction. */
  source(session: Session, chosen: readonly Staged[]): Promise<StagedRows>;
  remove(job: JobContext): Promise<void>;
}

export function warnOfStage(description: string, error: unknown): void {
  const message = `The staging ${description} is left. A later write beside it tries again, or remove it by hand.`;
  process.emitWarning(message, { code: "FIRESTEEL_STAGE_LEFT", detail: (error as Error).message });
}
