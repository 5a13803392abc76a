/// <reference lib="es2024.string" />
// Hive's `name=value` folders. The escapes are those of Spark's ExternalCatalogUtils, and NUL.
import { types } from "node:util";
import { describeValue, FiresteelError } from "@firesteel/values/internal";
import type { FormatContext } from "../contracts/formats.js";
import { mapConcurrently } from "../plumbing/concurrently.js";
import { listDirectory } from "./listing.js";
import { baseName, childPath } from "./paths.js";

/** One level of folders for each property, in order. */
export type PartitionValues = Readonly<Record<string, string | number | bigint | boolean | Date | null | undefined>>;

const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";
// eslint-disable-next-line no-control-regex -- Hive escapes them
const SPECIAL = /[\x00-\x1f\x7f"#%'*/:=?[\\\]^{]/g;
const SPECIAL_ON_WINDOWS = new RegExp(`${SPECIAL.source}|[ <>|]`, "g");
/** The longest name on a local disk and on HDFS. S3 is held to it too, so that its data can be copied there. */
const MAX_NAME_BYTES = 255;

interface Level {
  readonly folder: string;
  below?: Map<unknown, Level>;
}

/** Names the folder of each record of one task. */
export class FolderNamer<T> {
  private names: string[] | undefined;
  /** By the values, so that a record of a known folder costs no text. */
  private readonly top: Level = { folder: "" };

  constructor(
    private readonly partitionBy: (record: T) => PartitionValues,
    private readonly directory: string,
  ) {}

  folderOf(record: T): string {
    const values = this.partitionBy.call(undefined, record);
    const names = (this.names ??= this.checkedNames(values));
    let level = this.top;
    let depth = 0;
    for (const name in values) {
      if (name !== names[depth++]) throw mismatch(this.directory, names, this.checkedNames(values));
      const value = values[name];
      const key = typeof value === "object" ? this.textOf(name, value) : value;
      const below = (level.below ??= new Map());
      let next: Level | undefined = below.get(key);
      if (!next) below.set(key, (next = { folder: `${level.folder}${depth > 1 ? "/" : ""}${this.step(name, key)}` }));
      level = next;
    }
    if (depth !== names.length) throw mismatch(this.directory, names, this.checkedNames(values));
    return level.folder;
  }

  private step(name: string, value: unknown): string {
    const isWindows = process.platform === "win32" && this.directory.startsWith("file:");
    const escape = (text: string): string =>
      text.replace(isWindows ? SPECIAL_ON_WINDOWS : SPECIAL, (character) => {
        return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
      });
    const step = `${escape(name)}=${escape(this.textOf(name, value)) || NO_VALUE}`;
    if (!step.isWellFormed()) throw this.refused(`a lone surrogate for "${name}". Mend it with toWellFormed()`);
    if (Buffer.byteLength(step) <= MAX_NAME_BYTES) return step;
    throw this.refused(`a value for "${name}" that makes a name of over ${MAX_NAME_BYTES} bytes. Shorten or hash it`);
  }

  private textOf(name: string, value: unknown): string {
    if (value === null || value === undefined) return "";
    if (["string", "number", "bigint", "boolean"].includes(typeof value)) return String(value);
    if (types.isDate(value) && !Number.isNaN(value.getTime())) {
      // As Spark writes a date or a timestamp.
      return value
        .toISOString()
        .replace(/(T00:00:00\.000|\.?0*)Z$/, "")
        .replace("T", " ");
    }
    throw this.refused(
      `${describeValue(value)} for "${name}". Give a string, a number, a boolean, a valid Date or null`,
    );
  }

  private checkedNames(values: unknown): string[] {
    const names = Object.prototype.toString.call(values) === "[object Object]" ? Object.keys(values as object) : [];
    if (names.length === 0) throw this.refused(`${describeValue(values)}. Return an object such as { dt: record.day }`);
    const hidden = names.find((name) => /^([_.]|$)/.test(name));
    if (hidden === undefined) return names;
    throw this.refused(`the name "${hidden}". Choose one that is not empty, and that no "_" or "." hides from readers`);
  }

  private refused(problem: string): FiresteelError {
    return new FiresteelError("INVALID_PARTITION", `partitionBy for ${this.directory} gave ${problem}.`);
  }
}

/** The folder inside `directory` in which `partitionBy` puts the records that have these values. */
export function partitionFolder(directory: string, values: PartitionValues): string {
  return childPath(directory, new FolderNamer((given: PartitionValues) => given, directory).folderOf(values));
}

/** The values in the `name=value` folders above a file. Of two with one name, the deeper counts. */
export function partitionValuesIn(path: string): Readonly<Record<string, string | null>> {
  const plain = (text: string): string =>
    text.replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  const steps = Array.from(path.matchAll(/\/([^/=]+)=([^/]*)(?=\/)/g), ([, name, value]) => {
    return [plain(name), value === NO_VALUE ? null : plain(value)] as const;
  });
  return Object.freeze(Object.fromEntries(steps));
}

const namesIn = (folder: string): string[] => folder.split("/").map((step) => step.slice(0, step.indexOf("=")));

function mismatch(directory: string, some: readonly string[], others: readonly string[]): FiresteelError {
  return new FiresteelError(
    "INVALID_PARTITION",
    `partitionBy for ${directory} gave { ${some.join(", ")} } for one record and { ${others.join(", ")} } for ` +
      "another. Give the same names in the same order, with null for a value that is missing.",
  );
}

/** Each task has seen only its own records. */
export function checkSameNames(directory: string, folders: readonly string[]): void {
  const first = namesIn(folders[0] ?? "");
  const odd = folders.find((folder) => namesIn(folder).join("/") !== first.join("/"));
  if (odd !== undefined) throw mismatch(directory, first, namesIn(odd));
}

/** An earlier run with other levels of folders would not be replaced, and its records would be read twice. */
export async function checkSameLayout(
  directory: string,
  folders: readonly string[],
  context: FormatContext,
): Promise<void> {
  const nameBelow = new Map<string, string>();
  for (const folder of folders) {
    let parent = directory;
    for (const step of folder.split("/")) {
      nameBelow.set(parent, step.slice(0, step.indexOf("=") + 1));
      parent = childPath(parent, step);
    }
  }
  await mapConcurrently([...nameBelow], async ([parent, start]) => {
    const odd = (await listDirectory(context.fileSystem(parent), parent, context)).find(({ path, isDirectory }) => {
      const name = baseName(path);
      return isDirectory ? /^[^_.].*=/s.test(name) && !name.startsWith(start) : name.startsWith("part-");
    });
    if (!odd) return;
    throw new FiresteelError(
      "INVALID_PARTITION",
      `${odd.path} is not partitioned as this job is, which puts ${start}… folders beside it. ` +
        'Use the same partitionBy, or replace the whole output with { mode: "overwrite" }.',
    );
  });
}
