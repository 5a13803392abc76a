import { toJdbc } from "@firesteel/io-jdbc";
import fc from "fast-check";
import { useInProcess } from "@firesteel/testing";
import { failure } from "../../../tools/testing/expectations.js";
import { binaryRowWriter } from "../src/dialects/postgres-copy/binary.js";
import { Bytes } from "../src/dialects/bytes.js";
import { type Database, ODD_TEXT } from "./database.js";

const digits = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(..."0001599"), minLength, maxLength, size: "max" });
const decimals = (whole: number) =>
  fc
    .tuple(fc.constantFrom("", "-"), digits(1, whole), digits(0, 12))
    .map(([sign, before, after]) => `${sign}${before}${after && "."}${after}`);
const days = fc
  .date({ min: new Date("0001-01-01"), max: new Date("9999-12-30"), noInvalidDate: true })
  .map((date) => date.toISOString());
const timestamps = fc.tuple(days, digits(0, 6)).map(([iso, micros]) => `${iso.slice(0, 19)}${micros && "."}${micros}`);
const texts = fc.string({ unit: "grapheme", maxLength: 200, size: "max" });
const LEAP_DAYS = ["0004", "2000", "2024"].flatMap((year) =>
  ["02-29", "03-01", "12-31"].map((day) => `${year}-${day}`),
);
const NO_DAYS = [
  "1900-02-29",
  "2023-02-29",
  "2024-02-30",
  "2024-04-31",
  "2024-00-01",
  "2024-13-01",
  "2024-01-00",
  "0000-01-01",
];
const ODD_TIMES = [
  "2024-01-01T24:00:00",
  "2024-01-01T23:59:60",
  "1999-12-31 23:59:59.9999995",
  "infinity",
  "0044-03-15 12:00:00 BC",
  "12345-01-01 10:00:00",
];
const NO_TIMES = [
  ...NO_DAYS.map((day) => `${day}T00:00:00`),
  "2024-01-01T24:00:01",
  "2024-01-01T00:60:00",
  "1234501-01-01 00:00:00",
];

/** A type, its OID, values that go in binary, others that it takes, and values that it refuses. */
const CASES: [string, number, fc.Arbitrary<unknown>, unknown[], unknown[]][] = [
  [
    "SMALLINT",
    21,
    fc.integer({ min: -32_768, max: 32_767 }),
    [-0, "-7", "+7", 7n],
    [32_768, -32_769, 2 ** 32, 2n ** 64n],
  ],
  ["INT", 23, fc.integer(), ["007", -7n], [2 ** 31, -(2 ** 31) - 1, "4294967296"]],
  [
    "BIGINT",
    20,
    fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.maxSafeInteger()),
    ["9007199254740993"],
    [2n ** 63n, -(2n ** 63n) - 1n],
  ],
  ["REAL", 700, fc.float(), [0.1, 7.038531e-26, 16_777_217, 1e-45, 3.4028235e38, NaN, "0.1", 5n], [3.5e38, 1e-46]],
  ["FLOAT8", 701, fc.double(), [-0, NaN, "1e3", 2n ** 70n], ["x"]],
  [
    "NUMERIC",
    1700,
    decimals(30),
    ["-0.00", ".5", "5.", 1e21, 1e-7, -5n, 10n ** 200n, "NaN", "9".repeat(1001)],
    ["", "-", ".", "1.2.3", "1-2", "1.-2"],
  ],
  ["NUMERIC(7,3)", 1700, decimals(3), ["00009999.9994", "-0.0004"], ["9999.9995", "10000", Infinity]],
  ["DATE", 1082, days.map((iso) => iso.slice(0, 10)), [...LEAP_DAYS, "1900-03-01", "0044-03-15 BC"], NO_DAYS],
  ["TIMESTAMP", 1114, timestamps, ODD_TIMES, NO_TIMES],
  ["TIMESTAMPTZ(2)", 1184, timestamps, [...ODD_TIMES, "2024-06-01T12:00:00.005+05:45", new Date(0)], []],
  ["TEXT", 25, texts, [ODD_TEXT.repeat(1000), -0, 1.5, true, 10n ** 100n, Buffer.from("a"), { a: 1 }], ["a\0b"]],
  ["CHAR(3)", 1042, fc.string({ maxLength: 3 }), ["🐼🐼🐼", "abc   "], ["abcd"]],
  ["VARCHAR(3)", 1043, fc.string({ maxLength: 3 }), ["abc   ", 123], [1234]],
  ["JSON", 114, fc.json(), [" [1,  2] ", { a: ODD_TEXT }], ["{"]],
  ["JSONB", 3802, texts.map((text) => JSON.stringify([text])), [{ a: 1 }, 5], ["{", '"\\u0000"']],
  ["BOOLEAN", 16, fc.boolean(), ["yes", 0], [2]],
  ["BYTEA", 17, fc.uint8Array({ maxLength: 300, size: "max" }), ["é"], []],
  ["UUID", 2950, fc.uuid(), ["A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", "a0eebc999c0b4ef8bb6d6bb9bd380a11"], ["a0"]],
];

/** The server's own reading of each value's text is the yardstick. */
export function describeBinaryCopy(db: Database) {
  describe("rows that go in binary", () => {
    const jobs = useInProcess();

    test("keep their order and their numbers among rows that go as text", async () => {
      const table = await db.create("id INT PRIMARY KEY, day DATE");
      const records = (...days: string[]) => days.map((day, i) => ({ id: i % 2, day }));
      const good = ["2024-01-01", "2024-01-02", "infinity", "2024-01-03"];
      await jobs.write(toJdbc({ ...table, mode: "upsert" }), records(...good));
      expect(await db.contents(table)).toEqual(records("infinity", "2024-01-03"));
      const writing = jobs.write(toJdbc({ ...table, batchSize: 4 }), records(...good, ...good.slice(1), "2024-02-30"));
      await expect(writing).rejects.toMatchObject(failure("ROW_REJECTED", "record 8 of partition 0 (id 1)"));
    });

    test.each(CASES)("store and refuse what text would in a %s", async (type, oid, plain, others, refused) => {
      const sample = fc.sample(plain, { seed: 1, numRuns: 200 });
      expect(sample.filter((value) => !binaryRowWriter([oid])!([value as never], new Bytes()))).toEqual([]);
      // An aclitem has no binary form, so all of that table goes as text.
      const tables = [await db.create(`id INT, v ${type}`), await db.create(`id INT, v ${type}, other aclitem`)];
      const outcomes: unknown[] = [];
      for (const table of tables) {
        const write = (values: unknown[], batchSize: number) =>
          jobs.write(
            toJdbc({ ...table, batchSize }),
            values.map((v, id) => ({ id, v })),
          );
        await write([...sample, null], 100);
        await write(others, 1);
        const errors: string[] = [];
        for (const value of refused) {
          const error = await write([sample[0], value], 2).catch((thrown) => thrown);
          expect(error).toMatchObject({ code: "ROW_REJECTED", message: expect.stringContaining("record 2 of") });
          // For a byte that no text may hold, only the binary format has the server name the column.
          errors.push(error.message.replace(table.table, "").replace(" (column v)", ""));
        }
        outcomes.push([errors, await db.run(`SELECT id, v::text FROM ${table.table} ORDER BY 1, 2`)]);
      }
      expect(outcomes[0]).toEqual(outcomes[1]);
    });
  });
}
