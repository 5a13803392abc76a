import type { BadRecord, InputFormat, Keeping, OutputFormat, RowChecks } from "@firesteel/core/connector";
import type { JsonReadOptions, JsonWriteOptions, ReadOptions } from "./options.js";
import { JsonInput } from "./read.js";
import { JsonOutput } from "./write.js";

export type { JsonLayout, JsonReadOptions, JsonWriteOptions } from "./options.js";

/** What `schema` or `parse` makes of the records of JSON files, with a `BadRecord` for each that is refused. */
export function jsonFile<T, Row = unknown>(
  path: string,
  options: Keeping<JsonReadOptions> & RowChecks<Row, T>,
): InputFormat<T | BadRecord>;
/** What `schema` or `parse` makes of the records of JSON files. */
export function jsonFile<T, Row = unknown>(
  path: string,
  options: JsonReadOptions<NoInfer<T>> & RowChecks<Row, T>,
): InputFormat<T>;
/** The records of JSON files, with a `BadRecord` for each that is not JSON. They are not checked against `T`. */
export function jsonFile<T = unknown>(path: string, options: Keeping<JsonReadOptions>): InputFormat<T | BadRecord>;
/**
 * The records of JSON files: lines, the elements of an array, or whole documents. An integer past 2^53 is a bigint.
 * The records are not checked against `T`.
 */
export function jsonFile<T = unknown>(path: string, options?: JsonReadOptions<NoInfer<T>>): InputFormat<T>;
export function jsonFile(path: string, options: ReadOptions = {}): InputFormat<unknown> {
  return new JsonInput(path, options);
}

/** Writes a directory of JSON files, with each record on a line. A bigint is written as its digits. */
export function toJsonFile<T = unknown>(path: string, options: JsonWriteOptions<T> = {}): OutputFormat<T> {
  return new JsonOutput(path, options as JsonWriteOptions);
}
