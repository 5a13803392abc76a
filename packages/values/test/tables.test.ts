// The batched index and the radix sort against the plain comparison.
import fc from "fast-check";
import { arrayColumn } from "../src/column-decode.js";
import { decodeValue } from "../src/decode.js";
import { encodeValue } from "../src/encode.js";
import { Groups } from "../src/groups.js";
import { KeyIndex } from "../src/key-index.js";
import { breakTie, compareValues } from "../src/order.js";
import { sortOrder } from "../src/sort-order.js";
import { valueMap } from "../src/value-map.js";
import { batch, number, primitive, seeded, text } from "./arbitraries.js";

test("rows are grouped as comparing their keys groups them, in the order that they came", () => {
  fc.assert(
    fc.property(fc.array(batch, { minLength: 1, maxLength: 3 }), (some) => {
      const batches = [...some, [], some.flat(1).reverse()];
      const keys = batches.flat(1);
      const expected = [];
      keys.forEach((key, row) => {
        const group = expected.find(([first]) => breakTie(keys[first], key) === 0);
        if (group) group.push(row);
        else expected.push([row]);
      });
      const groups = new Groups();
      for (const one of batches) groups.add(arrayColumn(one), arrayColumn(one));
      const { starts, order } = groups.arrange();
      expect(expected.map((_, key) => [...order.subarray(starts[key], starts[key + 1])])).toEqual(expected);
      expect(keys.every((key, row) => Object.is(groups.values.get(row), key))).toBe(true);
    }),
    seeded(20),
  );
});

test("a table too large for the processor's cache numbers and finds batches as a Map does", () => {
  const spell = (n) => [n, `s${n}`, `a longer string ${n}`, [n, n % 7], [`${n}`, 0.5], n + 0.5, [-n, [n]]][n % 7];
  const index = new KeyIndex();
  const map = new Map();
  for (const seed of fc.sample(fc.integer(), seeded(40))) {
    const ids = Array.from({ length: 1500 }, (_, i) => (Math.imul(seed + (i % 1400), 0x9e3779b1) >>> 0) % 60_000);
    expect(index.numberAll(ids.map(spell), false).join()).toBe(ids.map((id) => map.get(id) ?? -1).join());
    for (const id of ids) if (!map.has(id)) map.set(id, map.size);
    expect(index.numberAll(ids.map(spell), true).join()).toBe(ids.map((id) => map.get(id)).join());
  }
  expect(index.size).toBeGreaterThan(30_000);
});

class Cents {
  constructor(amount) {
    this.amount = amount;
  }
  valueOf() {
    return this.amount;
  }
}

test("the radix sort is the stable sort, for dates, bigints among numbers, long prefixes and instances", () => {
  const near = fc.tuple(fc.constantFrom(0n, 2n ** 53n, -(2n ** 63n), 2n ** 64n, 2n ** 80n), fc.bigInt(-3000n, 3000n));
  const big = near.map(([base, step]) => base + step);
  const date = fc.oneof(
    fc.date(),
    fc.nat(2).map((time) => new Date(time)),
  );
  const long = fc
    .tuple(fc.constantFrom(20, 21, 22, 23, 95, 400), text)
    .map(([length, end]) => "a".repeat(length) + end);
  const cents = fc.nat(3).map((amount) => new Cents(amount));
  const parts = [big, fc.oneof(big, big.map(Number), number), date, long, primitive, fc.oneof(fc.nat(3), cents)];
  const part = fc.constantFrom(...parts, fc.constant("é本".repeat(3)), fc.array(fc.boolean(), { maxLength: 5 }));
  const shape = fc.oneof(
    part,
    fc.array(part, { minLength: 2, maxLength: 4 }).map((all) => fc.tuple(...all)),
  );
  const keys = shape.chain((key) => fc.array(key, { maxLength: 60, size: "max" }));
  fc.assert(
    fc.property(keys, fc.boolean(), fc.constantFrom(1, 1, 1, 26), (some, ascending, copies) => {
      const all = copies === 1 ? some : new Array(copies).fill(some.slice(0, 6)).flat(1);
      const expected = all.map((_, i) => i).sort((a, b) => (ascending ? 1 : -1) * compareValues(all[a], all[b]));
      return sortOrder(all, ascending).join() === expected.join();
    }),
    seeded(150),
  );
});

test("dates and bigints compare as their times and their values do", () => {
  const sign = (a, b) => Math.sign(compareValues(a, b));
  expect([
    sign(new Date(-1), new Date(0)),
    sign(new Date(NaN), new Date(8e15)),
    sign(new Date(NaN), new Date(NaN)),
  ]).toEqual([-1, 1, 0]);
  expect([sign(2n ** 64n, 2n ** 64n + 1n), sign(-1n, -1n)]).toEqual([-1, 0]);
});

test("a map that compares by value finds a number as a bigint, whichever came first", () => {
  const key = fc.nat(3).chain((n) => fc.constantFrom(n, n, n, BigInt(n), `${n}`, [n]));
  const step = fc.tuple(fc.constantFrom("set", "set", "get", "delete"), key);
  const nameOf = (one) => `${typeof one === "bigint" ? "number" : typeof one} ${one}`;
  fc.assert(
    fc.property(fc.option(key), fc.array(step), (decoded, steps) => {
      const [map, model] = [valueMap(), new Map()];
      if (decoded !== null)
        [map, model].forEach((one, i) => Map.prototype.set.call(one, i ? nameOf(decoded) : decoded, -1));
      return steps.every(([method, one], i) => {
        const [given, expected] = [map[method](one, i), model[method](nameOf(one), i)];
        return map.size === model.size && (method === "set" || given === expected);
      });
    }),
    seeded(500),
  );
});

test("short strings that share a place among the recent ones keep their own text", () => {
  const texts = [
    ...fc.sample(text, seeded(3000)),
    ...Array.from({ length: 9000 }, (_, i) => (i % 5000).toString(36)),
    "é",
    "Ã©",
    "é",
  ];
  expect((decodeValue(encodeValue(texts)) as string[]).join("|")).toBe(texts.join("|"));
});
