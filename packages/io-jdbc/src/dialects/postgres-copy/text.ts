// Rows in the text format of COPY, which has a form for every value.
import type { Bound } from "../../sql.js";
import { toText } from "../postgres-values.js";
import type { Bytes } from "../bytes.js";

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const escape = (text: string): string => text.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character]);
const [TAB, NEWLINE, BACKSLASH] = Buffer.from("\t\n\\");
/** Up to here, a loop is faster than a call into Node. */
const SHORT_TEXT = 100;

/** Copies a short text that needs neither escapes nor UTF-8, and tells whether it was one. */
export function copyPlain(text: string, into: Buffer, at: number): boolean {
  if (text.length > SHORT_TEXT) return false;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 32 || code > 126 || code === BACKSLASH) return false;
    into[at + i] = code;
  }
  return true;
}

export function writeTextRow(row: readonly Bound[], into: Bytes): void {
  let at = into.length;
  for (let i = 0; i < row.length; i++) {
    const value = row[i];
    const text = typeof value === "string" ? value : value === null ? "\\N" : toText(value);
    into.reserve(at, 3 * text.length + 1);
    const { buffer } = into;
    at += copyPlain(text, buffer, at) ? text.length : buffer.write(value === null ? text : escape(text), at);
    buffer[at++] = i === row.length - 1 ? NEWLINE : TAB;
  }
  into.length = at;
}
