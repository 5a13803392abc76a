// What must work on every version of Spark, in one application on a standalone cluster of two cores.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SparkContext, SparkFiles, StorageLevel, TaskContext } from "@firesteel/core";
import Decimal from "decimal.js";
import { JAVA_DIRECTORY } from "../src/launch/bridge-jar.js";
import { PATIENT, until } from "./applications.js";
import { home } from "./fixtures/money.js";

const add = (a, b) => a + b;
const sorted = (pairs) => pairs.toSorted(([a], [b]) => a - b);

/** `more` adds tests, and is given the way to the context. */
export function testFeatures(master: string, more?: (context: () => SparkContext) => void) {
  jest.setTimeout(240_000);
  const events = [];
  const eventsOf = (type) => events.filter((event) => event.type === type);
  let sc, folder;

  beforeAll(async () => {
    folder = fs.mkdtempSync(join(tmpdir(), "features-"));
    const conf = {
      ...PATIENT,
      "firesteel.executor.nodeOptions": "--title=featured",
      "spark.executorEnv.GREETING": "grüß = dich",
      "spark.driver.maxResultSize": "64m",
      "spark.eventLog.enabled": "true",
      "spark.eventLog.dir": folder,
      "spark.eventLog.compress": "false",
      "spark.eventLog.rolling.enabled": "false",
      "spark.locality.wait": "60s",
    };
    sc = new SparkContext({ master, appName: "features", conf });
    const executors = new Set();
    sc.onEvent((event) => {
      events.push(event);
      if (event.type === "executorAdded") executors.add(event.executorId);
    });
    await until(() => executors.size === 2);
  });
  beforeEach(() => void events.splice(0));
  afterAll(async () => {
    await sc.stop();
    fs.rmSync(folder, { recursive: true });
  });

  test("the bridge compiles without a warning", () => {
    const sources = join(JAVA_DIRECTORY, "firesteel/spark");
    const lint = ["-Xlint:all,-options,-path,-classfile", "-Werror", "-proc:none", "-J-XX:TieredStopAtLevel=1"];
    const paths = ["-cp", join(process.env.SPARK_HOME, "jars/*"), "-d", fs.mkdtempSync(join(folder, "classes-"))];
    // The classes for SQL need Spark 4.1, and are left out of the bridge for another.
    const jars = fs.readdirSync(join(process.env.SPARK_HOME, "jars"));
    const hasSql = jars.some((jar) => /^spark-sql_.*-4\.1\./.test(jar));
    const files = fs.readdirSync(sources).filter((name) => hasSql || !name.startsWith("Sql"));
    const compile = () => execFileSync("javac", [...lint, ...paths, ...files], { cwd: sources });
    expect(compile).not.toThrow();
  });

  test("a shuffle runs on both executors, emits core's events, and is reused", async () => {
    const sums = sc
      .range(0, 100, 1, 4)
      .map((x) => [x % 2, x])
      .reduceByKey(add, 2);
    expect(sorted(await sums.collect()).flat()).toEqual([0, 2450, 1, 2500]);
    expect(await sums.count()).toBe(2);
    expect(eventsOf("stageStart").map(({ numTasks }) => numTasks)).toEqual([4, 2, 2]);
    expect(eventsOf("stageEnd").map(({ outcome }) => outcome)).toEqual(Array(3).fill("succeeded"));
    const tasks = eventsOf("taskEnd");
    expect(new Set(tasks.map(({ executorId }) => executorId)).size).toBe(2);
    expect(tasks.map(({ metrics }) => metrics.shuffleRecordsWritten).reduce(add)).toBe(8);
  });

  test("a task goes to its cached partition, until that is dropped", async () => {
    const made = sc.range(0, 6, 1, 6).map(() => [process.pid, Math.random()]);
    const first = await made.cache().collect();
    expect(await made.map(([, random]) => [process.pid, random]).collect()).toEqual(first);
    await until(() => eventsOf("blockUpdated").filter(({ memoryBytes }) => memoryBytes > 0).length === 6);
    await made.unpersist();
    expect(await made.collect()).not.toEqual(first);
  });

  test("a partition too large for the worker to keep is cached on disk", async () => {
    const computed = sc.longAccumulator();
    const lines = sc.range(0, 40_000, 1, 1).map((x) => (computed.add(1), String(x).padEnd(500)));
    const numbers = lines.persist(StorageLevel.DISK_ONLY).map((line) => parseInt(line));
    expect([await numbers.sum(), await numbers.sum(), computed.value]).toEqual([799_980_000, 799_980_000, 40_000]);
  });

  test("a checkpoint cuts the lineage", async () => {
    sc.setCheckpointDir(join(folder, "checkpoints"));
    const random = sc.range(0, 4, 1, 2).map(() => Math.random());
    random.checkpoint();
    await random.count();
    expect(random.isCheckpointed()).toBe(true);
    expect(await random.collect()).toEqual(await random.collect());
  });

  test("a broadcast is read once by each worker, and again after unpersist", async () => {
    const shared = sc.broadcast({ reads: 0, padding: "x".repeat(5 << 20) });
    const reads = sc.range(0, 8, 1, 8).map(() => ++shared.value.reads);
    const firstReads = [...(await reads.collect()), ...(await reads.collect())].filter((count) => count === 1);
    expect(firstReads.length).toBeLessThanOrEqual(2);
    await shared.unpersist();
    expect(await reads.count()).toBe(8);
  });

  test("a module that is added later configures the shipped copy of a package", async () => {
    sc.addModule("./fixtures/money.ts");
    const seen = sc.range(0, 2, 1, 2).map(() => [new Decimal("2.345").toFixed(2), home.pid === process.pid]);
    expect((await seen.collect()).flat()).toEqual(["2.34", true, "2.34", true]);
  });

  test("files, folders and settings reach the workers", async () => {
    fs.mkdirSync(join(folder, "models"));
    const names = ["100% prüf #1.txt", "models/weights.txt"];
    for (const name of names) fs.writeFileSync(join(folder, name), name);
    await sc.addFile(join(folder, names[0]));
    await sc.addFile(join(folder, "models"));
    const read = sc.parallelize(names, 2).map((name) => fs.readFileSync(SparkFiles.get(name), "utf8"));
    expect(await read.collect()).toEqual(names);
    expect(await read.map(() => [process.env.GREETING, process.title]).first()).toEqual(["grüß = dich", "featured"]);
  });

  test("what a task prints does not disturb its channel", async () => {
    const noisy = sc.range(0, 2, 1, 2).map((x) => (process.stdout.write(Buffer.alloc(1 << 17, 120)), x));
    expect(await noisy.collect()).toEqual([0, 1]);
  });

  test("a worker that is killed in mid-task costs neither the answer nor the accumulators", async () => {
    const seen = sc.longAccumulator();
    const sums = sc
      .range(0, 40_000, 1, 4)
      .map((x) => {
        seen.add(1);
        if (x === 25_000 && TaskContext.get().attemptNumber === 0) process.kill(process.pid, "SIGKILL");
        return [x % 2, 1];
      })
      .reduceByKey(add);
    expect([sorted(await sums.collect()).flat(), seen.value]).toEqual([[0, 20_000, 1, 20_000], 40_000]);
    const failed = eventsOf("taskEnd").filter(({ outcome }) => outcome === "failed");
    expect(failed).toMatchObject([{ partition: 2, error: { message: expect.stringContaining("killed by signal 9") } }]);
  });

  test("a task that runs again after a lost shuffle is not taken for a first attempt", async () => {
    const [scratch, attempts] = [join(folder, "scratch"), join(folder, "attempts")];
    const shuffled = sc
      .range(0, 1, 1, 1)
      .map((x) => (fs.writeFileSync(scratch, process.env.SPARK_EXECUTOR_DIRS), [x, 1]))
      .reduceByKey(add, 1);
    await shuffled.count();
    const root = fs.readFileSync(scratch, "utf8");
    for (const file of fs.readdirSync(root, { recursive: true })) {
      if (/shuffle_[\d_]+\.(data|index)$/.test(file)) fs.rmSync(join(root, file));
    }
    await shuffled.write({
      async write(batches, { attemptNumber }) {
        fs.appendFileSync(attempts, `${attemptNumber}\n`);
        for await (const batch of batches) void batch;
      },
    });
    expect(fs.readFileSync(attempts, "utf8")).toBe(`0\n${2 ** 16}\n`);
  });

  test("an error keeps its name, its message and the user's line", async () => {
    const line = Number(/:(\d+):\d+\)?$/m.exec(new Error().stack)[1]) + 2;
    const failing = sc.range(0, 4, 1, 4).map((x) => {
      if (x === 3) throw new RangeError("no threes");
    });
    const error = await failing.count().catch((thrown) => thrown);
    expect(error).toMatchObject({ name: "RangeError", message: expect.stringMatching(/no threes/) });
    expect(error.stack).toContain(`features.ts:${line}:`);
  });

  test("an error keeps its fields, and so does a promise that a task left rejected", async () => {
    const save = async () => Promise.reject(new AggregateError([Object.assign(new Error("a"), { row: [1n] })], "b"));
    const failing = sc.range(0, 1, 1, 1).foreach(() => void save());
    await expect(failing).rejects.toMatchObject({ errors: [{ message: "a", row: [1n] }] });
  });

  test("a timer that one job leaves does not fail another", async () => {
    const fail = async () => Promise.reject(new Error("late"));
    await sc.range(0, 4, 1, 4).foreach(() => void (globalThis.left ??= setInterval(fail, 200).unref()));
    events.splice(0);
    const waiting = sc.range(0, 2, 1, 2).mapAsync(() => new Promise((resolve) => setTimeout(resolve, 500)));
    await waiting.foreach(() => clearInterval(globalThis.left));
    expect(eventsOf("taskEnd").map(({ outcome }) => outcome)).toEqual(["succeeded", "succeeded"]);
  });

  test("a task that never yields can be cancelled", async () => {
    const job = sc.range(0, 2, 1, 2).foreach(() => {
      for (;;);
    });
    await until(() => eventsOf("taskStart").length === 2);
    job.cancel();
    await expect(job).rejects.toThrow(/cancel/i);
    expect(eventsOf("taskEnd").map(({ outcome }) => outcome)).toEqual(["cancelled", "cancelled"]);
    expect(await sc.range(0, 4, 1, 2).count()).toBe(4);
  });

  test("too large a result fails only its job", async () => {
    const large = sc.range(0, 4, 1, 4).map(() => Buffer.alloc(20 << 20));
    await expect(large.collect()).rejects.toThrow("RESULT_TOO_LARGE");
    expect((await large.first()).length).toBe(20 << 20);
  });

  more?.(() => sc);

  test("Spark knows jobs by their call sites, and tasks by their preferred hosts", async () => {
    const placed = sc.read({
      getSplits: async () => [1, 2, 3],
      preferredLocations: () => ["127.0.0.1"],
      async *read(split) {
        yield [split];
      },
    });
    expect(await placed.treeReduce(add)).toBe(6);
    await sc.stop();
    const log = fs.readdirSync(folder).find((name) => /^app-\d+-\d+$/.test(name));
    const lines = fs.readFileSync(join(folder, log), "utf8").trim().split("\n");
    const logged = (type) =>
      lines.map((line) => JSON.parse(line)).filter(({ Event }) => Event === `SparkListener${type}`);
    const stages = logged("StageCompleted").map((event) => event["Stage Info"]["Stage Name"]);
    expect(stages.slice(0, 3).map((name) => name.replace(/:\d+$/, ""))).toEqual([
      "reduceByKey at features.ts",
      "collect at features.ts",
      "count at features.ts",
    ]);
    const localities = logged("TaskEnd").map((event) => event["Task Info"].Locality);
    expect(localities.slice(-3)).toEqual(Array(3).fill("NODE_LOCAL"));
  });
}
