import { isBadRecord, isGoodRecord, StorageLevel } from "@firesteel/core";
import { csvFile } from "@firesteel/io-csv";
import { useSparkContext } from "@firesteel/testing";
import { z } from "zod";
import { chunkedFile, gather, useDirectories } from "../../../tools/testing/formats.js";
import { everyByte, readerOf } from "../../../tools/testing/text-records.js";

const read = readerOf(csvFile, "a.csv");
const Order = z.object({ id: z.coerce.number().int(), note: z.string().min(1) });
const ORDERS = '\ufeffid,note\r\n1,"two\r\nlines"\r\n\r\nx,\r\n3\r\n4,"a\rb\nc"\r\n5.5,e';
const path = "chunked:///a.csv";

describe("schema and parse", () => {
  test("each refused row is kept in its place, with its line, wherever the file is cut", async () => {
    for (const cut of everyByte(ORDERS)) {
      expect(await read(ORDERS, { schema: Order, onBadRecord: "keep", cuts: [cut, cut + 9] })).toEqual([
        { id: 1, note: "two\r\nlines" },
        { path, line: 5, text: "x,", reason: expect.stringMatching(/^id: Invalid input.*; note: Too small/) },
        { path, line: 6, text: "3", reason: expect.stringContaining("it has 1 cell") },
        { id: 4, note: "a\rb\nc" },
        { path, line: 10, text: "5.5,e", reason: expect.stringMatching(/^id: /) },
      ]);
    }
  });

  test("the first of them fails the job, and the other ways to deal with them hold too", async () => {
    await expect(read(ORDERS, { schema: Order })).rejects.toThrow(/BAD_RECORD.*a\.csv, line 5: id: .* It reads "x,"/);
    let count = 0;
    const badRecordCount = { add: (more) => (count += more) };
    expect(await read(ORDERS, { schema: Order, onBadRecord: "skip", badRecordCount })).toHaveLength(2);
    expect(count).toBe(3);
    const onBadRecord = async (bad) => bad.replaceWith(await bad.lineNumber());
    expect((await read(ORDERS, { schema: Order, onBadRecord })).map((row) => row.id ?? row)).toEqual([1, 5, 6, 4, 10]);
    await expect(read(ORDERS, { onBadRecord: (bad) => bad.line })).rejects.toThrow("Await lineNumber()");
  });

  const place = (source) => source.lineNumber();
  test.each([
    (_, source) => source.lineNumber(),
    async (_, { lineNumber }) => (await null, lineNumber()),
    (_, source) => place(source),
    (_, source = undefined) => place(source),
    (...given) => place(given[1]),
    (_, { ...rest }) => place(rest),
  ])("%s gets the line", async (parse) => {
    expect(await read(ORDERS, { parse, onBadRecord: "skip", cuts: [20, 36] })).toEqual([2, 5, 7, 10]);
  });

  test("lines are counted only if they may be asked for, and then once for all the splits", async () => {
    const bytes = Buffer.from(`n\n${"1234567\n".repeat(200_000)}`);
    const readsOfTheStart = async (parse) => {
      const { task, splitsAt, requests } = chunkedFile(bytes);
      const input = csvFile("unused", { parse, quote: "" });
      for (const split of splitsAt([4e5, 8e5, 12e5])) await gather(input.read(split, task));
      return requests.filter(([start, end]) => start === 0 && end < bytes.length).length;
    };
    const without = await readsOfTheStart((row) => row);
    expect(await readsOfTheStart((_, source) => source.path)).toBe(without);
    expect(await readsOfTheStart((_, source) => source.lineNumber())).toBe(without + 1);
  });

  test("parse gets typed cells and the folders' values", async () => {
    const name = "dt=2025-01-31/shop=a%2Fb %3D/zone=__HIVE_DEFAULT_PARTITION__/x=y.csv";
    const parse = (row, { partitionValues }) => ({ ...row, ...partitionValues });
    expect(await read("n\n1", { name, types: { n: "bigint" }, parse })).toEqual([
      { n: 1n, dt: "2025-01-31", shop: "a/b =", zone: null },
    ]);
  });

  test.each([
    ["an asynchronous schema", { schema: z.object({ n: z.string().refine(async (n) => n === "1", "no") }) }, "n: no"],
    ["a schema that throws", { schema: z.object({ n: z.string().transform(BigInt) }) }, "Cannot convert x to a BigInt"],
    ["a schema within parse", { parse: (row) => z.object({ n: z.literal("1", "no") }).parse(row) }, "n: no"],
    ["a rejection", { parse: async (row) => (row.n === "1" ? row : Promise.reject(new Error("no"))) }, "no"],
  ])("%s gives its reason", async (_, options, reason) => {
    const rows = await read("n\n1\nx", { ...options, onBadRecord: "keep" });
    expect(rows.map((row) => isBadRecord(row) && row.reason)).toEqual([false, reason]);
  });

  test("a fault of the program fails the job", async () => {
    const parse = new Function("row", "return misspelt(row)");
    await expect(read("n\n1", { parse, onBadRecord: "skip" })).rejects.toThrow("misspelt is not defined");
    expect(() => csvFile("a", { schema: {} })).toThrow("a Standard Schema");
    expect(() => csvFile("a", { schema: Order, parse })).toThrow('nothing beside "schema"');
  });
});

describe("in a job", () => {
  const sc = useSparkContext({ master: "local[1]" });
  const directory = useDirectories();

  test("a bad record stays one, and data that looks like it is none", async () => {
    const folder = directory({ "in/a.csv": "path,line,text,reason\na,1,b,c\na,x,b,c\n" });
    const schema = z.looseObject({ line: z.coerce.number() });
    const rows = sc().read(csvFile(`${folder}/in`, { schema, onBadRecord: "keep" }));
    await rows.persist(StorageLevel.MEMORY_ONLY_SER).repartition(2).saveAsObjectFile(`${folder}/out`);
    const back = sc().objectFile(`${folder}/out`);
    expect(await back.filter(isGoodRecord).collect()).toEqual([{ path: "a", line: 1, text: "b", reason: "c" }]);
    expect(await back.filter(isBadRecord).collect()).toMatchObject([{ line: 3, text: "a,x,b,c" }]);
  });

  test("a function that fails names the row's line, and shows the row without its secrets", async () => {
    const folder = directory({ "a.csv": `n,password\n${'1,"a\nb"\n'.repeat(20_000)}bad\nx,hunter2\n` });
    const rows = sc().read(csvFile(folder, { minPartitions: 3, onBadRecord: "skip" }));
    await expect(rows.map(({ n }) => BigInt(n)).count()).rejects.toMatchObject({
      message: expect.stringMatching(/, reading line 40003 of file:.*a\.csv\)$/),
      taskInput: { line: 40_003, record: "{ n: 'x', password: '********' }" },
    });
  });
});
