import { hostname } from "node:os";
import { withoutSecrets } from "../config/secrets.js";
import { defaultsOf, readSetting, SETTINGS } from "../config/settings.js";
import type { Engine } from "./engine.js";
import { endingSignal } from "./shutdown.js";

/** Tells the listeners that the application has started. Gives the function that tells of its end, once. */
export function announceStart({ appId, settings, defaultParallelism, emit, variables }: Engine): () => void {
  const [appName, master] = [readSetting(settings, "spark.app.name"), readSetting(settings, "spark.master")];
  const defaults = defaultsOf(SETTINGS, settings);
  if (!settings["spark.default.parallelism"]) defaults["spark.default.parallelism"] = String(defaultParallelism);
  // On a cluster, the master or Spark's own configuration decides it.
  if (!/^\s*local(?!-)/.test(master)) delete defaults["spark.executor.memory"];
  const driver = { host: hostname(), pid: process.pid };
  emit("applicationStart", { appId, appName, master, settings: withoutSecrets(settings), defaults, driver });
  let ended = false;
  return () => {
    if (ended) return;
    ended = true;
    variables.close();
    const signal = endingSignal();
    emit("applicationEnd", signal ? { signal } : {});
  };
}
