import { registerOwnExports } from "@firesteel/closure/internal";

export { type Accumulator, AccumulatorV2 } from "./api/accumulators.js";
export type { Broadcast } from "./api/broadcast.js";
export type { SparkContextOptions } from "./api/context-options.js";
export { RangePartitioner } from "./api/range-partitioner.js";
export { RDD } from "./api/rdd.js";
export type { Shaped } from "./api/shaped.js";
export { SparkConf } from "./api/spark-conf.js";
export { SparkContext } from "./api/spark-context.js";
export type { Stats } from "./api/statistics.js";
export type { Action } from "./driver/engine.js";
export type { JobGroupOptions } from "./driver/job-groups.js";
export { SparkFiles } from "./executor/spark-files.js";
export { isBadRecord, isGoodRecord } from "./formats/text/bad-records.js";
export type { Partitioning } from "./plan/partitioning.js";
export { HashPartitioner, type Partitioner } from "./shuffle/partitioner.js";
export { FiresteelError, type FiresteelErrorOptions } from "@firesteel/values/internal";
export type {
  ErrorInfo,
  EventType,
  FiresteelEvent,
  JobGroupInfo,
  Outcome,
  RddInfo,
  StageInfo,
  TaskInfo,
  TaskMetrics,
} from "./contracts/events.js";
export type {
  BadRecord,
  ByteRange,
  Committer,
  FileBlock,
  FileInputOptions,
  FileOutputOptions,
  FileStatus,
  FileSystem,
  FormatContext,
  InputFormat,
  JobContext,
  OutputFormat,
  OutputTarget,
  PartitionValues,
  PutOptions,
  RowSource,
  SaveMode,
} from "./connector.js";
export { TaskContext } from "./contracts/task-context.js";
export { StorageLevel } from "./contracts/storage-level.js";
export type { TypeRegistration } from "@firesteel/values/internal";

// These are for the authors of connectors, and belong to `@firesteel/core/connector`. They stay here for good.
export {
  /** @deprecated Import it from `@firesteel/core/connector`. */ checkOptions,
  /** @deprecated Import it from `@firesteel/core/connector`. */ childPath,
  /** @deprecated Import it from `@firesteel/core/connector`. */ codecByName,
  /** @deprecated Import it from `@firesteel/core/connector`. */ codecForPath,
  /** @deprecated Import it from `@firesteel/core/connector`. */ describeValue,
  /** @deprecated Import it from `@firesteel/core/connector`. */ detachedPieces,
  /** @deprecated Import it from `@firesteel/core/connector`. */ errorCode,
  /** @deprecated Import it from `@firesteel/core/connector`. */ errorMessage,
  /** @deprecated Import it from `@firesteel/core/connector`. */ FileInput,
  /** @deprecated Import it from `@firesteel/core/connector`. */ FileOutput,
  /** @deprecated Import it from `@firesteel/core/connector`. */ firstLineNumber,
  /** @deprecated Import it from `@firesteel/core/connector`. */ fromJsonText,
  /** @deprecated Import it from `@firesteel/core/connector`. */ isTextSplittable,
  /** @deprecated Import it from `@firesteel/core/connector`. */ mapConcurrently,
  /** @deprecated Import it from `@firesteel/core/connector`. */ outputExists,
  /** @deprecated Import it from `@firesteel/core/connector`. */ parsePath,
  /** @deprecated Import it from `@firesteel/core/connector`. */ readContent,
  /** @deprecated Import it from `@firesteel/core/connector`. */ readLineBytes,
  /** @deprecated Import it from `@firesteel/core/connector`. */ readLines,
  /** @deprecated Import it from `@firesteel/core/connector`. */ readStoredBytes,
  /** @deprecated Import it from `@firesteel/core/connector`. */ readText,
  /** @deprecated Import it from `@firesteel/core/connector`. */ RecordBatcher,
  /** @deprecated Import it from `@firesteel/core/connector`. */ renameCommitter,
  /** @deprecated Import it from `@firesteel/core/connector`. */ TEXT_RECORD_RULES,
  /** @deprecated Import it from `@firesteel/core/connector`. */ toJsonText,
} from "./connector.js";
export type {
  BufferCodec,
  Codec,
  FileSplit,
  JsonTextOptions,
  OptionRule,
  PathParts,
  RangeChunk,
  RenameOperations,
  TextRecordOptions,
} from "./connector.js";

registerOwnExports(module.exports as object, __filename);
