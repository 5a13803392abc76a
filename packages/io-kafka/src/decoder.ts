import { errorMessage, FiresteelError } from "@firesteel/core/connector";
import { type Partition, placeOf } from "./client/client.js";
import { type Checked, invalid, type KafkaReadOptions } from "./options.js";
import type { RecordCursor } from "./records/cursor.js";
import { type KafkaMessage, readHeaders } from "./values.js";

type Message = KafkaMessage<unknown, unknown>;

/** How many messages the engine is given at a time, unless they are large. */
const MOST = { messages: 512, bytes: 4 << 20 };

/** Turns the records of one partition into batches of messages, and deals with bad ones as the options say. */
export class Decoder {
  private messages: Message[] = [];
  private size = 0;
  /** What is wrong with the cursor's record. */
  private problem: string | undefined;
  private lastOffset = -1;
  private lastBigint = -1n;

  constructor(
    private readonly source: Partition,
    private readonly options: Checked<KafkaReadOptions<unknown, unknown>>,
  ) {}

  get isFull(): boolean {
    return this.messages.length >= MOST.messages || this.size >= MOST.bytes;
  }

  take(): Message[] {
    const { messages } = this;
    [this.messages, this.size] = [[], 0];
    return messages;
  }

  /** Adds the records from offset `from` and before `to`, until there is a full batch or a bad one. */
  fill(cursor: RecordCursor, from: number, to: number): "done" | "full" | "bad" {
    const { decodeKey, decodeValue, maxMessageBytes } = this.options;
    while (!this.isFull) {
      if (!cursor.next() || cursor.offset >= to) return "done";
      if (cursor.offset < from) continue;
      if (cursor.size > maxMessageBytes) {
        this.problem = `it has ${cursor.size} bytes, and maxMessageBytes is ${maxMessageBytes}`;
        return "bad";
      }
      const key = this.decode(cursor, cursor.keyStart, cursor.keyLength, decodeKey, "Key");
      const value = this.decode(cursor, cursor.valueStart, cursor.valueLength, decodeValue, "Value");
      if (this.problem !== undefined) return "bad";
      this.messages.push(this.message(cursor, key, value));
      this.size += cursor.size;
    }
    return "full";
  }

  /** For the record at which `fill` has stopped. */
  async handleBad(cursor: RecordCursor): Promise<void> {
    const { onBadRecord = "fail", badRecordCount } = this.options;
    const reason = this.problem!;
    this.problem = undefined;
    if (onBadRecord === "fail") {
      const place = `offset ${cursor.offset} of ${placeOf(this.source)}`;
      throw new FiresteelError("BAD_RECORD", `${place}: ${reason}. To go on without it, set onBadRecord.`);
    }
    badRecordCount?.add(1);
    if (onBadRecord === "skip") return;
    const key = copy(cursor, cursor.keyStart, cursor.keyLength);
    const message = this.message(cursor, key, copy(cursor, cursor.valueStart, cursor.valueLength));
    await onBadRecord({
      ...message,
      reason,
      replaceWith: ({ key = null, value }) => void this.messages.push({ ...message, key, value }),
    });
  }

  private message<Value, Key>(cursor: RecordCursor, key: Key, value: Value): KafkaMessage<Value, Key> {
    const { topic, partition } = this.source;
    const headers = cursor.headerCount === 0 ? {} : readHeaders(cursor);
    return {
      topic: topic.name,
      partition,
      offset: this.toBigint(cursor.offset),
      timestamp: cursor.timestamp,
      key,
      value,
      headers,
    };
  }

  /** An addition is three times as fast as a conversion. */
  private toBigint(offset: number): bigint {
    this.lastBigint = offset === this.lastOffset + 1 ? this.lastBigint + 1n : BigInt(offset);
    this.lastOffset = offset;
    return this.lastBigint;
  }

  private decode(
    cursor: RecordCursor,
    start: number,
    length: number,
    decode: ((bytes: Buffer) => unknown) | undefined,
    part: "Key" | "Value",
  ): unknown {
    if (length < 0) return null;
    if (!decode) {
      const text = cursor.texts.read(start, start + length);
      if (text === undefined) this.problem ??= `its ${part.toLowerCase()} is not UTF-8, so it needs decode${part}`;
      return text;
    }
    let decoded: unknown;
    try {
      decoded = decode(copy(cursor, start, length)!);
    } catch (error) {
      this.problem ??= `decode${part} has thrown "${errorMessage(error)}"`;
    }
    if (!(decoded instanceof Promise)) return decoded;
    decoded.catch(() => {});
    throw invalid(`decode${part} must not be async. Let it return the bytes, and decode them in mapAsync()`);
  }
}

/** A view would keep the whole of a fetch in memory for as long as the user keeps it. */
function copy(cursor: RecordCursor, start: number, length: number): Buffer | null {
  return length < 0 ? null : Buffer.from(cursor.bytes.subarray(start, start + length));
}
