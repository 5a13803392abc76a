import { HashPartitioner, RangePartitioner, SparkFiles, TaskContext } from "@firesteel/core";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ints, scratch, useContext } from "../engine/support.js";

const world = useContext();
const folder = scratch();
const pairs = (count, slices) => world.sc.range(0, count, 1, slices).map((x) => [x, x]);
const node = (script) => [process.execPath, "-e", script];

describe("partitioners", () => {
  test("a join of RDDs that are partitioned alike does not shuffle", async () => {
    const [a, b] = [pairs(50, 2).partitionBy(3), pairs(20, 5).reduceByKey(Math.max, new HashPartitioner(3))];
    await Promise.all([a.count(), b.count()]);
    world.events.length = 0;
    expect(
      await a
        .mapValues(String)
        .join(b)
        .reduceByKey((x) => x)
        .distinct()
        .count(),
    ).toBe(20);
    expect(world.of("stageStart")).toHaveLength(1);
  });

  test("lookup reads one partition, and take as few as it can", async () => {
    const placed = pairs(100, 2).partitionBy(10);
    await placed.count();
    world.events.length = 0;
    expect(await placed.lookup(37n)).toEqual([37]);
    expect(await world.sc.range(0, 1000, 1, 100).take(25)).toEqual(ints(25));
    expect(world.of("taskStart").map(({ partition }) => partition)).toEqual([7, 0, 1, 2]);
  });

  test("the partitioner of an RDD from a file can be used before the file is listed", async () => {
    writeFileSync(join(folder, "words.txt"), "b\na\nb\nc\n");
    const counts = world.sc
      .textFile(join(folder, "words.txt"), 3)
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b);
    const { partitioner } = counts.mapValues(String);
    expect(() => partitioner.numPartitions).toThrow("PARTITIONS_NOT_KNOWN");
    const names = world.sc.parallelize([["b", "bee"]]).partitionBy(partitioner);
    expect(await counts.join(names).collect()).toEqual([["b", [2, "bee"]]]);
    expect(world.of("stageStart")).toHaveLength(3);
    expect(partitioner.numPartitions).toBe(await counts.getNumPartitions());
  });

  test("ranges are even, also when the input is sorted, skewed and mostly filtered out", async () => {
    const skewed = world.sc.range(0, 1000, 1, 3).union(world.sc.range(1000, 400_000, 1, 1));
    const kept = skewed.filter((x) => x % 10 === 0).map((x) => [x * x, x]);
    for (const rdd of [kept.sortByKey(true, 4), kept.partitionBy(new RangePartitioner(4, kept))]) {
      const sizes = await rdd.mapPartitions((records) => [[...records].length]).collect();
      expect(sizes).toHaveLength(4);
      for (const size of sizes) expect(Math.abs(size - 10_000)).toBeLessThan(2500);
    }
  });

  test("subtract leaves the records of a partitioned RDD where they are", async () => {
    const rest = pairs(6, 1).partitionBy(2).subtract(pairs(2, 1));
    expect((await rest.glom().collect()).map((part) => part.map(([key]) => key).sort())).toEqual([
      [2, 4],
      [3, 5],
    ]);
  });

  test("an RDD with no partitions can be shuffled and joined", async () => {
    const none = world.sc.emptyRDD();
    const all = [
      none.groupByKey(),
      none.sortByKey(),
      none.subtractByKey(pairs(3, 2)),
      none.join(pairs(3, 2)),
      none.distinct(),
    ];
    expect(await world.sc.union([...all, pairs(1, 1)]).collect()).toEqual([[0, 0]]);
  });
});

describe("sampling", () => {
  /** Pearson's statistic, for counts that should all be alike. */
  const chiSquare = (counts) => {
    const mean = counts.reduce((a, b) => a + b) / counts.length;
    return counts.reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0);
  };
  const tally = (values, cells) => ints(cells).map((cell) => values.filter((value) => value === cell).length);
  /** Exceeded once in a thousand times with 9 degrees of freedom. */
  const LIMIT = 27.9;

  test("sample is uniform, and its partitions and seeds are independent", async () => {
    const numbers = world.sc.range(0, 100_000, 1, 2);
    const [a, b] = await Promise.all([1, 2].map((seed) => numbers.sample(false, 0.1, seed).collect()));
    expect(Math.abs(a.length - 10_000)).toBeLessThan(4 * 95);
    expect(
      chiSquare(
        tally(
          a.map((x) => Math.floor(x / 10_000)),
          10,
        ),
      ),
    ).toBeLessThan(LIMIT);
    const inA = new Set(a);
    expect(Math.abs(b.filter((x) => inA.has(x)).length - 1000)).toBeLessThan(4 * 32);
    expect(Math.abs(a.filter((x) => inA.has(x + 50_000)).length - 500)).toBeLessThan(4 * 23);
  });

  test("with replacement, the copies of a record follow Poisson's law", async () => {
    const copies = await world.sc.range(0, 20_000).sample(true, 2, 3).countByValue();
    [0.1353, 0.2707, 0.2707, 0.1804].forEach((share, k) => {
      expect(ints(20_000).filter((x) => (copies.get(x) ?? 0) === k).length / 20_000).toBeCloseTo(share, 1.7);
    });
  });

  test("takeSample favours no record and no place, however uneven the partitions", async () => {
    const uneven = world.sc
      .range(0, 1, 1, 1)
      .union(world.sc.range(1, 10, 1, 2))
      .cache();
    const samples = await Promise.all(ints(150).map((seed) => uneven.takeSample(false, 3, seed)));
    expect(samples.every((sample) => new Set(sample).size === 3)).toBe(true);
    expect(chiSquare(tally(samples.flat(), 10))).toBeLessThan(LIMIT);
    expect(
      chiSquare(
        tally(
          samples.map(([first]) => first),
          10,
        ),
      ),
    ).toBeLessThan(LIMIT);
    expect(await uneven.takeSample(false, 3, 7)).toEqual(samples[7]);
  });

  test("sampleByKey finds its fractions by value, and misses none silently", async () => {
    const keyed = world.sc.range(0, 100).keyBy((x) => [x % 2]);
    expect([
      ...(await keyed
        .sampleByKey(
          false,
          new Map([
            [[0], 1],
            [[1], 0],
          ]),
        )
        .countByKey()),
    ]).toEqual([[[0], 50]]);
    await expect(keyed.sampleByKey(false, new Map([[[0], 1]])).count()).rejects.toThrow("no fraction for a key");
  });

  test.each([50, 5000, 300_000])("countApproxDistinct is within its error of %i", async (count) => {
    expect(
      Math.abs(
        (await world.sc
          .range(0, count * 2)
          .map((x) => x % count)
          .countApproxDistinct(0.01)) /
          count -
          1,
      ),
    ).toBeLessThan(0.035);
  });
});

describe("asynchronous work", () => {
  test("mapAsync keeps the order, and reaches but never passes its concurrency", async () => {
    const state = { running: 0, most: 0 };
    const slow = async (x) => {
      state.most = Math.max(state.most, ++state.running);
      await new Promise((resolve) => setTimeout(resolve, x % 50 === 0 ? 60 : x % 3));
      state.running--;
      return [x, state.most];
    };
    const results = await world.sc.range(0, 200, 1, 1).mapAsync(slow, { concurrency: 5 }).collect();
    expect([results.map(([x]) => x), results.at(-1)[1]]).toEqual([ints(200), 5]);
  });

  test.each([0, 20])("take(1) starts no more calls than that, if the first takes %i ms", async (millis) => {
    const calls = world.sc.longAccumulator();
    const call = async (x) => (calls.add(1), await new Promise((done) => setTimeout(done, x === 0 ? millis : 0)), x);
    expect(await world.sc.range(0, 999, 1, 1).mapAsync(call, { concurrency: 4 }).take(1)).toEqual([0]);
    expect(calls.value).toBe(4);
  });

  test("its failure fails the action, even behind a call that never ends", async () => {
    const calls = world.sc
      .range(0, 9, 1, 1)
      .mapAsync((x) => (x === 0 ? new Promise(() => {}) : Promise.reject(new RangeError("no"))));
    await expect(calls.count()).rejects.toMatchObject({ name: "RangeError" });
  });

  test.each(["map", "filter", "flatMap", "keyBy", "sortBy", "groupBy"])(
    "a promise from %s is an error",
    async (method) => {
      const numbers = world.sc.range(0, 9);
      await expect(numbers[method](async (x) => x).collect()).rejects.toThrow(/UNEXPECTED_PROMISE.*mapAsync/);
    },
  );

  test("so is one from a reducer, on an executor or on the driver", async () => {
    const add = async (a, b) => a + b;
    const actions = [
      pairs(4, 1)
        .map(() => [1, 1])
        .reduceByKey(add)
        .count(),
      world.sc.range(0, 4, 1, 1).reduce(add),
      world.sc.range(0, 2, 1, 2).reduce(add),
    ];
    for (const { reason } of await Promise.allSettled(actions)) expect(reason.code).toBe("UNEXPECTED_PROMISE");
  });

  test("foreach awaits each promise before the next record", async () => {
    const seen = world.sc.collectionAccumulator();
    await world.sc
      .range(0, 3, 1, 1)
      .foreach((x) => new Promise((resolve) => setTimeout(resolve, 9 - x * 3)).then(() => seen.add(x)));
    expect(seen.value).toEqual([0, 1, 2]);
  });

  test("streamPartitions, flatMap and take never hold a partition, even an endless one", async () => {
    const endless = world.sc.range(0, 1, 1, 1).flatMap(function* () {
      for (let x = 0; ; x++) yield x;
    });
    const doubled = endless.streamPartitions(async function* (records, index) {
      for await (const x of records) yield x * 2 + index;
    });
    expect(await doubled.take(3)).toEqual([0, 2, 4]);
  });

  test("for await runs one partition at a time, and no more after a break", async () => {
    const seen = [];
    for await (const x of world.sc.range(0, 40, 1, 4)) if (seen.push(x) === 15) break;
    expect([seen, world.of("taskStart").length]).toEqual([ints(15), 2]);
  });
});

describe("pipe", () => {
  test("streams both ways, so more than a pipe holds goes through", async () => {
    const lines = world.sc.range(0, 100_000, 1, 1).map((x) => `línea ${x}`);
    const echoed = await lines.pipe(node("process.stdin.pipe(process.stdout)")).collect();
    expect([echoed.length, echoed[77_777]]).toEqual([100_000, "línea 77777"]);
  });

  test("a command may stop reading, and no shell sees its words", async () => {
    expect(
      await world.sc.range(0, 1e6, 1, 1).pipe(`"${process.execPath}" -p process.argv[1] '$HOME; x'`).collect(),
    ).toEqual(["$HOME; x"]);
  });

  test("fails if the command does, if there is none, and if its input does", async () => {
    const one = world.sc.range(0, 1, 1, 1);
    await expect(one.pipe(node("process.exit(3)")).count()).rejects.toThrow("exited with status 3");
    await expect(one.pipe("no-such-command").count()).rejects.toThrow("cannot start no-such-command");
    await expect(
      one
        .map(() => JSON.parse("{"))
        .pipe(node("process.stdin.resume()"))
        .count(),
    ).rejects.toMatchObject({ name: "SyntaxError" });
  });
});

test("a plain object is a format, and what setupJob stores reaches write", async () => {
  const source = {
    getSplits: async () => ["ab", "c"],
    async *read(split) {
      yield [...split];
    },
  };
  const sink = {
    prefix: "",
    commits: [],
    async setupJob() {
      this.prefix = "p";
    },
    async write(batches, task) {
      let text = this.prefix + task.partitionId;
      for await (const batch of batches) text += batch.join("");
      return text;
    },
    async commitJob(commits) {
      this.commits = commits;
    },
  };
  await world.sc.read(source).write(sink);
  expect(sink.commits).toEqual(["p0ab", "p1c"]);
});

test("a format that swallows the error of its input does not commit", async () => {
  const calls = [];
  const sink = {
    write: (batches) => batches.next().catch(() => {}),
    commitJob: async () => calls.push("commit"),
    abortJob: async () => calls.push("abort"),
  };
  await expect(
    world.sc
      .range(0, 1)
      .map(() => JSON.parse("{"))
      .write(sink),
  ).rejects.toMatchObject({ name: "SyntaxError" });
  expect(calls).toEqual(["abort"]);
});

test("addFile sends a file or a directory as it is now", async () => {
  mkdirSync(join(folder, "tables"));
  writeFileSync(join(folder, "tables", "a.txt"), "first");
  world.sc.addFile(join(folder, "tables"));
  world.sc.addFile(`${join(folder, "tables", "a.txt")}#alias`);
  writeFileSync(join(folder, "tables", "a.txt"), "second");
  const read = (name) =>
    process.getBuiltinModule("fs").readFileSync(SparkFiles.get(name), "utf8") + TaskContext.get().partitionId;
  expect(await world.sc.parallelize(["tables/a.txt", "alias"], 2).map(read).collect()).toEqual(["first0", "first1"]);
  await expect(world.sc.parallelize(["other"]).map(read).collect()).rejects.toThrow('no file named "other"');
  expect(() => world.sc.addFile(join(folder, "missing"))).toThrow("PATH_NOT_FOUND");
});

test("toDebugString shows the lineage with its shuffles", async () => {
  const counts = pairs(4, 2)
    .reduceByKey((a, b) => a + b, 3)
    .setName("counts")
    .cache();
  const text = await counts.join(pairs(4, 1)).toDebugString();
  expect(text.replace(/RDD \d+: | at [\w.]+:\d+/g, "").split("\n")).toEqual([
    "(3) join",
    "   +-(3) reduceByKey [counts] [MEMORY_ONLY]",
    "      +-shuffle-(2) map",
    "       | range",
    "   +-shuffle-(1) map",
    "    | range",
  ]);
});
