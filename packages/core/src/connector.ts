// The entry `@firesteel/core/connector`: what connectors build on. See docs/writing-a-connector.md.
import { registerOwnExports } from "@firesteel/closure/internal";
import "./config/own-code.js";

// The contracts.
export type {
  ByteRange,
  Committer,
  FileBlock,
  FileStatus,
  FileSystem,
  OutputTarget,
  PutOptions,
} from "./contracts/file-system.js";
export type { FormatContext, InputFormat, JobContext, OutputFormat } from "./contracts/formats.js";
export { TaskContext } from "./contracts/task-context.js";

// For checking what users give, and for errors.
export {
  describeValue,
  errorCode,
  errorMessage,
  FiresteelError,
  type FiresteelErrorOptions,
} from "@firesteel/values/internal";
export { checkOptions, type OptionRule } from "./config/check-options.js";

// For connectors that talk to a server.
export { mapConcurrently } from "./plumbing/concurrently.js";
export { type DriverOptions, loadDriver } from "./plumbing/load-driver.js";
export { backOff, type BackOffOptions, retry, type RetryOptions } from "./plumbing/retry.js";
export { isTlsError, type TlsOptions } from "./plumbing/tls.js";

// For file systems.
export { CommitGuard, type GuardedCommit, type GuardOperations } from "./files/commit-guard.js";
export { baseName, childPath, nativePath, parentPath, parsePath, type PathParts } from "./files/paths.js";
export { outputExists, renameCommitter, type RenameOperations } from "./files/rename-committer.js";

// For file formats.
export { type BufferCodec, type Codec, codecByName, codecForPath, type RangeChunk } from "@firesteel/codecs/internal";
export { readContent, readStoredBytes } from "./files/file-bytes.js";
export { FileInput, type FileInputOptions, type FileSplit } from "./files/file-input.js";
export { FILE_OUTPUT_RULES, FileOutput, type FileOutputOptions, type SaveMode } from "./files/file-output.js";
export { nameMatcher } from "./files/glob.js";
export { type Listing, type ListingOptions, listInput } from "./files/listing.js";
export { partitionFolder, type PartitionValues } from "./files/partition-folders.js";
export { attemptsOnDriver } from "./plumbing/driver-attempts.js";

// For formats that parse records from text, or write them as text.
export { JsonParser, type JsonParserOptions, objectLiteral, shortDecimal } from "@firesteel/values/internal";
export {
  type BadRecord,
  type BatcherOptions,
  type Keeping,
  RecordBatcher,
  rowCheckRules,
  TEXT_RECORD_RULES,
  type TextRecordOptions,
} from "./formats/text/bad-records.js";
export { decodeText } from "./formats/text/encoding.js";
export { fromJsonText } from "./formats/text/json-parse.js";
export { type JsonTextOptions, toJsonText } from "./formats/text/json-text.js";
export { readLineBytes } from "./formats/text/line-ranges.js";
export { firstLineNumber, readLines } from "./formats/text/lines.js";
export { detachedPieces, readText, readTextPieces } from "./formats/text/read-text.js";
export type { RowChecks, RowSource, StandardSchema } from "./formats/text/row-checks.js";
export { isTextSplittable } from "./formats/text/text-pieces.js";

registerOwnExports(module.exports as object, __filename);
