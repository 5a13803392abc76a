// Times a windowed count from one broker on Firesteel and on Scala Spark Streaming, and checks that they agree.
//   node tools/servers/up.mjs spark-home -- node bench/kafka/compare.mjs [--cases key,json] [--peers firesteel,scala]
// The topic is made at the first run, and kept in the temporary folder. It takes 1 GB.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { SparkContext, TaskContext } from "@firesteel/core";
import { toKafka } from "@firesteel/io-kafka";
import { maven, run } from "../../tools/servers/lib/fetch.mjs";
import { cached, kit, runQuietly, SPARK_CONF } from "../kit.mjs";
import { startCluster } from "./brokers.mjs";
import { readFlags } from "./flags.mjs";

const flags = readFlags({ cases: "key,json", peers: "firesteel,scala", master: "local[2]" });
const SIZES = { partitions: 2, perBatch: 500_000, batches: 18 };
const WARM_UP = 10;
const PAGES = 10_000;

/** Clicks of about 100 bytes, on pages of which few are common. The batches have the size that Java's producer gives them. */
async function fill(cluster, topic) {
  const { partitions, perBatch, batches } = SIZES;
  await cluster.createTopic(topic, partitions);
  const click = (n) => {
    const page = `/p/${Math.floor(PAGES ** ((n * 0.6180339887) % 1)).toString(36)}`;
    const user = `user-${(n * 7919) % 1_000_003}`;
    return { key: page, value: JSON.stringify({ time: 1.7e12 + n, page, user, country: "NZ", agent: "Mozilla/5.0" }) };
  };
  const sc = new SparkContext();
  const partitioner = () => TaskContext.get().partitionId;
  const output = toKafka({ brokers: cluster.brokers, topic, batchBytes: 16_384, partitioner });
  await sc
    .range(0, perBatch * batches, 1, partitions)
    .map(click)
    .write(output);
  await sc.stop();
}

const COMMANDS = {
  firesteel: () => [process.execPath, kit("kafka/job.mjs")],
  async scala() {
    const { SPARK_HOME } = process.env;
    if (!SPARK_HOME) throw new Error("Set SPARK_HOME to run scala.");
    const exclude = ["org.apache.hadoop:*", "org.scala-lang:*", "org.scala-lang.modules:*"];
    const jars = await maven("spark-streaming-kafka", ["org.apache.spark:spark-streaming-kafka-0-10_2.13:4.1.4"], {
      exclude,
    });
    const source = kit("kafka/WindowedCount.scala");
    const compiler = [
      "-cp",
      join(SPARK_HOME, "jars/*") + delimiter + jars,
      "scala.tools.nsc.Main",
      "-usejavacp",
      "-nowarn",
    ];
    const built = cached("windowed-count", source, (out) =>
      runQuietly("java", ["-XX:TieredStopAtLevel=1", ...compiler, "-d", join(out, "job.jar"), source]),
    );
    const application = ["--driver-class-path", jars, "--class", "WindowedCount", join(built, "job.jar")];
    return [join(SPARK_HOME, "bin/spark-submit"), ...SPARK_CONF, ...application];
  },
};

async function time([command, ...args], spec) {
  const scratch = mkdtempSync(join(tmpdir(), "firesteel-kafka-"));
  const env = { SPARK_LOCAL_IP: "127.0.0.1", SPARK_LOCAL_DIRS: scratch };
  const all = JSON.stringify({ ...spec, ...SIZES, master: flags.master, checkpoint: join(scratch, "checkpoint") });
  const printed = await run(command, [...args, all], { env }).finally(() => rmSync(scratch, { recursive: true }));
  const { answer, millis } = JSON.parse(/^\{"answer".*/m.exec(printed)[0]);
  const timed = millis.slice(WARM_UP);
  return { answer, perSecond: (1000 * SIZES.perBatch * timed.length) / timed.reduce((sum, one) => sum + one) };
}

const peers = [];
for (const name of flags.peers.split(",")) peers.push({ name, command: await COMMANDS[name]() });
const folder = join(tmpdir(), "firesteel-bench", `kafka-${Object.values(SIZES).join("-")}`);
const isFilled = existsSync(join(folder, "filled"));
if (!isFilled) rmSync(folder, { recursive: true, force: true });
const cluster = await startCluster(folder);
if (!isFilled) await fill(cluster, "clicks");
writeFileSync(join(folder, "filled"), "");

for (const parse of flags.cases.split(",").filter(Boolean)) {
  let first;
  for (const { name, command } of peers) {
    const result = await time(command, { brokers: cluster.brokers, topic: "clicks", parse });
    first ??= result;
    if (result.answer !== first.answer) throw new Error(`${name} answers ${result.answer}, not ${first.answer}.`);
    const ratio = (first.perSecond / result.perSecond).toFixed(2);
    console.log(
      `${parse.padEnd(5)} ${name.padEnd(10)} ${Math.round(result.perSecond)} records/s, ${ratio} times as long`,
    );
  }
}
await cluster.stop("SIGTERM");
