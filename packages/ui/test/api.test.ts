import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { eventfulRun, metrics, Recorder, stage } from "./recorder.js";

let app: Recorder;
const start = (conf?: Record<string, string>) => (app = new Recorder(conf));
afterEach(() => app.close());

describe("jobs and stages", () => {
  test("a running job counts the progress of its running tasks once", async () => {
    start().emit("jobStart", { jobId: 0, name: "count", stages: [stage(0, 2), stage(1, 3, [0])] });
    app.emit("stageStart", { jobId: 0, stageId: 0, numTasks: 2 });
    const task = { jobId: 0, stageId: 0, partition: 0, attempt: 0, executorId: "0" };
    app.emit("taskStart", task);
    app.emit("taskProgress", { ...task, metrics: metrics({ recordsRead: 10 }) });
    app.emit("taskProgress", { ...task, metrics: metrics({ recordsRead: 25 }) });
    expect(await app.get("jobs/0")).toMatchObject({
      status: "running",
      tasks: { total: 5, running: 1, succeeded: 0 },
      metrics: { recordsRead: 25 },
      stages: [{ status: "running" }, { status: "pending" }],
    });
  });

  test("a job shows its group", async () => {
    const group = { id: "report", description: "March", pool: "batch" };
    start().emit("jobStart", { jobId: 0, name: "count", stages: [stage(0, 1)], group });
    expect(await app.get("jobs/0")).toMatchObject({ group });
  });

  test("a stage begins with its first task, not when it starts to wait", async () => {
    start().emit("jobStart", { jobId: 0, name: "count", stages: [stage(0, 1)] });
    app.emit("stageStart", { jobId: 0, stageId: 0, numTasks: 1 });
    app.time += 500;
    app.emit("taskStart", { jobId: 0, stageId: 0, partition: 0, attempt: 0, executorId: "0" });
    expect((await app.get("stages/0")).start).toBe(app.time);
  });

  test("a stage whose output exists is skipped in the later job, and stays done on its own page", async () => {
    start().runJob(0, [stage(0, 4), stage(1, 2, [0])]);
    app.emit("jobStart", { jobId: 1, name: "again", stages: [stage(0, 4), stage(2, 2, [0])] });
    app.runStage(1, stage(2, 2, [0]));
    app.emit("jobEnd", { jobId: 1, outcome: "succeeded" });
    expect(await app.get("jobs/1")).toMatchObject({
      tasks: { total: 2, succeeded: 2 },
      stages: [{ status: "skipped" }, { status: "succeeded" }],
    });
    expect(await app.get("stages/0")).toMatchObject({ status: "succeeded", jobIds: [0, 1], tasks: { succeeded: 4 } });
  });

  test("a failure keeps its stack, and its attempt adds nothing to the totals", async () => {
    eventfulRun(start(), "boom");
    expect(await app.get("stages/1")).toMatchObject({
      status: "failed",
      tasks: { failed: 1, running: 0 },
      metrics: { shuffleRecordsRead: 0 },
      failures: [{ message: "boom", count: 1, partition: 0, stack: expect.stringContaining("app.ts:2:7") }],
    });
  });

  test("the end of a job ends whatever it left running", async () => {
    start().emit("jobStart", { jobId: 0, name: "count", stages: [stage(0, 1), stage(1, 1, [0])] });
    app.emit("stageStart", { jobId: 0, stageId: 0, numTasks: 1 });
    app.emit("taskStart", { jobId: 0, stageId: 0, partition: 0, attempt: 0, executorId: "0" });
    app.emit("jobEnd", { jobId: 0, outcome: "cancelled" });
    expect(await app.get("")).toMatchObject({ jobs: { running: 0, cancelled: 1 }, tasks: { running: 0 } });
    expect((await app.get("stages")).items).toMatchObject([{ status: "cancelled" }, { status: "cancelled" }]);
  });

  test("a stage that two jobs need goes on when one of them is cancelled", async () => {
    start();
    for (const jobId of [0, 1]) {
      app.emit("jobStart", { jobId, name: "count", stages: [stage(0, 4), stage(jobId + 1, 1, [0])] });
      app.emit("stageStart", { jobId, stageId: 0, numTasks: 4 });
    }
    app.emit("stageEnd", { jobId: 0, stageId: 0, outcome: "cancelled" });
    app.emit("jobEnd", { jobId: 0, outcome: "cancelled" });
    expect(await app.get("stages/0")).toMatchObject({ status: "running", tasks: { total: 4 } });
  });

  test("a stage that is announced for only one of two jobs, as on Spark, is skipped in the other", async () => {
    start();
    for (const jobId of [0, 1])
      app.emit("jobStart", { jobId, name: "count", stages: [stage(0, 4), stage(jobId + 1, 1)] });
    app.runStage(0, stage(0, 4));
    expect(await app.get("jobs/1")).toMatchObject({ tasks: { total: 1 }, stages: [{ status: "skipped" }, {}] });
    expect((await app.get("")).tasks).toMatchObject({ total: 6, succeeded: 4 });
  });

  test("old jobs and tasks are forgotten, but not their totals", async () => {
    start({ "spark.ui.retainedJobs": "2", "spark.ui.retainedTasks": "10" });
    for (let id = 0; id < 5; id++) app.runJob(id, [stage(id, 8)]);
    expect((await app.get("jobs")).items).toMatchObject([{ id: 4 }, { id: 3 }]);
    expect((await app.get("stages")).total).toBe(2);
    expect((await app.get("stages/3/tasks")).total).toBeLessThan(8);
    expect(await app.get("")).toMatchObject({ jobs: { succeeded: 5 }, metrics: { recordsRead: 200 } });
  });

  test("among 100,000 tasks the straggler shows in small answers", async () => {
    start().runJob(0, [stage(0, 100_000)], (partition) => (partition === 77_777 ? 9000 : 1));
    const [detail, timeline, tasks] = await Promise.all(
      ["stages/0", "stages/0/timeline", "stages/0/tasks?sort=duration&limit=1"].map((path) => app.get(path)),
    );
    expect(detail.quantiles.duration).toEqual([1, 1, 1, 1, 9000]);
    expect(detail.slowest).toHaveLength(200);
    expect(detail.slowest).toContainEqual({ partition: 77_777, status: "succeeded", duration: 9000, records: 5 });
    const bars: { count: number }[] = timeline.lanes.flatMap((lane: { bars: unknown }) => lane.bars);
    expect(bars.length).toBeLessThan(2000);
    expect(bars.reduce((sum, bar) => sum + bar.count, 0)).toBe(100_000);
    expect(bars).toContainEqual(expect.objectContaining({ partition: 77_777, count: 1 }));
    expect(tasks).toMatchObject({ total: 100_000, items: [{ partition: 77_777 }] });
  });
});

test("cached partitions go with their executor, and with unpersist", async () => {
  start();
  for (const rddId of [1, 2]) {
    for (const partition of [0, 1]) {
      app.emit("blockUpdated", { rddId, partition, executorId: `${partition}`, memoryBytes: 100, diskBytes: 0 });
    }
  }
  app.emit("blockUpdated", { rddId: 1, partition: 0, executorId: "0", memoryBytes: 0, diskBytes: 40 });
  app.emit("executorRemoved", { executorId: "1", reason: "killed" });
  app.emit("rddUnpersisted", { rddId: 2 });
  expect(await app.get("storage")).toMatchObject([{ id: 1, cachedPartitions: 1, memoryBytes: 0, diskBytes: 40 }]);
});

describe("the server", () => {
  async function statusOf(path: string, options = {}) {
    const [response] = await once(request(await app.url, { path, ...options }).end(), "response");
    return response.resume().statusCode;
  }

  test("listens on loopback, on the next port if its own is taken", async () => {
    const taken = createServer().listen(0, "127.0.0.1");
    await once(taken, "listening");
    const { port } = taken.address() as AddressInfo;
    const url = new URL(await start({ "spark.ui.port": `${port}` }).url);
    taken.close();
    expect(url.hostname).toBe("127.0.0.1");
    expect(Number(url.port) - port).toBeGreaterThan(0);
    expect(Number(url.port) - port).toBeLessThanOrEqual(16);
  });

  test.each([
    ["localhost:9999", 200],
    ["[::1]:4040", 200],
    ["example.test", 403],
    ["localhost.example.test:4040", 403],
  ])("answers the Host header %s with %d", async (host, status) => {
    start();
    expect(await statusOf("/api/v1/applications", { headers: { host } })).toBe(status);
  });

  test.each([
    ["/", 200],
    ["/pages/jobs.js", 200],
    ["/../server.js", 404],
    ["/api/v1/applications/other", 404],
    ["/api/v1/applications/app-1/jobs/7", 404],
    ["/api/v1/applications/app-1/jobs?limit=1001", 400],
    ["/api/v1/applications/app-1/jobs?offset=-1", 400],
    ["/api/v1/applications/%zz", 400],
  ])("answers %s with %d", async (path, status) => {
    start();
    expect(await statusOf(path)).toBe(status);
  });

  test("refuses a port that is no number", () => {
    expect(() => start({ "spark.ui.port": "http" })).toThrow(/spark.ui.port is "http"/);
  });
});
