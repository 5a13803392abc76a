import type { BadRecord, InputFormat, Keeping, OutputFormat, RowChecks } from "@firesteel/core/connector";
import type { CsvReadOptions, CsvWriteOptions, ReadOptions } from "./options.js";
import { CsvInput } from "./read.js";
import type { ColumnTypes, TypedColumns } from "./values.js";
import { CsvOutput } from "./write.js";

export type { DateSpelling } from "./dates.js";
export type { NumberSpelling } from "./numbers.js";
export type { CsvReadOptions, CsvWriteOptions } from "./options.js";
export type { ColumnType, ColumnTypes, TypedColumns } from "./values.js";

type Nameless = { readonly header: false; readonly columns?: undefined };
type Named<Types extends ColumnTypes> = ColumnTypes extends Types
  ? Record<string, string>
  : TypedColumns<Types> & Record<string, unknown>;
/** `Types` is inferred from the option `types` alone. */
type Typed<Types> = { readonly types?: Types };

/** What `schema` or `parse` makes of the arrays of CSV files with no header and no names, and the rows that it refuses. */
export function csvFile<T>(
  path: string,
  options: Keeping<CsvReadOptions> & Nameless & RowChecks<string[], T>,
): InputFormat<T | BadRecord>;
/** What `schema` or `parse` makes of the arrays of CSV files with no header and no names. */
export function csvFile<T>(
  path: string,
  options: CsvReadOptions<NoInfer<T>> & Nameless & RowChecks<string[], T>,
): InputFormat<T>;
/** What `schema` or `parse` makes of the rows of CSV files, with a `BadRecord` for each row that is refused. */
export function csvFile<T, const Types extends ColumnTypes = ColumnTypes>(
  path: string,
  options: Keeping<CsvReadOptions> & Typed<Types> & RowChecks<Named<NoInfer<Types>>, T>,
): InputFormat<T | BadRecord>;
/** What `schema` or `parse` makes of the rows of CSV files. */
export function csvFile<T, const Types extends ColumnTypes = ColumnTypes>(
  path: string,
  options: CsvReadOptions<NoInfer<T>> & Typed<Types> & RowChecks<Named<NoInfer<Types>>, T>,
): InputFormat<T>;
/** The rows of CSV files with no header and no names, as arrays, with a `BadRecord` for each that cannot be read. */
export function csvFile(path: string, options: Keeping<CsvReadOptions> & Nameless): InputFormat<string[] | BadRecord>;
/** The rows of CSV files, as objects with the types given, with a `BadRecord` for each that cannot be read. */
export function csvFile<const Types extends ColumnTypes>(
  path: string,
  options: Keeping<CsvReadOptions> & { readonly types: Types },
): InputFormat<(TypedColumns<Types> & Record<string, unknown>) | BadRecord>;
/** The rows of CSV files, as objects keyed by the header, with a `BadRecord` for each that cannot be read. */
export function csvFile<Row = Record<string, string>>(
  path: string,
  options: Keeping<CsvReadOptions>,
): InputFormat<Row | BadRecord>;
/** The rows of CSV files with no header and no names, as arrays. */
export function csvFile(path: string, options: CsvReadOptions<string[]> & Nameless): InputFormat<string[]>;
/** The rows of CSV files, as objects with the types given. The other columns are there too, as strings. */
export function csvFile<const Types extends ColumnTypes>(
  path: string,
  options: CsvReadOptions<NoInfer<TypedColumns<Types>>> & { readonly types: Types },
): InputFormat<TypedColumns<Types> & Record<string, unknown>>;
/** The rows of CSV files, as objects keyed by the header. `Row` is not checked: give `types` for what is no string. */
export function csvFile<Row = Record<string, string>>(
  path: string,
  options?: CsvReadOptions<NoInfer<Row>>,
): InputFormat<Row>;
export function csvFile(path: string, options: ReadOptions = {}): InputFormat<unknown> {
  return new CsvInput(path, options);
}

/** Writes objects, or arrays of cells, as a directory of CSV files in UTF-8. All have the same columns. */
export function toCsvFile<Row extends object = object>(
  path: string,
  options: CsvWriteOptions<Row> = {},
): OutputFormat<Row> {
  return new CsvOutput(path, options as CsvWriteOptions);
}
