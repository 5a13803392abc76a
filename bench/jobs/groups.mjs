import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "groups", master });
await warmUp(sc);

// Very many small groups: how many users bought how many products, and the units of their largest sales.
const groups = () =>
  sc
    .textFile(`${dir}/sales.tsv`, PARTITIONS)
    .map((line) => line.split("\t"))
    .map(([user, sku, units]) => [user, { sku, units: Number(units) }])
    .groupByKey()
    .map(([, sales]) => [new Set(sales.map((sale) => sale.sku)).size, Math.max(...sales.map((sale) => sale.units))])
    .reduceByKey((a, b) => a + b)
    .collect();

await measure("groups", groups, rowsChecksum);
await sc.stop();
