import { errorMessage, FiresteelError, type OptionRule, TEXT_RECORD_RULES } from "@firesteel/core/connector";
import type { Store } from "./contracts.js";

const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
const EXCERPT = 80;

export interface BadMessage<T = unknown> {
  /** The receiver's description. */
  readonly source: string;
  /** Which message it is, such as "line 7". */
  readonly place: string;
  /** The message as it came. Of one that is too large, this may be only the start. */
  readonly bytes: Buffer;
  /** The same as UTF-8. */
  readonly text: string;
  /** What is wrong with it. */
  readonly reason: string;
  /** Puts a record in its place. Call it before `onBadRecord` has finished. */
  replaceWith(record: T): void;
}

/** What receivers that decode messages have in common. */
export interface MessageOptions<T> {
  /**
   * For a message that cannot be decoded or is too large. `"fail"` (the default) stops the stream. A function runs on
   * the driver, and is awaited. The message is skipped unless the function replaces it.
   */
  readonly onBadRecord?: "fail" | "skip" | ((bad: BadMessage<T>) => unknown);
  /** An accumulator that counts the bad messages that did not stop the stream. */
  readonly badRecordCount?: { add(count: number): void };
  /** 16 MiB unless given. */
  readonly maxMessageBytes?: number;
}

export const MESSAGE_RULES: Readonly<Record<keyof MessageOptions<unknown>, OptionRule>> = {
  onBadRecord: TEXT_RECORD_RULES.onBadRecord,
  badRecordCount: TEXT_RECORD_RULES.badRecordCount,
  maxMessageBytes: {
    expected: "a whole number of bytes from 1 to 268435456",
    test: (bytes) => Number.isInteger(bytes) && (bytes as number) >= 1 && (bytes as number) <= 2 ** 28,
  },
};

interface Held<Cursor> {
  /** How many records came before it. */
  readonly index: number;
  /** The one before it. */
  readonly cursor: Cursor | undefined;
  readonly code: "BAD_RECORD" | "RECORD_TOO_LARGE";
  readonly place: string;
  readonly bytes: Buffer;
  readonly reason: string;
}

/** Gathers a receiver's records for one call of `store`, and deals with bad messages as the user's options say. */
export class MessageBatcher<T, Cursor = unknown> {
  readonly maxMessageBytes: number;
  private records: T[] = [];
  private held: Held<Cursor>[] = [];
  private cursor: Cursor | undefined;

  /** @param source The receiver's description. */
  constructor(
    private readonly source: string,
    private readonly options: MessageOptions<T>,
  ) {
    this.maxMessageBytes = options.maxMessageBytes ?? MAX_MESSAGE_BYTES;
  }

  add(record: T): void {
    this.records.push(record);
  }

  /** @param reason With no full stop. */
  addBad(place: string, bytes: Buffer, reason: string): void {
    this.held.push({ index: this.records.length, cursor: this.cursor, code: "BAD_RECORD", place, bytes, reason });
  }

  /** For a message of more than `maxMessageBytes`, of which `bytes` may be only the start. */
  addTooLarge(place: string, bytes: Buffer): void {
    const reason = `it has more than maxMessageBytes (${this.maxMessageBytes})`;
    this.held.push({ index: this.records.length, cursor: this.cursor, code: "RECORD_TOO_LARGE", place, bytes, reason });
  }

  /** Says where the sender would go on after all that was added so far. */
  moveTo(cursor: Cursor): void {
    this.cursor = cursor;
  }

  /**
   * Stores what was added since the last call, in order, in at most one call. At a bad message that stops the stream,
   * it stores those before it, and rejects with an error that is not retryable.
   */
  async flush(store: Store<T, Cursor>): Promise<void> {
    const { records, held, cursor } = this;
    [this.records, this.held, this.cursor] = [[], [], undefined];
    const batch: T[] = [];
    const storeBatch = async (end: Cursor | undefined): Promise<void> => {
      if (batch.length > 0 || end !== undefined) await store(batch, end);
    };
    let next = 0;
    for (const bad of held) {
      while (next < bad.index) batch.push(records[next++]);
      try {
        batch.push(...(await this.replace(bad)));
      } catch (error) {
        await storeBatch(bad.cursor);
        throw error;
      }
    }
    while (next < records.length) batch.push(records[next++]);
    await storeBatch(cursor);
  }

  private async replace({ code, place, bytes, reason }: Held<Cursor>): Promise<T[]> {
    const { source } = this;
    const { onBadRecord = "fail", badRecordCount } = this.options;
    const problem = `${source}, ${place}: ${reason}.`;
    if (onBadRecord === "fail") {
      const excerpt = JSON.stringify(bytes.toString("utf8", 0, EXCERPT)) + (bytes.length > EXCERPT ? "..." : "");
      const remedy = code === "BAD_RECORD" ? "Mend the sender" : "Raise that option";
      throw new FiresteelError(code, `${problem} It reads ${excerpt}. ${remedy}, or set onBadRecord.`);
    }
    const records: T[] = [];
    const replaceWith = (record: T): void => void records.push(record);
    try {
      if (onBadRecord !== "skip")
        await onBadRecord({ source, place, bytes, text: bytes.toString(), reason, replaceWith });
    } catch (cause) {
      throw new FiresteelError(code, `${problem} onBadRecord has thrown: ${errorMessage(cause)}`, { cause });
    }
    badRecordCount?.add(1);
    return records;
  }
}
