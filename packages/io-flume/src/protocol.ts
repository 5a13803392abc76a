// Avro's RPC, for org.apache.flume.source.avro.AvroSourceProtocol. Its two messages, append(event) and
// appendBatch(events), are answered with a Status. An event is { headers: map<string>, body: bytes }.
import { notFlume } from "./frames.js";

const HASH_BYTES = 16;
/** The match is BOTH, with no protocol, hash or metadata. Flume has only ever had this one protocol. */
const HANDSHAKE = [0, 0, 0, 0];
/** No metadata, and no error. */
const RESULT = [0, 0];
const STATUS = { OK: 0, FAILED: 2 };

export type Status = keyof typeof STATUS;

export interface RawEvent {
  readonly headers: [name: string, value: string][];
  readonly body: Buffer;
}

/** Avro's binary encoding. */
class Decoder {
  private at = 0;

  constructor(private readonly buffer: Buffer) {}

  get isAtEnd(): boolean {
    return this.at === this.buffer.length;
  }

  fixed(length: number): Buffer {
    if (length < 0 || this.at + length > this.buffer.length) throw notFlume();
    return this.buffer.subarray(this.at, (this.at += length));
  }

  /** Every number here is a length or a count, so five bytes hold it. */
  long(): number {
    for (let zigzag = 0, shift = 0; shift < 35 && !this.isAtEnd; shift += 7) {
      const byte = this.buffer[this.at++];
      zigzag += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    throw notFlume();
  }

  bytes(): Buffer {
    return this.fixed(this.long());
  }

  text(): string {
    return this.bytes().toString();
  }

  /** The items of an array or a map. They come in blocks, and a negative count is followed by its block's size. */
  items<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.long(); count !== 0; count = this.long()) {
      if (count < 0) this.long();
      for (let left = Math.abs(count); left > 0; left--) items.push(read());
    }
    return items;
  }

  map(): [string, string][] {
    return this.items(() => [this.text(), this.text()]);
  }
}

function skipHandshake(input: Decoder): void {
  input.fixed(HASH_BYTES);
  if (input.long() === 1) input.bytes(); // The client's protocol.
  input.fixed(HASH_BYTES);
  if (input.long() === 1) input.map();
}

/** The events of a request. A connection's first has a handshake. One that is only a handshake gives undefined. */
export function readRequest(bytes: Buffer, isFirst: boolean): RawEvent[] | undefined {
  const input = new Decoder(bytes);
  const event = (): RawEvent => ({ headers: input.map(), body: input.bytes() });
  if (isFirst) skipHandshake(input);
  input.map();
  const message = input.text();
  if (message === "") return undefined;
  const events = message === "appendBatch" ? input.items(event) : message === "append" ? [event()] : undefined;
  if (!events || !input.isAtEnd) throw notFlume();
  return events;
}

export function writeResponse(status: Status | undefined, isFirst: boolean): Buffer {
  return Buffer.from([...(isFirst ? HANDSHAKE : []), ...RESULT, ...(status ? [STATUS[status]] : [])]);
}
