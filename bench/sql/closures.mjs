// A string UDF, and an RDD to a table and back, on Firesteel and on PySpark in one run. See docs/performance.md.
//   node bench/sql/closures.mjs [--rows 5000000] [--rounds 3] [--peers firesteel,pyspark] [--master M] [--jobs udf,rdd]
import assert from "node:assert";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { functions as F, SparkSession } from "@firesteel/sql";
import { fetch as sparkHome } from "../../tools/servers/catalog/spark-home.mjs";
import { run } from "../../tools/servers/lib/fetch.mjs";

const text = (fallback) => ({ type: "string", default: fallback });
const { values: flags } = parseArgs({
  options: {
    rows: text("5000000"),
    rounds: text("3"),
    peers: text("firesteel,pyspark"),
    master: text("local[2]"),
    jobs: text("udf,rdd"),
  },
});
const [rows, rounds] = [Number(flags.rows), Number(flags.rounds)];
const names = flags.jobs.split(",");

/** Each job's answer, and its seconds in each round. */
const PEERS = {
  async firesteel() {
    const spark = SparkSession.builder.master(flags.master).getOrCreate();
    const domain = F.udf((email) => email.slice(email.indexOf("@") + 1).toUpperCase(), "string");
    const jobs = {
      async udf() {
        const emails = spark.range(rows).selectExpr("concat('user', id, '@host', id % 1000, '.example') AS email");
        return Number((await emails.agg(F.sum(F.length(domain("email")))).collectArrays())[0][0]);
      },
      rdd() {
        const records = spark.sparkContext
          .range(0, rows, 1, 4)
          .map((id) => ({ id, name: `customer number ${id}`, score: id / 4 }));
        const table = spark.createDataFrame(records, "id int, name string, score double");
        return table
          .withColumn("score", F.col("score").multiply(4))
          .rdd.map((row) => row.name.length + row.score)
          .sum();
      },
    };
    const results = {};
    for (const name of names) {
      results[name] = { seconds: [] };
      for (let round = 0; round < rounds; round++) {
        const start = performance.now();
        results[name].answer = await jobs[name]();
        results[name].seconds.push((performance.now() - start) / 1000);
      }
    }
    await spark.stop();
    return results;
  },

  async pyspark() {
    const { home, python } = await sparkHome();
    const env = { SPARK_HOME: home, PYSPARK_PYTHON: python, SPARK_LOCAL_IP: "127.0.0.1" };
    return JSON.parse(
      await run(python, [join(import.meta.dirname, "closures.py"), flags.rows, flags.rounds, flags.master, ...names], {
        env,
      }),
    );
  },
};

const results = {};
for (const peer of flags.peers.split(",")) {
  results[peer] = await PEERS[peer]();
  for (const job of names)
    console.log(`${job}, ${peer}'s rounds: ${results[peer][job].seconds.map((s) => s.toFixed(2)).join(" ")}`);
}
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
for (const job of names) {
  const all = Object.entries(results).map(([peer, jobs]) => ({ peer, ...jobs[job] }));
  for (const { answer } of all) assert.strictEqual(answer, all[0].answer);
  const times = all.map(({ peer, seconds }) => `${peer} ${median(seconds).toFixed(2)} s`).join(", ");
  console.log(
    `${job}: ${times}${all.length > 1 ? `, ${(median(all[1].seconds) / median(all[0].seconds)).toFixed(1)} times` : ""}`,
  );
}
