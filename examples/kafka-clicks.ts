// Keeps a count of each page's clicks, from one Kafka topic to another, with every click counted once. A click is JSON
// such as {"page":"/docs"}. Both topics must exist. Each run takes the clicks that are new.
//   firesteel run-example kafka-clicks BROKER CLICKS COUNTS [CHECKPOINT]
import { SparkContext } from "@firesteel/core";
import { kafkaStream, toKafka } from "@firesteel/io-kafka";
import { seconds, type State, StateSpec, StreamingContext } from "@firesteel/streaming";

const [broker, clicks, counts, checkpoint = `kafka-${clicks}`] = process.argv.slice(2);
if (!counts) {
  console.error("Usage: firesteel run-example kafka-clicks BROKER CLICKS COUNTS [CHECKPOINT]");
  process.exit(2);
}
const brokers = [broker];

function pageOf(bytes: Buffer): string {
  const { page } = JSON.parse(bytes.toString());
  if (typeof page !== "string") throw new Error("it has no page");
  return page;
}

function addUp(page: string, more: number | undefined, total: State<number>): { key: string; value: string } {
  total.update((total.getOption() ?? 0) + more!);
  return { key: page, value: String(total.get()) };
}

const ssc = new StreamingContext(new SparkContext(), seconds(1));
ssc.checkpoint(checkpoint);
const source = kafkaStream({
  brokers,
  topics: [clicks],
  startingOffsets: "earliest",
  decodeValue: pageOf,
  onBadRecord: ({ partition, offset, reason }) => console.warn(`Skipped ${partition}:${offset}, as ${reason}.`),
});
const totals = ssc
  .stream(source)
  .map(({ value: page }) => [page, 1])
  .reduceByKey((a, b) => a + b)
  .mapWithState(StateSpec.function(addUp))
  .setName("totals");
totals.write((time) => toKafka({ brokers, topic: counts, batch: { stream: "kafka-clicks", id: time } }));
totals.map(({ key, value }) => `${key} ${value}`).print();

await ssc.start({ availableNow: true }); // without the option, it runs until it is stopped
await ssc.awaitTermination();
await ssc.stop();
