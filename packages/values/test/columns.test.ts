// Columns against the general encoding, for the records that are taken apart by sort, by class or by optional property.
import fc from "fast-check";
import { isDeepStrictEqual } from "node:util";
import { decodeColumns } from "../src/column-decode.js";
import { encodeColumns } from "../src/column-encode.js";
import { decodeValue } from "../src/decode.js";
import { encodeValue } from "../src/encode.js";
import { seeded } from "./arbitraries.js";
import { portrait } from "./oddities.js";
import { everyday, Level, Shape, Watched } from "./everyday.js";

const prototypes = [];
const classes = {
  describe: (prototype) =>
    Uint8Array.of(prototypes.includes(prototype) ? prototypes.indexOf(prototype) : prototypes.push(prototype) - 1),
  resolve: ([number]) => prototypes[number],
};
const throughColumns = (records) => decodeColumns(Uint8Array.from(encodeColumns([records], classes)), classes)[0];
const times = (make) => Array.from({ length: 40 }, (_, i) => make(i));

test("columns give what the general encoding gives, with the classes and the order of properties", () => {
  fc.assert(
    fc.property(everyday, (records) => {
      const column = throughColumns(records);
      const expected = decodeValue(encodeValue(records, classes), classes);
      const oneByOne = records.map((_, i) => column.get(i));
      expect(isDeepStrictEqual(column.toArray(), expected)).toBe(true);
      expect(oneByOne.map(portrait)).toEqual(expected.map(portrait));
    }),
    seeded(150),
  );
});

test.each([
  ["dates", (i) => new Date(i)],
  ["bigints", (i) => 2n ** 63n - 1n - BigInt(i)],
  ["nulls and booleans", (i) => [i % 2 ? null : "a", i % 3 === 0]],
  ["instances", (i) => new Shape({ id: i, inner: new Shape({}) })],
  ["optional properties", (i) => ({ a: i, ...(i % 2 && { c: undefined }), ...(i % 3 && { b: "b" }) })],
  ["sets and maps", (i) => [new Set([i, "a"]), new Map([[i, new Date(i)]])]],
])("%s have columns of their own", (_, make) => {
  const column = throughColumns(times(make));
  expect([column.fresh, column.toArray()]).toStrictEqual([true, times(make)]);
});

test("a constant among instances stays that constant, and no setter sees a property arrive", () => {
  expect(throughColumns(times((i) => (i === 9 ? Level.HIGH : new Level(1)))).get(9)).toBe(Level.HIGH);
  const watched = times(() => Object.defineProperty(new Watched(), "a", { value: 1, enumerable: true }));
  expect(throughColumns(watched).toArray().map(Object.entries)).toEqual(times(() => [["a", 1]]));
});

test("a cycle survives through an instance, a set and an optional property", () => {
  const rings = times((i) => {
    const ring = new Shape({ id: i });
    if (i % 9 === 0) ring.members = new Set([ring]);
    return ring;
  });
  const ring = throughColumns(rings).get(18);
  expect(ring.members.has(ring)).toBe(true);
});
