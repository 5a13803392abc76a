import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "broadcast", master });
await warmUp(sc);

// A large Map is collected, broadcast and looked up: revenue by category.
async function broadcast() {
  const table = (name) => sc.textFile(`${dir}/${name}`, PARTITIONS).map((line) => line.split("\t"));
  const rows = await table("products.tsv")
    .map(([sku, category, cents]) => [sku, { category, cents: Number(cents) }])
    .collect();
  const products = sc.broadcast(new Map(rows));
  return table("sales.tsv")
    .map(([, sku, units]) => {
      const product = products.value.get(sku);
      return product ? [product.category, product.cents * Number(units)] : ["unknown", 0];
    })
    .reduceByKey((a, b) => a + b)
    .collect();
}

await measure("broadcast", broadcast, rowsChecksum);
await sc.stop();
