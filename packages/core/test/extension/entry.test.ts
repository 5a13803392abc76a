import { inspect } from "node:util";
import { SparkContext } from "@firesteel/core";
import {
  addTab,
  backendService,
  beforeStop,
  callSite,
  captureFunction,
  defineStep,
  emitEvent,
  readSettings,
  runOnDriver,
  settingParsers,
} from "@firesteel/core/extension";
import { useContext } from "../engine/support.js";

jest.mock("@firesteel/backend-spark", () => ({
  createBackend: () => ({ defaultParallelism: 1, service: (name) => ({ sql: "Spark's" })[name], stop: async () => {} }),
}));

const world = useContext("local", { "firesteel.mine.size": "2k" });

describe("settings", () => {
  const declared = {
    "firesteel.mine.size": { fallback: "1", parse: settingParsers.size },
    "firesteel.mine.wait": { fallback: "500ms", parse: settingParsers.time },
    "spark.mine.threads": { parse: (text, key) => settingParsers.wholeNumber(text, key, 1, 8) },
  };

  test("a package reads its own, and leaves the others alone", () => {
    expect(Object.values(readSettings(declared, world.sc.getConf().getAll()))).toEqual([2048, 500, undefined]);
    expect(() =>
      readSettings(declared, [
        ["firesteel.miner.x", ""],
        ["spark.mine.x", ""],
      ]),
    ).not.toThrow();
  });

  test.each([
    [
      "firesteel.mine.sise",
      "1",
      "no setting firesteel.mine.sise. Its namespace has firesteel.mine.size, firesteel.mine.wait.",
    ],
    ["firesteel.mine.wait", "soon", 'firesteel.mine.wait is "soon"'],
    ["spark.mine.threads", "9", "a whole number from 1 to 8"],
  ])("%s=%s is refused", (key, value, message) => {
    expect(() => readSettings(declared, [[key, value]])).toThrow(message);
  });
});

test("a back end answers for the services that it has", async () => {
  const sc = new SparkContext({ master: "yarn" });
  expect([backendService(sc, "sql"), backendService(sc, "other")]).toEqual(["Spark's", undefined]);
  await sc.stop();
  expect(() => backendService(sc, "sql")).toThrow("CONTEXT_STOPPED");
});

test("a listener that fails, or that waits for stop() itself, costs a warning and not the stop", async () => {
  const warn = jest.spyOn(process, "emitWarning").mockImplementation(() => {});
  const sc = new SparkContext({ master: "local", conf: { "firesteel.stop.timeout": "20ms" } });
  const withdrawn = jest.fn();
  beforeStop(sc, withdrawn)();
  beforeStop(sc, () => Promise.reject(new Error("mine")));
  beforeStop(sc, () => sc.stop());
  await sc.stop();
  const warnings = warn.mock.calls.map(([message]) => message);
  warn.mockRestore();
  expect(warnings).toEqual([
    expect.stringMatching(/entry.test.ts:\d+ has failed: mine/),
    expect.stringContaining("firesteel.stop.timeout"),
  ]);
  expect(withdrawn).not.toHaveBeenCalled();
});

test("work on the driver is cancelled with the jobs", async () => {
  const action = runOnDriver(
    world.sc,
    callSite("query"),
    ({ signal }) => new Promise((_, reject) => (signal.onabort = () => reject(new Error("interrupted")))),
  );
  world.sc.cancelAllJobs();
  await expect(action).rejects.toThrow(/JOB_CANCELLED.*query\(\) at entry.test.ts/);
});

test("a captured function works within another and in a broadcast, and travels only as it was captured", async () => {
  const { sc } = world;
  const [step, calls] = [sc.broadcast(5), sc.longAccumulator()];
  const inner = captureFunction(callSite("inner"), (x) => (calls.add(1), x + step.value));
  const outer = captureFunction(callSite("outer"), async (x) => 2 * inner.revive()(x));
  const shared = sc.broadcast(inner);
  expect(await outer.revive()(1)).toBe(12);
  expect(
    await sc
      .range(1, 2)
      .mapAsync((x) => outer.revive()(x))
      .collect(),
  ).toEqual([12]);
  expect(
    await sc
      .range(1, 2)
      .map((x) => shared.value.revive()(x))
      .collect(),
  ).toEqual([6]);
  expect(calls.value).toBe(3);
  expect(() => sc.range(1, 2).map(inner.revive())).toThrow("a function that was revived on the driver");
});

describe("events and tabs", () => {
  const columns = {
    at: { title: "At", kind: "time" },
    n: { title: "N", kind: "number" },
    text: { title: "Text", kind: "code" },
  };
  const layout = { id: "mine", title: "Mine", columns };

  test("listeners get what the event log will hold", () => {
    emitEvent(world.sc, "mine.done", { at: new Date(0) });
    addTab(world.sc, layout).update(7, { at: undefined, n: NaN, text: "x".repeat(1e6) });
    expect(world.of("packageEvent")[0].data).toEqual({ at: "1970-01-01T00:00:00.000Z" });
    expect(world.of("tabUpdated")[0].cells).toStrictEqual({ n: null, text: `${"x".repeat(19_999)}…` });
  });

  test.each([
    [(sc) => emitEvent(sc, "jobEnd", {}), "a name such as"],
    [(sc) => emitEvent(sc, "mine.done", { n: 1n }), "no bigint"],
    [() => emitEvent({}, "mine.done", {}), "needs a SparkContext"],
    [(sc) => addTab(sc, { ...layout, id: "../jobs" }), "an id such as"],
    [(sc) => addTab(sc, { ...layout, columns: { a: { title: "A", kind: "html" } } }), "for the column a"],
    [(sc) => addTab(sc, { ...layout, charts: [{ title: "C", columns: ["text"] }] }), "numeric columns"],
    [(sc) => addTab(sc, layout).update(0, { m: 1 }), "only the cells at, n, text"],
    [(sc) => addTab(sc, layout).update(0, { n: "1" }), "a number as n"],
  ])("%s is refused", (call, message) => {
    expect(() => call(world.sc)).toThrow(message);
  });
});

test("a step's data arrives as it was given", async () => {
  const data = { unset: undefined, holes: Object.assign(new Array(2), { 1: -0 }), self: {} };
  data.self = data;
  const step = defineStep(world.sc, callSite("mine"), async function* (partition) {
    yield [partition.data];
  });
  expect(inspect(await step({ numPartitions: 1, data: () => data }).first())).toBe(inspect(data));
});
