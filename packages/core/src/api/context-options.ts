import type { CallSite } from "@firesteel/closure/internal";
import { findPackage } from "../config/optional-packages.js";
import { readSetting, readSettings, SETTINGS } from "../config/settings.js";
import type { FileSystem } from "../contracts/file-system.js";
import { invalidArgument } from "./arguments.js";
import { confOf, SparkConf, submittedSettings } from "./spark-conf.js";

export interface SparkContextOptions {
  /** `local[*]` unless given here or to `firesteel submit`. */
  readonly master?: string;
  readonly appName?: string;
  readonly conf?: Readonly<Record<string, string>>;
  /** Such as `[s3(), hdfs()]`. The local one is built in. */
  readonly fileSystems?: readonly FileSystem[];
  /** Files such as `["./setup.ts"]` that the driver and each executor import: see `addModule`. */
  readonly modules?: readonly (string | URL)[];
}

const OPTIONS = ["master", "appName", "conf", "fileSystems", "modules"];

export function modulePath(site: CallSite, given: unknown): string {
  const path = typeof given === "string" ? given : (given as Partial<URL> | undefined)?.href;
  if (!path) throw invalidArgument(site, 'the path of a module, such as "./setup.ts"', given);
  return path;
}

/** Those that were registered because they are installed, with no options. */
export const discovered = new WeakSet<FileSystem>();

function installedFileSystems(): FileSystem[] {
  const found = ["s3", "hdfs"].flatMap(
    (name) => findPackage<Record<string, () => FileSystem>>(`@firesteel/io-${name}`)?.[name]() ?? [],
  );
  for (const fileSystem of found) discovered.add(fileSystem);
  return found;
}

/** Code beats the flags of `firesteel submit`, which beat the defaults. */
export function readOptions(
  site: CallSite,
  given: SparkContextOptions | SparkConf,
): { settings: Record<string, string>; fileSystems: FileSystem[]; modules: string[] } {
  if (typeof given !== "object" || given === null)
    throw invalidArgument(site, 'options such as { master: "local[2]" }', given);
  const options = given instanceof SparkConf ? { conf: Object.fromEntries(given.getAll()) } : given;
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown !== undefined) throw invalidArgument(site, `only the options ${OPTIONS.join(", ")}`, unknown);
  const conf =
    options.conf instanceof SparkConf ? confOf(Object.fromEntries(options.conf.getAll())) : confOf(options.conf ?? {});
  if (options.master !== undefined) conf.setMaster(options.master);
  if (options.appName !== undefined) conf.setAppName(options.appName);
  const settings = {
    "spark.master": SETTINGS["spark.master"].fallback,
    ...submittedSettings(),
    ...Object.fromEntries(conf.getAll()),
  };
  readSettings(SETTINGS, Object.entries(settings));
  const { fileSystems = [], modules = [] } = options;
  if (!Array.isArray(modules)) throw invalidArgument(site, 'modules such as ["./setup.ts"]', modules);
  if (
    !Array.isArray(fileSystems) ||
    !fileSystems.every((fileSystem: FileSystem) => Array.isArray(fileSystem?.schemes))
  ) {
    throw invalidArgument(site, "fileSystems such as [s3(), hdfs()]", fileSystems);
  }
  return {
    settings,
    modules: [...readSetting(settings, "firesteel.modules"), ...modules.map((path) => modulePath(site, path))],
    fileSystems: [
      ...fileSystems,
      ...(readSetting(settings, "firesteel.fileSystems.discover") ? installedFileSystems() : []),
    ],
  };
}
