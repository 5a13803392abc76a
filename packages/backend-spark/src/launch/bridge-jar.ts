import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { FiresteelError } from "@firesteel/core";
import { zipSync } from "fflate";
import { cachePath } from "./cache.js";
import type { Installation } from "./installation.js";

export const JAVA_DIRECTORY = join(__dirname, "..", "..", "java");
const PACKAGE = "firesteel/spark";

const filesIn = (folder: string): string[] => readdirSync(join(folder, PACKAGE)).sort();

/** The path of the bridge, compiled for this Spark the first time that it is needed. `scratch` is a private folder. */
export async function bridgeJar(spark: Installation, scratch: string): Promise<string> {
  const all = filesIn(JAVA_DIRECTORY).map((name) => join(JAVA_DIRECTORY, PACKAGE, name));
  const withoutSql = all.filter((path) => !basename(path).startsWith("Sql"));
  const sources = spark.hasSql ? all : withoutSql;
  const digest = sources.reduce((hash, path) => hash.update(readFileSync(path)), createHash("sha256")).digest("hex");
  const name = `firesteel-bridge_${spark.build}-${digest.slice(0, 16)}.jar`;
  const cached = cachePath(name);
  if (existsSync(cached)) return cached;

  const classes = join(scratch, "classes");
  mkdirSync(classes);
  await compile(spark, sources, classes, cached).catch((error: unknown) => {
    if (!spark.hasSql) throw error;
    // Spark SQL's insides differ between builds. RDDs do not need them, and a query will say that they are missing.
    return compile(spark, withoutSql, classes, cached);
  });
  const paths = filesIn(classes).map((file) => `${PACKAGE}/${file}`);
  // A jar is only a zip file, and the `jar` tool is missing from many installations.
  const jar = zipSync(Object.fromEntries(paths.map((path) => [path, readFileSync(join(classes, path))])));
  try {
    mkdirSync(dirname(cached), { recursive: true });
    writeFileSync(`${cached}.${process.pid}`, jar);
    renameSync(`${cached}.${process.pid}`, cached);
    return cached;
  } catch {
    // With no home to write to, it is compiled for each run.
    writeFileSync(join(scratch, name), jar);
    return join(scratch, name);
  }
}

async function compile(spark: Installation, sources: string[], classes: string, cached: string): Promise<void> {
  // Java 8 has only the program, beside its jre folder. Later runtimes may have the module without the program.
  const javac = ["javac", "../../bin/javac"].map((path) => join(dirname(spark.java), path)).find(existsSync);
  const [program, ...start] = javac
    ? [javac, "-J-XX:TieredStopAtLevel=1"]
    : [spark.java, "--module", "jdk.compiler/com.sun.tools.javac.Main"];
  const jars = readdirSync(spark.jars).map((name) => join(spark.jars, name));
  // For Java 8, because the cluster's Java may be older than this one.
  const flags = ["-source", "8", "-target", "8", "-nowarn", "-proc:none", "-encoding", "UTF-8"];
  const classPath = jars.filter((path) => path.endsWith(".jar")).join(delimiter);
  try {
    await promisify(execFile)(program, [...start, ...flags, "-cp", classPath, "-d", classes, ...sources]);
  } catch (error) {
    const { stdout = "", stderr = "" } = error as { stdout?: string; stderr?: string };
    const output = `${stdout}${stderr}`.trim().slice(0, 2000);
    if (!javac && /jdk\.compiler|Unrecognized option/.test(output)) {
      throw new FiresteelError(
        "JAVA_COMPILER_NOT_FOUND",
        `${spark.java} has no compiler, and Firesteel compiles its bridge to Spark once, on first use. ` +
          `Set JAVA_HOME to a JDK for one run, or copy ${cached} from a machine that has one.`,
      );
    }
    throw new FiresteelError(
      "SPARK_UNSUPPORTED",
      `The bridge did not compile against Spark ${spark.build} with ${program}. ` +
        `Spark 4 needs Java 17 or later: check JAVA_HOME.\n${output}`,
    );
  }
}
