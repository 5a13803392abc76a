import { ProgressBar, ProgressLine } from "../../src/driver/progress-bar.js";

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

function watch(columns) {
  const written = [];
  const line = new ProgressLine(() => ({ columns, write: (text) => written.push(text) }));
  const bar = new ProgressBar(line);
  const emit = (type, body) => bar.hear({ type, time: Date.now(), jobId: 0, ...body });
  emit("jobStart", { stages: [{ id: 3, name: "reduceByKey at etl.ts:16" }] });
  emit("stageStart", { stageId: 3, numTasks: 4 });
  return { written, emit, line };
}

test("a short job shows nothing", () => {
  const { written, emit } = watch(100);
  jest.advanceTimersByTime(900);
  emit("jobEnd", {});
  jest.advanceTimersByTime(5000);
  expect(written).toEqual([]);
});

test("a long one shows its stage, tasks, records and time left, and then clears the line", () => {
  const { written, emit } = watch(100);
  jest.advanceTimersByTime(2000);
  emit("taskEnd", {
    stageId: 3,
    partition: 0,
    outcome: "succeeded",
    metrics: { recordsRead: 1e6, shuffleRecordsRead: 0 },
  });
  emit("taskProgress", { stageId: 3, partition: 1, metrics: { recordsRead: 2e5, shuffleRecordsRead: 0 } });
  jest.advanceTimersByTime(1000);
  expect(written.at(-1)).toBe(
    "\r\x1b[KStage 3: reduceByKey at etl.ts:16 [=====               ] 1/4 tasks  1.2M records  5s left\r",
  );
  emit("jobEnd", {});
  expect(written.at(-1)).toBe("\r\x1b[K");
});

test("it never wraps", () => {
  const { written, emit } = watch(30);
  jest.advanceTimersByTime(1200);
  expect(written.at(-1)).toHaveLength("\r\x1b[K\r".length + 29);
  emit("jobEnd", {});
});

test("it leaves the line to a prompt, and comes back afterwards", async () => {
  const { written, emit, line } = watch(100);
  jest.advanceTimersByTime(1200);
  written.length = 0;
  await line.yieldTo(async () => jest.advanceTimersByTime(5000));
  expect(written).toEqual(["\r\x1b[K"]);
  jest.advanceTimersByTime(200);
  expect(written[1]).toContain("0/4 tasks");
  await line.yieldTo(async () => emit("jobEnd", {}));
  expect(written).toHaveLength(3);
});
