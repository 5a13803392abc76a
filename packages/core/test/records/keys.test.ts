import fc from "fast-check";
import { decodeValue } from "../../../values/dist/decode.js";
import { encodeValue } from "../../../values/dist/encode.js";
import { hashValue, partitionHash } from "../../../values/dist/hash.js";
import { KeyTable } from "../../../values/dist/key-table.js";
import { breakTie, compareValues } from "../../../values/dist/order.js";
import { sortOrder } from "../../../values/dist/sort-order.js";
import { valueMap } from "../../../values/dist/value-map.js";
import { batch, record, seeded } from "../../../values/test/arbitraries.js";

/** An equal key that is spelled differently wherever it can be. */
function twin(value) {
  if (typeof value === "number") return Number.isInteger(value) ? BigInt(value) : value;
  if (Array.isArray(value)) return value.map(twin);
  if (value instanceof Map) return new Map([...value].reverse());
  if (value instanceof Set) return new Set([...value].reverse());
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype) {
    return decodeValue(encodeValue(value));
  }
  return Object.fromEntries(
    Object.entries(value)
      .map(([name, item]) => [name, twin(item)])
      .reverse(),
  );
}

test("a table tells apart strings that differ in one character or in length, alone and in an array", () => {
  const texts = new Set<string>();
  for (let length = 0; length < 19; length++) {
    for (let at = 0; at <= length; at++) {
      for (const odd of ["", "\0", "\x01", "ÿ", "\u0100"]) texts.add("\0".repeat(at) + odd + "\0".repeat(length - at));
    }
  }
  const keys = [...texts].flatMap((text) => [text, [text, 0], [text, ""]]);
  const table = new KeyTable();
  expect(keys.map((key) => table.add(key))).toEqual([...keys.keys()]);
  expect(keys.map((key) => table.find(key))).toEqual([...keys.keys()]);
});

test("equal keys compare, hash and are placed alike", () => {
  fc.assert(
    fc.property(record, (key) => {
      const other = twin(key);
      const table = new KeyTable();
      expect([
        compareValues(key, other),
        hashValue(other, 3),
        partitionHash(other),
        table.add(key),
        table.add(other),
      ]).toEqual([0, hashValue(key, 3), partitionHash(key), 0, 0]);
    }),
    seeded(1000),
  );
});

test.each([
  [1, "1"],
  [["a,b"], ["a", "b"]],
  [null, undefined],
  [0, false],
  [2 ** 53, 2n ** 53n + 1n],
  [
    [[1], 2],
    [1, [2]],
  ],
  [{ a: undefined }, {}],
  ["a\0", "a"],
  [new Date(1), 1],
])("%p and %p are different keys", (a, b) => {
  expect(breakTie(a, b)).not.toBe(0);
  expect(
    valueMap([
      [a, 1],
      [b, 2],
    ]).size,
  ).toBe(2);
});

test("the natural order is the one that the manual gives", () => {
  const sorted = [
    undefined,
    null,
    false,
    true,
    -Infinity,
    -1n,
    0.5,
    2n ** 70n,
    Infinity,
    NaN,
    "",
    "B",
    "a",
    "\ud83d\udc3c",
    "\uff5e",
    new Date(-1),
    new Date(1),
    Buffer.from([1]),
    Buffer.from([1, 0]),
    Buffer.from([255]),
    [],
    [1],
    [1, "a"],
    [2],
  ];
  sorted.forEach((a, i) =>
    sorted.forEach((b, j) => expect([i, j, Math.sign(compareValues(a, b))]).toEqual([i, j, Math.sign(i - j)])),
  );
});

test("the order is total", () => {
  fc.assert(
    fc.property(fc.array(record, { minLength: 3, maxLength: 12 }), (values) => {
      const sorted = values.map((value) => [value]).sort(breakTie);
      return sorted.every((a, i) => sorted.slice(i).every((b) => breakTie(a, b) <= 0 && breakTie(b, a) >= 0));
    }),
    seeded(500),
  );
});

test("the key table numbers keys as a search with the plain comparison does", () => {
  fc.assert(
    fc.property(batch, (keys) => {
      const table = new KeyTable();
      const distinct = [];
      return [...keys, ...keys].every((key) => {
        const known = distinct.findIndex((other) => breakTie(other, key) === 0);
        return table.find(key) === known && table.add(key) === (known < 0 ? distinct.push(key) - 1 : known);
      });
    }),
    seeded(200),
  );
});

test.each([
  ["rising", (i) => i],
  ["falling", (i) => 40_000 - i],
  ["scattered and dense", (i) => ((i * 7919) % 15_000) * 8],
  ["dense with outliers", (i) => (i % 9 === 0 ? -i * 70_001 : i % 11 === 0 ? 2 ** 31 - i : i % 9000)],
  ["sparse", (i) => Math.imul(i % 9000, 0x9e3779b1)],
  ["as strings of every length", (i) => "\0\xffa".repeat(i % 5).slice(i % 3) + (i % 4000)],
])("it numbers many keys as a Map does: %s", (_, keyAt) => {
  const table = new KeyTable();
  const map = new Map();
  const wrong = [];
  for (let i = 0; i < 40_000; i++) {
    const key = keyAt(i % 2 === 0 ? i : i >> 2);
    const known = map.get(key) ?? -1;
    if (known < 0) map.set(key, map.size);
    if (table.find(key) !== known || table.add(key) !== map.get(key)) wrong.push(key);
  }
  expect([wrong, table.keys.length]).toEqual([[], map.size]);
});

function hasOrder(keys) {
  try {
    for (const a of keys) for (const b of keys) compareValues(a, b);
    return true;
  } catch (error) {
    if (error.code !== "NO_NATURAL_ORDER") throw error;
    return false;
  }
}

test("the radix sort is the stable sort by the plain comparison", () => {
  fc.assert(
    fc.property(batch, fc.boolean(), fc.constantFrom(1, 1, 40), (some, ascending, copies) => {
      // What has no natural order is sorted where it breaks ties.
      const keys = hasOrder(some) ? new Array(copies).fill(some).flat(1) : some.map((key, i) => [i % 2, key]);
      const expected = keys.map((_, i) => i).sort((a, b) => (ascending ? 1 : -1) * compareValues(keys[a], keys[b]));
      return sortOrder(keys, ascending).every((index, at) => index === expected[at]);
    }),
    seeded(200),
  );
});
