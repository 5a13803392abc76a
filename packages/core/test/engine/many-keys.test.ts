// With enough keys, a task stops combining before the shuffle, and merges key by key after it. Neither may show.
import fc from "fast-check";
import { seeded } from "../../../values/test/arbitraries.js";
import { ints, useContext } from "./support.js";

const PAIRS = 48_000;
const SPELLINGS = {
  string: (id) => `a key of some length ${id}`,
  array: (id) => [id % 100, `${id}`],
  // Equal keys, of which the first is kept.
  mixed: (id, i) => (id % 3 === 0 ? `${id}` : i % 2 ? BigInt(id) : id),
};
const cases = fc
  .sample(fc.record({ salt: fc.nat(1000), keys: fc.integer({ min: 300_000, max: 900_000 }) }), seeded(3))
  .map((drawn, i) => ({ ...drawn, spelling: Object.keys(SPELLINGS)[i] }));

/** Nearly all distinct at first, so that a table is given up, and then with a few keys that repeat. */
const idAt = ({ salt, keys }, i) => (i % (PAIRS / 2) > 20_000 && i % 2 ? i % 50 : ((i + salt) * (i + 7919)) % keys);
const pairAt = (given, i) => [SPELLINGS[given.spelling](idAt(given, i), i), i];
const show = ([key, values]) => `${typeof key} ${key}: ${values}`;

function expectedOf(given) {
  const groups = new Map();
  for (const i of ints(PAIRS)) {
    if (!groups.has(idAt(given, i))) groups.set(idAt(given, i), [pairAt(given, i)[0], []]);
    groups.get(idAt(given, i))[1].push(i);
  }
  return [...groups.values()].map(show);
}

describe.each([
  ["in memory", {}, cases.slice(1)],
  ["with spills", { "spark.memory.fraction": "0.008" }, cases.slice(0, 1)],
])("%s", (name, conf, chosen) => {
  const world = useContext("local[1]", conf);
  const spills = name === "with spills";

  test.each(chosen)("values keep their order under $spelling keys", async (given) => {
    const pairs = world.sc.range(0, PAIRS, 1, 2).map((i) => pairAt(given, i));
    const append = (all, more) => (all.push(...more), all);
    const expected = expectedOf(given);
    for (const rdd of [
      pairs.mapValues(String).reduceByKey((a, b) => `${a},${b}`, 1),
      pairs.aggregateByKey([], (all, i) => append(all, [i]), append, 1),
      pairs.groupByKey(1),
    ]) {
      const lines = await rdd.map(show).collect();
      const differs = (a, b) => a.length !== b.length || a.find((line, i) => line !== b[i]);
      expect(spills ? differs(lines.sort(), expected.toSorted()) : differs(lines, expected)).toBeUndefined();
    }
    const metrics = world.of("taskEnd").map((task) => task.metrics);
    expect(metrics.some(({ spilledBytes }) => spilledBytes > 0)).toBe(spills);
    if (!spills) expect(metrics[0].shuffleRecordsWritten).toBeGreaterThan(PAIRS / 2 - 1000);
  });

  if (spills) return;

  test("a key that the function fills again is copied while nothing is combined", async () => {
    const key = [0, { id: 0 }];
    const refilled = (i) => ((key[0] = key[1].id = i), [key, 1]);
    const sums = world.sc
      .range(0, 20_000, 1, 1)
      .map(refilled)
      .reduceByKey((a, b) => a + b);
    expect(await sums.filter(([[a, { id }], count]) => a === id && count === 1).count()).toBe(20_000);
  });

  test("combining starts again if keys do repeat", async () => {
    const pairs = world.sc.range(0, 1_000_000, 1, 1).map((i) => [i % 25_000, 1]);
    expect(
      await pairs
        .reduceByKey((a, b) => a + b)
        .values()
        .distinct()
        .collect(),
    ).toEqual([40]);
    expect(world.of("taskEnd")[0].metrics.shuffleRecordsWritten).toBeLessThan(400_000);
  });

  test("every key gets a zero value of its own", async () => {
    class Tally {
      since = new Date(0);
      seen = new Set();
      byName = new Map([["all", []]]);
    }
    const add = (tally, i) => (
      tally.since.setTime(+tally.since + i),
      tally.seen.add(i),
      tally.byName.get("all").push(i),
      tally
    );
    const tallies = world.sc
      .range(0, 200, 1, 1)
      .keyBy((i) => i)
      .aggregateByKey(new Tally(), add, (a) => a);
    expect(await tallies.values().collect()).toStrictEqual(ints(200).map((i) => add(new Tally(), i)));
  });
});
