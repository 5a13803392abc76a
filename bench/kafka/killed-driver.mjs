// The stream that kills.mjs kills: a running count for each user into PostgreSQL, and a copy into Kafka.
import { join } from "node:path";
import { SparkContext } from "@firesteel/core";
import { toJdbc } from "@firesteel/io-jdbc";
import { kafkaStream, toKafka } from "@firesteel/io-kafka";
import { ManualClock, StateSpec, StreamingContext } from "@firesteel/streaming";

const { brokers, url, table, folder, perBatch, copyPartitions } = JSON.parse(process.argv[2]);
const conf = { "firesteel.streaming.maxRate": `${perBatch}`, "spark.local.dir": join(folder, "scratch") };
const sc = new SparkContext({ master: "local[2,4]", conf });
// With a clock that stands still, no batches pile up between two drivers.
const ssc = new StreamingContext(sc, 1000, { clock: new ManualClock() });
ssc.checkpoint(join(folder, "checkpoint"));
const messages = ssc.stream(kafkaStream({ brokers, topics: ["visits"], startingOffsets: "earliest", groupId: "soak" }));

const count = (user, id, state) => {
  state.update((state.getOption() ?? 0) + 1);
  return { id, visitor: user, visits: state.get() };
};
messages
  .map(({ key, value }) => [key, Number(value)])
  .mapWithState(StateSpec.function(count))
  .write((id) => toJdbc({ url, table, batch: { stream: table, id } }));
// A batch that is run again gives other records, in other tasks.
messages
  .map(({ key, value }) => ({ key, value, headers: { copiedBy: `${process.pid}` } }))
  .repartition(copyPartitions)
  .write((id) => toKafka({ brokers, topic: "copies", batch: { stream: "soak", id } }));

ssc.onBatch(({ isReplay }) => console.log(isReplay ? "replayed" : "done"));
await ssc.start({ availableNow: true });
console.log("started");
await ssc.awaitTermination();
await sc.stop();
