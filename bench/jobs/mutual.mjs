import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "mutual", master });
await warmUp(sc);

// Arrays as the records of distinct and intersection: pairs who follow each other, by their distance.
function mutual() {
  const follows = sc
    .textFile(`${dir}/follows.txt`, PARTITIONS)
    .map((line) => line.split(" ").map(Number))
    .distinct();
  return follows
    .intersection(follows.map(([from, to]) => [to, from]))
    .map(([from, to]) => [Math.abs(from - to), 1])
    .reduceByKey((a, b) => a + b)
    .collect();
}

await measure("mutual", mutual, rowsChecksum);
await sc.stop();
