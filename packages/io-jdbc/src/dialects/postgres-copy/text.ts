// Rows in the text format of COPY, which has a form for every value.
import type { Bound } from "../../sql.js";
import { toText } from "../postgres-values.js";
import { type Bytes, copyPlain } from "../bytes.js";

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const escape = (text: string): string => text.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character]);
const [TAB, NEWLINE] = Buffer.from("\t\n");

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
