import { FiresteelError } from "@firesteel/core";
import type { Settings } from "../settings.js";
import type { Installation } from "./installation.js";

/** Whether this Spark can compute SQL and, if so, whether its JVMs were started for that. */
export type SqlState = "lacking" | "possible" | "expected";

/** `@firesteel/sql` sets it when it is loaded. */
export const isSqlLoaded = (): boolean => Symbol.for("firesteel.sql.loaded") in globalThis;

/** A JVM's compilers are chosen when it starts, so whether the program will use SQL has to be told by then. */
export function sqlState(spark: Installation, settings: Settings, importsSql: boolean): SqlState {
  const engine = settings["firesteel.sql.engine"];
  if (spark.hasSql) return engine === "spark" || (engine === undefined && importsSql) ? "expected" : "possible";
  if (engine !== "spark") return "lacking";
  throw new FiresteelError(
    "SPARK_UNSUPPORTED",
    `firesteel.sql.engine=spark needs Spark 4.1 with its spark-connect jar, but this is ${spark.build}. ` +
      "Remove the setting, and SQL runs on the driver.",
  );
}
