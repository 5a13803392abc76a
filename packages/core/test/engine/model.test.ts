// Random pipelines against plain arrays, with so little memory that every table and sorter spills.
import { StorageLevel } from "@firesteel/core";
import fc from "fast-check";
import { ints, useContext } from "./support.js";

const world = useContext("local[2]", { "spark.executor.memory": "100m", "spark.memory.fraction": "0.0004" });
const id = JSON.stringify;

function groups(pairs) {
  const byKey = new Map();
  for (const [key, value] of pairs) {
    if (!byKey.has(id(key))) byKey.set(id(key), [key, []]);
    byKey.get(id(key))[1].push(value);
  }
  return byKey;
}

const sum = (values) => values.reduce((a, b) => a + b, 0);
const sums = (pairs) => [...groups(pairs).values()].map(([key, values]) => [key, sum(values)]);
const mix = ([a, b]) => ((a ?? 17) * 3 + (b ?? 19)) % 1009;

function joined(left, right, keepLeft, keepRight) {
  const [l, r] = [groups(left), groups(right)];
  return [...new Map([...l, ...r])].flatMap(([text, [key]]) => {
    const as = l.get(text)?.[1] ?? (keepRight ? [undefined] : []);
    const bs = r.get(text)?.[1] ?? (keepLeft ? [undefined] : []);
    return as.flatMap((a) => bs.map((b) => [key, mix([a, b])]));
  });
}

const unique = (pairs) => [...new Map(pairs.map((pair) => [id(pair), pair])).values()];
const within = (pairs, others, by, wanted) => {
  const known = new Set(others.map(by));
  return pairs.filter((pair) => known.has(by(pair)) === wanted);
};

/** Each takes pairs with number values to others: the RDD's way, and the plain one. `n` is a count of partitions. */
const STEPS = {
  filter: [(r) => r.filter(([, v]) => v % 5 !== 0), (a) => a.filter(([, v]) => v % 5 !== 0)],
  flatMapValues: [
    (r) => r.flatMapValues((v) => (v % 3 ? [v] : [v, v + 1])),
    (a) =>
      a.flatMap(([k, v]) =>
        v % 3
          ? [[k, v]]
          : [
              [k, v],
              [k, v + 1],
            ],
      ),
  ],
  rekey: [(r) => r.map(([k, v]) => [v % 2 ? k : v, v]), (a) => a.map(([k, v]) => [v % 2 ? k : v, v])],
  reduceByKey: [(r, n) => r.reduceByKey((a, b) => a + b, n), sums],
  aggregateByKey: [
    (r, n) =>
      r
        .aggregateByKey(
          [],
          (xs, x) => (xs.push(x), xs),
          (a, b) => a.concat(b),
          n,
        )
        .mapValues(sum),
    sums,
  ],
  groupByKey: [(r, n) => r.groupByKey(n).mapValues(sum), sums],
  distinct: [(r, n) => r.distinct(n), unique],
  sortByKey: [(r, n) => r.sortByKey(n % 2 === 0, n), (a) => a],
  repartition: [(r, n) => r.repartition(n ?? 2), (a) => a],
  coalesce: [(r, n) => r.coalesce(n ?? 1), (a) => a],
  partitionBy: [(r, n) => r.partitionBy(n ?? 3), (a) => a],
  persist: [
    (r, n) =>
      r
        .mapValues((v) => v)
        .persist([StorageLevel.MEMORY_AND_DISK, StorageLevel.MEMORY_ONLY, StorageLevel.DISK_ONLY][(n ?? 0) % 3]),
    (a) => a,
  ],
  union: [(r, _, o) => r.union(o), (a, o) => [...a, ...o]],
  join: [(r, n, o) => r.join(o, n).mapValues(mix), (a, o) => joined(a, o, false, false)],
  leftOuterJoin: [(r, n, o) => r.leftOuterJoin(o, n).mapValues(mix), (a, o) => joined(a, o, true, false)],
  rightOuterJoin: [(r, n, o) => o.rightOuterJoin(r, n).mapValues(mix), (a, o) => joined(o, a, false, true)],
  fullOuterJoin: [(r, n, o) => r.fullOuterJoin(o, n).mapValues(mix), (a, o) => joined(a, o, true, true)],
  cogroup: [
    (r, n, o) => r.cogroup(o, n).mapValues(([a, b]) => sum(a) - sum(b)),
    (a, o) => sums([...a, ...o.map(([k, v]) => [k, -v])]),
  ],
  subtractByKey: [(r, n, o) => r.subtractByKey(o, n), (a, o) => within(a, o, ([k]) => id(k), false)],
  subtract: [(r, n, o) => r.subtract(o, n), (a, o) => within(a, o, (pair) => id(pair), false)],
  intersection: [(r, n, o) => r.intersection(o, n), (a, o) => unique(within(a, o, (pair) => id(pair), true))],
};

const KEYS = [
  (k) => k,
  (k) => `key ${k}`,
  (k) => [k % 7, `${k}`],
  (k) => ({ k }),
  (k) => [k, `${k}`, k + 0.5, [k]][k % 4],
];

test("random pipelines give what plain arrays give", async () => {
  const step = fc.tuple(
    fc.constantFrom(...Object.keys(STEPS)),
    fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined }),
  );
  const pipelines = fc.tuple(
    fc.nat(KEYS.length - 1),
    fc.constantFrom(0, 3, 2500, 2500),
    fc.array(step, { minLength: 1, maxLength: 5 }),
  );
  await fc.assert(
    fc.asyncProperty(pipelines, async ([shape, size, steps]) => {
      // A quarter of the records have one key.
      let plain = ints(size).map((i) => [KEYS[shape](i % 4 === 0 ? 1 : (i * 7919) % 1200), i % 10]);
      const other = ints(1500).map((i) => [KEYS[shape]((i % 1000) * 2 + 1), i % 6]);
      let rdd = world.sc.parallelize(plain, 3);
      for (const [name, n] of steps) {
        rdd = STEPS[name][0](rdd, n, world.sc.parallelize(other, 2));
        plain = STEPS[name][1](plain, other);
      }
      expect(
        (await rdd.collect())
          .map((pair) => id(pair))
          .sort()
          .join(),
      ).toBe(
        plain
          .map((pair) => id(pair))
          .sort()
          .join(),
      );
      expect(await rdd.count()).toBe(plain.length);
    }),
    { seed: 20261225, numRuns: Number(process.env.FIRESTEEL_MODEL_RUNS ?? 40), endOnFailure: true },
  );
  expect(world.of("taskEnd").filter(({ metrics }) => metrics.spilledBytes > 0).length).toBeGreaterThan(20);
}, 600_000);

test.each([true, false])("a sort that merges many runs is stable (ascending: %p)", async (ascending) => {
  const pairs = ints(60_000).map((i) => [`k${(i * 7919) % 997}`, i]);
  const sorted = await world.sc.parallelize(pairs, 4).sortByKey(ascending, 2).collect();
  const expected = pairs.toSorted(([a], [b]) => (a === b ? 0 : a < b === ascending ? -1 : 1));
  expect(sorted.join()).toBe(expected.join());
  expect(world.of("taskEnd").some(({ metrics }) => metrics.spilledBytes > 0)).toBe(true);
});

test.each([50, 20_000])("sortBy counts and numbers %d records, whether they spill or not", async (count) => {
  const keyOf = (i) => (i * 7919) % 997;
  const sorted = world.sc.parallelize(ints(count), 4).sortBy(keyOf, true, 3);
  const expected = ints(count).sort((a, b) => keyOf(a) - keyOf(b));
  expect(await sorted.count()).toBe(count);
  expect(await sorted.filter((i) => i % 2 === 0).count()).toBe(count / 2);
  expect((await sorted.zipWithIndex().collect()).join()).toBe(expected.map((i, place) => [i, place]).join());
});

test("an intersection gives a record once, however often each partition of each side has it", async () => {
  const repeated = (step) => world.sc.range(0, 12_000, 1, 4).map((i) => [(i % 3000) * step]);
  const common = await repeated(2).intersection(repeated(3), 2).collect();
  expect(common.flat().sort((a, b) => a - b)).toEqual(ints(1000).map((i) => i * 6));
});
