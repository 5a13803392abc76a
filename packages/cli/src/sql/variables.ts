import { FiresteelError } from "@firesteel/core";
import type { SparkSession } from "@firesteel/sql";

/** Fills in `${name}` from `--define` and SET, and `${env:NAME}`. It is the script's own text, as in `spark-sql`. */
export function substitute(statement: string, spark: SparkSession): string {
  if (spark.conf.get("spark.sql.variable.substitute", "true") !== "true") return statement;
  return statement.replace(/\$\{(?:(env|hivevar|hiveconf|spark|sparkconf):)?([^${}\s]+)\}/g, (whole, kind, name) => {
    const value =
      kind === "env" ? process.env[name] : (spark.conf.get(`hivevar:${name}`, null) ?? spark.conf.get(name, null));
    if (value != null) return value;
    throw new FiresteelError(
      "UNDEFINED_VARIABLE",
      `${whole} has no value. Give it one with --define ${name}=VALUE, or SET.`,
    );
  });
}
