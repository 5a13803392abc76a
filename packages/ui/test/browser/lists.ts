import { AccumulatorV2 } from "@firesteel/core";
import type { World } from "./world.js";

export function describeLists(world: World) {
  const { go, see, row, texts } = world;

  test("an accumulator shows from the start, and follows the driver's add and reset", async () => {
    class Longest extends AccumulatorV2<string, string> {
      text = "";
      add(text: string) {
        if (text.length > this.text.length) this.text = text;
      }
      merge(other: Longest) {
        this.add(other.text);
      }
      copy() {
        return Object.assign(new Longest(), this);
      }
      reset() {
        this.text = "";
      }
      get value() {
        return this.text;
      }
    }
    const [bad, longest] = [world.sc.longAccumulator("bad rows"), world.sc.register(new Longest(), "longest")];
    const shown = (number: number, text: string) => Promise.all([row(`bad rows${number}`), row(`longest'${text}'`)]);
    await go(`${world.live}/accumulators`);
    await shown(0, "");
    bad.add(5);
    longest.add("word");
    await shown(5, "word");
    bad.reset();
    longest.reset();
    await shown(0, "");
  });

  test("Storage has an RDD's whole name, its latest name, and how much of it is cached", async () => {
    const orders = world.sc.range(0, 100, 1, 10).setName("orders at night").cache();
    await orders.first();
    await go(`${world.live}/storage`);
    await row("orders at night", "range at lists.ts", "1 of 10");
    await orders.count();
    orders.setName("orders at dawn");
    await row("orders at dawn", "10 of 10");
  });

  test("an executor that has crashed does not look like one that was stopped", async () => {
    const one = world.sc.range(0, 1, 1, 1);
    await expect(one.foreach(() => process.exit(9))).rejects.toThrow(/EXECUTOR_LOST/);
    const started = new Promise((resolve) => world.sc.onEvent(({ type }) => type === "taskProgress" && resolve(0)));
    const spinning = one.foreachPartition(async () => {
      await new Promise((resolve) => setTimeout(resolve, 600));
      for (;;);
    });
    await started;
    spinning.cancel();
    await expect(spinning).rejects.toThrow(/JOB_CANCELLED/);
    await go(`${world.live}/executors`);
    const rows = [await row("crashed It exited with status 9."), await row("stopped It was ended, since a cancelled")];
    const [crashed, stopped] = await Promise.all(
      rows.map((each) => each.locator(".badge").evaluate((badge) => getComputedStyle(badge).color)),
    );
    expect(crashed).not.toBe(stopped);
  });

  test("Settings has the defaults in force, and hides secrets but nothing else", async () => {
    await go(`${world.live}/settings`);
    await see("Defaults in force");
    const [given, defaults] = await Promise.all([1, 2].map((n) => texts(`.card:nth-child(${n}) tbody tr`)));
    expect(given.filter((text) => text.startsWith("my."))).toEqual([
      "my.authToken********",
      "my.flags********",
      "my.store********",
      "my.tokenizerbert-base",
      "my.topicpassword resets",
    ]);
    expect(defaults).toEqual(
      expect.arrayContaining(["spark.executor.memory1g", "spark.default.parallelism2", "spark.ui.retainedJobs1000"]),
    );
    expect(defaults.join()).not.toMatch(/spark\.ui\.port|spark\.master/);
  });
}
