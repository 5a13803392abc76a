// Spark SQL on a cluster against PySpark there: TPC-H at scale 1, and a string UDF. See docs/sql-clusters.md.
//   node tools/servers/up.mjs spark -- node bench/sql/cluster.mjs --tpc ../shared/sql-bench [--rows 5000000] [--only REGEX]
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { parseArgs } from "node:util";

const text = (fallback) => ({ type: "string", default: fallback });
const { values: flags } = parseArgs({
  options: {
    master: text(process.env.FIRESTEEL_TEST_SPARK ?? ""),
    tpc: text(""),
    only: text("."),
    rows: text("5000000"),
  },
});
if (!flags.master) throw new Error("Give --master, or run this under `node tools/servers/up.mjs spark`.");

// The test cluster's own settings trade speed for a quick start. Both sides get Spark's defaults.
const { SPARK_CONF_DIR: _quick, ...plain } = process.env;
const conf = { "firesteel.spark.startTimeout": "200s" };
/** What compare.mjs gives PySpark. */
const TPC_CONF = {
  "spark.driver.memory": "6g",
  "spark.driver.extraJavaOptions": "-XX:+UseParallelGC -Xms2g",
  "spark.sql.shuffle.partitions": "4",
  "spark.ui.enabled": "false",
};
function node(settings, ...args) {
  const env = { ...plain, FIRESTEEL_CONF: JSON.stringify({ ...conf, ...settings }) };
  return execFileSync(process.execPath, [...args, "--master", flags.master], {
    env,
    encoding: "utf8",
    stdio: [0, "pipe", 2],
  });
}

if (Number(flags.rows) > 0)
  process.stdout.write(node({}, join(import.meta.dirname, "closures.mjs"), "--rows", flags.rows, "--jobs", "udf"));
else console.log("udf: skipped, as --rows is 0");

if (flags.tpc) {
  const args = ["--suite", "tpch", "--scale", "1", "--peers", "firesteel", "--only", flags.only, "--json"];
  const { report, queries } = JSON.parse(
    node(TPC_CONF, join(flags.tpc, "compare.mjs"), ...args)
      .trim()
      .split("\n")
      .at(-1),
  );
  const [theirs, ours] = ["spark", "firesteel"].map((name) => report.find(({ peer }) => peer === name));
  for (const name of Object.keys(theirs.seconds))
    console.log(`${name}: firesteel ${ours.seconds[name]?.toFixed(2)} s, pyspark ${theirs.seconds[name].toFixed(2)} s`);
  const total = ({ seconds }) => Object.values(seconds).reduce((a, b) => a + b, 0);
  console.log(
    `TPC-H, last pass: firesteel ${total(ours).toFixed(1)} s, pyspark ${total(theirs).toFixed(1)} s, ` +
      `${(total(ours) / total(theirs)).toFixed(2)} of its time; ${ours.right} of ${queries} right; ` +
      `by the geometric mean ${(1 / ours.warmRatio).toFixed(2)}, and in the first pass ${(1 / ours.coldRatio).toFixed(2)}`,
  );
} else console.log("TPC-H: skipped, as --tpc names no folder with compare.mjs");
