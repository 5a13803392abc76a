// Executors compare hidden classes and this process asks the plain way, so each property is tried in both.
import { StorageLevel } from "@firesteel/core";
import fc from "fast-check";
import { DateTime, Duration } from "luxon";
import { join } from "node:path";
import { ints, scratch, useContext } from "../engine/support.js";
import { seeded } from "../../../values/test/arbitraries.js";
import { everyday } from "../../../values/test/everyday.js";
import { build, identity, oddity, portrait } from "../../../values/test/oddities.js";

const world = useContext();
const folder = scratch();
const oddities = fc.sample(oddity, seeded(300));

/** Twelve records of one shape, as columns want them, with the odd one among them. */
const among = (odd) => ints(12).map((i) => build(i === 7 ? odd : { ...odd, extra: "none" }));

/** Makes one record in a task, and reads it after a cache of bytes. */
const through = (make, read) => world.sc.range(0, 1, 1, 1).map(make).persist(StorageLevel.DISK_ONLY).map(read).first();

describe("records", () => {
  const some = oddities.slice(0, 80);
  const expected = some.flatMap(among).map(portrait);
  const made = () =>
    world.sc
      .union(some.map((odd) => world.sc.parallelize([odd], 1)))
      .coalesce(2)
      .flatMap(among);

  test("come back whole from a shuffle, a cache, an object file and a generator", async () => {
    expect(await made().repartition(1).map(portrait).collect()).toEqual(expected);
    expect(await made().cache().map(portrait).collect()).toEqual(expected);
    await made().saveAsObjectFile(join(folder, "odd"));
    expect((await world.sc.objectFile(join(folder, "odd"), 1).collect()).map(portrait)).toEqual(expected);
    const yielded = made().mapPartitions(function* (records) {
      yield* records;
    });
    expect((await yielded.collect()).map(portrait)).toEqual(expected);
  });

  test("of everyday shapes come back whole from a task's blocks", async () => {
    const batches = fc.sample(everyday, seeded(60));
    const back = await world.sc
      .parallelize(batches, 2)
      .mapBatches(async function* (all) {
        for await (const some of all) yield* some;
      })
      .persist(StorageLevel.DISK_ONLY)
      .map(portrait)
      .collect();
    expect(back).toEqual(batches.flat().map(portrait));
  });

  test("come back whole from the driver", async () => {
    for (const odd of some.slice(0, 40)) {
      const records = among(odd);
      expect((await world.sc.parallelize(records, 1).collect()).map(portrait)).toEqual(records.map(portrait));
    }
  });

  test("a match keeps its groups and indices, and a RegExp its place", async () => {
    const match = () => /(?<key>\w)=/d.exec(" a=1");
    expect(await through(match, (m) => [m.groups.key, m.index, m.input, m.indices.groups.key])).toEqual([
      "a",
      1,
      " a=1",
      [1, 2],
    ]);
    const used = () => Object.assign(/a/g, { lastIndex: 2 });
    expect(await through(used, (pattern) => pattern.exec("aaa").index)).toBe(2);
  });

  test("an own getter gives its value, but never a stale one", async () => {
    const make = () => ({
      sizes: [2],
      get twice() {
        return this.sizes[0] * 2;
      },
      set twice(value) {
        this.sizes[0] = value / 2;
      },
    });
    expect(await through(make, (record) => record.twice)).toBe(4);
    await expect(through(make, (record) => record.sizes[0]++ + record.twice)).rejects.toThrow("the getter `twice`");
    await expect(through(make, (record) => (record.twice = 8))).rejects.toThrow("the setter `twice`");
  });

  test("Node's own errors, URLs, proxies and every typed array of this Node are records", async () => {
    const caught = () => {
      try {
        return new URL("no url");
      } catch (error) {
        return error;
      }
    };
    expect(
      await through(caught, (e) => [e instanceof TypeError, e.code, e.input, /Invalid URL/.test(e.stack)]),
    ).toEqual([true, "ERR_INVALID_URL", "no url", true]);
    const url = () => new URL("https://example.com/?a=1");
    expect(await through(url, (u) => u.searchParams.get("a"))).toBe("1");
    const proxies = () => ints(20).map((i) => new Proxy({ list: new Proxy([i], {}) }, {}));
    expect(await through(proxies, (all) => all[19].list[0])).toBe(19);
    const names = Object.getOwnPropertyNames(globalThis).filter((name) => /^(Int|Uint|Float)\d.*Array$/.test(name));
    const views = () => names.map((name) => globalThis[name].of(3));
    expect(await through(views, (all) => all.map((view) => [view.constructor.name, view[0]]))).toEqual(
      names.map((name) => [name, 3]),
    );
  });

  test.each([
    [() => ({ inner: { [Symbol("mine")]: 1 } }), "`record.inner` has a property whose key is Symbol(mine)"],
    [() => Object.defineProperty([], "method", { value() {} }), "`record.method` is a function"],
  ])("what cannot be kept is refused: %#", (make, message) => expect(through(make, () => 0)).rejects.toThrow(message));
});

describe("keys", () => {
  const expected = new Set(oddities.map(identity)).size;
  const keys = () => world.sc.parallelize([...oddities, ...oddities], 3).map(build);

  test("are equal exactly if all their properties are", async () => {
    expect(await keys().distinct().count()).toBe(expected);
    expect((await keys().countByValue()).size).toBe(expected);
    expect(Math.abs((await keys().countApproxDistinct(0.002)) - expected)).toBeLessThan(3);
    const pairs = keys()
      .keyBy((key) => key)
      .mapValues(() => 1)
      .partitionBy(3)
      .cache();
    for (const odd of oddities.slice(0, 8)) {
      const count = oddities.filter((other) => identity(other) === identity(odd)).length * 2;
      expect(await pairs.lookup(build(odd))).toHaveLength(count);
    }
  });

  test("of two classes with one name and text differ", async () => {
    const idClass = () =>
      class Id {
        value = 1;
      };
    const [User, Order] = [idClass(), idClass()];
    const ids = world.sc.parallelize([new User(), new Order(), new User()], 2);
    const inSets = ids.map((id) => new Set([id, new Order()]));
    expect([await ids.distinct().count(), await inSets.distinct().count()]).toEqual([2, 2]);
    const counts = await ids.countByValue();
    expect([counts.get(new User()), counts.get(new Order())]).toEqual([2, 1]);
    expect(await ids.zipWithIndex().lookup(new Order())).toEqual([1]);
  });

  test("with #private state are refused where no shuffle would notice", async () => {
    class Secret {
      #value;
      constructor(value) {
        this.#value = value;
      }
      read() {
        return this.#value;
      }
    }
    const secrets = world.sc.range(0, 3, 1, 1).map((i) => new Secret(i));
    const refused = /VALUE_NOT_SERIALIZABLE.*#value.*registerType/;
    await expect(secrets.countApproxDistinct()).rejects.toThrow(refused);
    await expect(secrets.zipWithIndex().lookup(1)).rejects.toThrow(refused);
    await expect(secrets.map((secret) => [secret]).max()).rejects.toThrow(refused);
  });

  test("that hold caches are one if their class says so", async () => {
    const days = world.sc.range(0, 24, 1, 3).map((i) => {
      const day = DateTime.fromMillis((i % 2) * 864e5, { zone: i % 3 === 0 ? "utc" : "Europe/London" });
      if (i % 5 === 0) void day.weekday;
      return [day, 1];
    });
    const counts = days.reduceByKey((a, b) => a + b);
    expect((await counts.values().collect()).sort()).toEqual([4, 4, 8, 8]);
    expect(await days.join(counts).count()).toBe(24);
    expect((await days.countByKey()).get(DateTime.fromMillis(0, { zone: "utc" }))).toBe(4);
    const spans = world.sc.range(0, 4).map((i) => Duration.fromObject(i % 2 ? { hours: 1 } : { minutes: 60 }));
    expect(await spans.distinct().count()).toBe(2);
  });
});
