/// <reference lib="es2024.string" />
import {
  FileInput,
  type FileSplit,
  type FileStatus,
  isTextSplittable,
  type JobContext,
  readTextPieces,
  RecordBatcher,
  type TaskContext,
} from "@firesteel/core/connector";
import { type Head, readHead } from "./head.js";
import { checkReadOptions, type ReadOptions } from "./options.js";
import { RowMaker } from "./rows.js";
import { RecordTooLong, Scanner } from "./scanner.js";
import { beginsInQuotes, clearOfHead } from "./splits.js";

/** The driver looks for a title in so many files, since a warning there is seen. A task speaks for the others. */
const FILES_PREVIEWED = 4;
let lastJobWarned: string | undefined;

function warnOfTitle({ warning }: Head): void {
  const advice = 'Set "skipLines" to say how many lines precede the header. Other such files are not reported.';
  process.emitWarning(`csvFile() ${warning}. ${advice}`, { code: "FIRESTEEL_CSV_TITLE" });
}

export class CsvInput<Row> extends FileInput<Row> {
  private readonly options: ReadOptions<Row>;
  private hasWarned = false;

  constructor(path: string, options: ReadOptions<Row>) {
    const checked = checkReadOptions(options);
    super(path, checked);
    this.options = checked;
  }

  protected override async isSplittable(file: FileStatus, job: JobContext): Promise<boolean> {
    return (await super.isSplittable(file, job)) && isTextSplittable(file, job, this.options.encoding);
  }

  override async getSplits(job: JobContext): Promise<FileSplit[]> {
    const splits = await super.getSplits(job);
    if (this.options.header === false || this.options.skipLines !== undefined) return splits;
    for (const { file } of splits.filter(({ start }) => start === 0).slice(0, FILES_PREVIEWED)) {
      if (this.hasWarned) break;
      // What is wrong with the file, its task will say.
      const head = await readHead(file, job, this.options).catch(() => undefined);
      if ((this.hasWarned = head?.warning !== undefined)) warnOfTitle(head);
    }
    return splits;
  }

  async *read(given: FileSplit, task: TaskContext): AsyncIterable<Row[]> {
    const head = await readHead(given.file, task, this.options);
    if (head.warning && given.start === 0 && !this.hasWarned && lastJobWarned !== task.jobId) {
      lastJobWarned = task.jobId;
      warnOfTitle(head);
    }
    const split = clearOfHead(given, head);
    if (head.firstRow.length > 0 && split.start < split.end)
      yield* new SplitReader(split, head, this.options, task).read();
  }
}

class SplitReader<Row> {
  private readonly scanner: Scanner;
  private readonly rows: RowMaker;
  private readonly batcher: RecordBatcher<Row>;
  /** Whether the scanner is in a record that an earlier split owns. */
  private isInForeignRecord = false;
  /** Whether any text so far had bytes that could not be decoded. */
  private isSuspect = false;

  constructor(
    private readonly split: FileSplit,
    private readonly head: Head,
    private readonly options: ReadOptions<Row>,
    private readonly task: TaskContext,
  ) {
    this.scanner = new Scanner(head.dialect);
    this.rows = new RowMaker(head, options, split.file.path);
    this.batcher = new RecordBatcher(split, task, options);
  }

  async *read(): AsyncIterable<Row[]> {
    const { split, head, scanner, batcher } = this;
    let isStartKnown = false;
    try {
      this.isInForeignRecord = await beginsInQuotes(split, head, (start, end) => this.readRange(start, end));
      isStartKnown = true;
      if (this.isInForeignRecord) scanner.feed(head.dialect.quote);
      for await (const pieces of this.readRange(split.start, split.end)) {
        for (const piece of pieces) if (this.feed(piece)) this.takeRecords();
        yield* batcher.flush();
      }
      this.takeRecords();
      if (scanner.isInRecord && !this.isInForeignRecord) await this.finishLastRecord();
      yield* batcher.flush();
    } catch (error) {
      if (!(error instanceof RecordTooLong)) throw error;
      const where =
        isStartKnown && !this.isInForeignRecord ? "the record that begins here" : "a record before this line";
      const problem = `${where} is longer than ${head.dialect.maxRecordLength} characters`;
      throw await batcher.failure(
        "RECORD_TOO_LARGE",
        this.line,
        `${problem}. Look for an unclosed quote, or raise maxRecordLength`,
      );
    }
  }

  private get line(): number {
    return this.scanner.line + (this.split.start === 0 ? this.head.lines : 0);
  }

  private async *readRange(start: number, end: number): AsyncIterable<string[]> {
    let toDrop = start === 0 ? this.head.length : 0;
    for await (const pieces of readTextPieces(
      { file: this.split.file, start, end },
      this.task,
      this.options.encoding,
    )) {
      while (pieces.length > 0 && pieces[0].length <= toDrop) toDrop -= pieces.shift()!.length;
      if (pieces.length === 0) continue;
      [pieces[0], toDrop] = [pieces[0].slice(toDrop), 0];
      yield pieces;
    }
  }

  private feed(text: string): boolean {
    this.isSuspect ||= !text.isWellFormed();
    return this.scanner.feed(text);
  }

  private takeRecords(): void {
    while (this.scanner.next()) this.takeRecord();
  }

  /** Its quotes run on past the split, or the file ends without a line break. */
  private async finishLastRecord(): Promise<void> {
    const { scanner, split } = this;
    if (split.end < split.file.size) {
      for await (const pieces of this.readRange(split.end, split.file.size)) {
        for (const piece of pieces) if (this.feed(piece) && scanner.next()) return this.takeRecord();
      }
    }
    scanner.finish();
    scanner.next();
    this.takeRecord();
  }

  private takeRecord(): void {
    const { scanner, rows, batcher } = this;
    if (this.isInForeignRecord) {
      this.isInForeignRecord = false;
      return;
    }
    const { cells, count } = scanner;
    if (scanner.isBlank && !(this.options.keepEmptyRows && (count > 1 || this.head.firstRow.length === 1))) return;
    if (this.isSuspect && !scanner.source.isWellFormed()) return batcher.addBad(this.line, scanner.source);
    const fault = scanner.fault ?? rows.fit(cells, count);
    if (fault) return batcher.addBad(this.line, scanner.source, fault);
    try {
      // The row's text costs a slice, so it is asked for only if a check may refuse the row.
      batcher.addRow(rows.make(cells), this.line, batcher.checksRows ? scanner.source : "");
    } catch (error) {
      batcher.addBad(this.line, scanner.source, rows.typeFault(cells, error));
    }
  }
}
