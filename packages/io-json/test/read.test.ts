import { gzipSync } from "node:zlib";
import { jsonFile } from "@firesteel/io-json";
import fc from "fast-check";
import { partitionsOf, useDirectories } from "../../../tools/testing/formats.js";
import { everyByte, heldShare, readerOf, report } from "../../../tools/testing/text-records.js";

const read = readerOf(jsonFile, "data.json");
const directory = useDirectories();
const RECORDS = [
  { id: 1, name: 'Zoë "]}\\' },
  { id: 2, tags: [[], {}] },
];
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join("");
const chunkSize = fc.integer({ min: 1, max: 50 });
const text = fc.string({ unit: fc.constantFrom("a", "🐼", '"', "\\", "\n", "[", "}", ",", "\u2028") });
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.integer(),
    text,
    fc.constantFrom(null, true),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(text, tie("value"), { maxKeys: 3 }),
  ),
}));

test("any split points give each line once, and bad lines their numbers", async () => {
  const lines = fc.array(
    fc.oneof(
      value.map((it) => JSON.stringify(it)),
      fc.constantFrom("{bad", " "),
    ),
  );
  await fc.assert(
    fc.asyncProperty(
      lines,
      fc.constantFrom("\n", "\r\n", "\r"),
      fc.array(fc.nat()),
      chunkSize,
      async (lines, end, cuts, chunkSize) => {
        const expected = lines.flatMap((line, i) =>
          line === " " ? [] : [line === "{bad" ? `${i + 1}: {bad` : JSON.parse(line)],
        );
        expect(
          await read(`\ufeff${lines.join(end)}`, { layout: "lines", onBadRecord: report, cuts, chunkSize }),
        ).toEqual(expected);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test("arrays and documents are read in chunks of any size", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(value), fc.nat(2), chunkSize, async (records, indent, chunkSize) => {
      expect(await read(JSON.stringify(records, null, indent), { chunkSize })).toEqual(records);
      const documents = records.map((record) => JSON.stringify(record, null, indent)).join("\n");
      expect(await read(documents, { layout: "document", chunkSize })).toEqual(records);
    }),
    { seed: 2, numRuns: 200 },
  );
});

test.each(
  Object.entries({
    lines: LINES,
    "a byte order mark, CRLF and blank lines": `\ufeff\r\n${LINES.replaceAll("\n", "\r\n \r\n")}`,
    "files joined with their marks": LINES.replace(/^\{/gm, "\ufeff{"),
    "UTF-16": Buffer.from(`\ufeff${LINES}`, "utf16le"),
    "an array on one line": JSON.stringify(RECORDS),
    "an indented array": JSON.stringify(RECORDS, null, 2),
    "an array with an element on each line": `[${RECORDS.map((record) => JSON.stringify(record)).join(",\n")}\n]`,
    "indented documents": RECORDS.map((record) => JSON.stringify(record, null, 2)).join("\n"),
  }),
)("the layout is found: %s", async (_, content) => {
  const path = directory({ "a.json": content, "b.json.gz": gzipSync(content), "c.json": "", "d.json": " \n" });
  expect((await partitionsOf(jsonFile(path, { minPartitions: 30 }))).flat()).toEqual([...RECORDS, ...RECORDS]);
});

test("only lines are split", async () => {
  const count = async (content) =>
    (await partitionsOf(jsonFile(directory({ "a.json": content }), { minPartitions: 3 }))).length;
  expect([await count(LINES), await count(JSON.stringify(RECORDS, null, 1))]).toEqual([3, 1]);
});

test("one array is one record where the file's name or an option says so", async () => {
  for (const options of [
    { name: "a.jsonl" },
    { name: "part-00000.json" },
    { layout: "lines" },
    { layout: "document" },
  ]) {
    expect(await read("[1,2]\n", options)).toEqual([[1, 2]]);
  }
  expect(await read("[1,2]\n[3]\n")).toEqual([[1, 2], [3]]);
});

test("an array on one line of megabytes is read in batches", async () => {
  const records = Array.from({ length: 30_000 }, (_, id) => ({ id, text: "x".repeat(40) }));
  expect(JSON.stringify(await read(JSON.stringify(records))) === JSON.stringify(records)).toBe(true);
});

test.each([
  ['{"id":\n', "a.jsonl"],
  ['{"id":0,\n', "a.json"],
  ["{oops\n{oops\n", "a.json"],
  ["[INFO] started\n", "a.json"],
])("lines stay lines after the bad start %j", async (start, name) => {
  expect(await read(start + LINES, { name, onBadRecord: "skip" })).toEqual(RECORDS);
  expect(await read(`{oops\n${LINES.split("\n")[0]}\n{oops`, { onBadRecord: "skip" })).toEqual([RECORDS[0]]);
});

describe("integers", () => {
  test.each([
    ["9007199254740991", 9007199254740991],
    ["-9007199254740993", -9007199254740993n],
    ["9007199254740993.0", 9007199254740993n],
    ["[1e21,0.12345678901234567890,12345678901234567.5]", [1e21, 0.12345678901234568, 12345678901234568]],
    [
      '{"a":" 12345678901234567890","b\\"":[12345678901234567890]}',
      { a: " 12345678901234567890", 'b"': [12345678901234567890n] },
    ],
    ['{"a":12345678901234567890,"a":"1"}', { a: "1" }],
  ])("%s", async (line, expected) => {
    expect(await read(line, { layout: "lines" })).toEqual([expected]);
  });

  test("keep their digits wherever they stand in a record", async () => {
    const integers = fc.array(fc.tuple(fc.nat(20), fc.bigInt({ min: -(2n ** 55n), max: 2n ** 55n })));
    await fc.assert(
      fc.asyncProperty(integers, async (items) => {
        const line = `[${items.map(([spaces, integer]) => " ".repeat(spaces) + integer)}]`;
        const expected = items.map(([, integer]) =>
          Number.isSafeInteger(Number(integer)) ? Number(integer) : integer,
        );
        expect(await read(line, { layout: "lines" })).toEqual([expected]);
      }),
      { seed: 3, numRuns: 200 },
    );
  });

  test("__proto__ is an ordinary key", async () => {
    const [record] = await read('{"__proto__":{"a":12345678901234567890}}');
    expect(Object.entries(record)).toEqual([["__proto__", { a: 12345678901234567890n }]]);
  });
});

test.each([
  [`${LINES}{"id":3`, /BAD_RECORD: chunked:\/\/\/data.json, line 3: it is not JSON/],
  [`${LINES}{"id":NaN}`, /line 3: .*NaN or Infinity/],
  [`${LINES}{"id":1,}`, /line 3: .*a comma with nothing after it/],
  [`// exported\n${LINES}`, /line 1: .*a comment/],
  [Buffer.from(`${LINES}`, "latin1"), /line 1: it is not valid UTF-8/],
])("a bad line fails with its place and cause (%#)", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
  await expect(read(content, { cuts: everyByte(content) })).rejects.toThrow(message);
});

test.each([
  ['[\n{"a":1},\n{"a":', /line 3: the value that begins here is never closed/],
  ["[\n1,\n2", /line 3: the array is never closed/],
  ["[\n1,\n]", /line 3: JSON allows no comma after the last element/],
  ["[\n{} {}\n]", /line 2: "\{" cannot come here/],
  ["[\n1\n]\n[2]", /line 4: more follows the array/],
  ['{\n"a": "b\n}', /line 2: a string is not closed/],
])("broken structure in %j cannot be skipped", async (content, message) => {
  await expect(read(content, { onBadRecord: "skip" })).rejects.toThrow(message);
});

test("a bad element of an array is skipped and counted", async () => {
  const badRecordCount = { add: jest.fn() };
  expect(await read('[\n1,\n{"a":\nnope},\n2]', { onBadRecord: report, badRecordCount })).toEqual([
    1,
    '3: {"a":\nnope}',
    2,
  ]);
  expect(badRecordCount.add.mock.calls).toEqual([[1]]);
});

test("wrong options are refused at once", () => {
  expect(() => jsonFile("x", { multiLine: true })).toThrow(/no option "multiLine". It has layout/);
  expect(() => jsonFile("x", { onBadRecord: "ignore" })).toThrow(/"fail", "skip", "keep" or a function/);
  expect(() => jsonFile("x", 4)).toThrow(/takes its options as an object/);
});

test("the few records that pass a filter do not hold the file in memory", async () => {
  expect(await heldShare(jsonFile("unused"), `{"a":"${"x".repeat(200)}"}\n`.repeat(40_000))).toBeLessThan(0.3);
});
