import { firesteel, useFolders } from "../../tools/testing/command.js";

const folder = useFolders();

test.concurrent.each([
  ["NetworkWordCount", expect.arrayContaining(['["to",2]', '["be",2]', '["or",1]', '["not",1]'])],
  ["trending", ["home 2, docs 1", "docs 2, home 2, blog 1", "blog 3, docs 2, home 2", "blog 3, docs 1, jobs 1"]],
  ["sessions", ["bob: home", "ann: home > docs > api"]],
])("%s", async (name, lines) => {
  const { stdout, ...rest } = await firesteel(["run-example", "--master", "local[1]", name], { cwd: folder() });
  expect(rest).toEqual({ code: 0, stderr: "" });
  expect(stdout.trimEnd().split("\n")).toEqual(lines);
});

test.concurrent.each([
  ["bluesky", "#spark 3, #typescript 1"],
  ["quotes", "ACME 12.5, INIT 7"],
])("%s", async (name, last) => {
  const { stdout, ...rest } = await firesteel(["run-example", "--master", "local[1]", name], { cwd: folder() });
  expect(rest).toEqual({ code: 0, stderr: "" });
  expect(stdout.trimEnd().split("\n").at(-1)).toBe(last);
});
