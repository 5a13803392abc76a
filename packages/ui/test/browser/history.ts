import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { offScreen, type World } from "./world.js";

const APP = `const { SparkContext } = require("@firesteel/core");
const how = process.argv[2];
const sc = new SparkContext({ appName: "run-" + how, conf: { "spark.ui.enabled": "false" } });
const rows = sc.longAccumulator("rows");
if (how === "throws") setImmediate(() => { rows.add(7); throw new RangeError("no such day"); });
else if (how === "throws-at-once") throw new RangeError("no such month");
else if (how === "stops-and-throws") sc.stop().then(() => Promise.reject(new RangeError("no such year")));
else if (how === "exits") process.exit(3);
else if (how === "ends") sc.stop();
else {
  sc.onEvent(({ type }) => type === "taskStart" && console.log(sc.applicationId));
  sc.range(0, 1, 1, 1).foreachPartition(() => new Promise((resolve) => setTimeout(resolve, 600_000)));
}`;

export function describeHistory(world: World) {
  const { go, see, row, texts } = world;

  test("tells a run that has finished from those that have failed, and why", async () => {
    const cwd = world.folder({ "app.cjs": APP });
    const runs = ["ends", "throws", "throws-at-once", "stops-and-throws", "exits"].map((how) =>
      world.submit(cwd, "app.cjs", how),
    );
    await Promise.all(runs.map(({ ended }) => ended));
    const url = await world.history(runs[0].logs);
    await go(url);
    await row("run-ends", "finished", /\d m?s/);
    for (const [how, why] of [
      ["exits", "The driver exited with status 3."],
      ["stops-and-throws", "no such year"],
      ["throws-at-once", "no such month"],
      ["throws", "no such day"],
    ]) {
      await go(`${url}#/`);
      await (await row(`run-${how}failed`, /\d m?s/)).getByRole("link").click();
      await see(why);
      expect(await texts("#top .badge")).toEqual(["failed"]);
    }
    await world.follow("accumulators");
    await row("rows7");
  });

  test("tells a run that goes on from one that was killed, and from one that vanished", async () => {
    const cwd = world.folder({ "app.cjs": APP });
    const [killed, vanished] = ["term", "kill"].map((how) => world.submit(cwd, "app.cjs", how));
    const [, id] = await Promise.all([killed.line(), vanished.line()]);
    while (!readFileSync(join(vanished.logs, `${id}.jsonl`), "utf8").includes("taskStart")) await sleep(20);
    await go(await world.history(killed.logs));
    for (const name of ["run-term", "run-kill"]) await row(name, "running");
    killed.child.kill("SIGTERM");
    await world.follow("run-kill");
    await row("foreachPartition", "running");
    vanished.child.kill("SIGKILL");
    await row("foreachPartition", "interrupted");
    await see("The driver vanished");
    await world.follow("stages");
    await row("foreachPartition", "interrupted");

    await world.follow("Firesteel");
    await row("run-kill", "interrupted", /\d m?s/);
    await row("run-term", "killed", /\d m?s/);
    await world.page.setViewportSize({ width: 390, height: 800 });
    expect(await offScreen(world.page)).toEqual([]);
    await world.follow("run-term");
    await see("The driver was ended by SIGTERM.");
    await row("foreachPartition", "cancelled");
  });

  test("opens every page of a log from before these facts were kept", async () => {
    const path = join(world.folder(), "old.jsonl");
    writeFileSync(path, readFileSync(join(__dirname, "../golden/events-v1.jsonl")));
    const url = await world.history(path);
    for (const [page, text] of Object.entries({
      jobs: "1 failed",
      "jobs/0": "at app.ts:2:7",
      "stages/0": "Duration by partition",
      storage: "2.0 KiB",
      executors: "lost",
      accumulators: "parse",
      settings: "spark.app.name",
    })) {
      await go(`${url}#/app-1/${page}`);
      await see(text);
    }
  });
}
