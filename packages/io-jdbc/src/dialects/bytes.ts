/** Up to here, a loop is faster than a call into Node. */
const SHORT_TEXT = 100;
const [QUOTE, BACKSLASH] = Buffer.from("'\\");

/** Copies a short text that needs no UTF-8, and no escapes for any server. Tells whether it was one. */
export function copyPlain(text: string, into: Buffer, at: number): boolean {
  if (text.length > SHORT_TEXT) return false;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 32 || code > 126 || code === QUOTE || code === BACKSLASH) return false;
    into[at + i] = code;
  }
  return true;
}

/** A buffer that grows. Its first `length` bytes are written. */
export class Bytes {
  buffer = Buffer.alloc(0);
  view = new DataView(this.buffer.buffer);
  length = 0;

  /** Makes room for `size` more bytes after `at`, and keeps those before. */
  reserve(at: number, size: number): void {
    if (at + size <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(at + size, 2 * this.buffer.length, 1 << 14));
    this.buffer.copy(larger, 0, 0, at);
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }

  /** What is written. It stays valid until more is. */
  take(): Buffer {
    const written = this.buffer.subarray(0, this.length);
    this.length = 0;
    return written;
  }
}
