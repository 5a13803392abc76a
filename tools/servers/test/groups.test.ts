import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** The runner is made of ES modules, which jest does not load. */
function call(name: string, ...args: unknown[]) {
  const module = JSON.stringify(pathToFileURL(join(__dirname, "../lib/groups.mjs")));
  const script = `import(${module}).then((m) => console.log(JSON.stringify(m.${name}(...${JSON.stringify(args)}))))`;
  return JSON.parse(execFileSync(process.execPath, ["-e", script], { encoding: "utf8" }));
}

test("finds the servers of every call in a file", () => {
  const source = `describeWithServers(["s3"], "a", f);\ndescribeWithServers(\n  ['hdfs-secure', "s3"],\n  "b", f);`;
  expect(call("serversNamedIn", source)).toEqual(["hdfs-secure", "s3"]);
  expect(call("serversNamedIn", "test()")).toEqual([]);
});

test("groups the files that need the same servers", () => {
  const files = [["a"], ["a", "b"], ["b", "a"], []].map((servers, path) => ({ path, servers }));
  expect(call("groupFiles", files)).toEqual([
    { servers: ["a"], paths: [0] },
    { servers: ["a", "b"], paths: [1, 2] },
    { servers: [], paths: [3] },
  ]);
});

test("a lane goes on with the servers that it has, and the first lane with Spark", () => {
  const waiting = [["x"], ["a", "b"], ["spark-home", "spark"]].map((servers) => ({ servers, paths: [] }));
  expect(call("nextGroup", waiting, [], 1).servers).toEqual(["x"]);
  expect(call("nextGroup", waiting, ["a"], 1).servers).toEqual(["a", "b"]);
  expect(call("nextGroup", waiting, ["a"], 0).servers).toEqual(["spark-home", "spark"]);
  expect(call("nextGroup", waiting.slice(2), [], 1).servers).toEqual(["spark-home", "spark"]);
});
