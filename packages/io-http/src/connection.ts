import { LONGEST_TIMER } from "./options.js";
import type { Endpoint } from "./endpoint.js";
import { cutOff, type Failure } from "./errors.js";

const STALL_TIMEOUT_MS = 90_000;
/** With this much in hand it stops reading, so TCP slows the server. */
const MOST_BYTES = 1024 * 1024;
/** What a piece costs besides its bytes. */
const OVERHEAD = 64;

/** How a connection has ended: with a failure, as its protocol provides, or with the word that there is no more. */
export type Ending = Failure | "whole" | "finished";

export interface Link {
  pause(): void;
  resume(): void;
  destroy(): void;
  /** Asks for a sign of life. */
  ping?(): void;
}

/** An open stream of pieces. Unlike a stream of Node's, it gives all that it has before it tells of an error. */
export class Connection {
  ending: Ending | undefined;
  private pieces: Buffer[] = [];
  private bytes = 0;
  private wake = (): void => {};

  constructor(
    private readonly endpoint: Endpoint,
    private readonly link: Link,
  ) {}

  push(piece: Buffer): void {
    if (this.ending) return;
    this.pieces.push(piece);
    if ((this.bytes += piece.length + OVERHEAD) >= MOST_BYTES) this.link.pause();
    this.wake();
  }

  /** Bytes have come that are no piece, or not yet one. */
  heard(): void {
    this.wake();
  }

  /** The first ending counts. */
  end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    this.link.destroy();
    this.wake();
  }

  close(): void {
    this.end(cutOff(this.endpoint, "was left."));
  }

  /** All that has come, and nothing only at the end. The time between two calls does not count towards a stall. */
  async take(): Promise<Buffer[]> {
    const { stallTimeoutMs = STALL_TIMEOUT_MS } = this.endpoint.options;
    while (this.pieces.length === 0 && !this.ending) {
      if (await this.hears(stallTimeoutMs / 2)) continue;
      this.link.ping?.();
      if (await this.hears(stallTimeoutMs / 2)) continue;
      this.end(cutOff(this.endpoint, `has sent nothing for stallTimeoutMs (${stallTimeoutMs}).`));
    }
    const { pieces } = this;
    [this.pieces, this.bytes] = [[], 0];
    if (!this.ending) this.link.resume();
    return pieces;
  }

  private hears(ms: number): Promise<boolean> {
    return new Promise((resolve) => {
      // Timers come before sockets: if the driver was busy, the bytes may be there.
      const timer = setTimeout(() => setImmediate(resolve, false), Math.min(ms, LONGEST_TIMER));
      this.wake = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }
}
