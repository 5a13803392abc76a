// A Flume agent to files. The driver is killed at random, and then stays away. The files must have every event.
//   node tools/servers/up.mjs flume -- node bench/sources/flume.mjs [--kills 30] [--outage 60] [--seed 1]
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Drivers, flags, keepSending } from "./killing.mjs";

const { origin, searchParams } = new URL(process.env.FIRESTEEL_TEST_FLUME);
const drivers = new Drivers({ flume: { port: Number(searchParams.get("sink")) } });

// The agent may still hold events of an earlier run, which must not stand in for lost ones.
const run = randomUUID();
const ours = (lines) => lines.filter((line) => line.startsWith(run));

const stopSending = keepSending(async (numbers) => {
  const body = JSON.stringify(numbers.map((n) => ({ headers: {}, body: `${run} ${n}` })));
  assert.equal((await fetch(origin, { method: "POST", body })).status, 200);
});
for (let kill = 0; kill < flags.kills; kill++) await drivers.runAndKill();
await sleep(flags.outage * 1000);
const sent = await stopSending();
const lines = ours(await drivers.finish(drivers.launch(), (all) => new Set(ours(all)).size >= sent));

assert.deepEqual(new Set(lines), new Set(Array.from({ length: sent }, (_, n) => `${run} ${n}`)));
console.log(JSON.stringify({ ...flags, replays: drivers.replays, arrived: sent, repeats: lines.length - sent }));
