// A call into Node for each key and each value would take half the time of a read. So many are decoded in one call, as
// Latin-1, and those that are plain ASCII are cut from that.
import { isUtf8 } from "node:buffer";
import { viewOf } from "./crc32c.js";

/** A string that is cut from another keeps that in memory, so it is small. */
const WINDOW = 1024;

/** Reads texts from one buffer, in rising order. */
export class TextReader {
  private readonly view: DataView;
  private window = "";
  private windowStart = 0;

  constructor(private readonly bytes: Buffer) {
    this.view = viewOf(bytes);
  }

  /** Undefined if the bytes are not UTF-8. */
  read(start: number, end: number): string | undefined {
    if (end - start > WINDOW / 2 || !this.isAscii(start, end)) {
      const text = this.bytes.toString(undefined, start, end);
      return !text.includes("\uFFFD") || isUtf8(this.bytes.subarray(start, end)) ? text : undefined;
    }
    if (end > this.windowStart + this.window.length) {
      this.window = this.bytes.toString("latin1", start, start + WINDOW);
      this.windowStart = start;
    }
    return this.window.slice(start - this.windowStart, end - this.windowStart);
  }

  private isAscii(start: number, end: number): boolean {
    const { view } = this;
    let bits = 0;
    let at = start;
    for (; at + 8 <= end; at += 8) bits |= view.getInt32(at, true) | view.getInt32(at + 4, true);
    for (; at < end; at++) bits |= view.getUint8(at);
    return (bits & 0x80808080) === 0;
  }
}
