import { AccumulatorV2, StorageLevel } from "@firesteel/core";
import { readdirSync } from "node:fs";
import { ints, scratch, useContext } from "../engine/support.js";

const folder = scratch();

class Point {
  constructor(x) {
    this.x = x;
  }
  twice() {
    return this.x * 2;
  }
}

describe("with room to spare", () => {
  const world = useContext();
  const random = (slices) => world.sc.range(0, 40, 1, slices).map(() => new Point(Math.random()));

  test.each(Object.keys(StorageLevel).filter((name) => name !== "NONE"))(
    "%s computes once, until unpersist()",
    async (name) => {
      const rdd = random(4).persist(StorageLevel[name]);
      const values = () => rdd.map((point) => point.twice()).collect();
      const first = await values();
      expect(await values()).toEqual(first);
      rdd.unpersist();
      expect(await values()).not.toEqual(first);
      expect(readdirSync(world.folder).filter((entry) => entry.startsWith("cache-"))).toEqual([]);
    },
  );

  test("a serialised level gives every pass its own copies", async () => {
    const rdd = random(1).persist(StorageLevel.MEMORY_ONLY_SER);
    await rdd.foreach((point) => (point.x = -1));
    expect(await rdd.filter(({ x }) => x < 0).count()).toBe(0);
  });

  test("a checkpoint cuts the lineage, and its records keep their class", async () => {
    expect(() => random(1).checkpoint()).toThrow("setCheckpointDir");
    world.sc.setCheckpointDir(folder);
    const rdd = random(50).repartition(60).cache().checkpoint();
    const [first] = await Promise.all([rdd.collect(), rdd.count()]);
    rdd.unpersist();
    expect(await rdd.map((point) => point.twice()).collect()).toEqual(first.map((point) => point.twice()));
    expect(await rdd.toDebugString()).toMatch(/^\(60\) .*\[checkpointed\]$/);
  });

  test.each([
    ["maps", 10_000, (rdd) => rdd.map((x) => x + 1), 10_000],
    ["operators", 10_000, (rdd) => rdd.coalesce(1).sample(false, 1), 0],
    ["unions", 10_000, (rdd) => rdd.union(world.sc.emptyRDD()), 0],
    ["caches", 1500, (rdd) => rdd.map((x) => x + 1).cache(), 1500],
    ["shuffles", 300, (rdd) => rdd.repartition(1), 0],
  ])("a lineage of %s may be %i deep", async (_, depth, step, expected) => {
    let rdd = world.sc.read({
      getSplits: async () => [0],
      read: async function* () {
        yield [0];
      },
    });
    for (let i = 0; i < depth; i++) rdd = step(rdd);
    expect(await rdd.collect()).toEqual([expected]);
    expect((await rdd.toDebugString()).split("\n").length).toBeGreaterThan(depth);
  });

  test("a broadcast is revived once in each executor", async () => {
    const shared = world.sc.broadcast({ tasks: 0, inner: world.sc.broadcast(new Point(4)) });
    const visits = world.sc
      .range(0, 12, 1, 12)
      .map(() => [process.pid, ++shared.value.tasks, shared.value.inner.value.twice()]);
    const seen = [...(await visits.collect()), ...(await visits.collect())];
    expect(seen.filter(([, tasks]) => tasks === 1)).toHaveLength(new Set(seen.map(([pid]) => pid)).size);
    expect(seen[0][2]).toBe(8);
  });

  test("an accumulator of the user's own is merged once for each partition", async () => {
    class Distinct extends AccumulatorV2 {
      items = new Set();
      adds = 0;
      add(item) {
        this.items.add(item);
        this.adds++;
      }
      merge(other) {
        other.items.forEach((item) => this.items.add(item));
        this.adds += other.adds;
      }
      copy() {
        const copy = new Distinct();
        copy.merge(this);
        return copy;
      }
      reset() {
        this.items.clear();
        this.adds = 0;
      }
      get value() {
        return [...this.items].sort();
      }
    }
    const seen = new Distinct();
    seen.add(9);
    world.sc.register(seen, "seen");
    await world.sc.range(0, 30, 1, 4).foreach((x) => seen.add(x % 3));
    expect([seen.value, seen.adds]).toEqual([[0, 1, 2, 9], 31]);
    expect(world.of("accumulatorUpdated")).toContainEqual(expect.objectContaining({ name: "seen", value: "[ 9 ]" }));
    expect(world.of("accumulatorUpdated").at(-1)).toMatchObject({ name: "seen", value: "[ 0, 1, 2, 9 ]" });
  });

  test("a zero that is not neutral counts once, and the passes that prepare an action not at all", async () => {
    const [big, vector] = [
      world.sc.accumulator(100n),
      world.sc.accumulator([1, 1], (a, b) => ((a[0] += b[0]), (a[1] += b[1]), a)),
    ];
    const one = [1, 0];
    await world.sc
      .range(0, 10, 1, 3)
      .map((x) => (big.add(1n), vector.add(one), x))
      .zipWithIndex()
      .sortByKey()
      .count();
    expect([big.value, vector.value]).toEqual([110n, [11, 1]]);
  });

  test("a task cannot read an accumulator", async () => {
    const total = world.sc.longAccumulator();
    await expect(
      world.sc
        .range(0, 1)
        .map(() => total.value)
        .count(),
    ).rejects.toThrow("DRIVER_ONLY");
  });
});

const randoms = (sc, count) => sc.range(0, count, 1, 1).map(() => Math.random());
const isKept = async (rdd, sum) => (await rdd.sum()) === sum;

describe("with 2 MB for tasks and 2 MB for the cache", () => {
  const world = useContext("local", { "spark.executor.memory": "100m", "spark.memory.fraction": "0.04" });

  test("the cache borrows from the tasks until one needs the room, and keeps its own share", async () => {
    const rdds = ints(5).map(() => randoms(world.sc, 100_000).cache());
    const sums = [];
    for (const rdd of rdds) sums.push(await rdd.sum());
    for (const [i, rdd] of rdds.entries()) expect(await isKept(rdd, sums[i])).toBe(true);
    expect(await world.sc.range(0, 100_000, 1, 1).distinct().count()).toBe(100_000);
    const kept = [];
    for (const i of [4, 3, 0]) kept.push(await isKept(rdds[i], sums[i]));
    expect(kept).toEqual([true, true, false]);
  });
});

describe("with room for two RDDs", () => {
  const world = useContext("local", { "spark.executor.memory": "100m", "spark.memory.fraction": "0.02" });
  const filled = (count, level) => randoms(world.sc, count).persist(level);

  test("the one that was used least recently goes", async () => {
    const [a, b, c] = ints(3).map(() => filled(100_000));
    const sums = [await a.sum(), await b.sum()];
    await a.count();
    await c.count();
    expect([await isKept(a, sums[0]), await isKept(b, sums[1])]).toEqual([true, false]);
  });

  test("or moves to disk, if its level allows", async () => {
    const rdds = ints(4).map(() => filled(100_000, StorageLevel.MEMORY_AND_DISK));
    const sums = [];
    for (const rdd of rdds) sums.push(await rdd.sum());
    for (const [i, rdd] of rdds.entries()) expect(await isKept(rdd, sums[i])).toBe(true);
    expect(world.of("blockUpdated").some(({ memoryBytes, diskBytes }) => memoryBytes === 0 && diskBytes > 0)).toBe(
      true,
    );
  });

  test("a partition that is too large still gives all its records", async () => {
    expect(await filled(600_000).count()).toBe(600_000);
    expect(await filled(600_000, StorageLevel.MEMORY_AND_DISK_SER).count()).toBe(600_000);
  });
});
