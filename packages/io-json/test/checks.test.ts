import { jsonFile } from "@firesteel/io-json";
import { z } from "zod";
import { everyByte, readerOf } from "../../../tools/testing/text-records.js";

const read = readerOf(jsonFile, "a.json");
const schema = z.object({ tags: z.array(z.string()) }).transform(({ tags }) => tags.length);
const bad = (line, text, reason) => ({ path: "chunked:///a.json", line, text, reason: expect.stringMatching(reason) });

test("lines that are no JSON or that the schema refuses are kept, wherever the file is cut", async () => {
  const lines = '{"tags":["a"]}\r\n\r\n{"tags":["a",2]}\r\n{"tags"\r\nnull\r\n{"tags":[]}';
  for (const cut of everyByte(lines)) {
    expect(await read(lines, { schema, onBadRecord: "keep", layout: "lines", cuts: [cut] })).toEqual([
      1,
      bad(3, '{"tags":["a",2]}', /^tags\.1: /),
      bad(4, '{"tags"', /not JSON/),
      bad(5, "null", /expected object/),
      0,
    ]);
  }
});

test("an element of an array has the line where it begins", async () => {
  const array = '[\n  {\n    "tags": []\n  },\n  {\n    "tags": 1\n  }\n]';
  expect(await read(array, { schema, onBadRecord: "keep" })).toEqual([0, bad(5, '{\n    "tags": 1\n  }', /^tags: /)]);
  expect(await read(array, { parse: (_, source) => source.lineNumber() })).toEqual([2, 5]);
  await expect(read(array, { schema })).rejects.toThrow("a.json, line 5: tags: ");
});
