import { resolve } from "node:path";
import { FiresteelError } from "@firesteel/core";
import { parseMemory } from "@firesteel/core/backend";
import { readSettings, settingParsers, type SettingValues } from "@firesteel/core/extension";

export type Settings = Readonly<Record<string, string>>;

const START_TIMEOUT = "firesteel.spark.startTimeout";
export const MODULES = "firesteel.modules";
export const PACKAGES = "firesteel.spark.packages";
export const WORKER_MEMORY = "firesteel.spark.workerMemory";
export const CLASS_ARCHIVE = "firesteel.spark.classArchive";
/** Firesteel's own note of the application's `SqlState`, which in cluster mode travels with the script. */
export const SQL_STATE = "spark.firesteel.sql";
const NODE = "firesteel.spark.node";
const WEEK = 7 * 86_400_000;

/** In seconds, which are also the unit of a bare number. */
function parseTimeout(text: string, key: string): number {
  const time = settingParsers.time(text, key, 1000);
  if (time > 0 && time <= WEEK) return time / 1000;
  throw new FiresteelError("INVALID_SETTING", `${key} is "${text}". Set it to a time above 0 and up to a week.`);
}

const OWN_SETTINGS = {
  [CLASS_ARCHIVE]: { fallback: "true", parse: settingParsers.boolean },
  [NODE]: { parse: settingParsers.text },
  [PACKAGES]: { parse: settingParsers.text },
  [START_TIMEOUT]: { parse: parseTimeout },
  [WORKER_MEMORY]: { parse: (text: string, key: string) => (text === "" ? undefined : parseMemory(text, key)) },
};

/** Refuses a bad value, and a `firesteel.spark.*` key that does not exist. */
export function ownSettings(settings: Settings): SettingValues<typeof OWN_SETTINGS> {
  return readSettings(OWN_SETTINGS, Object.entries(settings));
}

/** What Spark's JVMs get of the user's settings. The master and the deploy mode go on the command line. */
export function jvmSettings(settings: Settings): Record<string, string> {
  const isSparks = (key: string): boolean => /^spark\.(?!master$|submit\.deployMode$)/.test(key);
  return Object.fromEntries(Object.entries(settings).filter(([key]) => isSparks(key)));
}

/**
 * Without SQL, Spark's JVMs only schedule tasks and move blocks. Java's optimising compiler would take more time from the tasks than
 * it saves. Without it the space for compiled code would shrink to 48 MB.
 */
export const QUICK_COMPILER = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m";
/** Only the optimising compiler uses the processor's instructions for ciphers. */
const ENCRYPTION = [
  "spark.io.encryption.enabled",
  "spark.network.crypto.enabled",
  "spark.authenticate.enableSaslEncryption",
  "spark.ssl.rpc.enabled",
];

const isOn = (value?: string): boolean => value?.trim().toLowerCase() === "true";

/** Whatever the user or spark-defaults.conf says beats these. `site` is what that file says. */
export function jvmDefaults(settings: Settings, site: Settings): Settings {
  const logsEvents = isOn(settings["spark.eventLog.enabled"]);
  const computes = settings[SQL_STATE] === "expected" || ENCRYPTION.some((key) => isOn(settings[key] ?? site[key]));
  const compiler = computes ? "" : QUICK_COMPILER;
  return {
    // A container holds the JVM's heap, as much again for Node, and what both need besides.
    "spark.executor.memoryOverheadFactor": "1.4",
    "spark.driver.memoryOverheadFactor": "1.4",
    // Spark's scheduler recurses once for each stage of a chain, and may hang when one of its threads lacks memory.
    "spark.driver.defaultJavaOptions": `-Xss64m -XX:+ExitOnOutOfMemoryError ${compiler}`,
    ...(compiler && { "spark.executor.defaultJavaOptions": compiler }),
    "spark.ui.showConsoleProgress": "false",
    // Beside Firesteel's own log. Spark's default is a folder that seldom exists.
    ...(logsEvents && { "spark.eventLog.dir": resolve("firesteel-events") }),
  };
}

/** The text of a Java properties file. */
export function toProperties(settings: Settings): string {
  const escape = (text: string): string =>
    text.replace(/[^\w.,/-]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return Object.entries(settings)
    .map(([key, value]) => `${escape(key)}=${escape(value)}\n`)
    .join("");
}

export function entriesOf(list = ""): string[] {
  return list
    .split(",")
    .map((entry) => entry.trim())
    .filter((entry) => entry !== "");
}

/** The names that the entries of a list such as spark.files have on an executor. */
export function namesIn(list?: string): string[] {
  return entriesOf(list).map((entry) => entry.replace(/\/+$/, "").replace(/^.*[/#]/, ""));
}

/** In cluster mode, the settings that Spark acted on before this process began. Otherwise there are none. */
export function submittedSettings(): Settings {
  return JSON.parse(process.env.FIRESTEEL_SUBMITTED ?? "{}") as Settings;
}

/** Where a machine of the cluster looks for Node, in order. The driver's own comes first, as it is sure to match. */
export function nodeCandidates(settings: Settings): string[] {
  const chosen = settings[NODE];
  return chosen ? [chosen] : [process.execPath, "node"];
}

/** How long to wait for the cluster, and whether the user chose that. */
export function startTimeout(settings: Settings): { seconds: number; chosen: boolean } {
  const seconds = ownSettings(settings)[START_TIMEOUT];
  return { seconds: seconds ?? 40, chosen: seconds !== undefined };
}

/** The task slots that the settings ask for, before any executor has said what it has. */
export function requestedSlots(settings: Settings): number {
  const count = (key: string): number => Number.parseInt(settings[key], 10) || 0;
  const cores = count("spark.cores.max") || count("spark.executor.instances") * (count("spark.executor.cores") || 1);
  return Math.floor(cores / (count("spark.task.cpus") || 1));
}
