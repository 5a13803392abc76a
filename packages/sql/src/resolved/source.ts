import type { JobContext } from "@firesteel/core/connector";
import type { DataType, Field } from "../types/data-type.js";
import type { Origin } from "../types/errors.js";
import type { Settings } from "../types/settings.js";
import type { Batch, Value } from "../values/value.js";
import type { Attribute, Call, Expression } from "./expression.js";

/** One action's use of the engine. All that it makes goes when the action ends. */
export interface QueryRun {
  /** The file systems, and the signal that cancels the action. */
  readonly job: JobContext;
  readonly settings: Settings;
  /** DuckDB's SQL for an expression, valid until the action ends. An attribute is the column `columnName(attribute)`. */
  sql(expression: Expression): string;
  /** SQL that fails with Spark's condition. Each `{}` in `message` takes one of `values`, which are SQL. */
  failure(condition: string, message: string, values: readonly string[], origin?: Origin): string;
  /** SQL that runs a call's `js` on arguments that are given as SQL. */
  callback(call: Call, args: readonly string[]): string;
  execute(sql: string): Promise<void>;
  /** Streams a query's result. Its columns must have the storage of `types`. */
  batches(sql: string, types: readonly DataType[]): AsyncIterable<Batch>;
  rows(sql: string, types: readonly DataType[]): Promise<Value[][]>;
  /** Stores batches, on disk if memory is short, and gives the table's name. Its columns are `f0`, `f1`… */
  load(types: readonly DataType[], batches: Iterable<Batch> | AsyncIterable<Batch>): Promise<string>;
  /** A name for a table that is dropped when the action ends. */
  temporaryTable(): string;
  /** A new, empty local folder. */
  scratchFolder(): Promise<string>;
  /** If the engine fails for a reason that has no condition, `diagnose` runs, and may throw an error that says more. */
  suspect(diagnose: () => Promise<void>): void;
  /** Runs `cleanUp` when the action ends, however it ends. */
  defer(cleanUp: () => void | Promise<void>): void;
}

export interface ScanRequest {
  /** One for each field of the source's `schema` and then of its `hidden`, or undefined if the query does not use it. */
  readonly columns: readonly (Attribute | undefined)[];
  /** Conditions on those attributes that the query will apply. A source may leave out rows that fail them. */
  readonly filters: readonly Expression[];
  /** The query needs only so many rows, if it says. A source may give more. */
  readonly rows?: number;
}

/** The name of the hidden field that `input_file_name()` reads. */
export const FILE_NAME_FIELD = "__file_name";

/** Rows from outside the query: files, a database, an RDD. */
export interface TableSource {
  readonly schema: readonly Field[];
  /** Fields that `*` leaves out, such as `_metadata`. */
  readonly hidden?: readonly Field[];
  /** The fields whose values come from the names of folders. */
  readonly partitionNames?: readonly string[];
  /** One line for EXPLAIN, without secrets. */
  readonly description: string;
  /** The URIs of all its files, if it has such. */
  files?(run: QueryRun): Promise<string[]>;
  /** A whole SELECT that gives each requested attribute under its `columnName`, or any one column if there is none. */
  scan(request: ScanRequest, run: QueryRun): Promise<string>;
}
