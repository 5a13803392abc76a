import {
  type BatcherOptions,
  checkOptions,
  FILE_OUTPUT_RULES,
  type FileOutputOptions,
  FiresteelError,
  type OptionRule,
  rowCheckRules,
  TEXT_RECORD_RULES,
  type TextRecordOptions,
} from "@firesteel/core/connector";
import { type ColumnTypes, converterFor, isColumnType, TYPE_NAMES } from "./values.js";

export interface CsvReadOptions<Row = unknown> extends TextRecordOptions<Row> {
  /** Whether the first row names the columns. True unless given. */
  readonly header?: boolean;
  /** Names for the columns, in place of the header's. With no names at all, a row is an array. */
  readonly columns?: readonly string[];
  /** Types by column name, in any letter case. The other columns are strings. */
  readonly types?: ColumnTypes;
  /** One or more characters. Found for each file unless given: a comma, semicolon, tab or bar. */
  readonly separator?: string;
  /** `"` unless given. An empty string turns quoting off. */
  readonly quote?: string;
  /** A character that, as well as doubling, escapes a quote inside quotes. Spark writes a backslash. */
  readonly escape?: string;
  /** Whether spaces round a cell, outside its quotes, are dropped. True unless given. */
  readonly trim?: boolean;
  /** Lines before the table in each file. Unless given, `#` comments and a title that a blank row follows are found. */
  readonly skipLines?: number;
  /** Makes a record of a row of bare separators and, in a file of one column, of an empty line. */
  readonly keepEmptyRows?: boolean;
  /** Fills a row that has too few cells with empty ones. Otherwise it is a bad record. */
  readonly padShortRows?: boolean;
  /** Drops empty cells after the last column from any row. Otherwise only if the header or all rows have them. */
  readonly ignoreTrailingSeparators?: boolean;
  /** In characters; 4,000,000 unless given. A split may read this far back to learn whether it begins in quotes. */
  readonly maxRecordLength?: number;
}

/** The options of any of `csvFile`'s forms. */
export type ReadOptions<Row = unknown> = Omit<CsvReadOptions<Row>, "onBadRecord"> & BatcherOptions<Row>;

export interface CsvWriteOptions<Row = object> extends FileOutputOptions<Row> {
  /** Whether each file begins with the names of the columns, if there are names. True unless given. */
  readonly header?: boolean;
  /** The properties to write, in order, or names for the cells of arrays. Otherwise those of the first records. */
  readonly columns?: readonly string[];
  /** One or more characters. A comma unless given. */
  readonly separator?: string;
  /** `"\n"` unless given. */
  readonly lineEnding?: "\n" | "\r\n";
  /** Begins each file with a byte order mark, which Excel needs to recognise UTF-8. */
  readonly bom?: boolean;
  /**
   * Puts an apostrophe before text that a spreadsheet would run as a formula. Readers then see the apostrophe. Unless
   * given it is true with `bom`, and without that such text is written as it is, with a warning.
   */
  readonly escapeFormulas?: boolean;
}

const CHARACTER: OptionRule = { expected: "one character", test: isCharacter };
/** A name for a character is a mistake, which would read every file as one column. */
const SEPARATOR: OptionRule = {
  expected: 'the characters themselves, such as ";", "\\t" or "||",',
  test: (value) =>
    typeof value === "string" &&
    /^[^\r\n]+$/.test(value) &&
    !/^(\\t|tab|comma|semicolon|pipe|space|auto)$/i.test(value),
};
const NAMES: OptionRule = {
  expected: "an array of different names",
  test: (names) =>
    Array.isArray(names) &&
    names.length > 0 &&
    names.every((name) => typeof name === "string") &&
    new Set(names).size === names.length,
};
const wholeNumber = (least: number): OptionRule => ({
  expected: `a whole number from ${least}`,
  test: (value) => Number.isSafeInteger(value) && (value as number) >= least,
});

function isCharacter(value: unknown): boolean {
  return typeof value === "string" && /^[^\r\n]$/.test(value);
}

function invalid(message: string): FiresteelError {
  return new FiresteelError("INVALID_ARGUMENT", message);
}

export function checkReadOptions<Row>(options: ReadOptions<Row>): ReadOptions<Row> {
  const checked = checkOptions("csvFile", options, {
    header: "boolean",
    columns: NAMES,
    types: {
      expected: `an object whose values are functions, spellings such as { type: "date", format }, or "${TYPE_NAMES.join('", "')}"`,
      test: (types) => typeof types === "object" && types !== null && Object.values(types).every(isColumnType),
    },
    separator: SEPARATOR,
    quote: { expected: "one character or none", test: (quote) => quote === "" || isCharacter(quote) },
    escape: CHARACTER,
    trim: "boolean",
    skipLines: wholeNumber(0),
    keepEmptyRows: "boolean",
    padShortRows: "boolean",
    ignoreTrailingSeparators: "boolean",
    maxRecordLength: wholeNumber(1),
    ...TEXT_RECORD_RULES,
    ...rowCheckRules(options),
  });
  const { separator, quote = '"', escape, header, columns, types } = checked;
  if ([quote, escape].some((character) => character && separator?.includes(character))) {
    throw invalid("csvFile() needs a separator that holds neither the quote nor the escape.");
  }
  if (types && header === false && !columns)
    throw invalid('csvFile() needs "columns" for "types" when there is no header.');
  for (const type of Object.values(types ?? {})) converterFor(type); // Refuses a wrong spelling now.
  return checked;
}

export function checkWriteOptions(options: CsvWriteOptions): CsvWriteOptions {
  const checked = checkOptions("toCsvFile", options, {
    header: "boolean",
    columns: NAMES,
    separator: SEPARATOR,
    lineEnding: { expected: "LF or CRLF", test: (value) => value === "\n" || value === "\r\n" },
    bom: "boolean",
    escapeFormulas: "boolean",
    codec: "string",
    ...FILE_OUTPUT_RULES,
  });
  if (checked.separator?.includes('"')) throw invalid("toCsvFile() needs a separator that holds no quote.");
  return checked;
}
