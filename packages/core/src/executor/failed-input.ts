// What a task was working on when it failed. Until then it costs a note for each batch, and nothing for a record.
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import type { FailedInput } from "../contracts/backend.js";
import type { FileSplit } from "../files/file-input.js";
import { type LineFinder, notedLines } from "../formats/text/noted-lines.js";
import { safely } from "./error-fields.js";
import { withoutCredentials } from "./failure.js";

const RECORD_LENGTH = 300;
/** A line's number takes a look at the file before the split, which must not hold the error up for long. */
const COUNTING_MILLIS = 2000;

// An executor runs one task at a time.
let lastRead: { split: unknown; records: unknown[]; findLine: LineFinder | undefined } | undefined;
let blamed: { error: unknown; records: unknown[]; index: number; values?: unknown[] } | undefined;

/** A format has yielded `batch` for `split`, and the task goes on with `records`, its copy. */
export function noteRead(split: unknown, batch: unknown[], records: unknown[]): unknown[] {
  lastRead = { split, records, findLine: notedLines(batch) };
  return records;
}

/** `error` was thrown on the way of the record at `index`. With `values`, that is a pair and `records` are keys. */
export function blameRecord(error: unknown, records: unknown[], index: number, values?: unknown[]): void {
  blamed = { error, records, index, values };
}

export function forgetInput(): void {
  lastRead = blamed = undefined;
}

const pathOf = (split: unknown): string | undefined => {
  const path: unknown = safely(() => (split as FileSplit).file.path, undefined);
  return typeof path === "string" ? path : undefined;
};

function shown(record: unknown): string {
  const text = inspect(withoutCredentials(record, 10 * RECORD_LENGTH), { breakLength: Infinity, compact: true });
  return text.length > RECORD_LENGTH ? `${text.slice(0, RECORD_LENGTH)}…` : text;
}

/** `splits` are all those of the task. Never rejects. */
export async function failedInput(error: unknown, splits: () => unknown[]): Promise<FailedInput> {
  const culprit = blamed?.error === error ? blamed : undefined;
  const { records = [], index = 0, values } = culprit ?? {};
  const record = culprit && { record: shown(values ? [records[index], values[index]] : records[index]) };
  const read = lastRead?.records === records ? lastRead : undefined;
  // Of several files, none is named unless the record is known to be from it.
  const [path, ...others] = new Set((read ? [read.split] : safely(splits, [])).map(pathOf));
  if (path === undefined || others.length > 0) return { ...record };
  const counting = read?.findLine?.(index).catch(() => undefined);
  const line = counting && (await Promise.race([counting, sleep(COUNTING_MILLIS, undefined, { ref: false })]));
  return { path, ...(line ? { line } : {}), ...record };
}
