import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { useSession } from "./session.js";

const { spark, folder } = useSession();

async function warningsOf(text: string, options = {}) {
  const path = join(folder, `${randomUUID()}.csv`);
  writeFileSync(path, text);
  const warn = jest.spyOn(process, "emitWarning").mockImplementation(() => {});
  try {
    await spark.read.csv(path, { header: true, ...options }).collect();
    return warn.mock.calls.map(([message]) => message);
  } finally {
    warn.mockRestore();
  }
}

test.each([
  ["a;b\n1;2,5\n", /every line has ";".*`sep`/],
  ["a\tb\n1\t2\n", /every line has "\\t"/],
  ["sep=,\na,b\n", /Excel/],
  ["Report\na,b\n1,2\n", /1 cells in its first line and 2 .*title/],
  ['a,b\n1,"x\ny"\n', /multiLine/],
])("%j has a warning", async (text, message) => {
  expect(await warningsOf(text)).toEqual([expect.stringMatching(message)]);
});

test.each([
  ["a,b\n1,2,\n", {}],
  ['a,b\n1,"x;y"\n2,5" nail\n', {}],
  ["a;b\n1;2\n", { sep: ";" }],
  ['a,b\n1,"x\ny"\n', { multiLine: true }],
  ["a,b\n1,2\n", { quote: "" }],
])("%j has none with %j", async (text, options) => expect(await warningsOf(text, options)).toEqual([]));
