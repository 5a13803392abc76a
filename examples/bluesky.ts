// Counts the hashtags of Bluesky's posts, and after a restart goes on where it was. End it with Ctrl-C.
//   firesteel run-example bluesky [URL [CHECKPOINT]]
// A URL is wss://jetstream2.us-east.bsky.network/subscribe?wantedCollections=app.bsky.feed.post
import { SparkContext } from "@firesteel/core";
import { webSocketReceiver } from "@firesteel/io-http";
import { minutes, seconds, StreamingContext } from "@firesteel/streaming";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { WebSocketServer } from "ws";

type Event = { time_us: number; commit?: { record?: { text?: string } } };

const ssc = new StreamingContext(new SparkContext(), seconds(1));
const [url = await serveThreePosts(), checkpoint] = process.argv.slice(2);
if (checkpoint) ssc.checkpoint(checkpoint);

const jetstream = webSocketReceiver(url, {
  decode: (bytes): Event => JSON.parse(bytes.toString()),
  cursor: { parameter: "cursor", of: (event) => event.time_us, rewind: 1_000_000 },
});
ssc
  .receiverStream(jetstream)
  .flatMap(({ commit }) => commit?.record?.text?.toLowerCase().match(/#[\p{L}\p{M}\p{N}_]+/gu) ?? [])
  .map((tag) => [tag, 1])
  .reduceByKeyAndWindow((a, b) => a + b, minutes(1))
  .foreachRDD(async (counts) => {
    const top = await counts.map(([tag, count]) => [count, tag] as const).top(5);
    if (top.length > 0) console.log(top.map(([count, tag]) => `${tag} ${count}`).join(", "));
  });

await ssc.start();
await ssc.awaitTermination();

/** Stands in for Jetstream, and stops the stream once it has counted the posts. */
async function serveThreePosts(): Promise<string> {
  const texts = ["Hello #Spark", "#spark in #TypeScript", "More #spark"];
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 }).on("connection", (socket) => {
    texts.forEach((text, at) => socket.send(JSON.stringify({ time_us: 1e15 + at, commit: { record: { text } } })));
    server.close();
  });
  await once(server, "listening");
  let counted = 0;
  ssc.onBatch(({ records = 0 }) => (counted += records) === texts.length && ssc.stop());
  return `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
