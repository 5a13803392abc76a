// Rows in the text format of COPY, which has a form for every value.
import type { Bound } from "../sql.js";
import { toText } from "./postgres-values.js";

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

/** A buffer of at least `size` that starts with the first `used` bytes. */
export function grown(data: Buffer, used: number, size: number): Buffer<ArrayBuffer> {
  return Buffer.concat([data.subarray(0, used)], Math.max(size, 2 * data.length));
}

export function textCopyData(values: readonly Bound[], width: number): Buffer {
  let data = Buffer.allocUnsafe(values.length * 16);
  let at = 0;
  for (let i = 0, column = 1; i < values.length; i++, column++) {
    const value = values[i];
    const text = typeof value === "string" ? value : value === null ? "\\N" : toText(value);
    const most = at + 3 * text.length + 1;
    if (most > data.length) data = grown(data, at, most);
    at += copyPlain(text, data, at) ? text.length : data.write(value === null ? text : escape(text), at);
    data[at++] = column === width ? NEWLINE : TAB;
    if (column === width) column = 0;
  }
  return data.subarray(0, at);
}
