// Gives a broker an older copy of a partition, as an unclean election does, and lets the log grow past the stream's
// offset again. The stream must stop, and if it is told to go on it must read the records that took the lost offsets.
//   node bench/kafka/truncation.mjs
import assert from "node:assert/strict";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SparkContext } from "@firesteel/core";
import { kafkaStream, toKafka } from "@firesteel/io-kafka";
import { ManualClock, StreamingContext } from "@firesteel/streaming";
import { startCluster } from "./brokers.mjs";

const folder = mkdtempSync(join(tmpdir(), "firesteel-kafka-truncation-"));
const cluster = await startCluster(folder);
const { brokers, members } = cluster;
const sc = new SparkContext({ master: "local[1]", conf: { "firesteel.streaming.maxAttempts": "1" } });

const send = (letters) =>
  sc
    .parallelize([...letters].map((value) => ({ value })))
    .write(toKafka({ brokers, topic: "log", transactionalId: "t" }));

async function read(onDataLoss) {
  const ssc = new StreamingContext(sc, 1000, { clock: new ManualClock() });
  ssc.checkpoint(join(folder, "checkpoint"));
  let letters = "";
  ssc
    .stream(kafkaStream({ brokers, topics: ["log"], startingOffsets: "earliest", onDataLoss }))
    .map(({ value }) => value)
    .foreachRDD(async (rdd) => (letters += (await rdd.collect()).join("")));
  await ssc.start({ availableNow: true });
  await ssc.awaitTermination();
  return letters;
}

await cluster.createTopic("log", 1);
const [partition, copy] = [join(members[0].folder, "data", "log-0"), join(folder, "copy")];
await send("ab");
cpSync(partition, copy, { recursive: true });
await send("cd");
assert.equal(await read(), "abcd");

await members[0].stop();
rmSync(partition, { recursive: true });
cpSync(copy, partition, { recursive: true });
await members[0].start();
await send("efghij");
await assert.rejects(read(), /DATA_LOST.* cut back from offset 6 or later to 3/);
assert.equal(await read("continue"), "efghij");
assert.equal(await read(), "");
console.log("The loss was found, and nothing after it was passed over.");

await Promise.all([sc.stop(), cluster.stop()]);
rmSync(folder, { recursive: true });
