// What a program is told when Spark computes its SQL by default, where the driver's engine would have done otherwise.
import { errorCode } from "@firesteel/core/connector";
import type { Statement } from "../plan/command.js";
import { parsed } from "./names.js";

/** The errors that may come of Spark's file systems, catalog and limits, and not of the query. */
const OF_THE_ENGINE = new RegExp(
  [
    "^SPARK_FAILED|^_LEGACY|^INTERNAL_ERROR|^UNSUPPORTED_FEATURE|TOO_COMPLEX|^BLOCK_LOST",
    "^PATH_NOT_|^FAILED_READ_FILE|^TASK_WRITE_FAILED|^UNABLE_TO_|^FAILED_JDBC|^DATA_SOURCE_NOT_FOUND|UNREACHABLE",
    "^(TABLE_OR_VIEW|SCHEMA)_NOT_FOUND|^LOCATION_ALREADY_EXISTS|^UNRESOLVED_ROUTINE",
  ].join("|"),
);

export function advised<E>(error: E, advice: string | undefined): E {
  if (!advice || !(error instanceof Error) || error.message.includes("firesteel.sql.engine")) return error;
  if (!OF_THE_ENGINE.test(errorCode(error) ?? "")) return error;
  const message = `${error.message}\n${advice}`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  return error;
}

/** Whether it makes something that Firesteel's catalog would keep for later programs. */
export function makesLasting(given: Statement | string): boolean {
  const statement = typeof given !== "string" ? given : /\bCREATE\b/i.test(given) ? parsed(given) : undefined;
  if (statement?.kind !== "command") return false;
  if (statement.command === "createView") return statement.scope === "permanent";
  if (statement.command === "createFunction") return !statement.temporary;
  if (statement.command === "write") return statement.table !== undefined;
  return statement.command === "createTable" || statement.command === "createDatabase";
}
