import {
  type BatcherOptions,
  checkOptions,
  FILE_OUTPUT_RULES,
  type FileOutputOptions,
  rowCheckRules,
  TEXT_RECORD_RULES,
  type TextRecordOptions,
} from "@firesteel/core/connector";

/**
 * - `"lines"`: each line is a record. Only this layout is split.
 * - `"array"`: the file is one array, and each element is a record.
 * - `"document"`: the file is a value, or several in a row, and each is a record however many lines it takes.
 */
export type JsonLayout = "lines" | "array" | "document";

export interface JsonReadOptions<T = unknown> extends TextRecordOptions<T> {
  /** Found from the start of each file unless given. */
  readonly layout?: JsonLayout;
}

/** The options of any of `jsonFile`'s forms. */
export type ReadOptions<T = unknown> = Omit<JsonReadOptions<T>, "onBadRecord"> & BatcherOptions<T>;

export interface JsonWriteOptions<T = unknown> extends FileOutputOptions<T> {
  /** `"lines"` unless given. With `"array"` each partition's file is one array. */
  readonly layout?: "lines" | "array";
}

export function checkReadOptions<T>(options: ReadOptions<T>): ReadOptions<T> {
  return checkOptions("jsonFile", options, {
    layout: ["lines", "array", "document"],
    ...TEXT_RECORD_RULES,
    ...rowCheckRules(options),
  });
}

export function checkWriteOptions(options: JsonWriteOptions): JsonWriteOptions {
  return checkOptions("toJsonFile", options, { layout: ["lines", "array"], codec: "string", ...FILE_OUTPUT_RULES });
}
