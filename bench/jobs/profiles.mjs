import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "profiles", master });
await warmUp(sc);

const slowest = (millis) => millis.sort((a, b) => b - a).slice(0, 3);

// An object with an array and a Set as the running value of each user, and then users by their number of pages.
const profiles = () =>
  sc
    .textFile(`${dir}/clicks.tsv`, PARTITIONS)
    .map((line) => line.split("\t"))
    .map((f) => [f[1], { page: f[3], millis: Number(f[5]) }])
    .aggregateByKey(
      { clicks: 0, slowest: [], pages: new Set() },
      (profile, { page, millis }) => {
        profile.clicks++;
        profile.slowest = slowest([...profile.slowest, millis]);
        profile.pages.add(page);
        return profile;
      },
      (a, b) => {
        a.clicks += b.clicks;
        a.slowest = slowest([...a.slowest, ...b.slowest]);
        for (const page of b.pages) a.pages.add(page);
        return a;
      },
    )
    .map(([, profile]) => [profile.pages.size, [profile.clicks, profile.slowest.at(-1)]])
    .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])
    .collect();

await measure("profiles", profiles, rowsChecksum);
await sc.stop();
