// What the benchmarks share: their data, and the measure of memory.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const kit = (path) => fileURLToPath(new URL(path, import.meta.url));
export const runQuietly = (command, args) => execFileSync(command, args, { stdio: ["ignore", 2, 2] });

export const SPARK_CONF = [
  "spark.driver.memory=4g",
  "spark.driver.extraJavaOptions=-XX:+UseParallelGC -Xms2g",
  "spark.serializer=org.apache.spark.serializer.KryoSerializer",
  "spark.kryo.referenceTracking=false",
  "spark.ui.enabled=false",
  "spark.log.level=ERROR",
].flatMap((setting) => ["--conf", setting]);

/** A folder that `build` fills once for each version of the file `source`. */
export function cached(name, source, build) {
  const version = createHash("sha1").update(fs.readFileSync(source)).digest("hex").slice(0, 8);
  const dir = join(tmpdir(), "firesteel-bench", `${name}-${version}`);
  if (!fs.existsSync(dir)) {
    console.error(`building ${dir}`);
    const draft = `${dir}.${process.pid}`;
    fs.mkdirSync(draft, { recursive: true });
    build(draft);
    fs.renameSync(draft, dir);
  }
  return dir;
}

/** Resident megabytes of a process and all its descendants (Linux; 0 elsewhere). */
export function treeRss(pid) {
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, "latin1"))?.[1] ?? 0) / 1024;
    return fs
      .readdirSync(`/proc/${pid}/task`)
      .flatMap((thread) => fs.readFileSync(`/proc/${pid}/task/${thread}/children`, "latin1").match(/\d+/g) ?? [])
      .reduce((sum, child) => sum + treeRss(child), own);
  } catch {
    return 0; // it ended while being read
  }
}

/** The folder with the inputs of one set of jobs. */
export function generated(scale, seed, set = "classic") {
  return cached(`${set}-${scale}-${seed}`, kit("gen.mjs"), (out) =>
    runQuietly(process.execPath, [kit("gen.mjs"), out, "--scale", `${scale}`, "--seed", `${seed}`, "--set", set]),
  );
}
