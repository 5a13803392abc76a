// One contender's reads or writes of one store, in a process of its own. It handles a table whenever run.mjs asks.
import { setTimeout as sleep } from "node:timers/promises";
import { row, totalQuantity } from "./rows.mjs";

const CORES = 2;
const [name, contender, operation] = process.argv.slice(2);
const store = await import(`./stores/${name}.mjs`);
const address = store.address(process.env);
const ownPeak = () => process.resourceUsage().maxRSS / 1024;

async function firesteel() {
  const { SparkContext } = await import("@firesteel/core");
  const sc = new SparkContext({ master: `local[${CORES}]`, appName: "databases" });
  const { record = row, quantityOf = (read) => Number(read.quantity) } = store;
  return {
    write: (table, count) => sc.range(0, count, 1, CORES).map(record).write(store.output(address, table)),
    read: (table) =>
      sc
        .read(store.input(address, table, CORES))
        .map(quantityOf)
        .sum(),
    async peak() {
      const peaks = await sc
        .range(0, CORES * 2, 1, CORES * 2)
        .mapAsync(() => sleep(100, [process.pid, ownPeak()]))
        .collectAsMap();
      if (peaks.size !== CORES) throw new Error(`Measured ${peaks.size} of ${CORES} executors.`);
      return [...peaks.values()].reduce((a, b) => a + b, ownPeak());
    },
    stop: () => sc.stop(),
  };
}

const loop = () => ({
  write: (table, count) => store.loopWrite(address, table, count),
  read: (table) => store.loopRead(address, table),
  peak: ownPeak,
});

const spark = async () => (await import("./spark.mjs")).startSpark(store.spark(address), CORES);

const subject = await { firesteel, loop, spark }[contender]();

async function timed(table, count) {
  if (operation === "write") await store.reset(address, table);
  const began = performance.now();
  const total = await subject[operation](table, count);
  const seconds = (performance.now() - began) / 1000;
  if (operation === "read" && total !== totalQuantity(count)) throw new Error(`${table} did not read as written.`);
  return seconds;
}

process.on("message", async ({ table, count }) => {
  process.send({ seconds: await timed(table, count), peakMiB: await subject.peak() });
});
process.on("disconnect", () => subject.stop?.());
process.send("ready");
