import { isUtf8 } from "node:buffer";
import { errorMessage } from "@firesteel/core/connector";
import { MessageBatcher, type MessageOptions } from "@firesteel/streaming";
import type { Endpoint } from "./endpoint.js";

/** More than an error shows of a message, by the length of any token. */
const SHOWN_BYTES = 16 * 1024;
/** `JSON.parse` quotes a few characters, which may be half a token. */
const QUOTATION = /, (\.\.\.)?".*is not valid JSON$/s;

export function textOf(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  throw new Error("it is not valid UTF-8");
}

export const faultOf = (error: unknown): string => errorMessage(error).replace(QUOTATION, "").replace(/\.$/, "");

/** Where the messages of one run of a receiver go. It knows the cursor, and keeps secrets out of errors. */
export class Sink<T, Cursor> extends MessageBatcher<T, Cursor> {
  /** How many records it has had. */
  count = 0;
  /** What the server has asked for, as the pause before each new connection. */
  leastPauseMs = 0;
  private readonly isHandled: boolean;

  constructor(
    readonly endpoint: Endpoint,
    options: MessageOptions<T>,
    public position: Cursor | undefined,
  ) {
    super(endpoint.description, options);
    this.isHandled = (options.onBadRecord ?? "fail") !== "fail";
  }

  override add(record: T): void {
    this.count++;
    super.add(record);
  }

  override addBad(place: string, bytes: Buffer, reason: string): void {
    super.addBad(place, this.shown(bytes), this.endpoint.hide(reason));
  }

  override addTooLarge(place: string, bytes: Buffer): void {
    super.addTooLarge(place, this.shown(bytes));
  }

  override moveTo(cursor: Cursor): void {
    super.moveTo((this.position = cursor));
  }

  private shown(bytes: Buffer): Buffer {
    return this.isHandled ? bytes : Buffer.from(this.endpoint.hide(bytes.toString("utf8", 0, SHOWN_BYTES)));
  }
}
