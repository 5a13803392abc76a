// Keeps the highest price of each share that a ZeroMQ publisher quotes as [SYMBOL, PRICE]. It needs the package zeromq.
//   firesteel run-example quotes [ADDRESS]
import { SparkContext } from "@firesteel/core";
import { zeromqReceiver } from "@firesteel/io-zeromq";
import { minutes, seconds, StreamingContext } from "@firesteel/streaming";

const ssc = new StreamingContext(new SparkContext(), seconds(1));
const address = process.argv[2] ?? (await publishThreeQuotes());

ssc
  .receiverStream(zeromqReceiver({ address, type: "sub" }))
  .map(([symbol, price]) => [symbol, Number(price)])
  .reduceByKeyAndWindow((a, b) => Math.max(a, b), minutes(1))
  .foreachRDD(async (highs) => {
    const lines = await highs.map(([symbol, price]) => `${symbol} ${price}`).collect();
    if (lines.length > 0) console.log(lines.sort().join(", "));
  });

await ssc.start();
await ssc.awaitTermination();

/** Stands in for a publisher, and stops the stream once it has the quotes. */
async function publishThreeQuotes(): Promise<string> {
  const { XPublisher } = await import("zeromq");
  const quotes = ["ACME 12.5", "INIT 7", "ACME 11"];
  const publisher = new XPublisher();
  await publisher.bind("tcp://127.0.0.1:*");
  // What is published before the subscription has come is dropped.
  void publisher.receive().then(async () => {
    for (const quote of quotes) await publisher.send(quote.split(" "));
  });
  let counted = 0;
  ssc.onBatch(({ records = 0 }) => (counted += records) === quotes.length && ssc.stop().then(() => publisher.close()));
  return publisher.lastEndpoint!;
}
