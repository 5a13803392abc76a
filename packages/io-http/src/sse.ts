import { isUtf8 } from "node:buffer";
import { checkOptions } from "@firesteel/core/connector";
import type { Receiver } from "@firesteel/streaming";
import { createParser, type EventSourceMessage } from "eventsource-parser";
import { Endpoint } from "./endpoint.js";
import { openHttp } from "./http.js";
import { LineCutter } from "./lines.js";
import { FUNCTION, HTTP_RULES, type HttpOptions } from "./options.js";
import { type Reader, receiverOf } from "./receive.js";
import { faultOf, type Sink } from "./sink.js";

const TYPE = "text/event-stream";
const BOM = Buffer.from("\uFEFF");
const NEWLINE = Buffer.from("\n");
const COLON = 0x3a;

export interface ServerEvent {
  /** `"message"` unless the server names it. */
  readonly event: string;
  readonly data: string;
  /** The last id that the server has sent, with this event or before it. */
  readonly id: string | undefined;
}

export interface SseOptions<T> extends HttpOptions<T> {
  /** Makes a record of an event, on the driver. If it throws, the event is a bad message. */
  readonly decode?: (event: ServerEvent) => T;
}

/** Server-sent events. The last id is the cursor, and goes back to the server as `Last-Event-ID`. */
export function sseReceiver<T = ServerEvent>(url: string | URL, options: SseOptions<T> = {}): Receiver<T> {
  const checked = checkOptions("sseReceiver", options, { decode: FUNCTION, ...HTTP_RULES }, { secret: true });
  const endpoint = new Endpoint("sseReceiver", "The event stream", url, checked);
  const adviceFor = (type: string): string | undefined =>
    type === TYPE ? undefined : `Events have ${TYPE}. Check the URL, or use ndjsonReceiver() for lines of JSON.`;
  return receiverOf<T, string>({
    endpoint,
    options: checked,
    open(id, signal) {
      // Node writes a header as Latin-1, and the standard asks for UTF-8.
      const resume = id ? { "last-event-id": Buffer.from(id).toString("latin1") } : undefined;
      return openHttp(
        endpoint,
        { headers: { accept: TYPE, "cache-control": "no-cache", ...resume }, adviceFor },
        signal,
      );
    },
    readers: (sink) => () => new EventReader(sink, checked.decode ?? ((event) => event as T)),
  });
}

/** Gives the parser one line at a time, so that an event which is too large or not UTF-8 spoils no other. */
class EventReader<T> implements Reader {
  private readonly cutter: LineCutter;
  private readonly parser = createParser({
    onEvent: (message) => this.onEvent(message),
    onRetry: (ms) => (this.sink.leastPauseMs = ms),
    onError: ({ type, line }) => type === "unknown-field" && this.onUnknownField(line ?? ""),
  });
  /** Those of the event that has not ended, without comments. */
  private lines: Buffer[] = [];
  private bytes = 0;
  private number = 1;
  private isFirstLine = true;
  private hasWarned = false;

  constructor(
    private readonly sink: Sink<T, string>,
    private readonly decode: (event: ServerEvent) => T,
  ) {
    this.cutter = new LineCutter(sink.maxMessageBytes, (line, isTooLong) => this.onLine(line, isTooLong));
  }

  read(piece: Buffer): void {
    this.cutter.cut(piece);
  }

  end(): boolean {
    return this.bytes > 0 || this.cutter.rest.length > 0;
  }

  private get isTooLarge(): boolean {
    return this.bytes > this.sink.maxMessageBytes;
  }

  private get event(): Buffer {
    return Buffer.concat(this.lines.flatMap((line) => [line, NEWLINE]));
  }

  private onLine(whole: Buffer, isTooLong: boolean): void {
    const line = this.isFirstLine && BOM.equals(whole.subarray(0, BOM.length)) ? whole.subarray(BOM.length) : whole;
    this.isFirstLine = false;
    if (line[0] === COLON) return;
    // The parser tells of an id only with data, so each event gets an empty line of data more.
    if (line.length === 0) return this.parser.feed("data\n\n");
    if (!this.isTooLarge) {
      this.lines.push(line);
      this.bytes += isTooLong ? Infinity : line.length;
      if (this.isTooLarge) this.sink.addTooLarge(`event ${this.number}`, this.event);
    }
    const isId = (): boolean => !isTooLong && line.toString("latin1", 0, 3) === "id:";
    if (!this.isTooLarge || isId()) this.parser.feed(`${line.toString()}\n`);
  }

  private onEvent({ id, event = "message", data }: EventSourceMessage): void {
    const { sink } = this;
    if (data !== "" && !this.isTooLarge) {
      try {
        if (!this.lines.every((line) => isUtf8(line))) throw new Error("it is not valid UTF-8");
        sink.add(this.decode({ event, data: data.slice(0, -1), id: (id ?? sink.position) || undefined }));
      } catch (error) {
        sink.addBad(`event ${this.number}`, this.event, faultOf(error));
      }
    }
    if (data !== "" || this.isTooLarge) this.number++;
    if (id !== undefined) sink.moveTo(id);
    [this.lines, this.bytes] = [[], 0];
  }

  /** The standard ignores such a line. It may be data whose line break was not escaped. */
  private onUnknownField(line: string): void {
    const { endpoint } = this.sink;
    const problem = "has sent a line that is no field of an event. Such lines are left out";
    if (!this.hasWarned) endpoint.warn("UNKNOWN_FIELD", `${problem}: ${endpoint.quote(line)}.`);
    this.hasWarned = true;
  }
}
