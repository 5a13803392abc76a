/// <reference lib="es2024.string" />
import { type FileStatus, FiresteelError, type FormatContext, readText } from "@firesteel/core/connector";
import type { ReadOptions } from "./options.js";
import { habitualWidth, sampleRows } from "./sample.js";
import { type Dialect, Scanner } from "./scanner.js";
import { type Choice, chooseSeparator, SEPARATORS } from "./separator.js";
import { type Below, judgeTitle, mayTitleOneColumn, possibleTitle } from "./title.js";

const MAX_RECORD_LENGTH = 4_000_000;
/** The separator is found from this many characters, so that it does not depend on how a store cuts its chunks. */
const SAMPLE = 32 * 1024;
/** What Excel reads as the file's own word on its separator. */
const SEPARATOR_LINE = /^sep=([^\r\n"])[,;\t]*(?:\r\n?|\n)/i;
const CODE_FENCE = /^```\w*[\r\n]/;
const EXCERPT = 80;

/** What comes before a file's first record. */
export interface Head {
  readonly dialect: Dialect;
  /** The cells of the header or, if there is none, of the first record. Empty if the file has no rows. */
  readonly firstRow: readonly string[];
  /** The most cells that a row may have, if those after the last column are empty. */
  readonly widest: number;
  /** What the user should know of a title: a sentence that begins with a verb. */
  readonly warning?: string;
  /** In characters, and in lines. */
  readonly length: number;
  readonly lines: number;
}

/** The start of a file's text. */
interface Opening {
  readonly path: string;
  readonly text: string;
  /** Whether it is all of the file. */
  readonly isWhole: boolean;
}

interface Table extends Below, Choice {
  readonly firstRow: readonly string[];
  /** Offsets in the text: of the table, and of the row after its first. */
  readonly start: number;
  readonly rowEnd: number;
  readonly warning?: string;
  /** Why the first row is unfit to be a header. */
  readonly fault?: string;
}

const countLines = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;

function offsetOfLine(text: string, line: number): number {
  const lineBreak = /\r\n?|\n/g;
  for (let i = 0; i < line; i++) if (!lineBreak.test(text)) return text.length;
  return lineBreak.lastIndex;
}

/** Gives nothing if it needs more of the file. */
function tableAt(start: number, { path, text, isWhole }: Opening, options: ReadOptions): Table | undefined {
  const { separator, quote = '"', escape, trim = true, maxRecordLength = MAX_RECORD_LENGTH } = options;
  const rest = text.slice(start);
  const firstBreak = rest.search(/\S[ \t]*[\r\n]/);
  if (!isWhole && (rest.length <= SAMPLE || firstBreak < 0)) return undefined;

  const sampleEnd = firstBreak < 0 ? rest.length : firstBreak + rest.slice(firstBreak).search(/[\r\n]/) + 1;
  const sample = rest.slice(0, Math.max(SAMPLE, sampleEnd));
  const dialectWith = (separator: string): Dialect => ({ separator, quote, escape, trim, maxRecordLength });
  const trials = (separator ? [separator] : SEPARATORS.filter((each) => each !== quote)).map((separator) => ({
    separator,
    rows: sampleRows(sample, isWhole && sample === rest, dialectWith(separator)),
  }));
  const choice: Choice = separator ? trials[0] : chooseSeparator(trials, options, path);
  const table = {
    ...choice,
    start,
    dialect: dialectWith(choice.separator),
    firstLine: sample.slice(0, sampleEnd),
    fitsOneColumn: trials[0].rows.every((row) => row.length === 1),
  };
  const scanner = new Scanner({ ...table.dialect, maxRecordLength: Infinity });
  scanner.feed(rest);
  if (isWhole) scanner.finish();
  do {
    if (!scanner.next()) return isWhole ? { ...table, firstRow: [], rowEnd: text.length } : undefined;
  } while (scanner.isBlank);
  const fault = scanner.source.isWellFormed() ? scanner.fault : 'it is not valid UTF-8. Set the option "encoding"';
  return { ...table, firstRow: scanner.cells.slice(0, scanner.count), rowEnd: start + scanner.offset, fault };
}

/** Such as `lines 1 to 3 of file:///a.csv ("Report")`. */
function describeLines({ path, text }: Opening, start: number, end: number): string {
  const [first, last] = [countLines(text.slice(0, start)) + 1, countLines(text.slice(0, end))];
  const excerpt = JSON.stringify(text.slice(start, end).trim().slice(0, EXCERPT));
  return `${first === last ? `line ${first}` : `lines ${first} to ${last}`} of ${path} (${excerpt})`;
}

/** Gives nothing if it needs more of the file. */
function findTable(opening: Opening, given: ReadOptions): Table | undefined {
  const { text, path } = opening;
  const declared = SEPARATOR_LINE.exec(text);
  const options = { ...given, separator: given.separator ?? declared?.[1] };
  const start = offsetOfLine(text, (options.skipLines ?? 0) + (declared ? 1 : 0));
  const mayHaveTitle = options.header !== false && options.skipLines === undefined;
  if (mayHaveTitle && CODE_FENCE.test(text)) {
    throw new FiresteelError("BAD_HEADER", `${path} begins with a Markdown code fence. Remove the fence.`);
  }
  const candidate = mayHaveTitle && possibleTitle(text.slice(start, start + SAMPLE / 2));
  if (!candidate) return tableAt(start, opening, options);

  const below = tableAt(start + candidate.length, opening, options);
  if (!below) return undefined;
  const { length, isDoubtful } = judgeTitle(candidate, below, options);
  if (length === 0) return tableAt(start, opening, options);
  const title = describeLines(opening, start, start + length);
  if (isDoubtful) {
    const advice = `Set "skipLines" to ${countLines(text.slice(start, start + length))} for a title, or else to 0`;
    throw new FiresteelError("AMBIGUOUS_HEADER", `${title} could be a title, or the start of the table. ${advice}.`);
  }
  const table = length === candidate.length ? below : tableAt(start + length, opening, options);
  return table && { ...table, warning: `skips ${title} as a title` };
}

function headOf(table: Table, opening: Opening, options: ReadOptions): Head {
  const { path, text } = opening;
  const { header = true, columns, skipLines, keepEmptyRows } = options;
  const { dialect, rows, firstRow, start, rowEnd, doubt, fault } = table;
  if (doubt) throw doubt;
  if (header && fault) throw new FiresteelError("BAD_HEADER", `in the header of ${path}, ${fault}.`);
  let { warning } = table;
  if (header && skipLines === undefined && !keepEmptyRows && mayTitleOneColumn(firstRow, text.slice(rowEnd))) {
    warning ??= `takes ${describeLines(opening, start, rowEnd)} for the header, though it may be a title`;
  }
  const length = header ? rowEnd : start;
  const named = header ? Math.max(firstRow.length, columns?.length ?? 0) : (columns ?? firstRow).length;
  const widest = habitualWidth(header ? rows.slice(1) : rows, named, dialect.separator);
  return { dialect, firstRow, widest, warning, length, lines: countLines(text.slice(0, length)) };
}

export async function readHead(file: FileStatus, context: FormatContext, options: ReadOptions): Promise<Head> {
  const { path } = file;
  const limit = (options.maxRecordLength ?? MAX_RECORD_LENGTH) + 2 * SAMPLE;
  let text = "";
  let wanted = SAMPLE;
  for await (const piece of readText({ file, start: 0, end: file.size }, context, options.encoding)) {
    if ((text += piece).length <= wanted) continue;
    const opening = { path, text, isWhole: false };
    const table = findTable(opening, options);
    if (table) return headOf(table, opening, options);
    if (text.length > limit) {
      const problem = `${path} has no whole row in its first ${limit} characters`;
      throw new FiresteelError("RECORD_TOO_LARGE", `${problem}. Check its quotes, or raise maxRecordLength.`);
    }
    wanted = Math.min(text.length * 2, limit);
  }
  const opening = { path, text, isWhole: true };
  return headOf(findTable(opening, options)!, opening, options);
}
