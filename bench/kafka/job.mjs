// The windowed count that compare.mjs times. WindowedCount.scala is the same on Spark.
import { SparkContext } from "@firesteel/core";
import { kafkaStream } from "@firesteel/io-kafka";
import { ManualClock, seconds, StreamingContext } from "@firesteel/streaming";

const { master, brokers, topic, parse, perBatch, batches, checkpoint } = JSON.parse(process.argv[2]);
const conf = { "spark.streaming.backpressure.enabled": "false", "firesteel.streaming.maxRate": `${perBatch}` };
const clock = new ManualClock();
const ssc = new StreamingContext(new SparkContext({ master, conf }), seconds(1), { clock });
ssc.checkpoint(checkpoint);

const pageOf = {
  key: ({ key }) => [key, 1],
  json: ({ value }) => [JSON.parse(value).page, 1],
};
let answer = 0;
ssc
  .stream(kafkaStream({ brokers, topics: [topic], startingOffsets: "earliest" }))
  .map(pageOf[parse])
  .reduceByKeyAndWindow((a, b) => a + b, seconds(10), seconds(1))
  .map(([page, count]) => page.length * count)
  .foreachRDD(async (rdd) => (answer += await rdd.sum()));

await ssc.start();
const millis = [];
while (millis.length < batches) {
  const began = performance.now();
  await clock.advance(seconds(1));
  millis.push(performance.now() - began);
}
console.log(JSON.stringify({ answer, millis }));
await ssc.stop();
