/// <reference lib="es2024.string" />
import { FiresteelError } from "./errors.js";

/** Below this length a loop in JavaScript is faster than a call into Node. */
const SHORT_STRING = 24;
const SHARED_STRING = 16;

/** A growing buffer. Numbers are little-endian, and a varint holds seven bits a byte, lowest first. */
export class ByteWriter {
  buffer: Buffer;
  length = 0;

  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
  }

  /** Makes room for `count` more bytes. `buffer` may be another one afterwards. */
  reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length + count, this.buffer.length * 2));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** An integer from 0 to 2^53. */
  varint(value: number): void {
    this.reserve(8);
    const { buffer } = this;
    for (; value > 127; value = Math.floor(value / 128)) buffer[this.length++] = (value & 127) | 128;
    buffer[this.length++] = value;
  }

  float64(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** The length as a varint, then the bytes. */
  bytes(bytes: Uint8Array): void {
    this.varint(bytes.length);
    this.raw(bytes);
  }

  /** A varint of twice the byte length, plus 1 if the text is UTF-16LE and not UTF-8, then the text. */
  string(text: string): void {
    if (text.length < SHORT_STRING && this.ascii(text)) return;
    // UTF-8 cannot hold a lone surrogate.
    const encoding = text.isWellFormed() ? "utf8" : "utf16le";
    const size = Buffer.byteLength(text, encoding);
    this.varint(size * 2 + (encoding === "utf8" ? 0 : 1));
    this.reserve(size);
    this.length += this.buffer.write(text, this.length, size, encoding);
  }

  /** What has been written. It shares memory with the writer. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private ascii(text: string): boolean {
    this.reserve(text.length + 1);
    const { buffer } = this;
    let at = this.length;
    buffer[at++] = text.length * 2;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 127) return false;
      buffer[at++] = code;
    }
    this.length = at;
    return true;
  }
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A copy with memory of its own, so that keeping it keeps nothing else alive. */
export function copyBytes(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

export function corruptData(what: string): FiresteelError {
  return new FiresteelError("CORRUPT_DATA", `encoded values are damaged: ${what}.`);
}

/** The short strings that were read last, by a hash of their bytes. */
const recent = new Array<string>(4096).fill("");

/** A string that keeps coming is made once. That is quicker, and a large table then holds one copy of it. */
function shortString(buffer: Buffer, start: number, end: number): string {
  let hash = 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ buffer[at], 0x9e3779b1);
  const known = recent[hash >>> 20];
  let at = start;
  if (known.length === end - start)
    while (at < end && buffer[at] < 128 && buffer[at] === known.charCodeAt(at - start)) at++;
  return at === end && known.length === end - start
    ? known
    : (recent[hash >>> 20] = buffer.toString("utf8", start, end));
}

/** Reads what a `ByteWriter` wrote, and throws rather than read past the end. */
export class ByteReader {
  readonly buffer: Buffer;
  position = 0;

  constructor(bytes: Uint8Array) {
    this.buffer = asBuffer(bytes);
  }

  get remaining(): number {
    return this.buffer.length - this.position;
  }

  /** Moves past `count` bytes and returns where they start. */
  skip(count: number): number {
    if (!(count <= this.remaining)) throw corruptData("they end too early");
    return (this.position += count) - count;
  }

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  varint(): number {
    let byte = this.byte();
    let value = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) {
      byte = this.byte();
      value += (byte & 127) * scale;
    }
    return value;
  }

  float64(): number {
    return this.buffer.readDoubleLE(this.skip(8));
  }

  /** The result shares memory with the input. */
  raw(count: number): Buffer {
    return this.buffer.subarray(this.skip(count), this.position);
  }

  /** The result shares memory with the input. */
  bytes(): Buffer {
    return this.raw(this.varint());
  }

  string(): string {
    const header = this.varint();
    const start = this.skip(Math.floor(header / 2));
    if (header % 2 === 0 && header <= SHARED_STRING * 2) return shortString(this.buffer, start, this.position);
    return this.buffer.toString(header % 2 === 0 ? "utf8" : "utf16le", start, this.position);
  }
}
