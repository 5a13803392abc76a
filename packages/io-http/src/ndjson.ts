import { checkOptions, fromJsonText } from "@firesteel/core/connector";
import type { Receiver } from "@firesteel/streaming";
import { CURSOR_RULE, type CursorOptions, Follower, type Mark, type Messages, queryOf } from "./cursor.js";
import { Endpoint } from "./endpoint.js";
import { openHttp } from "./http.js";
import { LineCutter } from "./lines.js";
import { HTTP_RULES, type HttpOptions } from "./options.js";
import { type Reader, receiverOf } from "./receive.js";
import { textOf } from "./sink.js";

export interface NdjsonOptions<T> extends HttpOptions<T> {
  readonly cursor?: CursorOptions<T>;
}

/** The value on each line of an endless answer. An integer past 2^53 is a bigint. */
export function ndjsonReceiver<T = unknown>(url: string | URL, options: NdjsonOptions<T> = {}): Receiver<T> {
  const checked = checkOptions("ndjsonReceiver", options, { cursor: CURSOR_RULE, ...HTTP_RULES }, { secret: true });
  const endpoint = new Endpoint("ndjsonReceiver", "The NDJSON stream", url, checked);
  return receiverOf<T, Mark>({
    endpoint,
    options: checked,
    open: (mark, signal) => openHttp(endpoint, { query: queryOf(checked.cursor, mark), adviceFor }, signal),
    readers: (sink) => () => ndjsonReader(new Follower(sink, checked.cursor), sink.maxMessageBytes),
  });
}

/** Servers give NDJSON many types, so only those are refused that it cannot be. */
export function adviceFor(type: string): string | undefined {
  if (type === "text/event-stream") return "Use sseReceiver().";
  return type === "text/html" ? "Check the URL, and whether a login page is in the way." : undefined;
}

/** `trim` takes a byte order mark too. */
const parse = (line: Buffer): unknown => fromJsonText(textOf(line).trim());
const isBlank = (line: Buffer): boolean => line[0] !== 0x7b && line.toString().trim() === "";

/** A last line without a line break counts if it is JSON. Only a number could be the start of a longer value. */
function isComplete(line: Buffer, isWhole: boolean): boolean {
  try {
    return !/^(number|bigint)$/.test(typeof parse(line)) || isWhole;
  } catch {
    return false;
  }
}

export function ndjsonReader<T>(messages: Messages<T>, mostBytes: number, onBlank?: () => void): Reader {
  let number = 0;
  const onLine = (line: Buffer, isTooLong: boolean): void => {
    const place = `line ${++number}`;
    if (isTooLong) messages.addTooLarge(place, line);
    else if (isBlank(line)) onBlank?.();
    else messages.add(place, line, parse as (line: Buffer) => T);
  };
  const cutter = new LineCutter(mostBytes, onLine);
  return {
    read: (piece) => cutter.cut(piece),
    end(isWhole) {
      const { rest } = cutter;
      if (!isComplete(rest, isWhole)) return !isBlank(rest);
      onLine(rest, false);
      return false;
    },
  };
}
