// Lines above the header are skipped only if they cannot well be the table's own first lines.
import type { ReadOptions } from "./options.js";
import { filledWidth, isWide, type Row, sampleRows } from "./sample.js";
import type { Dialect } from "./scanner.js";

const BREAK = String.raw`(?:\r\n|\r(?!\n)|\n)`;
const BLANK_ROW = String.raw`[ \t,;|]*${BREAK}`;
const COMMENTS = new RegExp(String.raw`^\s*(?:#[^\r\n]*${BREAK})+`);
/** A few lines that a blank row sets apart. */
const TITLE = new RegExp(String.raw`^\s*(?=\S)(?:(?!${BLANK_ROW})[^\r\n]+${BREAK}){1,10}${BLANK_ROW}`);
const LINE = new RegExp(String.raw`[^\r\n]*${BREAK}`, "g");
/** A number, a date or a time. */
const VALUE = /^[-+]?\d[-\d.,:/TZ ]*$/;
const YEAR = /^(?:19|20)\d\d$/;

/** The table as it is if the lines in question are skipped. */
export interface Below {
  readonly dialect: Dialect;
  readonly rows: readonly Row[];
  /** Its first line as written. */
  readonly firstLine: string;
  /** Whether commas leave each of its rows whole. */
  readonly fitsOneColumn: boolean;
}

export interface Verdict {
  /** How many characters to skip. */
  readonly length: number;
  /** Whether they may as well be the start of the table. */
  readonly isDoubtful?: boolean;
}

const NO_TITLE: Verdict = { length: 0 };

/** The text that may lie above the header. `judgeTitle` says how much of it does. */
export function possibleTitle(text: string): string | undefined {
  return (COMMENTS.exec(text) ?? TITLE.exec(text))?.[0];
}

/** Whether the first row is surely a header: it has the typed names, or a word above a column of values. */
function beginsWithHeader([first, ...rest]: readonly Row[], { types = {} }: ReadOptions): boolean {
  const names = new Set(first.map((cell) => cell.toLowerCase()));
  const typed = Object.keys(types);
  if (typed.length > 0 && typed.every((name) => names.has(name.toLowerCase()))) return true;
  return first.some((name, column) => {
    const cells = rest.map((row) => row[column]).filter(Boolean);
    return name !== "" && !VALUE.test(name) && cells.length > 0 && cells.every((cell) => VALUE.test(cell));
  });
}

/** Whether a row has values that name no columns, as years and 1, 2, 3 do. */
function holdsData(row: Row): boolean {
  const values = row.filter((cell) => VALUE.test(cell) && !YEAR.test(cell));
  return values.length === 1 || values.some((cell, i) => i > 0 && Number(cell) !== Number(values[i - 1]) + 1);
}

/** A header may begin with `#` too, and so may the rows after it. */
function judgeComments(text: string, { dialect, rows, firstLine }: Below, options: ReadOptions): Verdict {
  const [first] = rows;
  const spaced = `${dialect.separator} `;
  const isProse = (line: string): boolean =>
    /^#.*: /.test(line) || (line.includes(spaced) && !firstLine.includes(spaced));
  const cellsOf = (line: string): Row => sampleRows(line, true, dialect)[0] ?? [];
  const fitsTable = (cells: Row): boolean =>
    cells.length > 1 === first.length > 1 && filledWidth(first) <= cells.length && filledWidth(cells) <= first.length;

  const lines = text.match(LINE)!;
  const from = lines.findLastIndex((line) => !line.includes("#") || !fitsTable(cellsOf(line))) + 1;
  const rivals = lines.slice(from);
  const isData = holdsData(first);
  if (rivals.length === 0) return isData && isWide(cellsOf(lines[from - 1])) ? NO_TITLE : { length: text.length };
  if (!isData && rivals.every(isProse)) return { length: text.length };

  const header = Math.max(
    0,
    rivals.findIndex((line) => !isProse(line)),
  );
  const mayBeHeader = /^\s*#\s/.test(rivals[header]) || beginsWithHeader(rows, options);
  if (mayBeHeader && !first.some((cell) => VALUE.test(cell))) return { length: text.length, isDoubtful: true };
  const above = lines.slice(0, from + header).join("");
  return above.includes("#") ? { length: above.length } : NO_TITLE;
}

/** A title has text only in its first column, and the table below it is wider. */
export function judgeTitle(text: string, below: Below, options: ReadOptions): Verdict {
  const { dialect, rows } = below;
  if (rows.length === 0) return NO_TITLE;
  if (COMMENTS.test(text)) return judgeComments(text, below, options);
  const [first, ...rest] = rows;
  const lines = sampleRows(text, true, dialect);
  if (rest.length === 0 || !isWide(first) || lines.some((line) => filledWidth(line) !== 1)) return NO_TITLE;
  if (beginsWithHeader(rows, options)) return { length: text.length };

  // Lines of single words may be a header and its values. Those that a spreadsheet has not padded may be one column.
  const isPlain = lines.some(([cell]) => !cell.includes(" "));
  const mayBeRows = isPlain && lines.length > 1;
  const recurs = rest.some((row) => row.some((cell) => cell !== "" && first.includes(cell)));
  const mayBeOneColumn = below.fitsOneColumn && lines.every((line) => line.length === 1) && (mayBeRows || recurs);
  const mayBeData = holdsData(first) && (mayBeRows || (isPlain && first.length === 2));
  return { length: text.length, isDoubtful: mayBeOneColumn || mayBeData };
}

/** Above one column, a title is no different from a header and a missing value. `rest` is what follows the first row. */
export function mayTitleOneColumn(firstRow: Row, rest: string): boolean {
  return firstRow.length === 1 && firstRow[0].includes(" ") && /^(?:""|[ \t,;|]*)[\r\n]\s*\S/.test(rest);
}
