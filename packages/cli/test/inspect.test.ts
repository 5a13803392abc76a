import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { BIN, firesteel, run, useFolders } from "../../../tools/testing/command.js";

const folder = useFolders();
const JOB = `import { SparkContext } from "@firesteel/core";
import { triple } from "./triple";
const sc = new SparkContext({ master: "local[3]" });
const numbers = sc.parallelize([7, 8, 9]).map((n: number) => {
  const next = n + 1;
  return triple(next);
});
console.log(await numbers.getNumPartitions(), await numbers.filter((n) => n > 24).collect());
await numbers.foreach(() => {
  throw new Error("no");
});`;
const TRIPLE =
  "// A comment.\n\nexport function triple(n: number): number {\n  const result = n * 3;\n  return result;\n}";

/** Does what an editor does: reads each script's map, and sets its breakpoints by the script's URL. Prints each stop. */
const EDITOR = `const { SourceMap } = require("node:module");
const { decode } = require(${JSON.stringify(require.resolve("@jridgewell/sourcemap-codec"))});
const socket = new WebSocket(process.argv[1]);
const breakpoints = { "job.ts": 6, "triple.ts": 4 };
const [maps, answers] = [{}, []];
const send = (method, params) => new Promise((done) => socket.send(JSON.stringify({ id: answers.push(done), method, params })));
socket.onopen = async () => {
  await send("Debugger.enable");
  await send("Debugger.setInstrumentationBreakpoint", { instrumentation: "beforeScriptWithSourceMapExecution" });
  await send("Runtime.runIfWaitingForDebugger");
};
socket.onmessage = async ({ data }) => {
  const { id, result, method, params } = JSON.parse(data);
  if (id) answers[id - 1](result);
  if (method === "Debugger.scriptParsed" && params.sourceMapURL.startsWith("data:")) {
    const map = (maps[params.scriptId] = JSON.parse(atob(params.sourceMapURL.split(",")[1])));
    const wanted = breakpoints[map.sources[0].split("/").pop()] - 1;
    decode(map.mappings).some((segments, lineNumber) => {
      const [columnNumber] = segments.find((segment) => segment[2] === wanted) ?? [];
      return columnNumber >= 0 && send("Debugger.setBreakpointByUrl", { url: params.url, lineNumber, columnNumber });
    });
  }
  if (method !== "Debugger.paused") return;
  if (params.hitBreakpoints?.length && params.reason !== "instrumentation") {
    const [{ location, callFrameId }] = params.callFrames;
    const entry = new SourceMap(maps[location.scriptId]).findEntry(location.lineNumber, location.columnNumber);
    const { result } = await send("Debugger.evaluateOnCallFrame", { callFrameId, expression: "n" });
    console.log(entry.originalSource.split("/").pop() + ":" + (entry.originalLine + 1), result.value);
  }
  await send("Debugger.resume");
};`;

test("one debugger stops at the breakpoints of every task, on their lines and nowhere else", async () => {
  const args = [BIN, "submit", "--inspect-port", "0", "--conf", "spark.ui.enabled=false", "job.ts"];
  const driver = spawn(process.execPath, args, { cwd: folder({ "job.ts": JOB, "triple.ts": TRIPLE }) });
  const closed = once(driver, "close");
  let output = "";
  const url = await new Promise<string>((resolve) => {
    for (const stream of [driver.stdout, driver.stderr]) {
      stream.on("data", (text) => /ws:\/\/127\.0\.0\.1:\S+\s/.exec((output += text))?.forEach(resolve));
    }
  });
  const editor = await run(process.execPath, ["--experimental-websocket", "-e", EDITOR, url.trim()]);
  await closed;
  const stops = [7, 8, 9, 7].flatMap((n) => [`job.ts:6 ${n}`, `triple.ts:4 ${n + 1}`]);
  expect(editor.stdout.trim().split("\n")).toEqual(stops);
  expect(output).toMatch(/3 \[ 27, 30 \]\n[^]*Error: no \(at job\.ts:10, [^]*job\.ts:10:9\)?\nThe record was 7\n/);
});

test("a port that is taken is an error", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { code, stderr } = await firesteel(["shell", "--inspect-port", String(server.address().port)]);
  server.close();
  expect([code, stderr]).toEqual([1, expect.stringContaining("Choose another with --inspect-port")]);
});
