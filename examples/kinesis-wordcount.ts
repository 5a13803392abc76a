// Sends any LINEs to a Kinesis stream, and then brings a count of all its words up to date. Each run reads only what is new.
// The region and the credentials come from the environment.
//   firesteel run-example kinesis-wordcount STREAM [LINE...]
import { SparkContext } from "@firesteel/core";
import { kinesisStream, toKinesis } from "@firesteel/io-kinesis";
import { seconds, StreamingContext } from "@firesteel/streaming";

const [stream, ...lines] = process.argv.slice(2);
if (!stream) throw new Error("Usage: firesteel run-example kinesis-wordcount STREAM [LINE...]");
const sc = new SparkContext();
await sc.parallelize(lines.map((value) => ({ value }))).write(toKinesis({ stream }));

const ssc = new StreamingContext(sc, seconds(1));
ssc.checkpoint(`kinesis-wordcount/${encodeURIComponent(stream)}`);
let totals: [string, number][] = [];
ssc
  .stream(kinesisStream({ stream, startingPosition: "earliest" }))
  .flatMap(({ value }) => value.split(" "))
  .map((word) => [word, 1])
  .updateStateByKey((ones, total: number = 0) => total + ones.length)
  .foreachRDD(async (counts) => (totals = await counts.sortByKey().collect()));

await ssc.start({ availableNow: true });
await ssc.awaitTermination();
console.log(totals.map(([word, count]) => `${word} ${count}`).join(", ") || "Nothing is new.");
await sc.stop();
