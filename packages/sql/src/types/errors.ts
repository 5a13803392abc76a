import { FiresteelError } from "@firesteel/core";
import type { CallSite } from "@firesteel/core/extension";
import { withoutSecrets } from "./secrets.js";

/** Where the user wrote something: a stretch of SQL text, the call of a DataFrame method, or text given to one. */
export interface Origin {
  readonly sql?: { readonly text: string; readonly start: number; readonly end: number };
  readonly site?: CallSite;
}

/** An error of SQL or a DataFrame. Its `code` is the part of `condition` before the dot. */
export class SqlError extends FiresteelError {
  /** Spark's name for the case, such as `UNRESOLVED_COLUMN.WITH_SUGGESTION`. */
  readonly condition: string;

  constructor(condition: string, message: string, options: { readonly cause?: unknown } = {}) {
    super(condition.split(".")[0], message, options);
    this.condition = condition;
  }
}

const EXCERPT_WIDTH = 100;
const SECRET_REACH = 4000;
const withText = new WeakSet<Error>();
const withSite = new WeakSet<Error>();

/** The line that holds the start of a stretch of text, with the stretch underlined. */
function excerpt({ text, start, end }: NonNullable<Origin["sql"]>): string {
  const before = text.slice(0, start).split("\n");
  const column = before[before.length - 1].length;
  const from = Math.max(0, column - EXCERPT_WIDTH / 2);
  // A secret may begin before the excerpt, or end after it.
  const around = Math.max(0, start - SECRET_REACH);
  const shown = withoutSecrets(text.slice(around, start + SECRET_REACH), true);
  const line = shown.slice(start - column + from - around, start + EXCERPT_WIDTH - around).split(/\r?\n/)[0];
  const marks = "^".repeat(Math.max(1, Math.min(end - start, line.length - column + from)));
  const indent = " ".repeat(column - from);
  return `At line ${before.length}, position ${column + 1}:\n  ${line.replaceAll("\t", " ")}\n  ${indent}${marks}`;
}

/** Adds the place to a `SqlError`'s message. The first place given, which is the innermost, is the one that stays. */
export function placed<E>(error: E, origin: Origin | undefined): E {
  if (!(error instanceof SqlError) || !origin || withSite.has(error)) return error;
  const lines = [error.message];
  if (origin.sql && !withText.has(error)) {
    lines.push(excerpt(origin.sql));
    withText.add(error);
  }
  if (origin.site) {
    lines.push(`In ${origin.site.operation}() at ${origin.site.location}.`);
    withSite.add(error);
  }
  const message = lines.join("\n");
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  return error;
}

export const warn = (message: string): void => process.emitWarning(message, { type: "FiresteelWarning" });

/** An error that Spark raises too, by the name of its condition. */
export function sqlError(condition: string, message: string, origin?: Origin): SqlError {
  return placed(new SqlError(condition, message), origin);
}

/** Refuses what Spark does and Firesteel cannot do in the same way. `feature` is a noun phrase. */
export function unsupported(feature: string, advice = "", origin?: Origin): SqlError {
  return sqlError("UNSUPPORTED_FEATURE", `${feature} is not supported. ${advice}`.trimEnd(), origin);
}
