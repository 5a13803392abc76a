// Counts the events that a Flume agent's Avro sink sends to PORT on this machine, by their header "host".
// It runs until it is stopped, or has seen LIMIT events.
//   firesteel run-example flume-event-count [PORT [LIMIT]]
import { SparkContext } from "@firesteel/core";
import { flumeReceiver } from "@firesteel/io-flume";
import { minutes, seconds, StreamingContext } from "@firesteel/streaming";

const [port = 4545, limit = Infinity] = process.argv.slice(2).map(Number);
const sc = new SparkContext();
const ssc = new StreamingContext(sc, seconds(1));

ssc
  .receiverStream(flumeReceiver({ port }))
  .map(({ headers }) => [headers.host ?? "unknown", 1])
  .reduceByKeyAndWindow((a, b) => a + b, minutes(1), seconds(1))
  .foreachRDD(async (counts) => {
    const lastMinute = await counts.sortByKey().collect();
    if (lastMinute.length > 0) console.log(lastMinute.map(([host, count]) => `${host} ${count}`).join(", "));
  });

let seen = 0;
ssc.onBatch(({ records = 0 }) => (seen += records) >= limit && ssc.stop());
await ssc.start();
await ssc.awaitTermination();
await sc.stop();
