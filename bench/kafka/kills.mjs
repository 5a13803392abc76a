// Kills a stream's driver at random, and twice a broker, and checks that each record has been counted once in PostgreSQL
// and copied once in Kafka. A lone broker stays down for --outage seconds the first time. Of several, one stays down
// until the stream has gone on without it.
//   node tools/servers/up.mjs postgres -- node bench/kafka/kills.mjs [--kills 30] [--brokers 1] [--outage 60] [--seed 1]
// With --folder, a run that was interrupted goes on from its last kill.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { SparkContext } from "@firesteel/core";
import { jdbc, runSql } from "@firesteel/io-jdbc";
import { kafkaRange, toKafka } from "@firesteel/io-kafka";
import { kit } from "../kit.mjs";
import { startCluster } from "./brokers.mjs";
import { readFlags } from "./flags.mjs";

const flags = readFlags({ kills: 30, brokers: 1, outage: 60, seed: 1, folder: "" });
const [PER_BATCH, USERS] = [500, 97];
/** A driver does up to three batches before it is killed, so the records outlast the kills. */
const records = PER_BATCH * (3 * flags.kills + 10);
let { seed } = flags;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;

const folder = flags.folder || mkdtempSync(join(tmpdir(), "firesteel-kafka-kills-"));
const progress = join(folder, "progress.json");
const fresh = { table: `visits_${process.pid}`, kills: 0, replays: 0, restarts: 0 };
const { table, ...seen } = existsSync(progress) ? JSON.parse(readFileSync(progress, "utf8")) : fresh;
const cluster = await startCluster(folder, flags.brokers);
const { brokers } = cluster;
const url = process.env.FIRESTEEL_TEST_POSTGRES;
const sc = new SparkContext({ master: "local[1]" });
if (seen.kills === 0) {
  await Promise.all([cluster.createTopic("visits", 3), cluster.createTopic("copies", 3)]);
  await runSql({ url }, `CREATE TABLE ${table} (id int, visitor text, visits int)`);
  await sc
    .range(0, records)
    .map((id) => ({ key: `user${id % USERS}`, value: `${id}` }))
    .write(toKafka({ brokers, topic: "visits", batchBytes: 4000, batch: { stream: "source", id: 0 } }));
}

function launch() {
  const spec = { brokers, url, table, folder, perBatch: PER_BATCH, copyPartitions: 1 + Math.floor(random() * 3) };
  const args = [kit("kafka/killed-driver.mjs"), JSON.stringify(spec)];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  const end = () => child.kill("SIGKILL");
  process.on("exit", end);
  const exit = once(child, "exit").finally(() => process.off("exit", end));
  return { end, exit, lines: createInterface({ input: child.stdout }) };
}

let batchMillis = 200;

/** Strikes at a random share of the time that a batch takes, so that it suits any machine. */
async function runAndKill(restartsBroker) {
  const { end, exit, lines } = launch();
  const fatalStep = restartsBroker ? 3 : Math.floor(random() * 3);
  const victim = cluster.members[seen.restarts % flags.brokers];
  let [step, last, outage] = [0, 0];
  for await (const line of lines) {
    if (line === "replayed") seen.replays++;
    if (step > 1 && !restartsBroker) batchMillis = performance.now() - last;
    last = performance.now();
    const pause = random() * batchMillis;
    if (restartsBroker && step === 1) {
      outage = sleep(pause / 2).then(async () => {
        await victim.stop();
        await (flags.brokers > 1 ? exit : sleep(seen.restarts === 0 ? 1000 * flags.outage : 0));
        await victim.start();
        seen.restarts++;
      });
    }
    if (step === fatalStep) void sleep(pause).then(end);
    if (step++ > fatalStep) end();
  }
  assert.deepEqual(await exit, [null, "SIGKILL"]);
  await outage;
}

while (seen.kills < flags.kills) {
  await runAndKill([1, 2].some((third) => seen.kills === Math.floor((flags.kills * third) / 3)));
  seen.kills++;
  writeFileSync(progress, JSON.stringify({ table, ...seen }));
}
const { exit, lines } = launch();
lines.on("line", () => {});
assert.deepEqual(await exit, [0, null]);

const ids = Array.from({ length: records }, (_, id) => id);
const rows = await sc.read(jdbc({ url, table })).collect();
assert.deepEqual(
  rows.sort((a, b) => a.id - b.id),
  ids.map((id) => ({ id, visitor: `user${id % USERS}`, visits: Math.floor(id / USERS) + 1 })),
);
const copies = (isolationLevel) => sc.read(kafkaRange({ brokers, topics: ["copies"], isolationLevel }));
const copied = await copies("read_committed")
  .map(({ value }) => Number(value))
  .collect();
assert.deepEqual(
  copied.sort((a, b) => a - b),
  ids,
);
const aborted = (await copies("read_uncommitted").count()) - records;
console.log(JSON.stringify({ brokers: flags.brokers, ...seen, records, aborted }));

await runSql({ url }, `DROP TABLE ${table}`);
await Promise.all([sc.stop(), cluster.stop()]);
rmSync(folder, { recursive: true });
