import { availableParallelism } from "node:os";
import { shipSourceMaps } from "@firesteel/closure/internal";
import { FiresteelError } from "@firesteel/values/internal";
import { loadPackage } from "../config/optional-packages.js";
import { MIN_EXECUTOR_MEMORY, readSetting, type Settings } from "../config/settings.js";
import type { Backend, BackendOptions } from "../contracts/backend.js";
import { LocalBackend, type LocalShape } from "../local/local-backend.js";

const MAX_EXECUTORS = 1024;
const SPARK_MASTER = /^(yarn$|(spark|k8s|mesos):\/\/.)/;

function invalid(master: string, problem: string): FiresteelError {
  return new FiresteelError("INVALID_MASTER", `the master ${JSON.stringify(master)} ${problem}`);
}

/** As in Spark, a failed task is tried again only on a cluster, unless the master or the setting says otherwise. */
function localShape(master: string, settings: Settings): LocalShape {
  const failures = readSetting(settings, "spark.task.maxFailures");
  const text = master.replaceAll(" ", "");
  const local = /^local(?:\[(\*|[1-9]\d*)(?:,([1-9]\d*))?\])?$/.exec(text);
  if (local) {
    const [, count = "1", maxFailures = failures ?? 1] = local;
    const executors = count === "*" ? availableParallelism() : Number(count);
    return { executors, memoryBytes: readSetting(settings, "spark.executor.memory"), maxFailures: Number(maxFailures) };
  }
  const cluster = /^local-cluster\[([1-9]\d*),([1-9]\d*),([1-9]\d*)\]$/.exec(text);
  if (cluster) {
    const [workers, cores, megabytes] = cluster.slice(1).map(Number);
    const memoryBytes = Math.floor((megabytes * 2 ** 20) / cores);
    if (memoryBytes < MIN_EXECUTOR_MEMORY)
      throw invalid(master, "has too little memory. Give each core 32 MB or more.");
    return { executors: workers * cores, memoryBytes, maxFailures: failures ?? 4 };
  }
  throw invalid(
    master,
    "is not known. Use local, local[N], local[*], local[N,maxFailures], local-cluster[workers,cores,MB], " +
      "spark://host:port, yarn or k8s://…, with numbers from 1.",
  );
}

export function createBackend(options: BackendOptions): Backend {
  const { master, settings } = options;
  const flags = readSetting(settings, "firesteel.executor.nodeOptions");
  if (flags.some((flag) => flag.startsWith("--inspect"))) shipSourceMaps();
  const waitsForDebugger = flags.some((flag) => flag.startsWith("--inspect-wait"));
  if (SPARK_MASTER.test(master)) {
    if (waitsForDebugger) throw invalid(master, "cannot wait for a debugger. Debug with a local master.");
    type Exports = { createBackend(options: BackendOptions): Backend };
    return loadPackage<Exports>("@firesteel/backend-spark", `the master ${master}`).createBackend(options);
  }
  const shape = localShape(master, settings);
  if (shape.executors > MAX_EXECUTORS)
    throw invalid(master, `asks for more than ${MAX_EXECUTORS} processes. Use local[*].`);
  if (!waitsForDebugger) return new LocalBackend(options, shape);
  // One debugger then sees every task, on the same partitions, and may hold one for as long as it likes.
  return new LocalBackend(
    { ...options, taskTimeout: undefined },
    { ...shape, executors: 1, parallelism: shape.executors },
  );
}
