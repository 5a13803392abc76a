// A hot path, which all text goes through: a few lines are decoded at once, and records are slices of that string.
import { isUtf8 } from "node:buffer";
import { allocate, FiresteelError } from "@firesteel/values/internal";
import type { FileStatus } from "../../contracts/file-system.js";
import type { FormatContext } from "../../contracts/formats.js";
import { readContent } from "../../files/file-bytes.js";
import type { FileSplit } from "../../files/file-input.js";
import { encodingName, encodingOf, SIGNATURE, strictDecoder } from "./encoding.js";
import { CR, LF, readLineBytes } from "./line-ranges.js";

/** Small enough for the text and what is made of it to stay in the processor's cache and die young. */
const BATCH = 64 * 1024;
/**
 * A slice keeps its whole string alive, so the few lines that pass a filter would hold all the file in memory if a
 * batch were one string. Pieces of this size cost little more, where a string for each line would double the time.
 */
export const PIECE = 1024;

export interface Reading {
  readonly label?: string;
  /** Sees the first bytes of the file, and may refuse it. */
  check?(head: Buffer): void;
  /** Gives the text for bytes that should be UTF-8 and are not. `text` has U+FFFD for them. */
  invalid(text: string, bytes: Buffer): string;
}

/** Passes `chunks` on, with the first at least as long as a signature if the content is. */
async function* withSignature(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!head) yield chunk;
    else if ((head = head.length > 0 ? Buffer.concat([head, chunk]) : chunk).length >= SIGNATURE) {
      yield head;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}

async function fileEncoding(file: FileStatus, context: FormatContext, label: string | undefined): Promise<string> {
  for await (const head of withSignature(readContent(file, context))) return encodingOf(head, file.path, label);
  return "utf-8";
}

/** Whether lines can be found in the file's bytes without decoding them from the start. Not so in UTF-16. */
export async function isTextSplittable(file: FileStatus, context: FormatContext, encoding?: string): Promise<boolean> {
  return !/^(utf-16|iso-2022)/.test(await fileEncoding(file, context, encoding));
}

/** @param first The first bytes of the split. */
async function splitEncoding(split: FileSplit, first: Buffer, context: FormatContext, how: Reading): Promise<string> {
  const { file } = split;
  if (split.start > 0) {
    return encodingName(how.label ?? "utf-8") === "utf-8" ? "utf-8" : fileEncoding(file, context, how.label);
  }
  how.check?.(first);
  const encoding = encodingOf(first, file.path, how.label);
  if (split.end >= file.size || !encoding.startsWith("utf-16")) return encoding;
  throw new FiresteelError(
    "UNSUPPORTED_ENCODING",
    `${file.path} is in UTF-16, which cannot be read in several partitions. Decompress it, or save it as UTF-8.`,
  );
}

/** Just past the last `lineBreak` of the piece that starts at `from`, or else past the next one; 0 if there is none. */
function pieceEnd(bytes: Buffer, from: number, lineBreak: number): number {
  const last = bytes.lastIndexOf(lineBreak, from + PIECE);
  return (last >= from ? last : bytes.indexOf(lineBreak, from)) + 1;
}

class PieceCutter {
  private readonly decodeOther: ((bytes?: Buffer) => string) | undefined;
  /** What follows the last piece: the start of a line, and a CR that an LF may follow. */
  private held: Buffer = Buffer.alloc(0);
  private heldCr = false;
  private pieces = allocate<string>();

  constructor(
    encoding: string,
    path: string,
    private isAtFileStart: boolean,
    private readonly how: Reading,
  ) {
    this.decodeOther = encoding === "utf-8" ? undefined : strictDecoder(encoding, path);
  }

  push(bytes: Buffer): string[] {
    const lineBreak = bytes.includes(LF) ? LF : CR;
    let from = 0;
    for (let to; (to = pieceEnd(bytes, from, lineBreak)) > 0; from = to) this.take(bytes, from, to);
    // A long line is passed on as it comes, up to the first byte of its last character.
    if (from === 0 && this.held.length + bytes.length > PIECE) {
      from = bytes.findLastIndex((byte) => byte >> 6 !== 2);
      if (from < 0) from = this.held.length > BATCH ? bytes.length : 0;
      if (from > 0 || bytes[0] >> 6 !== 2) this.take(bytes, 0, from);
    }
    this.held = Buffer.concat([this.held, bytes.subarray(from)]);
    return this.pieces.splice(0);
  }

  end(): string[] {
    this.take(Buffer.alloc(0), 0, 0);
    this.add(this.decodeOther?.() ?? "");
    return this.heldCr ? [...this.pieces, "\r"] : this.pieces;
  }

  private take(bytes: Buffer, from: number, to: number): void {
    if (this.held.length > 0) {
      bytes = Buffer.concat([this.held, bytes.subarray(from, to)]);
      [from, to, this.held] = [0, bytes.length, Buffer.alloc(0)];
    }
    if (this.decodeOther) return this.add(this.decodeOther(bytes.subarray(from, to)));
    const text = bytes.toString("utf8", from, to);
    const isValid = !text.includes("\ufffd") || isUtf8(bytes.subarray(from, to));
    this.add(isValid ? text : this.how.invalid(text, bytes.subarray(from, to)));
  }

  private add(text: string): void {
    if (text === "") return;
    if (this.isAtFileStart && text.startsWith("\ufeff")) text = text.slice(1);
    this.isAtFileStart = false;
    if (this.heldCr) text = `\r${text}`;
    if ((this.heldCr = text.charCodeAt(text.length - 1) === CR)) text = text.slice(0, -1);
    if (text !== "") this.pieces.push(text);
  }
}

/**
 * The text of the lines that belong to `split`, without a byte order mark, as batches of small strings that share no
 * memory. A piece may end in the middle of a line, but not of a character or a CRLF.
 */
export async function* decodePieces(split: FileSplit, context: FormatContext, how: Reading): AsyncIterable<string[]> {
  let cutter: PieceCutter | undefined;
  for await (const bytes of withSignature(readLineBytes(split, context))) {
    cutter ??= new PieceCutter(
      await splitEncoding(split, bytes, context, how),
      split.file.path,
      split.start === 0,
      how,
    );
    for (let at = 0; at < bytes.length; at += BATCH) {
      const pieces = cutter.push(bytes.subarray(at, at + BATCH));
      if (pieces.length > 0) yield pieces;
    }
  }
  const last = cutter?.end() ?? [];
  if (last.length > 0) yield last;
}
