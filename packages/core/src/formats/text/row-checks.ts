// The options `schema` and `parse`, which turn the rows of a text format into the user's records or refuse them.
import { errorMessage } from "@firesteel/values/internal";

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Verdict<T> = { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** What Firesteel needs of a [Standard Schema](https://standardschema.dev), as zod, valibot and arktype make them. */
export interface StandardSchema<T = unknown> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Verdict<T> | Promise<Verdict<T>>;
    readonly types?: { readonly output: T } | undefined;
  };
}

/** Where a row comes from. */
export interface RowSource {
  readonly path: string;
  /** The `name=value` folders of the path, without Hive's escapes. A missing value is null. */
  readonly partitionValues: Readonly<Record<string, string | null>>;
  /** The row's first line in the file, from 1. */
  lineNumber(): number;
}

export type RowParser<Row, T> = (row: Row, source: RowSource) => T | Promise<T>;

/** The options that make records of type `T` from a format's rows. Give one of them. */
export type RowChecks<Row, T> =
  | { readonly schema: StandardSchema<T>; readonly parse?: undefined }
  | { readonly parse: RowParser<Row, T>; readonly schema?: undefined };

const SHOWN_ISSUES = 5;

/** Stands for a row that a schema has refused. Throwing would cost a stack for each. */
export class Refusal {
  constructor(readonly reason: string) {}
}

function describeIssues(issues: readonly Issue[]): string {
  // Array.from, since a library's lists may be of its own classes.
  const shown = Array.from(issues, ({ message, path = [] }) => {
    const field = Array.from(path, (step) => String(typeof step === "object" ? step.key : step)).join(".");
    return field ? `${field}: ${message}` : message;
  }).slice(0, SHOWN_ISSUES);
  return shown.join("; ") + (issues.length > SHOWN_ISSUES ? `; and ${issues.length - SHOWN_ISSUES} more` : "");
}

export function schemaParser<T>(schema: StandardSchema<T>): RowParser<unknown, T | Refusal> {
  const standard = schema["~standard"];
  const judge = (verdict: Verdict<T>): T | Refusal =>
    verdict.issues ? new Refusal(describeIssues(verdict.issues)) : verdict.value;
  return (row) => {
    const verdict = standard.validate(row);
    return "then" in verdict ? verdict.then(judge) : judge(verdict);
  };
}

/** The reason in what a check has thrown. The message of a schema's own error may be a page of JSON. */
export function reasonOf(thrown: unknown): string {
  const { issues } = Object(thrown) as { issues?: Issue[] };
  return Array.isArray(issues) && issues[0]?.message ? describeIssues(issues) : errorMessage(thrown);
}

/** False only if its text shows that it needs no line numbers, which cost a look at the file before the split. */
export function mayAskForLines(parse: RowParser<never, unknown>): boolean {
  const text = String(parse);
  if (/lineNumber|\barguments\b|\[native code\]/.test(text)) return true;
  const source = /^[^(]*\([^,()]*,\s*(\w+|\{[\w\s,:]*\})\s*\)/.exec(text)?.[1];
  if (source === undefined) return !/^(async\s*)?[\w$]+\s*=>|^[^(]*\(\s*([\w$]*|\{[^()]*\}|\[[^()]*\])\s*\)/.test(text);
  if (source.startsWith("{")) return false;
  return text.match(new RegExp(`\\b${source}\\b(?!\\.(path|partitionValues)\\b)`, "g"))!.length > 1;
}
