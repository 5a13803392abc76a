import { serveHistory } from "@firesteel/ui";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { eventfulRun, getJson, metrics, Recorder } from "./recorder.js";

const GOLDEN = join(__dirname, "golden/events-v1.jsonl");
const PAGES = ["", "jobs", "jobs/0", "stages/0", "stages/1/tasks", "timeline", "storage", "executors", "accumulators"];
let folder: string;
beforeEach(() => (folder = mkdtempSync(join(tmpdir(), "firesteel-history-"))));
afterEach(() => rmSync(folder, { recursive: true }));

async function history(path: string, pages: string[]) {
  const server = await serveHistory({ path, port: 0 });
  try {
    return await Promise.all(pages.map((page) => getJson(`${server.url}api/v1/applications/${page}`)));
  } finally {
    await server.close();
  }
}

function edited(change: (text: string) => string) {
  const path = join(folder, "edited.jsonl");
  writeFileSync(path, change(readFileSync(GOLDEN, "utf8")));
  return path;
}

test("a run writes the golden log, which shows what the live UI showed", async () => {
  const app = new Recorder({ "spark.eventLog.enabled": "true", "spark.eventLog.dir": join(folder, "new") });
  eventfulRun(app, "parse");
  app.emit("applicationEnd", {});
  const live = await Promise.all(PAGES.map((page) => app.get(page)));
  await app.close();
  expect(readFileSync(join(folder, "new/app-1.jsonl"), "utf8")).toBe(readFileSync(GOLDEN, "utf8"));
  live[0].revision = expect.any(Number);
  expect(
    await history(
      GOLDEN,
      PAGES.map((page) => `app-1/${page}`),
    ),
  ).toEqual(live);
});

describe("a log with the optional events and fields", () => {
  const FULL = join(__dirname, "golden/events-v1-optional.jsonl");
  const pages = ["", "app-1", "app-1/jobs/0", "app-1/storage", "app-1/executors", "app-1/defaults"];

  test("shows them all", async () => {
    expect(await history(FULL, pages)).toMatchObject([
      [{ status: "failed", exitCode: 1, end: 1_700_000_010_500 }],
      { error: { message: "no such day", cause: { name: "TypeError" } } },
      { status: "cancelled" },
      [{ name: "orders", cachedPartitions: 1, numPartitions: 2 }],
      [{ crashed: true }],
      { "spark.executor.memory": "1g", "firesteel.sql.engine": "duckdb" },
    ]);
  });

  // The log up to its heartbeat, which is `silence` old.
  test.each([
    ["running", "here", process.pid, 600_000],
    ["interrupted", "here", process.pid, 4_000_000],
    ["interrupted", "here", 2 ** 30, 0],
    ["running", "elsewhere", 2 ** 30, 0],
    ["interrupted", "elsewhere", process.pid, 70_000],
  ])(
    "without an end is %s if its driver is %s, with pid %d, and silent for %d ms",
    async (status, host, pid, silence) => {
      const [head] = readFileSync(FULL, "utf8").split('{"type":"heartbeat"');
      const driver = JSON.stringify({ host: host === "here" ? hostname() : `not-${hostname()}`, pid });
      const heartbeat = JSON.stringify({ type: "heartbeat", time: Date.now() - silence });
      const path = edited(() => `${head.replace(/\{"host":.*?\}/, driver)}${heartbeat}\n`);
      expect(await history(path, ["", "app-1/jobs/0"])).toMatchObject([
        [{ status }],
        { status, metrics: { recordsRead: 40 } },
      ]);
    },
  );

  test("is listed with its status however long its last line is", async () => {
    const path = edited(() => readFileSync(FULL, "utf8").replace("no such day", "é".repeat(100_000)));
    expect(await history(path, [""])).toMatchObject([[{ status: "failed" }]]);
  });
});

test("a log gets a heartbeat, with the latest progress of the tasks that still run", async () => {
  jest.useFakeTimers();
  const app = new Recorder({
    "spark.ui.enabled": "false",
    "spark.eventLog.enabled": "true",
    "spark.eventLog.dir": folder,
  });
  const task = (partition: number) => ({ jobId: 0, stageId: 0, partition, attempt: 0, executorId: "0" });
  for (const recordsRead of [1, 2]) {
    for (const partition of [0, 1]) app.emit("taskProgress", { ...task(partition), metrics: metrics({ recordsRead }) });
  }
  app.emit("taskEnd", { ...task(0), outcome: "cancelled" });
  jest.advanceTimersByTime(11_000);
  jest.useRealTimers();
  const lines = readFileSync(join(folder, "app-1.jsonl"), "utf8").trim().split("\n");
  await app.close();
  expect(lines.slice(3).map((line) => JSON.parse(line))).toMatchObject([
    { type: "taskProgress", partition: 1, metrics: { recordsRead: 2 } },
    { type: "heartbeat" },
  ]);
});

test("a tab keeps its latest rows, and those that still run", async () => {
  const app = new Recorder({ "firesteel.ui.retainedRows": "3" });
  app.emit("tabAdded", { tab: { id: "sql", title: "SQL", columns: { status: { title: "Status", kind: "status" } } } });
  for (let id = 0; id < 10; id++) {
    app.emit("tabUpdated", { tabId: "sql", rowId: String(id), cells: { status: id === 1 ? "running" : "succeeded" } });
  }
  const [tab, missing] = await Promise.all([app.get("tabs/sql"), app.get("tabs/other")]).finally(app.close);
  expect(tab.rows.items.map(({ id }) => id)).toEqual(["9", "8", "1"]);
  expect(missing).toEqual({ error: "There is no tab other." });
});

test("a folder lists its logs, newest first, and passes over other files", async () => {
  edited((text) => text.replace("app-1", "app-2").replace("1700000000000", "1700000000001"));
  writeFileSync(join(folder, "first.jsonl"), readFileSync(GOLDEN));
  writeFileSync(join(folder, "orders.jsonl"), '{"id":1}\n');
  expect(await history(folder, [""])).toMatchObject([[{ id: "app-2" }, { id: "app-1" }]]);
});

test.each([
  ["a BOM, CRLF and blank lines", "finished", (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n\r\n")}`],
  ["an event of a later release", "finished", (text: string) => `${text}{"type":"new","time":1}\n`],
  ["a last line cut short", "interrupted", (text: string) => text.slice(0, -12)],
])("a log with %s reads as %s", async (_, status, change) => {
  expect(await history(edited(change), ["app-1"])).toMatchObject([{ status, jobs: { failed: 1 } }]);
});

test.each([
  [/line 3 of .* is not an event/, (text: string) => text.replace('{"type":"executorAdded"', "{oops")],
  [/has version 2, and this release reads version 1/, (text: string) => text.replace('"version":1', '"version":2')],
  [/is not a Firesteel event log/, () => "id,name\n"],
  [/is not a Firesteel event log/, () => ""],
])("a bad log is refused with %s", async (message, change) => {
  await expect(serveHistory({ path: edited(change), port: 0 })).rejects.toThrow(message);
});

test("a folder without logs says how to get one", async () => {
  await expect(serveHistory({ path: folder })).rejects.toThrow(/spark.eventLog.enabled=true/);
});

test("a log folder that is not local is refused, unless Spark will write there", async () => {
  const conf = { "spark.eventLog.enabled": "true", "spark.eventLog.dir": "hdfs:///logs" };
  expect(() => new Recorder(conf)).toThrow(/local disk, not on hdfs/);
  await expect(new Recorder({ ...conf, "spark.master": "yarn" }).close()).resolves.toBeUndefined();
});
