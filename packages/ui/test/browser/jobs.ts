import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { stage } from "../recorder.js";
import type { World } from "./world.js";

export function describeJobs(world: World) {
  const { go, see, follow, row, texts } = world;
  const count = (selector: string) => world.page.locator(selector).count();

  test("follows a run as it happens, and says when it has ended", async () => {
    const [app, url] = await world.record();
    await go(url);
    await see("No job has run yet");
    app.runJob(0, [stage(0, 2), stage(1, 2), stage(2, 3, [0, 1], "join")]);
    await follow("count app.ts:10");
    await see("Lineage");
    expect(await Promise.all([".dag .stage", ".dag .shuffle", ".timeline .bar"].map(count))).toEqual([3, 2, 7]);
    await world.page.locator(".timeline .bar").first().hover();
    expect(await texts("#tooltip")).toEqual(["Stage 0, partition 0: 10 ms"]);
    await app.close();
    await world.page.getByText("The application has ended").waitFor();
    expect(await count(".dag .stage")).toBe(3);
  });

  test("draws a real job: its lineage without overlaps, its skew and its failure", async () => {
    const pairs = world.sc.range(0, 1000, 1, 2).map((n) => [n < 900 ? 0 : n, n]);
    const sorted = pairs.repartitionAndSortWithinPartitions(4).setName("a name that is far too long for its box");
    const first = world.nextJob();
    await sorted.foreachPartition(() => new Promise((resolve) => setTimeout(resolve, 110)));
    const second = world.nextJob();
    await expect(sorted.map(() => JSON.parse("<b>")).count()).rejects.toThrow();

    await go(`${world.live}/stages/${(await first).stageIds[1]}`);
    await see(/Skewed/);
    await go(`${world.live}/jobs/${(await second).id}`);
    await see(/SyntaxError.*"<b>".*jobs.ts:\d+/);
    expect(await count(".dag .stage.skipped")).toBe(1);
    for (const rdd of await world.page.locator(".dag .rdd").all()) {
      const boxes = await Promise.all((await rdd.locator("rect, text").all()).map((part) => part.boundingBox()));
      const [frame, operation, detail] = boxes;
      expect(operation!.x + operation!.width).toBeLessThan(detail?.x ?? frame!.x + frame!.width);
    }
  });

  test("points at the straggler among 100,000 tasks, with a small page", async () => {
    const [app, url] = await world.record();
    app.runJob(0, [stage(0, 100_000)], (partition) => (partition === 4242 ? 5000 : 2));
    await go(`${url}/stages`);
    await follow("map app.ts:1");
    await see("Skewed: partition 4242");
    await follow("Next");
    await see("51–100 of 100,000");
    expect(await count("*")).toBeLessThan(6000);
  });

  test("points at a straggler that is still running, with its records so far, and shows the sum so far", async () => {
    const gate = join(world.folder(), "gate");
    const seen = world.sc.longAccumulator("seen so far");
    const job = world.nextJob();
    const action = world.sc.range(0, 600, 1, 6).foreachPartition(async (numbers) => {
      const all = [...numbers];
      seen.add(all.length);
      if (all[0] === 100) await sleep(120);
      while (all[0] === 400 && !existsSync(gate)) await sleep(20);
    });
    await go(`${world.live}/stages/${(await job).stageIds[0]}`);
    await see(/Skewed: partition 4 has run for .*, with 100 records read so far/);
    await row(/^40running/, "100");
    await follow("accumulators");
    await row("seen so far500");
    writeFileSync(gate, "");
    await action;
  });

  test("two jobs that share a shuffle both end whole, and its tasks count once", async () => {
    const tasksDone = async () => {
      await go(`${world.live}/jobs`);
      await see("Tasks done");
      const [, done, of] = /done(\d+)of (\d+)/.exec((await texts(".tile"))[1])!;
      return [Number(done), Number(of)];
    };
    const before = await tasksDone();
    const groups = world.sc
      .range(0, 8, 1, 4)
      .map((n) => [n % 4, n])
      .groupByKey(4);
    const job = world.nextJob();
    await Promise.all([groups.count(), groups.collect()]);
    expect(await tasksDone()).toEqual(before.map((n) => n + 12));
    const { id, stageIds } = await job;
    for (const jobId of [id, id + 1]) await row(new RegExp(`^${jobId}co`), "succeeded8/8");
    await go(`${world.live}/jobs/${id + 1}`);
    await see("of 8 · 4 by another job");
    await go(`${world.live}/stages/${stageIds[0]}`);
    await see("Per task");
    expect((await texts(".tile"))[1]).toBe("Tasks done4of 4");
  });

  test("a job counts its own failed attempts, and not those of a job that shares its shuffle", async () => {
    const groups = world.sc
      .range(0, 1, 1, 1)
      .map((n) => [JSON.parse("{"), n])
      .groupByKey(1);
    const job = world.nextJob();
    await Promise.allSettled([groups.count(), groups.collect()]);
    const { id } = await job;
    for (const jobId of [id, id + 1]) {
      await go(`${world.live}/jobs/${jobId}`);
      await see(`Job ${jobId}`);
      expect(await texts(".failures small")).toEqual([expect.stringMatching(/^1 attempt, in partition 0/)]);
      expect((await texts(".tile"))[1]).toBe("Tasks done0of 2 · 1 failed");
    }
  });
}
