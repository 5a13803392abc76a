import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch, useContext } from "./support.js";

const world = useContext("local");
const folder = scratch();
writeFileSync(join(folder, "a.txt"), "1\n".repeat(10));
writeFileSync(join(folder, "b.txt"), `${"2\r\n".repeat(99_999)}oops\n3\n`);
const path = expect.stringMatching(/^file:.*b\.txt$/);
const record = "'oops'";
const parse = (text) => BigInt(text);

test.each([
  ["a step", (lines) => lines.filter((line) => line !== "1").map(parse), { path, line: 100_000, record }],
  ["mapAsync", (lines) => lines.mapAsync(parse), { path, line: 100_000, record }],
  ["a task of several files", (lines) => lines.coalesce(1).map(parse), { path, line: 100_000, record }],
  ["a step after a cache", (lines) => lines.cache().map(parse), { path, record }],
  ["mapPartitions", (lines) => lines.mapPartitions((all) => Array.from(all, parse)), { path }],
  ["a step after it", (lines) => lines.mapPartitions((all) => all).map(parse), { path }],
  [
    "the same over several files",
    (lines) => lines.coalesce(1).mapPartitions((all) => Array.from(all, parse)),
    undefined,
  ],
  [
    "a step after a shuffle",
    (lines) =>
      lines
        .map((line) => [line, 1])
        .reduceByKey((a, b) => a + b)
        .keys()
        .map(parse),
    { record: "[ 'oops', 1 ]" },
  ],
])("%s that fails tells what is known of its input", async (_, build, known) => {
  const error = await build(world.sc.textFile(folder, 2))
    .count()
    .catch((thrown) => thrown);
  expect([error.name, error.taskInput]).toEqual(["SyntaxError", known]);
  expect(/, reading (line 100000 of )?file:.*b\.txt\)$/.test(error.message)).toBe(known?.path !== undefined);
});
