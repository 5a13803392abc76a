import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { csvFile } from "@firesteel/io-csv";
import fc from "fast-check";
import { partitionsOf, useDirectories } from "../../../tools/testing/formats.js";
import { everyByte, heldShare, readerOf, report } from "../../../tools/testing/text-records.js";

const read = readerOf(csvFile, "data.csv");
const directory = useDirectories();
jest.spyOn(process, "emitWarning").mockImplementation(() => {});
const CLEAN = 'id,name\n1,"Zoë, €"\n2,Ann\n';
const ROWS = [
  { id: "1", name: "Zoë, €" },
  { id: "2", name: "Ann" },
];

describe("a file as people save it reads like a clean one", () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      "a byte order mark": `\ufeff${CLEAN}`,
      CRLF: CLEAN.replaceAll("\n", "\r\n"),
      CR: CLEAN.replaceAll("\n", "\r"),
      "no final break": CLEAN.trim(),
      semicolons: "id;name\n1;Zoë, €\n2;Ann\n",
      tabs: "id\tname\n1\tZoë, €\n2\tAnn\n",
      bars: "id|name\n1|Zoë, €\n2|Ann\n",
      "Excel's separator line": "sep=:\r\nid:name\n1:Zoë, €\n2:Ann\n",
      "everything quoted": '"id","name"\n"1","Zoë, €"\n"2","Ann"\n',
      spaces: ' id , name\n1, "Zoë, €" \n2 , Ann\n',
      "blank rows": '\nid,name\n\n1,"Zoë, €"\n   \n,\n2,Ann\n\n\n',
      "trailing separators": CLEAN.replaceAll("\n", ",\n"),
      "a title": `Staff, \n2024,\n,\n${CLEAN}`,
      "a title with a comma above semicolons": "Staff, 2024\r\n\r\nid;name\n1;Zoë, €\n2;Ann\n",
      comments: `# Exported today\n# By us\n${CLEAN}`,
    }),
  )("%s", async (_, content) => {
    expect(await read(content)).toEqual(ROWS);
    expect(await read(content, { cuts: everyByte(content), chunkSize: 1 })).toEqual(ROWS);
  });

  test("in other encodings, compressed, and with another column order in each file", async () => {
    const path = directory({
      "a.csv": Buffer.from(`\ufeff${CLEAN.replaceAll(",n", "\tn").replace(/(\d),/g, "$1\t")}`, "utf16le"),
      "b.csv.gz": gzipSync(CLEAN),
      "c.csv": "name;id\nZoë, €;1\nAnn;2",
      "d.csv": "",
      "e.csv": "id,name\n",
    });
    expect((await partitionsOf(csvFile(path, { minPartitions: 40 }))).flat()).toEqual([...ROWS, ...ROWS, ...ROWS]);
    const western = Buffer.from(CLEAN.replace("€", "\x80"), "latin1");
    expect(await read(western, { encoding: "windows-1252" })).toEqual(ROWS);
    await expect(read(western)).rejects.toThrow(/data.csv, line 2: it is not valid UTF-8.*encoding/);
    await expect(partitionsOf(csvFile(join(path, "missing.csv")))).rejects.toThrow(/PATH_NOT_FOUND/);
  });
});

test.each([
  [
    "no header",
    "1,2\n3,4",
    { header: false },
    [
      ["1", "2"],
      ["3", "4"],
    ],
  ],
  ["names without a header", "1,2", { header: false, columns: ["a", "b"] }, [{ a: "1", b: "2" }]],
  ["names in place of a header", "x,x\n1,2", { columns: ["a", "b"] }, [{ a: "1", b: "2" }]],
  ["an index without a name", ",a\n0,x", {}, [{ _c0: "0", a: "x" }]],
  [
    "a header that begins with #",
    "#,a\n1,x\n2,y",
    {},
    [
      { "#": "1", a: "x" },
      { "#": "2", a: "y" },
    ],
  ],
  ["one column with a blank row", "a\n1\n\n2\n3", {}, [{ a: "1" }, { a: "2" }, { a: "3" }]],
  ["skipLines", 'say "hi, there\na,b\n1,2', { skipLines: 1 }, [{ a: "1", b: "2" }]],
  ["a quote inside a bare cell", 'a,b\n5" nail,x', {}, [{ a: '5" nail', b: "x" }]],
  ["backslashes", 'a,b\n"x\\"y\\\\","c:\\d"', { escape: "\\" }, [{ a: 'x"y\\', b: "c:\\d" }]],
  ["no quoting", 'a,b\n"1,2"', { quote: "" }, [{ a: '"1', b: '2"' }]],
  ["another quote", "a,b\n'1,''',2", { quote: "'" }, [{ a: "1,'", b: "2" }]],
  ["a long separator", 'a||b||c\n1|2||"||"||\n', { separator: "||" }, [{ a: "1|2", b: "||", c: "" }]],
  ["a separator with spaces", "a | b | c\n1 2 |  |   3", { separator: " | " }, [{ a: "1 2", b: "", c: "3" }]],
  ["no trimming", "a,b\n 1 , 2", { trim: false }, [{ a: " 1 ", b: " 2" }]],
  ["empty rows kept", "a,b\n,\n\n", { keepEmptyRows: true }, [{ a: "", b: "" }]],
  ["a header that reads like code", '"a"":1}); //",`${b}`\n1,2', {}, [{ 'a":1}); //': "1", "`${b}`": "2" }]],
])("%s", async (_, content, options, rows) => {
  expect(await read(content, options)).toEqual(rows);
});

test("__proto__ is an ordinary column", async () => {
  const [row] = await read("__proto__,b\n1,2");
  expect(Object.entries(row)).toEqual([
    ["__proto__", "1"],
    ["b", "2"],
  ]);
});

test("rows of thousands of columns are read", async () => {
  const names = Array.from({ length: 20_000 }, (_, i) => `c${i}`);
  const [row] = await read(`${names.join(";")}\n${names.join(";")}\n`);
  expect(Object.values(row)).toEqual(names);
});

test.each([
  ["a,b\n1,2\n3\n", /BAD_RECORD: chunked:\/\/\/data.csv, line 3: it has 1 cell, but the columns are \["a","b"\]/],
  ['a,b\n"1\n2",3\n4,5,6', /line 4: it has 3 cells/],
  ['a,b\n1,"2\n3,4\n', /line 2: a quote is never closed/],
  ['a,b\n1,"x\\"y"\n', /line 2: text follows a closing quote.*escape/],
  ["Staff\na,b\n1,2\n3,4", /line 2: .*skipLines/],
  ["names\nAnn\n\nSmith, John\n", /line 4: it has 2 cells/],
  ["```csv\na,b\n1,2\n```", /Markdown code fence/],
  ["a,a\n1,2", /BAD_HEADER: .*"a" comes twice/],
  ["a,,b\n1,2,3", /BAD_HEADER: .*column 2 has no name/],
  ['"a,b\n1,2', /BAD_HEADER: .*data.csv, a quote is never closed/],
  ["a,b;c\n1,2;3", /AMBIGUOUS_SEPARATOR: .*"," or by ";"/],
  ["PK\x03\x04\x14\0\x06\0", /WRONG_FORMAT: .*Excel/],
])("%j is refused with its cause", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
  await expect(read(content, { cuts: everyByte(content) })).rejects.toThrow(message);
});

test("bad records are skipped and counted, or handed over", async () => {
  const content = "a,b\n1,2\nbad\n3,4\nx,5\n";
  const types = { a: "integer" };
  const badRecordCount = { total: 0, add: (count) => (badRecordCount.total += count) };
  const [first, second] = [
    { a: 1, b: "2" },
    { a: 3, b: "4" },
  ];
  expect(await read(content, { types, onBadRecord: "skip", badRecordCount })).toEqual([first, second]);
  expect(await read(content, { types, onBadRecord: report, badRecordCount })).toEqual([
    first,
    "3: bad",
    second,
    "5: x,5",
  ]);
  expect(await read(content, { types, onBadRecord: (bad) => [].push(bad) })).toEqual([first, second]);
  expect(badRecordCount.total).toBe(4);
});

describe("types", () => {
  const dated = (format) => ({ type: "date", format });
  const GERMAN = { type: "number", decimal: ",", thousands: "." };
  const typed = async (type, cell) => (await read(`x,V\n1,"${cell}"`, { types: { v: type } }))[0].v;

  test.each([
    ["number", "-1234.5", -1234.5],
    ["number", "1.5E3", 1500],
    ["number", "-0", -0],
    ["number", "-Infinity", -Infinity],
    ["number", "", null],
    ["integer", "12.0", 12],
    ["integer", "+007", 7],
    ["bigint", "9007199254740993", 9007199254740993n],
    ["boolean", "TRUE", true],
    ["date", "2024-02-29", new Date("2024-02-29T00:00Z")],
    ["date", "2024-01-31 23:59:59.5+01", new Date("2024-01-31T22:59:59.500Z")],
    ["date", "0099-02-28T23:59:59.007Z", new Date(-59_037_897_600_993)],
    ["date", "2024-12-01", new Date(Date.UTC(2024, 11, 1))],
    ["date", "2024/1/31 9:05", new Date("2024-01-31T09:05Z")],
    ["date", "31 Jan 2024", new Date("2024-01-31")],
    ["date", "March 5, 2024", new Date("2024-03-05")],
    [dated("dd/MM/yyyy"), "01/02/2024", new Date("2024-02-01")],
    [dated("dd/MM/yyyy"), "", null],
    [dated("M/d/yy[ h:mm a]"), "1/2/24 12:30 AM", new Date("2024-01-02T00:30Z")],
    [dated("M/d/yy[ h:mm a]"), "1/2/24 1:30 pm", new Date("2024-01-02T13:30Z")],
    [dated("yyyyMMdd'T'HHmmss.SSSXXX"), "20240131T235959.5+01:00", new Date("2024-01-31T22:59:59.500Z")],
    [dated("ddMMMyyyy"), "01MAY2024", new Date("2024-05-01")],
    [dated("excel"), "45322.75", new Date("2024-01-31T18:00Z")],
    ["number", "\u2212１２.5", -12.5],
    [GERMAN, "-1.234.567,5", -1234567.5],
    [GERMAN, "1234", 1234],
    [{ type: "number", decimal: ",", thousands: " " }, "1\u202f234,5", 1234.5],
    [{ type: "integer", thousands: "," }, "12,34,567", 1234567],
    [{ type: "bigint", thousands: "'" }, "9'007'199'254'740'993", 9007199254740993n],
    [{ type: "number", accounting: true }, "(12.50)", -12.5],
    [{ type: "number", accounting: true }, "12.50-", -12.5],
    ["string", "", ""],
    [(cell) => cell.split(" "), "a b", ["a", "b"]],
  ])("%p reads %j", async (type, cell, value) => {
    expect(await typed(type, cell)).toEqual(value);
  });

  test.each([
    ...["1,234", "0x10", "1 2", "-", ".", "1e999", "n/a"].map((cell) => ["number", cell]),
    ...["number", "integer"].map((type) => [type, "9007199254740993"]),
    ["integer", "1.5"],
    ["integer", "1.0000000000000000001"],
    ["bigint", "1e3"],
    ["boolean", "maybe"],
    ...["01/02/2024", "2023-02-29", "2024-13-01", "45322", "2024-01-31T00:00:00.0001Z"].map((cell) => ["date", cell]),
    ...["1.5", "12.34", "0.123", "1,2,3", ",", "(1)"].map((cell) => [GERMAN, cell]),
    [{ type: "number", decimal: "," }, "1.234"],
    [{ type: "number", accounting: true }, "(-1)"],
    ...["01/13/2024", "30/02/2024", "1/2/24", "2024-02-01"].map((cell) => [dated("dd/MM/yyyy"), cell]),
    ...["2023-02-30T00:00:00.000Z", "2024-01-01T23:60:00Z", "2024-01-00"].map((cell) => ["date", cell]),
    [dated("yyyyMMdd"), "2024111"],
    [dated("excel"), "60"],
    [JSON.parse, "{"],
  ])("%p refuses %j", async (type, cell) => {
    await expect(typed(type, cell)).rejects.toThrow(`data.csv, line 2: ${JSON.stringify(cell)} in column "v"`);
  });

  test("decimals are read as Number reads them", async () => {
    const cells = fc.sample(fc.stringMatching(/^-?\d{1,9}(\.\d{0,9})?$/), { seed: 5, numRuns: 2000 });
    const rows = await read(`v\n${cells.join("\n")}`, { types: { v: "number" } });
    expect(rows.map(({ v }) => v)).toEqual(cells.map(Number));
  });

  test("a column that is not there is refused", async () => {
    await expect(read(CLEAN, { types: { age: "number" } })).rejects.toThrow(/BAD_HEADER: .*no column is "age"/);
  });
});

test.each([
  [{ delimiter: ";" }, /no option "delimiter". It has .*separator/],
  [{ separator: "" }, /the characters themselves/],
  [{ separator: "\\t" }, /the characters themselves/],
  [{ types: { a: { type: "date", format: "dd/mm/yyyy" } } }, /needs a year .* and a month/],
  [{ types: { a: { type: "date", format: "DD/MM/YYYY" } } }, /unknown letters "DD"/],
  [{ types: { a: { type: "date", format: "d/M/yyyy hh:mm" } } }, /both "h" and "a"/],
  [{ types: { a: { type: "date", format: "d/M/yyyy HH:MM" } } }, /a field twice/],
  [{ types: { a: { type: "number", thousands: "." } } }, /different marks/],
  [{ types: { a: { type: "number", comma: true } } }, /no option "comma"/],
  [{ separator: '"' }, /neither the quote/],
  [{ encoding: "ebcdic" }, /an encoding/],
  [{ types: { a: "int" } }, /"integer"/],
  [{ header: false, types: { a: "number" } }, /needs "columns"/],
])("the options %j are refused at once", (options, message) => {
  expect(() => csvFile("x", options)).toThrow(message);
});

test("the few records that pass a filter do not hold the file in memory", async () => {
  expect(await heldShare(csvFile("unused"), `a,b\n${`1,${"x".repeat(200)}\n`.repeat(40_000)}`)).toBeLessThan(0.3);
});
