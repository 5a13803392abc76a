import { FiresteelError, SparkContext, StorageLevel, TaskContext } from "@firesteel/core";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ints, onPosix, runFixture, scratch, until, useContext } from "./support.js";

const folder = scratch();
const byNumber = (a, b) => a - b;

describe("with retries", () => {
  const world = useContext("local[2,3]");
  const filesOf = (prefix) =>
    readdirSync(world.folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && entry.parentPath.includes(prefix))
      .map((entry) => join(entry.parentPath, entry.name));

  test("a task that fails halfway repeats no record and no count", async () => {
    const calls = world.sc.longAccumulator();
    const flaky = (x) => {
      calls.add(1);
      if (x % 5000 === 4000 && TaskContext.get().attemptNumber < 2) throw new Error("flaky");
      return x;
    };
    const numbers = world.sc.range(0, 10_000, 1, 2);
    expect((await numbers.map(flaky).repartition(3).collect()).sort(byNumber)).toEqual(ints(10_000));
    expect(calls.value).toBe(10_000);
    expect(await numbers.map(flaky).sample(true, 0.3, 5).collect()).toEqual(
      await numbers.sample(true, 0.3, 5).collect(),
    );
  });

  test("what a failed attempt has cached is still counted", async () => {
    const calls = world.sc.longAccumulator();
    const cached = world.sc
      .range(0, 100, 1, 2)
      .map((x) => (calls.add(1), x))
      .cache();
    await cached.foreach(() => {
      if (TaskContext.get().attemptNumber === 0) throw new Error("flaky");
    });
    expect(calls.value).toBe(100);
  });

  test("the last error says how often it was tried, and one that cannot be mended is tried once", async () => {
    const one = world.sc.parallelize([1], 1);
    await expect(one.foreach(() => Promise.reject(new Error("always")))).rejects.toThrow(/^always .*after 3 attempts/);
    await expect(one.foreach(() => Promise.reject(new FiresteelError("NOPE", "never")))).rejects.toMatchObject({
      code: "NOPE",
    });
    expect(world.of("taskStart")).toHaveLength(4);
  });

  test.each([
    ["deleted", (path) => rmSync(path)],
    ["cut short", (path) => writeFileSync(path, "")],
    [
      "damaged",
      (path) =>
        writeFileSync(
          path,
          readFileSync(path).map((byte, i) => (i % 50 === 20 ? ~byte : byte)),
        ),
    ],
  ])("shuffle and cache files that are %s are computed again", async (_, harm) => {
    const calls = world.sc.longAccumulator();
    const sums = world.sc
      .range(0, 3000, 1, 4)
      .map((x) => (calls.add(1), [x % 1000, x]))
      .reduceByKey((a, b) => a + b);
    const kept = sums.mapValues((sum) => sum + 1).persist(StorageLevel.DISK_ONLY);
    const before = await kept.collect();
    const files = [...filesOf("shuffle-"), ...filesOf("cache-")];
    expect(files.length).toBeGreaterThan(8);
    files.forEach(harm);
    expect(await kept.collect()).toEqual(before);
    expect(calls.value).toBe(3000);
    kept.unpersist();
  });

  test("a small shuffle needs no file, and one with small and large tasks keeps its order", async () => {
    const before = filesOf("shuffle-");
    const pairs = (sizes) =>
      world.sc
        .parallelize(sizes, sizes.length)
        .flatMap((n) => Array.from({ length: n }, (_, i) => [i % 3, `${n} ${i}`]));
    expect(await pairs([5, 0, 7]).partitionBy(3).count()).toBe(12);
    expect(filesOf("shuffle-").filter((path) => !before.includes(path))).toEqual([]);
    // Those around 200 outgrow the limit with their second or third block, behind what others have written.
    const mixed = pairs([5, 3000, 150, 200, 0, 250, 7, 300, 1]);
    const all = await mixed.collect();
    expect(await mixed.partitionBy(3).glom().collect()).toEqual(ints(3).map((at) => all.filter(([key]) => key === at)));
  });

  test("a repartition of records in random order loses none when its files go in mid-job", async () => {
    const stop = world.sc.onEvent((event) => {
      if (event.type !== "taskEnd" || event.metrics.resultBytes === 0) return;
      stop();
      filesOf("shuffle-").forEach((path) => rmSync(path));
    });
    const shuffled = world.sc.range(0, 2000, 1, 2).mapPartitions((xs) => [...xs].sort(() => Math.random() - 0.5));
    expect((await shuffled.repartition(8).collect()).sort(byNumber)).toEqual(ints(2000));
    expect(world.of("taskStart").some(({ attempt }) => attempt > 0)).toBe(true);
  });
});

describe("without retries", () => {
  const world = useContext("local[2]", { "spark.driver.maxResultSize": "1m" });
  afterEach(async () => expect(await world.sc.range(0, 10).sum()).toBe(45));

  test("a dead executor is replaced, and only the partitions that it had cached are computed again", async () => {
    await until(() => world.pids.size === 2);
    const cached = world.sc
      .range(0, 6, 1, 6)
      .map((x) => [x, process.pid, Math.random()])
      .cache();
    const before = await cached.collect();
    const victim = before[0][1];
    process.kill(victim, "SIGKILL");
    await until(() => world.of("executorRemoved").length === 1 && world.pids.size === 2);
    const after = await cached.collect();
    expect(after.map((record, i) => record[2] === before[i][2])).toEqual(before.map(([, pid]) => pid !== victim));
  });

  test("cancel() stops a task that spins, and takes its output back", async () => {
    const [flag, out] = [join(folder, "spinning"), join(folder, "cancelled")];
    const action = world.sc
      .range(0, 2, 1, 2)
      .map((x) => {
        if (x === 1) for (writeFileSync(flag, ""); ;);
        return x;
      })
      .saveAsTextFile(out);
    await until(() => existsSync(flag));
    action.cancel();
    await expect(action).rejects.toMatchObject({ code: "JOB_CANCELLED" });
    expect(existsSync(out)).toBe(false);
  });

  test("a task hears of its cancellation, and another job goes on", async () => {
    const [waiting, heard] = [join(folder, "waiting"), join(folder, "heard")];
    const action = world.sc.parallelize([1], 1).foreach(
      () =>
        new Promise((resolve) => {
          TaskContext.get().signal.addEventListener("abort", () => resolve(writeFileSync(heard, "")));
          writeFileSync(waiting, "");
        }),
    );
    await until(() => existsSync(waiting));
    expect(await world.sc.range(0, 5).count()).toBe(5);
    world.sc.cancelAllJobs();
    await expect(action).rejects.toThrow("JOB_CANCELLED");
    expect(existsSync(heard)).toBe(true);
  });

  test("a task that exits its process every time is given up", async () => {
    await expect(world.sc.parallelize([1], 1).foreach(() => process.exit(7))).rejects.toThrow(
      /EXECUTOR_LOST.*status 7/,
    );
  });

  test("an error that nothing catches fails its task", async () => {
    const stray = () => new Promise(() => setTimeout(() => JSON.parse("{")));
    await expect(world.sc.parallelize([1], 1).foreach(stray)).rejects.toMatchObject({ name: "SyntaxError" });
  });

  test.each([1, 40])("a result past the limit is refused, in %i partitions", async (partitions) => {
    await expect(world.sc.range(0, 1e6, 1, partitions).collect()).rejects.toThrow(
      /RESULT_TOO_LARGE.*spark\.driver\.maxResultSize/,
    );
  });

  test.each([-1, 2, 0.5, NaN, "0", undefined])("a partitioner that returns %p is named", async (answer) => {
    const rdd = world.sc.parallelize([["a", 1]]).partitionBy({ numPartitions: 2, getPartition: () => answer });
    await expect(rdd.count()).rejects.toThrow(/INVALID_PARTITIONER.*from 0 to 1/);
  });
});

test("an executor out of heap names the setting, and the context goes on", async () => {
  const run = runFixture("limits.cjs", ["heap", folder]);
  expect(await run.ended).toBe(0);
  expect(run.stdout).toMatch(/EXECUTOR_OUT_OF_MEMORY.*spark\.executor\.memory.*\n45\n$/);
});

onPosix("a full disk names the setting, and the context goes on", async () => {
  const run = runFixture("limits.cjs", ["disk", folder], (argv) => [
    "sh",
    "-c",
    'ulimit -f 2000; exec "$@"',
    "sh",
    ...argv,
  ]);
  expect(await run.ended).toBe(0);
  expect(run.stdout).toMatch(/DISK_FULL.*spark\.local\.dir.*\n45\n$/);
});

onPosix("a spill needs few open files", async () => {
  const run = runFixture("limits.cjs", ["files", folder], (argv) => [
    "sh",
    "-c",
    'ulimit -n 48; exec "$@"',
    "sh",
    ...argv,
  ]);
  expect([await run.ended, run.stdout]).toEqual([0, "100000\n45\n"]);
});

test("executors that cannot start fail the job", async () => {
  const sc = new SparkContext({ master: "local", conf: { "firesteel.executor.nodeOptions": "--eval=0" } });
  await expect(sc.range(0, 1).count()).rejects.toThrow("EXECUTOR_NOT_STARTED");
  await sc.stop();
});
