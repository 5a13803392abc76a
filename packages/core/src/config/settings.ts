import { FiresteelError } from "@firesteel/values/internal";

export type Settings = Readonly<Record<string, string>>;

export interface Setting<T> {
  /** The default, as a user would write it. */
  readonly fallback?: string | undefined;
  /** Throws `INVALID_SETTING` for a bad value. */
  parse(text: string, key: string): T;
}

function invalid(key: string, text: string, expected: string): FiresteelError {
  return new FiresteelError("INVALID_SETTING", `${key} is ${JSON.stringify(text)}. Set it to ${expected}.`);
}

function withUnit(text: string, units: Readonly<Record<string, number>>): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  return Object.hasOwn(units, unit ?? "?") ? Math.round(Number(amount) * units[unit]) : NaN;
}

const SIZE_UNITS = {
  b: 1,
  k: 2 ** 10,
  kb: 2 ** 10,
  m: 2 ** 20,
  mb: 2 ** 20,
  g: 2 ** 30,
  gb: 2 ** 30,
  t: 2 ** 40,
  tb: 2 ** 40,
};

function parseSize(text: string, key: string, bare = 1): number {
  const bytes = withUnit(text, { ...SIZE_UNITS, "": bare });
  if (Number.isNaN(bytes)) throw invalid(key, text, "a size such as 512m or 2g");
  return bytes;
}

export const MIN_EXECUTOR_MEMORY = 32 << 20;

/** The bytes of an amount of memory such as "2g". As in Spark, a bare number counts mebibytes. */
export function parseMemory(text: string, key: string): number {
  const bytes = parseSize(text, key, 1 << 20);
  if (bytes < MIN_EXECUTOR_MEMORY) throw invalid(key, text, "at least 32m");
  return bytes;
}

function wholeNumber(text: string, key: string, least = 0, most = Number.MAX_SAFE_INTEGER): number {
  if (/^\s*\d+\s*$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw invalid(key, text, `a whole number from ${least} to ${most}`);
}

const positiveInteger = (text: string, key: string): number => wholeNumber(text, key, 1, 99_999_999);

function fraction(text: string, key: string): number {
  if (text.trim() === "" || !(Number(text) >= 0 && Number(text) <= 1)) throw invalid(key, text, "a number from 0 to 1");
  return Number(text);
}

function boolean(text: string, key: string): boolean {
  if (!/^(true|false)$/i.test(text.trim())) throw invalid(key, text, "true or false");
  return text.trim().toLowerCase() === "true";
}

function milliseconds(text: string, key: string, bare = 1): number {
  const time = withUnit(text, { "": bare, ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 });
  if (Number.isNaN(time)) throw invalid(key, text, "a time such as 500ms or 3s");
  return time;
}

function schedulerMode(text: string, key: string): "FIFO" | "FAIR" {
  const mode = text.trim().toUpperCase();
  if (mode !== "FIFO" && mode !== "FAIR") throw invalid(key, text, "FIFO or FAIR");
  return mode;
}

const text = (value: string): string => value;

function listOf(separator: string | RegExp): (text: string) => readonly string[] {
  return (list) => list.split(separator).filter(Boolean);
}

/** `size` gives bytes and `time` milliseconds. Their third argument is what a number without a unit is multiplied by. */
export const settingParsers = Object.freeze({
  text,
  boolean,
  wholeNumber,
  fraction,
  size: parseSize,
  time: milliseconds,
});

/** The settings that core reads. docs/configuration.md lists them. */
export const SETTINGS = {
  "spark.master": { fallback: "local[*]", parse: text },
  "spark.app.name": { fallback: "firesteel", parse: text },
  "spark.default.parallelism": { fallback: undefined, parse: positiveInteger },
  "spark.executor.memory": { fallback: "1g", parse: parseMemory },
  "spark.memory.fraction": { fallback: "0.7", parse: fraction },
  "spark.memory.storageFraction": { fallback: "0.5", parse: fraction },
  "spark.local.dir": { fallback: undefined, parse: text },
  "spark.task.maxFailures": { fallback: undefined, parse: positiveInteger },
  "spark.scheduler.mode": { fallback: "FIFO", parse: schedulerMode },
  "spark.locality.wait": { fallback: "3s", parse: milliseconds },
  "spark.cleaner.periodicGC.interval": { fallback: "30min", parse: (time, key) => milliseconds(time, key) || Infinity },
  "spark.driver.maxResultSize": { fallback: "1g", parse: (size, key) => parseSize(size, key, 1) || Infinity },
  "spark.files": { fallback: undefined, parse: listOf(",") },
  "spark.ui.showConsoleProgress": { fallback: "true", parse: boolean },
  "spark.ui.enabled": { fallback: "false", parse: boolean },
  "spark.eventLog.enabled": { fallback: "false", parse: boolean },
  "firesteel.fastGlobals": { fallback: "true", parse: boolean },
  "firesteel.stop.timeout": { fallback: "60s", parse: milliseconds },
  "firesteel.modules": { fallback: "", parse: listOf(",") },
  "firesteel.task.timeout": { fallback: "0", parse: (time, key) => milliseconds(time, key) || undefined },
  "firesteel.files.commitLease": { fallback: "10s", parse: milliseconds },
  "firesteel.fileSystems.discover": { fallback: "false", parse: boolean },
  "firesteel.executor.nodeOptions": { fallback: "", parse: listOf(/\s+/) },
} as const satisfies Record<string, Setting<unknown>>;

/** The value of each setting. One with no fallback may be undefined. */
export type SettingValues<Declared extends Record<string, Setting<unknown>>> = {
  readonly [K in keyof Declared]:
    ReturnType<Declared[K]["parse"]> | (Declared[K] extends { fallback: string } ? never : undefined);
};

/** Every job and every task reads several, and nearly always finds the same text. */
const lastRead = new Map<string, { readonly text: string | undefined; readonly value: unknown }>();

function valueOf(setting: Setting<unknown>, key: string, given: string | undefined): unknown {
  const value = given ?? setting.fallback;
  return value === undefined ? undefined : setting.parse(value, key);
}

export function readSetting<K extends keyof typeof SETTINGS>(
  settings: Settings,
  key: K,
): SettingValues<typeof SETTINGS>[K] {
  const text = settings[key];
  let last = lastRead.get(key);
  if (!last || last.text !== text) lastRead.set(key, (last = { text, value: valueOf(SETTINGS[key], key, text) }));
  return last.value as never;
}

const namespaceOf = (key: string): string | undefined => /^firesteel\.[^.]+/.exec(key.toLowerCase())?.[0];

/**
 * Parses all the declared settings from `given`, such as `sc.getConf().getAll()`. Whoever declares a key
 * `firesteel.NAME.…` owns that namespace, so another key in it is refused. Other keys may be Spark's or the user's own.
 */
export function readSettings<Declared extends Record<string, Setting<unknown>>>(
  declared: Declared,
  given: Iterable<readonly [key: string, value: string]>,
): SettingValues<Declared> {
  const texts = new Map(given);
  const keys = Object.keys(declared);
  for (const key of texts.keys()) {
    const namespace = namespaceOf(key);
    const known = keys.filter((one) => namespace !== undefined && namespaceOf(one) === namespace);
    if (known.length === 0 || known.includes(key)) continue;
    throw new FiresteelError("INVALID_SETTING", `there is no setting ${key}. Its namespace has ${known.join(", ")}.`);
  }
  return Object.fromEntries(keys.map((key) => [key, valueOf(declared[key], key, texts.get(key))])) as never;
}

/** The defaults of the declared settings that are not given. */
export function defaultsOf(declared: Record<string, Setting<unknown>>, given: Settings): Record<string, string> {
  const unset = Object.entries(declared).filter(([key]) => given[key] === undefined);
  return Object.fromEntries(unset.flatMap(([key, { fallback }]) => (fallback ? [[key, fallback]] : [])));
}

export interface MemoryShares {
  readonly task: number;
  readonly cache: number;
}

/** How an executor's memory is divided. The rest is left to the user's own objects and to the collector. */
export function memoryShares(settings: Settings, memoryBytes: number): MemoryShares {
  const managed = memoryBytes * readSetting(settings, "spark.memory.fraction");
  const cache = managed * readSetting(settings, "spark.memory.storageFraction");
  return { task: managed - cache, cache };
}
