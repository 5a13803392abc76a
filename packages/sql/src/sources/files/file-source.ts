import { baseName, type FileStatus, parsePath } from "@firesteel/core/connector";
import { columnName, fieldName, literalSql, structSql } from "../../duckdb/text.js";
import type { ReadNode } from "../../plan/relation.js";
import type { Attribute } from "../../resolved/expression.js";
import { FILE_NAME_FIELD, type QueryRun, type ScanRequest, type TableSource } from "../../resolved/source.js";
import {
  arrayType,
  BIGINT,
  type DataType,
  type Field,
  field,
  STRING,
  structType,
  TIMESTAMP,
} from "../../types/data-type.js";
import { sqlError } from "../../types/errors.js";
import { sameName } from "../../types/settings.js";
import type { Value } from "../../values/value.js";
import { conditionOf } from "../conditions.js";
import type { SourceOptions } from "../options.js";
import { checkDistinctNames, nullableFields } from "../schemas.js";
import type { FileFormat } from "./format.js";
import { FileGuard } from "./guard.js";
import { type FileListing, type ListedFile, listSource, modificationTime } from "./listing.js";
import { type Folder, inferPartitionType, partitionValue } from "./partitions.js";
import { prunedFolders } from "./pruning.js";

/** As Java's URI writes a path. */
const uriPath = (path: string): string => path.replace(/[\p{Cc}\p{Z}"#%<>?[\\\]^`{|}]/gu, encodeURIComponent);

/** As Hadoop writes a path, with no empty authority. */
export function hadoopPath({ path }: FileStatus, encode = (text: string): string => text): string {
  const { scheme, authority, pathname } = parsePath(path);
  return `${scheme}:${authority && `//${authority}`}${encode(pathname)}`;
}

const fileUri = (file: FileStatus): string => hadoopPath(file, uriPath).replace(/^file:\/(?!\/)/, "file:///");

/** Each file is one block, since none is split. */
const METADATA: readonly (readonly [Field, (file: FileStatus) => Value])[] = [
  [field("file_path", STRING, false), (file) => hadoopPath(file, uriPath)],
  [field("file_name", STRING, false), (file) => uriPath(baseName(file.path))],
  [field("file_size", BIGINT, false), (file) => BigInt(file.size)],
  [field("file_block_start", BIGINT, false), () => 0n],
  [field("file_block_length", BIGINT, false), (file) => BigInt(file.size)],
  [field("file_modification_time", TIMESTAMP, false), modificationTime],
];

export async function openFiles(
  name: string,
  format: FileFormat,
  node: ReadNode,
  options: SourceOptions,
  run: QueryRun,
): Promise<TableSource> {
  const { settings } = run;
  const path = options.text("path");
  const paths = path === undefined || node.paths.includes(path) ? node.paths : [path, ...node.paths];
  const listing = await listSource(paths, options, run.job, settings);
  const given = node.schema && nullableFields(node.schema);
  const partitions = listing.partitionNames.map((own, at) => {
    const values = listing.partitions.map((folder) => folder.values[at]);
    return (
      given?.find((each) => sameName(each.name, own, settings)) ?? field(own, inferPartitionType(values, settings))
    );
  });
  const files = listing.files.map(({ file }) => file);
  const stored =
    given?.filter((each) => !partitions.includes(each)) ??
    (await format.inferSchema({ files, guard: new FileGuard(options), run }));
  if (!stored) {
    throw sqlError(
      "UNABLE_TO_INFER_SCHEMA",
      `there is no ${name} file to take a schema from in ${paths.join(", ") || "the paths, as none was given"}. ` +
        "Give a schema, or set recursiveFileLookup if the files are in folders that are no partitions.",
    );
  }
  checkDistinctNames(stored, settings);
  format.checkSchema?.(stored);
  return new FileSource(
    name,
    format,
    paths,
    options,
    nullableFields(stored),
    partitions,
    new WeakMap([[run, listing]]),
  );
}

/** The source of files that a catalog has listed. `partitions` are the columns whose values their folders have. */
export function listedSource(
  format: FileFormat,
  options: SourceOptions,
  stored: readonly Field[],
  partitions: readonly Field[],
  files: readonly ListedFile[],
): TableSource {
  const listing = { partitionNames: partitions.map(({ name }) => name), partitions: [], files };
  format.checkSchema?.(stored);
  return new FileSource("files", format, [], options, stored, partitions, { get: () => listing, set() {} });
}

/** What each action has found. */
interface Listings {
  get(run: QueryRun): FileListing | undefined;
  set(run: QueryRun, listing: FileListing): void;
}

/** The schema is fixed, but each action lists the files anew: a listing that was kept could mix two runs' output. */
class FileSource implements TableSource {
  readonly schema: readonly Field[];
  readonly hidden: readonly Field[];
  readonly partitionNames: readonly string[];
  readonly description: string;

  constructor(
    name: string,
    private readonly format: FileFormat,
    private readonly paths: readonly string[],
    private readonly options: SourceOptions,
    private readonly stored: readonly Field[],
    private readonly partitions: readonly Field[],
    private readonly listings: Listings,
  ) {
    // A folder's value replaces a column of the same name inside the files, and takes its place.
    const merged = stored.map(
      (own) => partitions.find((each) => sameName(each.name, own.name, options.settings)) ?? own,
    );
    this.schema = [...merged, ...partitions.filter((each) => !merged.includes(each))];
    const metadata = [
      ...METADATA.map(([own]) => own),
      ...(format.hasRowIndex ? [field("row_index", BIGINT, false)] : []),
    ];
    this.hidden = [field(FILE_NAME_FIELD, STRING, false), field("_metadata", structType(metadata), false)];
    this.partitionNames = partitions.map((each) => each.name);
    this.description = `${name} ${paths.join(", ")}`;
  }

  async files(run: QueryRun): Promise<string[]> {
    return (await this.list(run)).files.map(({ file }) => fileUri(file));
  }

  async scan(request: ScanRequest, run: QueryRun): Promise<string> {
    const fields = [...this.schema, ...this.hidden];
    const used = new Map(
      request.columns.flatMap((attribute, at) => (attribute ? [[fields[at], attribute] as const] : [])),
    );
    const listing = await this.list(run);
    const valueOf = this.partitionReader(listing, run);
    const listed = await this.prune(
      listing.files.filter(({ file }) => file.size > 0),
      used,
      valueOf,
      request,
      run,
    );
    const select = (sqlOf: (own: Field) => string): string =>
      `SELECT ${[...used].map(([own, attribute]) => `${sqlOf(own)} AS ${columnName(attribute)}`).join(", ") || "1"}`;
    if (listed.length === 0) return `${select(({ type }) => literalSql(null, type))} WHERE false`;

    const columns = this.stored.filter((own) => used.has(own));
    const [fileName, metadata] = this.hidden;
    const needsRowIndex = used.has(metadata) && !!this.format.hasRowIndex;
    let needsFile = needsRowIndex;
    const perFile = (type: DataType, valueAt: (file: ListedFile) => Value): string => {
      const values = listed.map(valueAt);
      if (values.every((value) => value === values[0])) return literalSql(values[0], type);
      needsFile = true;
      return `list_extract(${literalSql(values, arrayType(type))}, ${fieldName(columns.length)} + 1)`;
    };
    const outer = select((own) => {
      if (own === fileName) return perFile(STRING, ({ file }) => fileUri(file));
      if (own === metadata) {
        const parts = METADATA.map(([{ type }, read]) => perFile(type, ({ file }) => read(file)));
        return structSql(needsRowIndex ? [...parts, fieldName(columns.length + 1)] : parts);
      }
      return columns.includes(own) ? fieldName(columns.indexOf(own)) : perFile(own.type, (file) => valueOf(file, own));
    });
    const inner = await this.format.scan({
      files: listed.map(({ file }) => file),
      guard: new FileGuard(this.options),
      run,
      schema: this.stored,
      columns,
      condition: conditionOf(request.filters, new Map(columns.map((own) => [used.get(own)!.id, own]))),
      rows: request.rows ?? Infinity,
      needsFile,
      needsRowIndex,
    });
    return `${outer} FROM (${inner})`;
  }

  private async list(run: QueryRun): Promise<FileListing> {
    const listing = this.listings.get(run) ?? (await listSource(this.paths, this.options, run.job, run.settings));
    this.listings.set(run, listing);
    return listing;
  }

  private partitionReader(
    { partitionNames, files }: FileListing,
    { settings }: QueryRun,
  ): (file: ListedFile, column: Field) => Value {
    const isKnown = (name: string, at: number): boolean => sameName(name, this.partitions[at].name, settings);
    if (files.length > 0 && (partitionNames.length !== this.partitions.length || !partitionNames.every(isKnown))) {
      throw sqlError(
        "CONFLICTING_PARTITION_COLUMN_NAMES",
        `the partition folders of ${this.paths.join(", ")} have changed since its schema was read. Read it again.`,
      );
    }
    const zone = this.options.text("timeZone") ?? settings.timeZone;
    return ({ folder }, column) => partitionValue(folder, this.partitions.indexOf(column), column, zone);
  }

  private async prune(
    files: readonly ListedFile[],
    used: ReadonlyMap<Field, Attribute>,
    valueOf: (file: ListedFile, column: Field) => Value,
    request: ScanRequest,
    run: QueryRun,
  ): Promise<readonly ListedFile[]> {
    const keys = new Map([...used].filter(([own]) => this.partitions.includes(own)));
    const samples = new Map(files.map((file) => [file.folder, file]));
    const valueIn = (folder: Folder, column: Field): Value => valueOf(samples.get(folder)!, column);
    const kept = await prunedFolders([...samples.keys()], keys, valueIn, request.filters, run);
    return files.filter(({ folder }) => kept.has(folder));
  }
}
