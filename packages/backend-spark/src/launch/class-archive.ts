// The driver's JVM spends most of its start on loading and verifying Spark's classes. From an archive it only maps them.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cachePath } from "./cache.js";
import type { Installation } from "./installation.js";

const RETRY_MILLIS = 24 * 3600 * 1000;

/** A JVM would crash on half an archive, so it gets its name once it is whole and on the disk. */
const BUILD = `nice "$1" -Xshare:dump -XX:SharedClassListFile="$3.classes" -XX:SharedArchiveFile="$3.$$" -cp "$2" &&
  sync "$3.$$" && mv "$3.$$" "$3" && rm "$3.classes" || rm -f "$3.$$"`;

const digest = (texts: readonly string[]): string =>
  createHash("sha256").update(texts.join("\0")).digest("hex").slice(0, 12);

function stamp(path: string): string {
  const found = statSync(path, { throwIfNoEntry: false });
  return `${path} ${found?.size} ${found?.mtimeMs}`;
}

/** The archive for one Spark and one Java. An application notes the classes that it loads, and later ones have it. */
export class ClassArchive {
  /** What the class path must start with. Java archives nothing that comes after a folder, such as Spark's conf. */
  readonly classPath: string;
  /** For the JVM. There is none while another application is building the archive. */
  readonly flag?: string;
  private readonly family: string;
  private readonly path: string;
  private readonly list: string;

  constructor(
    private readonly spark: Installation,
    scratch: string,
  ) {
    const jars = readdirSync(spark.jars).map((name) => join(spark.jars, name));
    this.classPath = join(spark.jars, "*");
    this.family = `driver-${digest([spark.java, spark.jars])}-`;
    this.path = cachePath(`${this.family}${digest([spark.java, ...jars].map(stamp))}.jsa`);
    this.list = join(scratch, "loaded-classes");
    if (existsSync(this.path)) this.flag = `-XX:SharedArchiveFile=${this.path}`;
    else if (!this.wasTried()) this.flag = `-XX:DumpLoadedClassList=${this.list}`;
  }

  /** Once the JVM has run a job. The work goes on in the background, and nothing depends on it. */
  build(): void {
    try {
      if (!existsSync(this.list) || existsSync(this.path) || this.wasTried()) return;
      // What is left of earlier versions and tries.
      const folder = dirname(this.path);
      for (const name of readdirSync(folder)) if (name.startsWith(this.family)) rmSync(join(folder, name));
      const list = readFileSync(this.list);
      writeFileSync(`${this.path}.classes`, list.subarray(0, list.lastIndexOf("\n") + 1), { flag: "wx" });
      const args = ["-c", BUILD, "sh", this.spark.java, this.classPath, this.path];
      const child = spawn("/bin/sh", args, { cwd: folder, detached: true, stdio: "ignore" });
      child.on("error", () => {}).unref();
    } catch {
      // There is no home to write to, or another application was first.
    }
  }

  private wasTried(): boolean {
    try {
      return Date.now() - statSync(`${this.path}.classes`).mtimeMs < RETRY_MILLIS;
    } catch {
      return false;
    }
  }
}
