import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "reports", master });
await warmUp(sc);

// Objects are cached, and three reports are made of them.
async function reports() {
  const clicks = sc
    .textFile(`${dir}/clicks.tsv`, PARTITIONS)
    .map((line) => line.split("\t"))
    .map((f) => ({
      user: f[1],
      time: new Date(Number(f[2])),
      page: f[3],
      referrer: f[4] || null,
      millis: Number(f[5]),
    }))
    .cache();
  const byPage = await clicks
    .map((click) => [click.page, click.millis])
    .reduceByKey((a, b) => Math.max(a, b))
    .collect();
  const byMinute = await clicks.map((click) => Math.floor(click.time.getTime() / 60_000)).countByValue();
  const usersByReferrer = await clicks
    .filter((click) => click.referrer !== null)
    .map((click) => [click.referrer, click.user])
    .distinct()
    .countByKey();
  return [...byPage, ...byMinute, ...usersByReferrer];
}

await measure("reports", reports, rowsChecksum);
await sc.stop();
