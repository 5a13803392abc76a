import { errorMessage } from "@firesteel/core/connector";
import { Attribute, type Batch, Field, readLong, unreadable } from "./batches.js";
import { decompress } from "./compression.js";
import { crc32c, viewOf } from "./crc32c.js";
import { TextReader } from "./text.js";

/** Walks the records of a batch, and makes no object for any of them. A length of -1 stands for null. */
export class RecordCursor {
  offset = 0;
  timestamp = 0;
  keyStart = 0;
  keyLength = 0;
  valueStart = 0;
  valueLength = 0;
  headerCount = 0;
  /** Of the whole record. */
  size = 0;
  readonly texts: TextReader;
  private at = 0;
  private end = 0;
  private left: number;
  private readonly firstTimestamp: number;
  private readonly isAppendTime: boolean;

  private constructor(
    private readonly batch: Batch,
    readonly bytes: Buffer,
    private readonly place: string,
  ) {
    this.texts = new TextReader(bytes);
    this.left = batch.count;
    this.isAppendTime = (batch.bytes.readInt16BE(Field.attributes) & Attribute.appendTime) !== 0;
    this.firstTimestamp = readLong(batch.bytes, this.isAppendTime ? Field.lastTimestamp : Field.firstTimestamp);
  }

  /** Throws unless a batch is as its producer sent it. */
  static verify({ bytes, first }: Batch, place: string): void {
    if (crc32c(viewOf(bytes), Field.attributes, bytes.length) === bytes.readInt32BE(Field.crc)) return;
    throw unreadable(place, first, "its checksum does not match");
  }

  static async open(batch: Batch, place: string): Promise<RecordCursor> {
    const { bytes, first } = batch;
    try {
      const compression = bytes.readInt16BE(Field.attributes) & Attribute.compression;
      return new RecordCursor(batch, await decompress(compression, bytes.subarray(Field.records)), place);
    } catch (cause) {
      throw unreadable(place, first, errorMessage(cause).replace(/^CORRUPT_FILE: |\.( .*|$)/g, ""), cause);
    }
  }

  /** Moves to the next record, if there is one. */
  next(): boolean {
    if (this.left === 0) return false;
    this.left--;
    this.at = this.end;
    this.size = this.varint();
    this.end = this.at++ + this.size;
    const delay = this.varint();
    this.timestamp = this.isAppendTime ? this.firstTimestamp : this.firstTimestamp + delay;
    this.offset = this.batch.first + this.varint();
    this.keyLength = this.varint();
    this.keyStart = this.skip(this.keyLength);
    this.valueLength = this.varint();
    this.valueStart = this.skip(this.valueLength);
    this.headerCount = this.varint();
    this.requireWithinRecord();
    return true;
  }

  /** Gives in turn the name and the value of each of the record's headers. */
  nextHeaderPart(): Buffer | null {
    const length = this.varint();
    const start = this.skip(length);
    this.requireWithinRecord();
    return length < 0 ? null : this.bytes.subarray(start, this.at);
  }

  private requireWithinRecord(): void {
    if (this.at <= this.end && this.end <= this.bytes.length) return;
    throw unreadable(this.place, this.batch.first, "the lengths of its records do not add up");
  }

  private skip(length: number): number {
    const start = this.at;
    if (length > 0) this.at += length;
    return start;
  }

  private varint(): number {
    const { bytes } = this;
    let value = bytes[this.at++];
    if (value >= 0x80) {
      const second = bytes[this.at++];
      value = (value & 0x7f) | (second << 7);
      if (second >= 0x80) return this.longVarint(value & 0x3fff);
    }
    return (value >> 1) ^ -(value & 1);
  }

  private longVarint(value: number): number {
    for (let scale = 0x4000, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.bytes[this.at++];
      value += (byte & 0x7f) * scale;
    }
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}
