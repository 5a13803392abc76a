import { SparkContext } from "@firesteel/core";
import { jsonFile } from "@firesteel/io-json";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "baskets", master });
await warmUp(sc);

// JSON with nulls, optional fields and arrays of objects is joined: revenue by city and device.
function baskets() {
  const users = sc
    .textFile(`${dir}/users.tsv`, PARTITIONS)
    .map((line) => line.split("\t"))
    .map(([user, city, since]) => [user, { city, since: new Date(Number(since)) }]);
  return sc
    .read(jsonFile(`${dir}/purchases.jsonl`, { minPartitions: PARTITIONS }))
    .keyBy((purchase) => purchase.user)
    .leftOuterJoin(users, PARTITIONS)
    .map(([, [purchase, user]]) => {
      const cents = purchase.items.reduce((sum, item) => sum + item.quantity * item.cents, 0);
      return [
        [user?.city ?? "unknown", purchase.device ?? "unknown"],
        [cents, purchase.coupon === null ? 0 : 1],
      ];
    })
    .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])
    .collect();
}

await measure("baskets", baskets, rowsChecksum);
await sc.stop();
