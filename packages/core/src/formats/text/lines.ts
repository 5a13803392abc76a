import { constants } from "node:buffer";
import { allocate, FiresteelError } from "@firesteel/values/internal";
import type { FormatContext } from "../../contracts/formats.js";
import type { FileSplit } from "../../files/file-input.js";
import { decodePieces } from "./text-pieces.js";

/** Plain text is UTF-8, as in Hadoop, unless a byte order mark says otherwise: Windows PowerShell writes UTF-16. */
export const PLAIN_TEXT = "utf-8";

let hasWarned = false;

/** A process warns once. */
export function warnOfInvalidBytes(path: string): void {
  if (hasWarned) return;
  hasWarned = true;
  process.emitWarning(
    `${path} is not valid UTF-8, so some of its bytes are read as U+FFFD. If it is in another encoding, such as ` +
      "Windows-1252, save it as UTF-8, or decode binaryFiles() with TextDecoder's decode(bytes, { stream: true }). " +
      "Other such files are not reported.",
    { code: "FIRESTEEL_INVALID_UTF8" },
  );
}

/**
 * The lines of `split` as Hadoop reads them, in batches: UTF-8, ended by LF, CR or CRLF, without the file's byte order
 * mark, and decompressed if the file's extension names a codec. A split that is a whole file may also be in UTF-16.
 */
export function readLines(split: FileSplit, context: FormatContext): AsyncIterable<string[]> {
  return cutLines(split, context, (text) => {
    warnOfInvalidBytes(split.file.path);
    return text;
  });
}

/** Where this process last counted to. Splits mostly come in their order, so it reads a file once for all of them. */
let counted = { key: "", start: 0, number: 1 };

/** The number, from 1, that the first line of `split` has in its file. May read all before it, so ask only if needed. */
export async function firstLineNumber({ file, start }: FileSplit, context: FormatContext): Promise<number> {
  if (start === 0) return 1;
  const key = `${context.jobId} ${file.size} ${file.path}`;
  const known = counted.key === key && counted.start <= start ? counted : { start: 0, number: 1 };
  let { number } = known;
  if (known.start === start) return number;
  const before = { file, start: known.start, end: start };
  for await (const lines of cutLines(before, context, (text) => text)) number += lines.length;
  counted = { key, start, number };
  return number;
}

async function* cutLines(
  split: FileSplit,
  context: FormatContext,
  invalid: (text: string) => string,
): AsyncIterable<string[]> {
  const join = (start: string, rest: string): string => {
    if (start.length + rest.length <= constants.MAX_STRING_LENGTH) return start + rest;
    throw new FiresteelError(
      "RECORD_TOO_LARGE",
      `${split.file.path} has a line of more than ${constants.MAX_STRING_LENGTH} characters, which no string can ` +
        "hold. Check that it is a text file.",
    );
  };
  /** The start of a line whose break has not come yet. */
  let pending = "";
  for await (const pieces of decodePieces(split, context, { label: PLAIN_TEXT, invalid })) {
    const lines = allocate<string>();
    for (const piece of pieces) {
      const first = lines.length;
      const end = piece.includes("\r") ? cutAtAnyBreak(piece, lines) : cutAtLf(piece, lines);
      if (end > 0 && pending !== "") [lines[first], pending] = [join(pending, lines[first]), ""];
      if (end < piece.length) pending = join(pending, piece.slice(end));
    }
    if (lines.length > 0) yield lines;
  }
  if (pending !== "") yield [pending];
}

/** Adds the lines that end in `text`, and gives where the rest of it begins. */
function cutAtLf(text: string, lines: string[]): number {
  let from = 0;
  for (let to; (to = text.indexOf("\n", from)) >= 0; from = to + 1) lines.push(text.slice(from, to));
  return from;
}

function cutAtAnyBreak(text: string, lines: string[]): number {
  const next = (character: string, from: number): number => {
    const at = text.indexOf(character, from);
    return at < 0 ? text.length : at;
  };
  for (let from = 0, cr = -1, lf = -1; ;) {
    if (cr < from) cr = next("\r", from);
    if (lf < from) lf = next("\n", from);
    const to = Math.min(cr, lf);
    if (to === text.length) return from;
    lines.push(text.slice(from, to));
    from = to === cr && lf === cr + 1 && lf < text.length ? to + 2 : to + 1;
  }
}
