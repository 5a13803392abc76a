// Batches of records as ETL has them. A shape is drawn first, and then many records of that shape.
import fc from "fast-check";
import { number, record, text } from "./arbitraries.js";

export class Shape {
  constructor(fields) {
    Object.assign(this, fields);
  }
}
class Square extends Shape {}

export class Level {
  static HIGH = new Level(1);
  constructor(rank) {
    this.rank = rank;
  }
}

export class Watched {
  set a(_) {
    throw new Error("the setter ran");
  }
}

const date = fc.date({ noInvalidDate: true });
const bigint = fc.oneof(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.constantFrom(0n, 1n, 2n ** 53n + 1n));
const leaves = [
  fc.integer(),
  number,
  text,
  date,
  bigint,
  fc.constantFrom(2n ** 63n, -(2n ** 63n), -(2n ** 63n) - 1n, 5n),
  fc.boolean(),
  fc.constant(null),
  fc.constant(undefined),
  fc.oneof(
    { arbitrary: date, weight: 30 },
    date.map((day) => Object.assign(day, { zone: "x" })),
  ),
  record,
];
const names = fc.uniqueArray(fc.constantFrom("a", "b", "c", "d", "7", "toString", '"\n'), { maxLength: 5 });
const MAKERS = [
  (fields) => fields,
  (fields) => new Shape(fields),
  (fields, turn) => (turn % 2 ? new Shape(fields) : new Square(fields)),
  (fields, turn) => (turn % 9 ? fields : Object.fromEntries(Object.entries(fields).reverse())),
];

const objects = (keys, shapes, optional, make) =>
  fc.tuple(fc.nat(), ...keys.map((_, i) => shapes[i])).map(([turn, ...values]) => {
    const entries = keys.map((key, i) => [key, values[i]]).filter((_, i) => !(optional & (turn >> 4) & (1 << i)));
    return make(Object.fromEntries(entries), turn);
  });

const { shape } = fc.letrec((tie) => ({
  shape: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...leaves),
    fc.tuple(tie("shape"), tie("shape")).map((both) => fc.oneof(...both)),
    fc.tuple(tie("shape"), tie("shape")).map((both) => fc.tuple(...both)),
    fc
      .tuple(
        tie("shape"),
        fc.constantFrom(
          (all) => all,
          (all) => new Set(all),
          (all) => new Map(all.map((x) => [x, x])),
        ),
      )
      .map(([member, collect]) => fc.array(member, { maxLength: 3 }).map(collect)),
    {
      weight: 3,
      arbitrary: fc
        .tuple(
          names,
          fc.array(tie("shape"), { minLength: 5, maxLength: 5 }),
          fc.oneof(fc.constant(0), fc.nat(31)),
          fc.constantFrom(...MAKERS),
        )
        .map((parts) => objects(...parts)),
    },
  ),
}));

export const everyday = shape.chain((one) => fc.array(one, { minLength: 8, maxLength: 40, size: "max" }));
