// Avro's framing over Netty: a serial number, a count of buffers, and each buffer after its length, all as 32-bit integers.
// A library for Avro would hold a frame of any size, and this port takes them from the network.

/** Avro's client cuts a request into buffers of 8 KiB, or around each body that is larger. */
const MOST_BUFFERS = 2 ** 20;

export interface Frame {
  readonly serial: number;
  readonly bytes: Buffer;
}

/** The sender's fault. Its message completes "it was closed, since". */
export class Refusal extends Error {}

export const notFlume = (): Refusal =>
  new Refusal(
    "it does not speak Flume's Avro protocol. Send with a sink of type avro, whose ssl matches the option tls",
  );

/** Hands out exact numbers of bytes from chunks of any size. */
class Bytes {
  private chunk: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  /** Adds them to `pieces`. False if the chunks end first. */
  async take(length: number, pieces: Buffer[]): Promise<boolean> {
    while (length > this.chunk.length) {
      pieces.push(this.chunk);
      length -= this.chunk.length;
      const { done, value } = await this.chunks.next();
      if (done) return false;
      this.chunk = value;
    }
    pieces.push(this.chunk.subarray(0, length));
    this.chunk = this.chunk.subarray(length);
    return true;
  }

  async integer(): Promise<number | undefined> {
    const pieces: Buffer[] = [];
    return (await this.take(4, pieces)) ? Buffer.concat(pieces).readUInt32BE() : undefined;
  }
}

/** Reads on only when asked. A frame that is cut short is left out: it gets no answer, so it is sent again. */
export async function* readFrames(chunks: AsyncIterator<Buffer>, maxBytes: number): AsyncGenerator<Frame> {
  const input = new Bytes(chunks);
  for (;;) {
    const serial = await input.integer();
    const count = serial === undefined ? undefined : await input.integer();
    if (count === undefined) return;
    if (count > MOST_BUFFERS) throw notFlume();
    const pieces: Buffer[] = [];
    for (let buffer = 0, size = 0; buffer < count; buffer++) {
      const length = await input.integer();
      if (length === undefined) return;
      if ((size += length) > maxBytes) {
        throw new Refusal(
          `a batch has more than maxBatchBytes (${maxBytes}). It stays with the agent, which can send nothing else ` +
            "until you lower the sink's batch-size or raise that option",
        );
      }
      if (!(await input.take(length, pieces))) return;
    }
    yield { serial: serial!, bytes: Buffer.concat(pieces) };
  }
}

export function writeFrame({ serial, bytes }: Frame): Buffer {
  const head = Buffer.alloc(12);
  [serial, 1, bytes.length].forEach((value, at) => head.writeUInt32BE(value, 4 * at));
  return Buffer.concat([head, bytes]);
}
