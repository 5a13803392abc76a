// A hot path. The scanner is total: any text, however malformed, is cut into records in one way, which is what lets
// splits agree on where records begin.
import { endianness } from "node:os";

const LF = 10;
const CR = 13;
const SPACE = 32;
/** Matches no character. */
const NONE = -1;
/** Looking a method up on strings of many inner kinds costs as much as calling it. */
const { slice } = String.prototype;

export interface Dialect {
  readonly separator: string;
  /** Empty if nothing is quoted. */
  readonly quote: string;
  readonly escape: string | undefined;
  readonly trim: boolean;
  readonly maxRecordLength: number;
}

export class RecordTooLong extends Error {}

/** Cuts text into records and cells. Feed it, call `next` until it says no, and feed it more. */
export class Scanner {
  /** The first `count` are the current record's. */
  readonly cells: string[] = [];
  count = 0;
  /** What is wrong with the current record's quotes. */
  fault: string | undefined;
  /** Whether the current record has only empty cells, none of them quoted. */
  isBlank = false;
  /** How many lines precede the current record. */
  line = 0;

  private text = "";
  /** The code units of `text` and then an LF. V8 reads them several times faster than those of a string. */
  private codes = new Uint16Array(0);
  private codedLength = NONE;
  /** Where the current record, and the one after it, begin in `text`. */
  private start = 0;
  private position = 0;
  private dropped = 0;
  private isFinal = false;
  private retryLength = 0;
  private nextLine = 0;
  private quotedBreaks = 0;
  /** Its first character. */
  private readonly separator: number;
  private readonly quote: number;
  private readonly escape: number;
  private readonly space: number;

  constructor(private readonly dialect: Dialect) {
    this.separator = dialect.separator.charCodeAt(0);
    this.quote = dialect.quote === "" ? NONE : dialect.quote.charCodeAt(0);
    this.escape = dialect.escape?.charCodeAt(0) ?? NONE;
    this.space = dialect.trim && dialect.separator !== " " ? SPACE : NONE;
  }

  /** Whether a record has begun and not ended. */
  get isInRecord(): boolean {
    return this.position < this.text.length;
  }

  /** How many characters precede the next record. */
  get offset(): number {
    return this.dropped + this.position;
  }

  /** The current record as it was written. */
  get source(): string {
    return this.text.slice(this.start, this.position).replace(/\r?\n$|\r$/, "");
  }

  /**
   * Takes text that does not end between a CR and its LF. Says whether `next` is worth trying yet: a long record is
   * scanned again only when it has doubled.
   */
  feed(text: string): boolean {
    if (this.position > 0) {
      this.dropped += this.position;
      this.text = this.text.slice(this.position);
      this.start = this.position = 0;
    }
    this.text += text;
    this.codedLength = NONE;
    return this.text.length >= this.retryLength;
  }

  /** Says that the file ends here, and so does its last record. */
  finish(): void {
    this.isFinal = true;
  }

  /** Moves to the next record, if all of it has come. */
  next(): boolean {
    if (this.codedLength === NONE) this.copyCodes();
    const { codes, codedLength } = this;
    this.start = this.position;
    this.line = this.nextLine;
    const end = this.position < codedLength ? this.scan() : NONE;
    const length = (end === NONE ? codedLength : end) - this.start;
    const { maxRecordLength } = this.dialect;
    if (length > maxRecordLength) throw new RecordTooLong();
    if (end === NONE) {
      this.retryLength = Math.min(length * 2, maxRecordLength);
      return false;
    }
    this.position = Math.min(codedLength, end + (codes[end] === CR && codes[end + 1] === LF ? 2 : 1));
    this.nextLine += 1 + this.quotedBreaks;
    return true;
  }

  private copyCodes(): void {
    const { length } = this.text;
    if (this.codes.length <= length) this.codes = new Uint16Array(2 * length + 1);
    const bytes = Buffer.from(this.codes.buffer, 0, 2 * length);
    bytes.write(this.text, "utf16le");
    if (endianness() === "BE") bytes.swap16();
    this.codes[length] = LF;
    this.codedLength = length;
  }

  /** Fills in the cells, and returns where the record's line break is. */
  private scan(): number {
    const { text, codes, codedLength: length, cells, separator, quote, space } = this;
    const step = this.dialect.separator.length;
    let count = 0;
    let isBlank = true;
    this.fault = undefined;
    this.quotedBreaks = 0;
    for (let at = this.position; ; at += step) {
      while (codes[at] === space && (space !== separator || !this.isSeparator(at))) at++;
      const isQuoted = codes[at] === quote;
      if (isQuoted) at = this.scanQuoted(at + 1, count);
      const from = at;
      let code = codes[at];
      while (code !== separator && code !== LF && code !== CR) code = codes[++at];
      if (step > 1) code = codes[(at = this.endOfCell(at))];
      if (at === length && !this.isFinal) return NONE;
      let to = at;
      while (to > from && codes[to - 1] === space) to--;
      if (!isQuoted) cells[count] = slice.call(text, from, to);
      else if (to > from) this.fault ??= this.afterQuoteFault(from);
      if (isQuoted || to > from) isBlank = false;
      count++;
      if (code !== separator) {
        this.count = count;
        this.isBlank = isBlank;
        return at;
      }
    }
  }

  private isSeparator(at: number): boolean {
    return this.text.startsWith(this.dialect.separator, at);
  }

  /** The next line break, or the next separator if that has several characters. */
  private endOfCell(at: number): number {
    const { codes, separator } = this;
    while (codes[at] !== LF && codes[at] !== CR && !(codes[at] === separator && this.isSeparator(at))) at++;
    return at;
  }

  /** Stores the cell that begins at `from`, and returns the position after its closing quote. */
  private scanQuoted(from: number, index: number): number {
    const { text, codes, codedLength: length, quote, escape } = this;
    let cell = "";
    for (let at = from; at < length; at++) {
      const code = codes[at];
      if (code <= CR && (code === CR || (code === LF && codes[at - 1] !== CR))) this.quotedBreaks++;
      if (code !== quote && code !== escape) continue;
      const next = codes[at + 1];
      if (next === quote || next === code) {
        cell += slice.call(text, from, at);
        from = ++at;
      } else if (code === quote) {
        this.cells[index] = cell + slice.call(text, from, at);
        return at + 1;
      }
    }
    this.fault = "a quote is never closed";
    return length;
  }

  private afterQuoteFault(at: number): string {
    const isBackslashed = this.text[at - 2] === "\\" && this.dialect.escape === undefined;
    const advice = isBackslashed
      ? 'If backslashes escape quotes, set { escape: "\\\\" }'
      : "A quote inside quotes is written twice";
    return `text follows a closing quote. ${advice}`;
  }
}
