import { FiresteelError } from "@firesteel/core";
import { settingParsers } from "@firesteel/core/extension";
import { type Command, InvalidArgumentError, Option } from "commander";
import { addInspectFlags, inspected } from "./inspect.js";
import { readProperties } from "./properties.js";

export type Settings = Record<string, string>;

/** As the parser gives them, by the camel-cased names of the flags. */
export interface Flags {
  conf?: Settings;
  propertiesFile?: string;
  [name: string]: unknown;
}

/** The command's own: core never sees it. */
export const PACKAGES = "firesteel.submit.packages";

export const MODULES = "firesteel.modules";

const MEBIBYTE = 2 ** 20;

/** In MiB, which is also the unit of a bare number. */
export function parseMemory(text: string, key: string): number {
  return Math.ceil(settingParsers.size(text, key, MEBIBYTE) / MEBIBYTE);
}

function memory(text: string): string {
  try {
    parseMemory(text, "memory");
  } catch {
    throw new InvalidArgumentError("Give a size such as 512m or 2g.");
  }
  return text;
}

function matching(pattern: RegExp, advice: string): (text: string) => string {
  return (text) => {
    if (!pattern.test(text)) throw new InvalidArgumentError(advice);
    return text;
  };
}

const amount = matching(/^[1-9]\d*$/, "Give a whole number above 0.");
const mode = matching(/^(client|cluster)$/, "Give client or cluster.");
const word = matching(/^(?!--)./, "Its value is missing.");
const list = (text: string, earlier?: string): string => (earlier ? `${earlier},${word(text)}` : word(text));

const FLAGS: [flag: string, key: string, parse: (text: string, earlier?: string) => string, help: string][] = [
  ["--master <url>", "spark.master", word, "local[N], spark://host:port, yarn or k8s://... (default: local[*])"],
  ["--deploy-mode <mode>", "spark.submit.deployMode", mode, "run the driver here (client) or on the cluster (cluster)"],
  ["--name <name>", "spark.app.name", word, "the application's name"],
  ["--files <list>", "spark.files", list, "comma-separated files for tasks to find with SparkFiles.get()"],
  ["--archives <list>", "spark.archives", list, "the same for .zip and .tar(.gz) files, unpacked; FILE#NAME renames"],
  ["--packages <list>", PACKAGES, list, "comma-separated npm packages to install, such as lodash@4"],
  ["--modules <list>", MODULES, list, "comma-separated modules that the driver and each executor import"],
  ["--driver-memory <size>", "spark.driver.memory", memory, "the driver's heap, such as 2g"],
  ["--executor-memory <size>", "spark.executor.memory", memory, "the memory of each executor"],
  ["--executor-cores <n>", "spark.executor.cores", amount, "cores for each executor, on a cluster"],
  ["--num-executors <n>", "spark.executor.instances", amount, "executors, on YARN and Kubernetes"],
  ["--total-executor-cores <n>", "spark.cores.max", amount, "cores in all, on a standalone cluster"],
  ["--queue <name>", "spark.yarn.queue", word, "the YARN queue"],
];

export function addSettingFlags(command: Command): Command {
  for (const [flag, , parse, help] of FLAGS) command.option(flag, help, parse);
  return addInspectFlags(command)
    .option("-c, --conf <key=value>", "any setting; may be repeated", addSetting)
    .option("--properties-file <file>", "settings in the format of spark-defaults.conf");
}

export function addSetting(text: string, earlier: Settings = {}): Settings {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("Write it as key=value, such as spark.ui.port=4050.");
  return { ...earlier, [text.slice(0, equals).trim()]: text.slice(equals + 1) };
}

/** A flag beats `--conf`, which beats the properties file, which beats FIRESTEEL_CONF. */
export function settingsFrom(flags: Flags): Settings {
  const file = flags.propertiesFile === undefined ? {} : readProperties(flags.propertiesFile);
  const settings = { ...inheritedSettings(), ...file, ...flags.conf };
  for (const [flag, key] of FLAGS) {
    const value = flags[new Option(flag).attributeName()];
    if (typeof value === "string") settings[key] = value;
  }
  return inspected(settings, flags);
}

function inheritedSettings(): Settings {
  try {
    const settings: unknown = JSON.parse(process.env.FIRESTEEL_CONF || "{}");
    if (settings?.constructor === Object) return settings as Settings;
  } catch {
    // The parser's message would quote the text, which may hold a secret.
  }
  const example = '{"spark.master":"local[2]"}';
  throw new FiresteelError("INVALID_SETTING", `FIRESTEEL_CONF must be a JSON object, such as ${example}.`);
}

export function splitList(text = ""): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}
