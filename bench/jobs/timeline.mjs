import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "timeline", master });
await warmUp(sc);

// Objects with a bigint, a date and a null are sorted by two fields: every thousandth of them, with its place.
const timeline = () =>
  sc
    .textFile(`${dir}/clicks.tsv`, PARTITIONS)
    .map((line) => line.split("\t"))
    .map((f) => ({ id: BigInt(f[0]), time: new Date(Number(f[2])), page: f[3], referrer: f[4] || null }))
    .sortBy((click) => [click.time, click.id])
    .zipWithIndex()
    .filter(([, place]) => place % 1000 === 0)
    .map(([click, place]) => [place, click.id, click.page, click.referrer ?? "direct"])
    .collect();

await measure("timeline", timeline, rowsChecksum);
await sc.stop();
