import { join } from "node:path";
import { stage } from "../recorder.js";
import type { World } from "./world.js";

const APP = `import { SparkContext } from "@firesteel/core";
import { subscribe } from "node:diagnostics_channel";
import { parse } from "prices";

interface Order {
  price: string;
}
let url = "";
subscribe("firesteel.ui.listening", (message: any) => (url = message.url));
const sc = new SparkContext();
function priceOf(order: Order): number {
  try {
    return parse(order.price);
  } catch (cause) {
    throw new RangeError("the order has no price", { cause });
  }
}
await sc.parallelize<Order>([{ price: "x" }], 1).map(priceOf).count().catch(() => {});
console.log(url + "#/" + sc.applicationId);
process.stdin.resume();
`;

export function describeErrors(world: World) {
  const { go, see, texts } = world;

  test("a task's stack has the source's lines, the user's frames first, and the cause, live and in history", async () => {
    const cwd = world.folder({
      "app.ts": APP,
      "node_modules/prices/package.json": '{ "name": "prices" }',
      "node_modules/prices/index.js":
        'exports.parse = () => { throw new TypeError("db://me:hunter2@host has none"); };',
    });
    const run = world.submit(cwd, "app.ts");
    async function check(url: string) {
      await go(url);
      await see("Failed attempts");
      const boxes = await world.page.locator(".error").all();
      expect(boxes).toHaveLength(url.endsWith("jobs/0") ? 2 : 1);
      for (const box of boxes) {
        expect(await box.locator(".stack > *").allTextContents()).toEqual([
          expect.stringMatching(/^at .*app\.ts:15:11\)?$/m),
          "Caused by TypeError",
          "db://me:********@host has none",
          expect.stringMatching(/^at .*app\.ts:13:12\)?$/m),
          expect.stringMatching(/^1 frame in packages.*prices.index\.js:1/),
        ]);
      }
    }
    const live = await run.line();
    for (const path of ["stages/0", "jobs/0"]) await check(`${live}/${path}`);
    run.child.stdin.end();
    await run.ended;
    await check(`${await world.history(run.logs)}${new URL(live).hash}/stages/0`);
  });

  test("an action that fails outside its tasks is a failed job", async () => {
    const { sc } = world;
    const folder = world.folder({ "out/part-0": "" });
    for (const [name, action, message] of [
      ["count", () => sc.textFile(join(folder, "missing.txt")).count(), /missing\.txt/],
      ["saveAsTextFile", () => sc.range(0, 1).saveAsTextFile(join(folder, "out")), /exists/],
      ["first", () => sc.emptyRDD().first(), /EMPTY_RDD/],
    ] as const) {
      const job = world.nextJob();
      await expect(action()).rejects.toThrow(message);
      await go(`${world.live}/jobs`);
      await (await world.row(new RegExp(`^${(await job).id}${name} errors.ts`), "failed")).getByRole("link").click();
      await see("ended the action, outside any task");
      expect(await texts(".error .headline")).toEqual([expect.stringMatching(message)]);
    }
  });

  test("beyond 20 errors, the pages say how many more there are", async () => {
    const [app, url] = await world.record();
    app.emit("jobStart", { jobId: 0, name: "count", stages: [stage(0, 27)] });
    app.emit("stageStart", { jobId: 0, stageId: 0, numTasks: 27 });
    for (let partition = 0; partition < 27; partition++) app.failTask(0, 0, partition, `bad row ${partition}`);
    for (const path of ["jobs/0", "stages/0"]) {
      await go(`${url}/${path}`);
      await see(path === "jobs/0" ? "Job 0" : "Stage 0 of");
      await see("7 more attempts failed with other errors than these 20");
      expect(await texts(".error")).toHaveLength(20);
    }
  });

  test("long texts leave the pages short, and can still be read whole", async () => {
    const long = `${"a very long line ".repeat(500)}\n${"line\n".repeat(2000)}the end`;
    const [app, url] = await world.record();
    const error = { name: "Error", message: long, stack: `Error: ${long}\n    at app.ts:2:7` };
    app.emit("executorAdded", { executorId: "0", host: "here", memoryBytes: 1 });
    app.emit("jobStart", { jobId: 0, name: "count", stages: [stage(0, 1)], group: { description: long } });
    app.failTask(0, 0, 0, long);
    app.emit("jobEnd", { jobId: 0, outcome: "failed", error });
    app.emit("executorRemoved", { executorId: "0", reason: long });
    app.emit("accumulatorUpdated", { id: 0, name: long, value: "1" });
    app.emit("tabAdded", { tab: { id: "notes", title: "Notes", columns: { note: { title: "Note", kind: "text" } } } });
    app.emit("tabUpdated", { tabId: "notes", rowId: "0", cells: { note: long } });
    for (const path of ["jobs/0", "stages/0", "executors", "accumulators", "tabs/notes"]) {
      await go(`${url}/${path}`);
      await see("a very long line");
      expect(await world.page.evaluate("document.documentElement.scrollHeight")).toBeLessThan(1800);
      expect(await texts("main pre")).toContain(long);
    }
  });
}
