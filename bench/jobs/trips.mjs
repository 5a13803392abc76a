import { SparkContext } from "@firesteel/core";
import { csvFile } from "@firesteel/io-csv";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "trips", master });
await warmUp(sc);

const types = {
  id: "integer",
  driver: "integer",
  start: "date",
  km: "number",
  cents: "integer",
  tip: "integer",
  shared: "boolean",
};
const fare = (trip) => trip.cents + (trip.tip ?? 0);

// Typed CSV rows under array keys: each driver's best trip of each day, and then their fares by city.
const trips = () =>
  sc
    .read(csvFile(`${dir}/trips.csv`, { types, minPartitions: PARTITIONS }))
    .filter((trip) => !trip.shared)
    .keyBy((trip) => [trip.driver, Math.floor(trip.start.getTime() / 86_400_000)])
    .reduceByKey((a, b) => ((fare(a) - fare(b) || a.id - b.id) > 0 ? a : b))
    .map(([, trip]) => [trip.city, fare(trip)])
    .reduceByKey((a, b) => a + b)
    .collect();

await measure("trips", trips, rowsChecksum);
await sc.stop();
