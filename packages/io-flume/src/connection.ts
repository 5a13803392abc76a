import type { Socket } from "node:net";
import { pipeline } from "node:stream";
import { constants, createInflate, deflateRawSync, deflateSync } from "node:zlib";
import { errorCode } from "@firesteel/core/connector";
import { notFlume, readFrames, writeFrame } from "./frames.js";
import { type RawEvent, readRequest, type Status, writeResponse } from "./protocol.js";

/** The first byte of a zlib stream. That of a plain connection is the top of a serial number, which counts from 1. */
const ZLIB = 0x78;

/** One sink's connection. Its requests are answered in turn, and nothing more is read meanwhile. */
export class Connection {
  private isDeflated = false;
  private isBusy = false;
  private isClosing = false;

  constructor(private readonly socket: Socket) {}

  /** The sink has given up, and will send its batch again. */
  get isAbandoned(): boolean {
    return this.socket.readableEnded || this.socket.destroyed;
  }

  /** Resolves once the connection has ended, and rejects with a Refusal for what it should not have sent. */
  async serve(maxBytes: number, take: (events: RawEvent[]) => Promise<Status>): Promise<void> {
    try {
      let isFirst = true;
      for await (const { serial, bytes } of readFrames(await this.chunks(), maxBytes)) {
        if (this.isClosing) break;
        this.isBusy = true;
        const events = readRequest(bytes, isFirst);
        const answer = writeFrame({ serial, bytes: writeResponse(events && (await take(events)), isFirst) });
        await this.send(answer, isFirst);
        this.isBusy = isFirst = false;
        if (this.isClosing) break;
      }
    } catch (error) {
      if (errorCode(error) === "Z_DATA_ERROR") throw notFlume();
      // Any other with a code is the socket's: the sink has gone, with what was not acknowledged.
      if (errorCode(error) === undefined) throw error;
    } finally {
      this.socket.destroy();
    }
  }

  /** A batch that is being stored still gets its answer, or it would come twice. */
  close(): void {
    this.isClosing = true;
    if (!this.isBusy) this.socket.destroy();
  }

  private async chunks(): Promise<AsyncIterator<Buffer>> {
    const { socket } = this;
    await new Promise((resolve) => socket.once("readable", resolve).once("close", resolve));
    const first = socket.read() as Buffer | null;
    if (first) socket.unshift(first);
    this.isDeflated = first?.[0] === ZLIB;
    return (this.isDeflated ? pipeline(socket, createInflate(), () => {}) : socket)[Symbol.asyncIterator]();
  }

  /** Resolves once the system has the bytes, or the socket is closed. Deflated answers add up to one zlib stream. */
  private send(bytes: Buffer, isFirst: boolean): Promise<unknown> {
    const deflate = isFirst ? deflateSync : deflateRawSync;
    const data = this.isDeflated ? deflate(bytes, { finishFlush: constants.Z_SYNC_FLUSH }) : bytes;
    return new Promise((resolve) => this.socket.write(data, resolve));
  }
}
