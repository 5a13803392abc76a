import fc from "fast-check";
import { isDeepStrictEqual } from "node:util";
import { decodeColumns } from "../src/column-decode.js";
import { encodeColumns } from "../src/column-encode.js";
import { decodeValue } from "../src/decode.js";
import { encodeValue } from "../src/encode.js";
import { batch, record, seeded } from "./arbitraries.js";

const throughColumns = (records) => decodeColumns(Uint8Array.from(encodeColumns([records])))[0];

test("every record comes back from the general encoding as it went in", () => {
  fc.assert(
    fc.property(record, (value) => isDeepStrictEqual(decodeValue(encodeValue(value)), value)),
    seeded(1500),
  );
});

test("columns give what the general encoding gives, on mixed shapes too", () => {
  fc.assert(
    fc.property(batch, (records) => {
      const column = throughColumns(records);
      const expected = decodeValue(encodeValue(records));
      const oneByOne = Array.from({ length: column.length }, (_, i) => column.get(i));
      return isDeepStrictEqual(column.toArray(), expected) && isDeepStrictEqual(oneByOne, expected);
    }),
    seeded(400),
  );
});

test.each([undefined, 0, 1500, 2999])("a long column of strings comes back, with a wide character at %s", (wide) => {
  const strings = Array.from({ length: 3000 }, (_, i) => (i === wide ? "本" : `é${i}`.repeat(i % 40)));
  expect(throughColumns(strings).toArray()).toEqual(strings);
});

test("the order of properties, holes and cycles survive a batch", () => {
  const objects = Array.from({ length: 20 }, (_, i) => (i === 11 ? { b: 1, a: 2 } : { a: 1, b: 2 }));
  expect(throughColumns(objects).toArray().map(Object.keys)).toEqual(objects.map(Object.keys));

  const sparse = Array.from({ length: 20 }, () => Object.assign(new Array(3), { 0: 1, 2: 3 }));
  expect(throughColumns(sparse).toArray()).toStrictEqual(sparse);

  const rings = Array.from({ length: 20 }, (_, id) => {
    const ring = { id, next: { id: -1, next: null } };
    ring.next.next = ring;
    return ring;
  });
  for (const ring of throughColumns(rings).toArray()) expect(ring.next.next).toBe(ring);
});

test("a property's name stays text in the generated decoder", () => {
  const records = Array.from({ length: 20 }, (_, i) => JSON.parse(`{"__proto__":${i},"\\"}; throw 1; //\\u2028":2}`));
  const decoded = throughColumns(records).toArray();
  expect(decoded.map(Object.entries)).toEqual(records.map(Object.entries));
});

test.each([
  [{ a: [1, { f() {} }] }, "`record.a[1].f` is a function"],
  [[Symbol("s")], "`record[0]` is a symbol"],
  [{ later: Promise.resolve() }, "`record.later` is a Promise"],
  [new WeakMap(), "`record` is a WeakMap"],
])("what cannot be stored is refused with its path: %p", (value, message) => {
  expect(() => encodeValue(value)).toThrow(message);
  expect(() => encodeColumns([new Array(20).fill(value)])).toThrow(message);
});

test("a value that is cut short is an error", () => {
  const bytes = encodeValue({ list: [1, 2.5, "three", new Map([[4n, new Date(5)]])] });
  for (let length = 0; length < bytes.length; length++) {
    expect(() => decodeValue(bytes.subarray(0, length))).toThrow("CORRUPT_DATA");
  }
});
