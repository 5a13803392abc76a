// Kinesis to a stateful count into files. The driver is killed at random, across a split and a merge, and then cut off
// from the server. The files must have each record once, counted in its key's order. --copy also writes a second stream.
//   node tools/servers/up.mjs kinesis -- node bench/sources/kinesis.mjs [--kills 30] [--outage 60] [--seed 1] [--copy]
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { Kinesis } from "@aws-sdk/client-kinesis";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { Drivers, flags, keepSending } from "./killing.mjs";

const KEYS = 97;
const { origin, hostname, port, username, password } = new URL(process.env.FIRESTEEL_TEST_KINESIS);
const access = { region: "us-east-1", credentials: { accessKeyId: username, secretAccessKey: password } };
const sdk = new Kinesis({ ...access, endpoint: origin, maxAttempts: 1, requestHandler: new NodeHttpHandler() });
const [StreamName, copy] = [randomUUID(), randomUUID()];
await sdk.createStream({ StreamName, ShardCount: 2 });
await sdk.createStream({ StreamName: copy, ShardCount: 1 });
for (const name of [StreamName, copy]) {
  const status = async () => (await sdk.describeStream({ StreamName: name })).StreamDescription.StreamStatus;
  while ((await status()) !== "ACTIVE") await sleep(50);
}

const sockets = new Set();
const relay = createServer((socket) => {
  sockets.add(socket);
  pipeline(socket, connect(port, hostname), socket, () => sockets.delete(socket));
});
await once(relay.listen(0, "127.0.0.1"), "listening");
const relayPort = relay.address().port;
const connection = { ...access, endpoint: `http://127.0.0.1:${relayPort}` };
const drivers = new Drivers({
  kinesis: { ...connection, stream: StreamName },
  copy: flags.copy && { ...connection, stream: copy },
});

const stopSending = keepSending(async (numbers) => {
  const Records = numbers.map((n) => ({ PartitionKey: `key${n % KEYS}`, Data: Buffer.from(String(n)) }));
  assert.equal((await sdk.putRecords({ StreamName, Records })).FailedRecordCount, 0);
});
const shard = (index) => `shardId-00000000000${index}`;
for (let kill = 0; kill < flags.kills; kill++) {
  if (kill === Math.floor(flags.kills / 3)) {
    await sdk.splitShard({ StreamName, ShardToSplit: shard(0), NewStartingHashKey: String(2n ** 126n) });
  }
  if (kill === Math.floor((2 * flags.kills) / 3)) {
    await sdk.mergeShards({ StreamName, ShardToMerge: shard(3), AdjacentShardToMerge: shard(1) });
  }
  await drivers.runAndKill();
}

const driver = drivers.launch();
await driver.batch();
await driver.batch();
relay.close();
for (const socket of sockets) socket.destroy();
await sleep(flags.outage * 1000);
relay.listen(relayPort, "127.0.0.1");
const sent = await stopSending();
const lines = await drivers.finish(driver, ({ length }) => length >= sent);
relay.close();

const expected = Array.from({ length: sent }, (_, n) => `${n} is number ${Math.floor(n / KEYS) + 1} of key${n % KEYS}`);
assert.deepEqual(lines.sort(), expected.sort());

// The copy may have repeats, but each record comes for the first time right after the one before it of its key.
const counts = Array(KEYS).fill(0);
let repeats = 0;
let { ShardIterator } = await sdk.getShardIterator({
  StreamName: copy,
  ShardId: shard(0),
  ShardIteratorType: "TRIM_HORIZON",
});
for (let page; (page = await sdk.getRecords({ ShardIterator })).Records.length > 0;) {
  ShardIterator = page.NextShardIterator;
  for (const n of page.Records.map(({ Data }) => Number(Buffer.from(Data)))) {
    if (Math.floor(n / KEYS) < counts[n % KEYS]) repeats++;
    else assert.equal(Math.floor(n / KEYS), counts[n % KEYS]++);
  }
}
assert.equal(
  counts.reduce((a, b) => a + b),
  flags.copy ? sent : 0,
);
const shards = (await sdk.listShards({ StreamName })).Shards.length;
for (const name of [StreamName, copy]) await sdk.deleteStream({ StreamName: name });
console.log(
  JSON.stringify({ ...flags, replays: drivers.replays, shards, countedOnce: sent, repeatsInTheCopy: repeats }),
);
