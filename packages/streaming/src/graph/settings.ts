import type { SparkContext } from "@firesteel/core";
import { type Setting, settingParsers, type SettingValues, useSettings } from "@firesteel/core/extension";

const { boolean, size, time, wholeNumber } = settingParsers;
const positive = (text: string, key: string): number => wholeNumber(text, key, 1);
const rate = (text: string, key: string): number => wholeNumber(text, key) || Infinity;

/** docs/streaming.md lists them. */
const SETTINGS = {
  "spark.streaming.backpressure.enabled": { fallback: "true", parse: boolean },
  "spark.streaming.backpressure.initialRate": { fallback: undefined, parse: positive },
  "spark.streaming.backpressure.pid.minRate": { fallback: "100", parse: positive },
  "spark.streaming.receiver.maxRate": { fallback: "0", parse: rate },
  "spark.streaming.gracefulStopTimeout": { fallback: "60s", parse: time },
  "firesteel.streaming.maxRate": { fallback: "0", parse: rate },
  "firesteel.streaming.maxAttempts": { fallback: "3", parse: positive },
  "firesteel.streaming.sourceTimeout": { fallback: "5min", parse: time },
  "firesteel.streaming.maxCatchUp": { fallback: "5min", parse: time },
  "firesteel.streaming.receiverMemory": { fallback: "64m", parse: size },
  "firesteel.streaming.lease": { fallback: "10s", parse: (text, key) => Math.max(time(text, key), 100) },
  "firesteel.streaming.discard": { fallback: "", parse: (list) => list.split(",").map((name) => name.trim()) },
} as const satisfies Record<string, Setting<unknown>>;

export type Settings = SettingValues<typeof SETTINGS>;

export function settingsOf(sc: SparkContext): Settings {
  return useSettings(sc, SETTINGS);
}
