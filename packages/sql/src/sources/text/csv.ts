import type { FileStatus, FormatContext } from "@firesteel/core/connector";
import {
  corruptColumnIndex,
  CsvInference,
  type CsvOptions,
  csvOptions,
  type CsvRecord,
  CsvRecordSplitter,
  csvRowReader,
  isCsvRecord,
  splitCsvLine,
} from "../../records/index.js";
import { type Field, field, isNested, STRING, typeSql } from "../../types/data-type.js";
import { sqlError } from "../../types/errors.js";
import { sameName, type Settings } from "../../types/settings.js";
import type { FileFormatMaker, FileReading, FileScan } from "../files/format.js";

import { warnOfLayout } from "./csv-advice.js";
import { layoutOf, linesOf, piecesOf, type TextLayout } from "./lines.js";
import { plainCsvReader, plainLine } from "./plain-csv.js";
import { scanRecords } from "./plain-files.js";
import { checkCorruptColumn, inFile, parseRecords, refuseSampling } from "./records.js";

interface Dialect {
  readonly options: CsvOptions;
  readonly layout: TextLayout;
}

export const csvFormat: FileFormatMaker = (given, settings) => {
  const options = csvOptions(given.all, settings);
  const dialect = { options, layout: layoutOf(given) };
  const checksHeader = !given.flag("enforceSchema", true);
  return {
    inferSchema(reading) {
      if (options.inferSchema) refuseSampling(given);
      return inferSchema(reading, dialect);
    },

    checkSchema(schema) {
      corruptColumnIndex(schema, options);
      const odd = schema.find(({ type }) => isNested(type) || type.kind === "void" || type.kind === "interval");
      if (!odd) return;
      const message = `CSV cannot hold \`${odd.name}\`, which is ${typeSql(odd.type)}. Read it as a STRING.`;
      throw sqlError("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", message);
    },

    scan(scan) {
      const { schema, columns, run } = scan;
      checkCorruptColumn(columns, options);
      const read = csvRowReader(
        schema,
        options,
        columns.map((column) => schema.indexOf(column)),
      );
      const mayBePlain = !checksHeader && !dialect.layout.encoding && !dialect.layout.lineSep;
      return scanRecords(scan, mayBePlain ? plainCsvReader(scan, options) : undefined, (file) => {
        let isHeader = options.header;
        return parseRecords(file, recordsOf(file, dialect, run.job), columns.length, ({ cells, text }, add) => {
          const row = isHeader ? undefined : read(cells, text);
          if (row) add(row);
          else if (isHeader && checksHeader) checkHeader(cells, file, scan, options);
          isHeader = false;
        });
      });
    },
  };
};

/** With the header, and without blank lines and comments. Lines that `skipped` matches may be left out too. */
async function* recordsOf(
  file: FileStatus,
  { options, layout }: Dialect,
  context: FormatContext,
  skipped: () => RegExp | undefined = () => undefined,
): AsyncIterable<CsvRecord[]> {
  if (options.multiLine) {
    const splitter = new CsvRecordSplitter(options);
    for await (const piece of piecesOf(file, layout, context)) yield splitter.push(piece);
    yield splitter.push("", true);
    return;
  }
  for await (const lines of linesOf(file, layout, context)) {
    const pattern = skipped();
    yield lines
      .filter((line) => !pattern?.test(line) && isCsvRecord(line, options))
      .map((text) => ({ cells: splitCsvLine(text, options), text }));
  }
}

/** The first record of all gives the number of columns, and their names. */
async function inferSchema(
  { files, guard, run }: FileReading,
  dialect: Dialect,
): Promise<readonly Field[] | undefined> {
  const { options } = dialect;
  let found: { readonly first: CsvRecord; readonly inference: CsvInference } | undefined;
  const patterns = new Map<string | undefined, RegExp | undefined>();
  /** Matches lines that would leave the types as they are. */
  function unsurprising(): RegExp | undefined {
    const source = found && plainLine(found.inference.types, options);
    if (!patterns.has(source)) patterns.set(source, source === undefined ? undefined : new RegExp(`^${source}$`));
    return patterns.get(source);
  }
  for (const file of inSparksOrder(files, options)) {
    let isFirst = true;
    try {
      for await (const records of guard.stream(file, () => recordsOf(file, dialect, run.job, unsurprising))) {
        for (const record of records) {
          if (!found) {
            warnOfLayout(file.path, records, options);
            const names = columnNames(record.cells, options, run.settings);
            if (!options.inferSchema) return names.map((name) => field(name, STRING));
            found = { first: record, inference: new CsvInference(names, options) };
          }
          const isHeader = options.header && (options.multiLine ? isFirst : record.text === found.first.text);
          if (!isHeader) found.inference.add(record.cells);
          isFirst = false;
        }
      }
    } catch (error) {
      throw inFile(error, file);
    }
  }
  return found?.inference.fields() ?? (files.length > 0 ? [] : undefined);
}

/** Spark reads lines from the largest file first, so that file's header names the columns. */
function inSparksOrder(files: readonly FileStatus[], { multiLine }: CsvOptions): readonly FileStatus[] {
  return multiLine ? files : files.toSorted((a, b) => b.size - a.size);
}

/** A column with no name, or with that of another, gets its position. */
export function columnNames(cells: readonly string[], { header, nullValue }: CsvOptions, settings: Settings): string[] {
  const key = (name: string): string => (settings.caseSensitive ? name : name.toLowerCase());
  const counts = new Map<string, number>();
  for (const name of cells.map(key)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return cells.map((name, at) => {
    if (!header || name === "" || name === nullValue) return `_c${at}`;
    return counts.get(key(name)) === 1 ? name : `${name}${at}`;
  });
}

function checkHeader(
  cells: readonly string[],
  { path }: FileStatus,
  { schema, columns, run }: FileScan,
  options: CsvOptions,
): void {
  const stored = schema.filter(({ name }) => name !== options.corruptColumn);
  const checked = options.columnPruning ? stored.filter((each) => columns.includes(each)) : stored;
  const isNamed = (each: Field): boolean => sameName(cells[stored.indexOf(each)] ?? "", each.name, run.settings);
  if (checked.every(isNamed) && (checked.length < stored.length || cells.length === stored.length)) return;
  throw sqlError(
    "FAILED_READ_FILE.NO_HINT",
    `the header of ${path} has ${cells.join(", ")}, and the schema ${stored.map(({ name }) => name).join(", ")}. ` +
      "Mend one of them, or set enforceSchema to read the columns by position.",
  );
}
