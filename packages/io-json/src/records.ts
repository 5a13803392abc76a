/// <reference lib="es2024.string" />
import type { JsonParser, RecordBatcher } from "@firesteel/core/connector";

/** Turns the text of a file, piece by piece, into records. */
export interface Parser {
  push(text: string): void;
  end(): void;
}

/** A fault that hides where the next record begins, so that no option can skip it. */
export class Fatal extends Error {
  constructor(
    readonly code: string,
    readonly line: number,
    problem: string,
  ) {
    super(problem);
  }
}

/** Well below the longest string that V8 allows. */
const MAX_RECORD = 256 * 1024 * 1024;

export function checkLength(text: string, line: number): string {
  if (text.length <= MAX_RECORD) return text;
  throw new Fatal("RECORD_TOO_LARGE", line, "a record is longer than 256 Mi characters. Check the file's layout");
}

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/^\s*```/, "a Markdown code fence"],
  [/^\s*(\/[/*]|#)/, "a comment"],
  [/,\s*([\]}]|$)/, "a comma with nothing after it"],
  [/[:,[]\s*-?(NaN|Infinity)\s*[,\]}]/, "NaN or Infinity"],
];

function explain(text: string, error: unknown): string {
  const hint = HINTS.find(([pattern]) => pattern.test(text))?.[1];
  const detail = (error as Error).message.replace(/\s+/g, " ");
  return `it is not JSON (${detail})${hint ? `, and seems to have ${hint}` : ""}`;
}

/** Adds the record in `text` to `batcher`, unless it is blank. */
export function addRecord(batcher: RecordBatcher<unknown>, json: JsonParser, text: string, line: number): void {
  if (!text.isWellFormed()) return batcher.addBad(line, text);
  try {
    batcher.addRow(json.parse(text), line, text);
  } catch (error) {
    // Trimming also takes the byte order marks of files that were joined.
    const trimmed = text.trim();
    if (trimmed === text) batcher.addBad(line, text, explain(text, error));
    else if (trimmed !== "") addRecord(batcher, json, trimmed, line);
  }
}
