import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "visitors", master });
await warmUp(sc);

// Nearly every key is distinct, so combining before the shuffle gains nothing: how many visitors came how often.
const visitors = () =>
  sc
    .textFile(`${dir}/visitors.txt`, PARTITIONS)
    .map((visitor) => [visitor, 1])
    .reduceByKey((a, b) => a + b)
    .map(([visitor, visits]) => [[visitor.length, visits], 1])
    .reduceByKey((a, b) => a + b)
    .collect();

await measure("visitors", visitors, rowsChecksum);
await sc.stop();
