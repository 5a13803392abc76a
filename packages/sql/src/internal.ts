// The entry `@firesteel/sql/internal`, for Firesteel's own command and tools. It may change in any release.
import type { Action } from "@firesteel/core";
import { callSite } from "@firesteel/core/extension";
import type { DataFrame } from "./api/data-frame.js";
import type { SparkSession } from "./api/spark-session.js";
import { REFUSED } from "./functions/refused.js";
import { FAMILIES } from "./functions/table.js";
import { cliBatchesOf, type CliResult, cliResultOf } from "./session/cli-result.js";

export { type Codec, codecsOf, structOf, type StructTable } from "./thrift/codec.js";
export { Incomplete, MemoryTransport, protocolOver } from "./thrift/transport.js";
export { type ClientSession, clientSessions, type ResultBatch } from "./api/client-session.js";
export { expectServer } from "./api/engines.js";
export { parseDataType, splitStatements } from "./parser/index.js";
export { type DataType, type Field, typeSql } from "./types/data-type.js";
export { cliText } from "./values/cli-text.js";
export type { Value } from "./values/value.js";

/** A DataFrame's schema and rows, as `spark-sql` prints them. */
export function cliResult(frame: DataFrame<unknown>): Action<CliResult> {
  return cliResultOf(frame.sparkSession.session, callSite("sql"), frame.relation);
}

/** Also for a session of `remote()`, which has no context to show. */
export function cancelAll(spark: SparkSession): void {
  spark.session.sc.cancelAllJobs();
}

/** Streams the rows as `spark-sql` prints them, some at a time. */
export function cliBatches(frame: DataFrame<unknown>): AsyncIterable<string[]> {
  return cliBatchesOf(frame.sparkSession.session, callSite("sql"), frame.relation);
}

/** The names of the built-in functions under the manual's headings, and last those that are refused. */
export function functionFamilies(): Record<string, string[]> {
  const families = Object.entries(FAMILIES).map(([title, entries]) => [
    title,
    entries.flatMap(({ names }) => names).sort(),
  ]);
  return { ...Object.fromEntries(families), "Not supported": [...REFUSED.keys()].sort() } as Record<string, string[]>;
}
