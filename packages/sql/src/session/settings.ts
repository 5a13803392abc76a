// The `spark.sql.*` settings. One that could change an answer is followed or refused; none is ignored.
import { resolve } from "node:path";
import { sqlError, unsupported } from "../types/errors.js";
import type { Settings } from "../types/settings.js";
import { checkZone } from "../values/zones.js";

interface Rule {
  readonly fallback: string;
  /** Gives the value as it is stored, or undefined if it is none that the setting has. */
  readonly parse: (text: string) => string | undefined;
}

const oneOf = (fallback: string, ...others: string[]): Rule => ({
  fallback,
  parse: (text) => [fallback, ...others].find((choice) => choice.toLowerCase() === text.trim().toLowerCase()),
});
const flag = (fallback: boolean): Rule => oneOf(String(fallback), String(!fallback));
const count = (fallback: number): Rule => ({
  fallback: String(fallback),
  parse: (text) => /^-?\d+$/.exec(text.trim())?.[0],
});
const anyText = (fallback: string): Rule => ({ fallback, parse: (text) => text });

const FOLLOWED: Readonly<Record<string, Rule>> = {
  "spark.sql.session.timeZone": { fallback: "UTC", parse: (zone) => (checkZone(zone), zone) },
  "spark.sql.caseSensitive": flag(false),
  "spark.sql.decimalOperations.allowPrecisionLoss": flag(true),
  "spark.sql.variable.substitute": flag(true),
  "spark.sql.warehouse.dir": { fallback: resolve("spark-warehouse"), parse: (path) => path || undefined },
  "spark.sql.catalogImplementation": oneOf("in-memory", "hive"),
  "spark.sql.assumeAnsiFalseIfNotPersisted.enabled": flag(true),
  "spark.sql.shuffle.partitions": count(200),
  "spark.sql.mapKeyDedupPolicy": oneOf("EXCEPTION", "LAST_WIN"),
  "spark.sql.sources.default": anyText("parquet"),
  "spark.sql.sources.partitionOverwriteMode": oneOf("STATIC", "DYNAMIC"),
  "spark.sql.jsonGenerator.ignoreNullFields": flag(true),
  "spark.sql.columnNameOfCorruptRecord": anyText("_corrupt_record"),
  "spark.sql.sources.partitionColumnTypeInference.enabled": flag(true),
  "spark.sql.files.ignoreCorruptFiles": flag(false),
  "spark.sql.files.ignoreMissingFiles": flag(false),
  "spark.sql.files.ignoreInvalidPartitionPaths": flag(false),
  "spark.sql.orc.mergeSchema": flag(false),
  "spark.sql.parquet.mergeSchema": flag(false),
  "spark.sql.parquet.binaryAsString": flag(false),
  "spark.sql.parquet.inferTimestampNTZ.enabled": flag(true),
  "spark.sql.parquet.datetimeRebaseModeInRead": oneOf("CORRECTED", "LEGACY", "EXCEPTION"),
  "spark.sql.parquet.int96RebaseModeInRead": oneOf("CORRECTED", "LEGACY", "EXCEPTION"),
  "spark.sql.legacy.parquet.nanosAsLong": flag(false),
  "spark.sql.parquet.compression.codec": anyText("snappy"),
  "spark.sql.orc.compression.codec": anyText("zstd"),
  "spark.sql.files.maxRecordsPerFile": count(0),
  "spark.sql.pivotMaxValues": count(10_000),
  "spark.sql.transposeMaxValues": count(500),
  "spark.sql.groupByOrdinal": flag(true),
  "spark.sql.orderByOrdinal": flag(true),
  "spark.sql.groupByAliases": flag(true),
  "spark.sql.cteRecursionLevelLimit": count(100),
  "spark.sql.cteRecursionRowLimit": count(1_000_000),
};

/** Firesteel has just Spark's default of these. */
const FIXED: Readonly<Record<string, string>> = {
  "spark.sql.ansi.enabled": "true",
  "spark.sql.ansi.enforceReservedKeywords": "false",
  "spark.sql.ansi.doubleQuotedIdentifiers": "false",
  "spark.sql.storeAssignmentPolicy": "ANSI",
  "spark.sql.timestampType": "TIMESTAMP_LTZ",
  "spark.sql.legacy.timeParserPolicy": "CORRECTED",
  "spark.sql.legacy.ctePrecedencePolicy": "CORRECTED",
  "spark.sql.legacy.viewSchemaBindingMode": "true",
  "spark.sql.legacy.viewSchemaCompensation": "true",
  "spark.sql.parser.escapedStringLiterals": "false",
  "spark.sql.parser.quotedRegexColumnNames": "false",
  "spark.sql.crossJoin.enabled": "true",
  "spark.sql.optimizer.decorrelateExistsIn.enabled": "true",
  "spark.sql.optimizer.decorrelateExistsSubqueryLegacyIncorrectCountHandling.enabled": "false",
  "spark.sql.optimizer.decorrelateSubqueryLegacyIncorrectCountHandling.enabled": "false",
  "spark.sql.optimizer.scalarSubqueryUseSingleJoin": "true",

  "spark.sql.lateralColumnAlias.enableImplicitResolution": "true",
  "spark.sql.function.concatBinaryAsString": "false",
  "spark.sql.function.eltOutputAsString": "false",
  "spark.sql.hive.convertMetastoreParquet": "true",
  "spark.sql.hive.convertMetastoreOrc": "true",
  "spark.sql.hive.manageFilesourcePartitions": "true",
};

/** These tune how Spark computes, and change no answer. They are kept, and do nothing. */
const TUNING = new RegExp(
  `^spark\\.sql\\.(${[
    "adaptive\\.|codegen\\.|cbo\\.|optimizer\\.|statistics\\.|execution\\.|exchange\\.|join\\.|ui\\.|repl\\.|debug\\.|cli\\.",
    "inMemoryColumnarStorage\\.|autoBroadcastJoinThreshold|broadcastTimeout|subexpressionElimination|constraintPropagation",
    "files\\.(maxPartitionBytes|openCostInBytes|m..PartitionNum)|datetime\\.java8API|leafNodeDefaultParallelism|maxPlanString",
    "(parquet|orc|csv|json)\\.(filterPushdown|aggregatePushdown|enableVectorizedReader|columnarReaderBatchSize)",
    "hive\\.(version|metastore\\.|metastorePartitionPruning|filesourcePartitionFileCacheSize)",
    "artifact\\.|windowExec\\.|sortMergeJoinExec\\.|objectHashAggregate\\.|pyspark\\.",
  ].join("|")})`,
);

const own = <T>(table: Readonly<Record<string, T>>, key: string): T | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined;

function checked(key: string, value: string): string {
  const [rule, fixed] = [own(FOLLOWED, key), own(FIXED, key)];
  const parsed = rule?.parse(value);
  if (parsed !== undefined) return parsed;
  if (rule)
    throw sqlError(
      "INVALID_CONF_VALUE.TYPE_MISMATCH",
      `${key} cannot be "${value}". Its default is "${rule.fallback}".`,
    );
  if (fixed?.toLowerCase() === value.trim().toLowerCase()) return fixed;
  if (fixed) throw unsupported(`The value "${value}" of ${key}`, `Firesteel always works as with "${fixed}".`);
  if (!key.toLowerCase().startsWith("spark.sql.") || TUNING.test(key)) return value;
  throw unsupported(`The setting ${key}`, "It could change answers, so it is not ignored. Remove it.");
}

/** A session's settings at one time. */
export class SessionSettings implements Settings {
  readonly timeZone: string;
  readonly caseSensitive: boolean;

  /** `values` are those that were set. If Spark computes, it checks them itself, and `sparks` are those that it has. */
  constructor(
    readonly values: ReadonlyMap<string, string> = new Map(),
    readonly sparks?: ReadonlyMap<string, string>,
  ) {
    this.timeZone = this.get("spark.sql.session.timeZone");
    this.caseSensitive = this.get("spark.sql.caseSensitive") === "true";
  }

  /** The value that was set, or the default if there is one. */
  find(key: string): string | undefined {
    return this.values.get(key) ?? this.sparks?.get(key) ?? own(FOLLOWED, key)?.fallback ?? own(FIXED, key);
  }

  get(key: string): string {
    const value = this.find(key);
    if (value === undefined) throw sqlError("SQL_CONF_NOT_FOUND", `the setting ${key} has no value.`);
    return value;
  }

  with(entries: Iterable<readonly [key: string, value: string]>): SessionSettings {
    const values = new Map(this.values);
    for (const [key, value] of entries) values.set(key, this.sparks ? value : checked(key, value));
    return new SessionSettings(values, this.sparks);
  }

  without(key: string): SessionSettings {
    const others = (map: ReadonlyMap<string, string>): Map<string, string> =>
      new Map([...map].filter(([name]) => name !== key));
    return new SessionSettings(others(this.values), this.sparks && others(this.sparks));
  }

  over(sparks: ReadonlyMap<string, string>): SessionSettings {
    return new SessionSettings(this.values, sparks);
  }
}
