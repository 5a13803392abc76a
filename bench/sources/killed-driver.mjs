// The stream that kinesis.mjs and flume.mjs kill.
import { join } from "node:path";
import { SparkContext } from "@firesteel/core";
import { flumeReceiver } from "@firesteel/io-flume";
import { kinesisStream, toKinesis } from "@firesteel/io-kinesis";
import { StateSpec, StreamingContext } from "@firesteel/streaming";

const [folder, settings] = process.argv.slice(2);
const { kinesis, copy, flume } = JSON.parse(settings);
const conf = { "firesteel.files.commitLease": "300ms", "spark.local.dir": join(folder, "scratch") };
const ssc = new StreamingContext(new SparkContext({ master: "local[1,4]", conf }), 1000);
ssc.checkpoint(join(folder, "checkpoint"));

function count(key, value, state) {
  state.update((state.getOption() ?? 0) + 1);
  return `${value} is number ${state.get()} of ${key}`;
}

const records = flume
  ? ssc.receiverStream(flumeReceiver(flume))
  : ssc.stream(kinesisStream({ ...kinesis, startingPosition: "earliest" }));
const lines = flume
  ? records.map(({ body }) => body)
  : records.map(({ key, value }) => [key, value]).mapWithState(StateSpec.function(count));
records.foreachRDD(() => console.log("batch"));
lines.saveAsTextFiles(join(folder, "out"));
if (copy) records.write(() => toKinesis(copy));
ssc.onBatch(({ isReplay, records }) => isReplay && records !== 0 && console.log("replayed"));
await ssc.start();
await ssc.awaitTermination();
