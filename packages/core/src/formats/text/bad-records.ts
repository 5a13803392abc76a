/// <reference lib="es2024.string" />
import { FiresteelError } from "@firesteel/values/internal";
import type { OptionRule } from "../../config/check-options.js";
import type { FormatContext } from "../../contracts/formats.js";
import type { FileInputOptions, FileSplit } from "../../files/file-input.js";
import { partitionValuesIn } from "../../files/partition-folders.js";
import { encodingName } from "./encoding.js";
import { firstLineNumber } from "./lines.js";
import { noteLines } from "./noted-lines.js";
import {
  mayAskForLines,
  reasonOf,
  Refusal,
  type RowParser,
  type RowSource,
  schemaParser,
  type StandardSchema,
} from "./row-checks.js";

/** With `onBadRecord: "keep"` it is plain data: `path`, `line`, `text` and `reason`. */
export interface BadRecord<T = unknown> {
  readonly path: string;
  /** Its first line in the file, from 1. A function given as `onBadRecord` calls `lineNumber()` instead. */
  readonly line: number;
  /** The record as the file has it. */
  readonly text: string;
  /** What is wrong with it. */
  readonly reason: string;
  /** Only for a function given as `onBadRecord`. The first call in a partition counts the lines before it. */
  lineNumber(): Promise<number>;
  /** Only for that function. Puts a record in its place. Call it before the function has finished. */
  replaceWith(record: T): void;
}

/** Hidden, so that data with the same four fields is no bad record. It lasts through shuffles, caches and object files. */
const BAD = Symbol.for("firesteel.badRecord");

/** Whether `onBadRecord: "keep"` has put this in the place of a row. */
export function isBadRecord(record: unknown): record is BadRecord {
  return typeof record === "object" && record !== null && BAD in record;
}

export function isGoodRecord<T>(record: T): record is Exclude<T, BadRecord> {
  return !isBadRecord(record);
}

/** As a method's type, it also takes a function that is declared with the whole `BadRecord`. */
type Handler<T> = { handle(bad: Omit<BadRecord<T>, "line">): unknown }["handle"];

/** What formats that parse records from text have in common. */
export interface TextRecordOptions<T> extends FileInputOptions {
  /** A label that `TextDecoder` knows, such as `windows-1252`. UTF-8 unless given; a byte order mark overrules it. */
  readonly encoding?: string;
  /**
   * `"fail"` (the default) fails the job with the file and line, and `"keep"` gives a `BadRecord` in the row's place.
   * A function runs on the executor, and is awaited. The record is skipped unless the function replaces it.
   */
  readonly onBadRecord?: "fail" | "skip" | Handler<T>;
  /** An accumulator that counts the bad records that did not fail the job. */
  readonly badRecordCount?: { add(count: number): void };
}

/** `Options` for a reader that keeps its bad records, which changes the type of what it gives. */
export type Keeping<Options> = Omit<Options, "onBadRecord"> & { readonly onBadRecord: "keep" };

/** All that a `RecordBatcher` acts on. */
export interface BatcherOptions<T> extends Omit<TextRecordOptions<T>, "onBadRecord"> {
  readonly onBadRecord?: TextRecordOptions<T>["onBadRecord"] | "keep";
  readonly schema?: StandardSchema<T>;
  readonly parse?: RowParser<never, T>;
}

const wordOrFunction = (...words: unknown[]): OptionRule => ({
  expected: `"${words.join('", "')}" or a function`,
  test: (value) => words.includes(value) || typeof value === "function",
});

export const TEXT_RECORD_RULES: Readonly<Record<keyof TextRecordOptions<unknown>, OptionRule>> = {
  minPartitions: "number",
  recursive: "boolean",
  encoding: { expected: 'an encoding such as "windows-1252"', test: (label) => encodingName(label) !== undefined },
  onBadRecord: wordOrFunction("fail", "skip"),
  badRecordCount: {
    expected: "an accumulator",
    test: (value) => typeof (value as { add?: unknown } | null)?.add === "function",
  },
};

/** Goes after those rules, to allow `schema`, `parse` and `"keep"`. Hand the rows to `RecordBatcher.addRow`. */
export function rowCheckRules(options: {
  readonly schema?: unknown;
}): Record<"schema" | "parse" | "onBadRecord", OptionRule> {
  return {
    onBadRecord: wordOrFunction("fail", "skip", "keep"),
    schema: {
      expected: "a Standard Schema, such as one of zod, valibot or arktype,",
      test: (schema) => typeof (schema as StandardSchema | null)?.["~standard"]?.validate === "function",
    },
    parse: options?.schema
      ? { expected: 'nothing beside "schema" (call the schema inside a function to have both)', test: () => false }
      : { expected: "a function", test: (parse) => typeof parse === "function" },
  };
}

/** A row that cannot go into its batch yet: a bad one has a reason, and one without waits to be checked. */
interface Held {
  readonly index: number;
  readonly line: number;
  readonly text: string;
  readonly row?: unknown;
  readonly reason?: string;
}

const EXCERPT = 80;
const NOT_UTF8 = 'it is not valid UTF-8. Name the file\'s encoding, such as { encoding: "windows-1252" }';

/** Gathers the records of a split into batches, and deals with the bad ones as the user's options say. */
export class RecordBatcher<T> {
  /** Whether the user has given `schema` or `parse`, so that rows must come through `addRow`. */
  readonly checksRows: boolean;
  private readonly parse: RowParser<never, T | Refusal> | undefined;
  private readonly needsLines: boolean;
  private records: T[] = [];
  private lines: number[] = [];
  private held: Held[] = [];
  private firstLine: Promise<number> | undefined;

  constructor(
    private readonly split: FileSplit,
    private readonly context: FormatContext,
    private readonly options: BatcherOptions<T>,
  ) {
    const { schema, parse } = options;
    this.parse = schema ? schemaParser(schema) : parse;
    this.checksRows = this.parse !== undefined;
    this.needsLines = parse !== undefined && (split.start === 0 || mayAskForLines(parse));
  }

  /** @param line Of the split, from 0. With it, a task that fails on the record can name its line. */
  add(record: T, line = -1): void {
    this.records.push(record);
    this.lines.push(line);
  }

  /** Adds what `schema` or `parse` makes of `row`. `text` is the row as the file has it. */
  addRow(row: unknown, line: number, text: string): void {
    if (this.checksRows) this.held.push({ index: this.records.length, line, text, row });
    else this.add(row as T, line);
  }

  /**
   * @param line Of the split, from 0.
   * @param reason With no full stop. Leave it out if the fault is that `text` is not well formed.
   */
  addBad(line: number, text: string, reason = NOT_UTF8): void {
    this.held.push({ index: this.records.length, line, text: text.toWellFormed(), reason });
  }

  /** Yields what was added since the last call, in order, as one batch unless it is nothing. */
  async *flush(): AsyncIterable<T[]> {
    if (this.held.length > 0) await this.settleHeld();
    const { records, lines } = this;
    [this.records, this.lines] = [[], []];
    if (records.length === 0) return;
    noteLines(records, async (index) => (lines[index] >= 0 ? this.numberOf(lines[index]) : undefined));
    yield records;
  }

  /** An error that names the file and a line of the split, for what no option can skip. */
  async failure(code: string, line: number, problem: string, cause?: unknown): Promise<FiresteelError> {
    const message = `${this.split.file.path}, line ${await this.numberOf(line)}: ${problem}.`;
    return new FiresteelError(code, message, cause === undefined ? {} : { cause });
  }

  /** Puts what becomes of the held rows among the records. */
  private async settleHeld(): Promise<void> {
    const { records, lines, held, parse } = this;
    [this.records, this.lines, this.held] = [[], [], []];
    const sourceAt = await this.sources();
    let next = 0;
    for (const { index, line, text, row, reason } of held) {
      for (; next < index; next++) this.add(records[next], lines[next]);
      if (reason !== undefined) {
        await this.refuse(line, text, reason);
        continue;
      }
      let made: T | Refusal;
      try {
        const given = parse!(row as never, sourceAt(line));
        made = (typeof (given as Promise<T>)?.then === "function" ? await given : given) as T | Refusal;
      } catch (error) {
        // These are faults of the program, which would make every row a bad one.
        const { name, code } = Object(error) as FiresteelError;
        if (name === "ReferenceError" || code === "LINE_UNKNOWN") throw error;
        await this.refuse(line, text, reasonOf(error), error);
        continue;
      }
      if (made instanceof Refusal) await this.refuse(line, text, made.reason);
      else this.add(made, line);
    }
    for (; next < records.length; next++) this.add(records[next], lines[next]);
  }

  private async sources(): Promise<(line: number) => RowSource> {
    const { path } = this.split.file;
    const partitionValues = partitionValuesIn(path);
    const first = this.needsLines ? await this.numberOf(0) : undefined;
    const unknown = (): never => {
      const advice = 'Write "parse" as (row, source) => …, and call source.lineNumber() in it.';
      throw new FiresteelError("LINE_UNKNOWN", `the lines of ${path} have not been counted. ${advice}`);
    };
    return (line) => ({ path, partitionValues, lineNumber: () => (first ?? unknown()) + line });
  }

  private async refuse(line: number, text: string, reason: string, cause?: unknown): Promise<void> {
    const { onBadRecord = "fail", badRecordCount } = this.options;
    const { path } = this.split.file;
    if (onBadRecord === "fail") {
      const excerpt = JSON.stringify(text.slice(0, EXCERPT)) + (text.length > EXCERPT ? "..." : "");
      const problem = `${reason.replace(/\.$/, "")}. It reads ${excerpt}. Mend it, or set onBadRecord`;
      throw await this.failure("BAD_RECORD", line, problem, cause);
    }
    badRecordCount?.add(1);
    if (onBadRecord === "skip") return;
    if (onBadRecord === "keep") {
      const bad = { path, line: await this.numberOf(line), text, reason };
      return this.add(Object.defineProperty(bad, BAD, { value: true }) as T, line);
    }
    const lineNumber = (): Promise<number> => this.numberOf(line);
    const bad = { path, text, reason, lineNumber, replaceWith: (record: T) => this.add(record, line) };
    await onBadRecord(Object.defineProperty(bad, "line", { get: lineIsNotKnown }));
  }

  private async numberOf(line: number): Promise<number> {
    return (await (this.firstLine ??= firstLineNumber(this.split, this.context))) + line;
  }
}

function lineIsNotKnown(): never {
  throw new FiresteelError("LINE_UNKNOWN", 'a function given as "onBadRecord" gets no `line`. Await lineNumber().');
}
