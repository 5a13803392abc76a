import { MARKUP, offScreen, type World } from "./world.js";

const APP = `import { SparkContext } from "@firesteel/core";
import { SparkSession } from "@firesteel/sql";
import { ManualClock, StreamingContext } from "@firesteel/streaming";
import { subscribe } from "node:diagnostics_channel";

let url = "";
subscribe("firesteel.ui.listening", (message) => (url = message.url));
const spark = SparkSession.builder.getOrCreate();
const sc = spark.sparkContext;
for (const text of [
  ${JSON.stringify(`SELECT '${MARKUP}' AS tag`)},
  "SELECT 1 / id FROM range(1)",
  "SELECT * FROM csv.\`missing.csv\`",
  "CREATE TABLE t USING jdbc OPTIONS (tokenizer 'bert', password 'hunter2') oops",
]) {
  await spark.sql(text).then((rows) => rows.collect()).catch(() => {});
}

const clock = new ManualClock();
const ssc = new StreamingContext(sc, 500, { clock });
const counts = ssc.queueStream([3, 40, 5].map((n) => sc.range(0, n, 1, 1)));
let batches = 0;
counts.foreachRDD(async (rdd) => {
  await rdd.count();
  if (++batches < 3) return;
  console.log(url + "#/" + sc.applicationId);
  await new Promise(() => process.stdin.resume());
});
await ssc.start();
void clock.advance(1500);
`;

export function describeTabs(world: World) {
  const { go, see, follow, row, texts } = world;

  test("the SQL and Streaming tabs show real queries and batches, live and in history, wide and narrow", async () => {
    const run = world.submit(world.folder({ "app.mjs": APP }), "app.mjs");
    async function check(url: string, lastBatch: string) {
      await go(`${url}/jobs`);
      await follow("SQL");
      await row("collect at app.mjs", "succeeded", `SELECT '${MARKUP}' AS tag`, "Output [tag]");
      await row("failed", "SELECT 1 / id", "DIVIDE_BY_ZERO");
      await row("failed", "missing.csv", "PATH_NOT_FOUND");
      await row("failed", "tokenizer 'bert', password '********'", "PARSE_SYNTAX_ERROR");
      expect((await texts("main")).join()).not.toContain("hunter2");
      for (const summary of await world.page.locator("summary").all()) await summary.click();
      expect(await offScreen(world.page)).toEqual([]);

      await follow("Streaming");
      await row(lastBatch);
      expect(await texts('td[data-title="Status"]')).toEqual([lastBatch, "succeeded", "succeeded"]);
      expect(await texts('td[data-title="Records"]')).toEqual(["–", "40", "3"]);
      expect(new Set(await texts('td[data-title="Batch"]')).size).toBe(3);
      expect(await texts(".charts h2")).toEqual(["Input rate", "Processing time", "Delay"]);
      expect(await offScreen(world.page)).toEqual([]);

      await follow("settings");
      await row("firesteel.streaming.maxAttempts3");
    }
    const live = await run.line();
    await check(live, "running");
    const history = `${await world.history(run.logs)}${new URL(live).hash}`;
    await go(`${history}/tabs/streaming`);
    await row("running");
    run.child.kill("SIGKILL");
    await run.ended;
    await world.page.setViewportSize({ width: 390, height: 800 });
    await check(history, "interrupted");
  });

  test("draws a package's tab from its data, with its text as text", async () => {
    const [app, url] = await world.record();
    const { page } = world;
    const columns = {
      at: { title: "Started", kind: "time" },
      status: { title: "Status", kind: "status" },
      text: { title: MARKUP, kind: "text" },
      plan: { title: "Plan", kind: "code" },
      took: { title: "Processing", kind: "duration" },
      delay: { title: "Delay", kind: "duration" },
      rate: { title: "Records a second", kind: "number" },
    } as const;
    const charts = [
      { title: MARKUP, columns: ["rate"] },
      { title: "Time", columns: ["took", "delay"] },
    ];
    const update = (id: number, cells) => app.emit("tabUpdated", { tabId: "sql", rowId: String(id), cells });
    app.emit("tabAdded", { tab: { id: "sql", title: `SQL ${MARKUP}`, columns, charts } });
    for (let id = 0; id < 60; id++) {
      const numbers = {
        at: app.time + id * 1000,
        took: 300 + ((id * id) % 170),
        delay: id * 2,
        rate: 9000 + (id % 9) * 700,
      };
      update(id, {
        ...numbers,
        status: id === 57 ? MARKUP : "succeeded",
        text: MARKUP,
        plan: `Filter ${id}\n  Scan ${MARKUP}`,
      });
    }
    await go(url);
    await follow(`SQL ${MARKUP}`);
    await see("1–50 of 60");
    expect(await page.locator("nav [aria-current]").textContent()).toBe(`SQL ${MARKUP}`);
    expect(await page.locator(".chart .line").count()).toBe(3);
    await page.locator(".chart circle").first().hover();
    expect(await page.locator("#tooltip").textContent()).toMatch(/^Records a second at .*: 9,000$/);

    await page.locator("summary").first().click();
    update(60, { status: "running" });
    update(59, { status: "failed" });
    await see("1–50 of 61");
    await see("failed");
    expect(await page.locator("details[open] pre").allTextContents()).toEqual([`Filter 59\n  Scan ${MARKUP}`]);
    expect(await page.locator("tbody td:first-child").allTextContents()).toEqual(
      Array.from({ length: 50 }, (_, i) => String(60 - i)),
    );
  });
}
