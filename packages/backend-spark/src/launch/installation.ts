import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { FiresteelError } from "@firesteel/core";

/** The Spark and the Java of this machine. */
export interface Installation {
  readonly submit: string;
  readonly jars: string;
  readonly confDirectory: string;
  /** The versions of Scala and Spark, such as "2.13-4.1.2". */
  readonly build: string;
  readonly java: string;
  /** Whether the bridge's classes for Spark SQL are written for it. */
  readonly hasSql: boolean;
}

type Environment = NodeJS.ProcessEnv;

const GET_SPARK = 'Install Spark 3.5 or 4 ("pip install pyspark" is enough) and set SPARK_HOME to its folder.';

export function findInstallation(env: Environment = process.env): Installation {
  if (process.platform === "win32") {
    throw new FiresteelError("SPARK_UNSUPPORTED", "Spark masters need Linux or macOS. On Windows, use WSL.");
  }
  const onPath = findOnPath("spark-submit", env);
  if (!env.SPARK_HOME && !onPath) {
    throw new FiresteelError(
      "SPARK_NOT_FOUND",
      `SPARK_HOME is not set, and spark-submit is not on the PATH. ${GET_SPARK}`,
    );
  }
  const java = findJava(env);
  const home = env.SPARK_HOME || homeOf(onPath!, env);
  const jars = join(home, "jars");
  const submit = env.SPARK_HOME ? join(home, "bin", "spark-submit") : onPath!;
  const names = existsSync(jars) ? readdirSync(jars) : [];
  const core = names
    .map((name) => /^spark-core_([\d.]+-(\d+)\.(\d+).*)\.jar$/.exec(name))
    .find((match) => match !== null);
  if (!core || !existsSync(submit)) {
    throw new FiresteelError("SPARK_NOT_FOUND", `${home} lacks bin/spark-submit or jars/spark-core. ${GET_SPARK}`);
  }
  const [, build, major, minor] = core;
  if (Number(major) * 100 + Number(minor) < 305) {
    throw new FiresteelError("SPARK_UNSUPPORTED", `${home} holds Spark ${major}.${minor}. ${GET_SPARK}`);
  }
  const hasSql = `${major}.${minor}` === "4.1" && names.some((name) => name.startsWith("spark-connect_"));
  return { submit, jars, confDirectory: env.SPARK_CONF_DIR || join(home, "conf"), build, java, hasSql };
}

function findOnPath(program: string, env: Environment): string | undefined {
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

function findJava(env: Environment): string {
  const java = env.JAVA_HOME ? join(env.JAVA_HOME, "bin", "java") : findOnPath("java", env);
  if (java && existsSync(java)) return realpathSync(java);
  const problem = java ? `JAVA_HOME is ${env.JAVA_HOME}, which has no bin/java` : "java is not on the PATH";
  throw new FiresteelError(
    "JAVA_NOT_FOUND",
    `${problem}. Spark needs Java: install a JDK, version 17 or 21, and set JAVA_HOME to its folder.`,
  );
}

/** pip, Homebrew and Hadoop distributions put a wrapper on the PATH. Only its class path tells where Spark is. */
function homeOf(submit: string, env: Environment): string {
  const home = dirname(dirname(realpathSync(submit)));
  if (existsSync(join(home, "jars"))) return home;
  const options = { env: { ...env, SPARK_PRINT_LAUNCH_COMMAND: "1" }, encoding: "utf8", timeout: 40_000 } as const;
  const { stderr } = spawnSync(submit, ["--version"], options);
  return /(?:-cp |:)([^:\n]+?)\/+jars\/\*/.exec(stderr ?? "")?.[1] ?? home;
}
