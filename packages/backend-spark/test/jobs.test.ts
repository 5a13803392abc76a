import { Frame } from "../src/frame.js";
import { JobTracker } from "../src/jobs.js";
import { SqlJobs } from "../src/sql-jobs.js";
import { job, stage } from "./graphs.js";

const SHARED = 5;
const failure = { name: "TypeError", message: "boom", stack: "TypeError: boom", retryable: true };
let tracker, sent, events;

const hear = (type, ...items) => tracker.handle(new Frame(type).add(...items));

/** Starts a job whose result stage has the job's id, and which needs the stage SHARED. */
function start(id, overrides?) {
  const state = { job: job(id, stage(id), overrides), outcome: undefined };
  tracker.track(state.job).then(
    (results) => (state.outcome = results),
    (error) => (state.outcome = error),
  );
  hear("jobStarted", id, SHARED, id);
  return state;
}

beforeEach(() => {
  jest.useFakeTimers();
  [sent, events] = [[], []];
  const graph = { nameOf: (id) => (id === SHARED ? "shared" : undefined), markWritten() {} };
  const send = (frame) => sent.push([frame.type, ...frame.numbers]);
  const emit = (type, body) => events.push({ type, ...body });
  let lastId = 100;
  tracker = new JobTracker(send, emit, graph, new SqlJobs(send, emit, () => ++lastId));
});
afterEach(() => jest.useRealTimers());
const later = () => jest.advanceTimersByTimeAsync(1000);

test("results come in the order of the job's partitions", async () => {
  const state = start(1, { partitions: [7, 3] });
  hear("result", 1, 1, Uint8Array.of(3, 3));
  hear("result", 1, 0, Uint8Array.of(7));
  hear("jobEnded", 1, true, -1, "");
  await later();
  expect(state.outcome).toEqual([Uint8Array.of(7), Uint8Array.of(3, 3)]);
  expect(state.job.admitResult.mock.calls.flat()).toEqual([3, 2, 7, 1]);
});

test("a result that core refuses cancels the job", async () => {
  const tooLarge = new Error("too large");
  const admitResult = () => {
    throw tooLarge;
  };
  const state = start(1, { admitResult });
  hear("result", 1, 0, Uint8Array.of(1));
  hear("jobEnded", 1, false, -1, "cancelled");
  await later();
  expect([sent, state.outcome]).toEqual([[["cancel", 1]], tooLarge]);
});

test("a cancelled job rejects only once its tasks have ended, even one that is announced late", async () => {
  const controller = new AbortController();
  const state = start(1, { signal: controller.signal });
  controller.abort("enough");
  hear("jobEnded", 1, false, -1, "cancelled");
  hear("taskStarted", 10, SHARED, 0, 0, "0");
  await later();
  expect(state.outcome).toBeUndefined();
  hear("taskEnded", 10, "cancelled", "killed");
  await later();
  expect(state.outcome).toBe("enough");
});

test("a stage that another job needs does not hold up a cancelled one, and still reports", async () => {
  const controller = new AbortController();
  const [first, second] = [start(1, { signal: controller.signal }), start(2)];
  hear("taskStarted", 10, SHARED, 0, 0, "0");
  controller.abort("enough");
  hear("jobEnded", 1, false, -1, "cancelled");
  await later();
  expect(first.outcome).toBe("enough");
  hear("taskSucceeded", 10, SHARED, "{}", Uint8Array.of(9));
  expect(second.job.report).toHaveBeenCalledWith(Uint8Array.of(9));
});

test("a report that overtakes the start of its job is not lost", () => {
  const overtaken = job(1, stage(1));
  void tracker.track(overtaken);
  hear("taskSucceeded", 10, SHARED, "{}", Uint8Array.of(9));
  hear("jobStarted", 1, SHARED, 1);
  hear("taskStarted", 10, SHARED, 0, 0, "0");
  expect(overtaken.report.mock.calls).toEqual([[Uint8Array.of(9)]]);
});

test("the attempt on which Spark gave up is the job's error", async () => {
  const state = start(1);
  hear("taskFailed", 13, SHARED, 1, 3, true, "", "boom", JSON.stringify({ failure }));
  hear("taskStarted", 13, SHARED, 1, 3, "0");
  hear("taskEnded", 13, "failed", "SparkException: boom");
  expect(sent).toEqual([]);
  hear("jobEnded", 1, false, 13, "in whatever words");
  await later();
  expect(state.outcome).toMatchObject({ failure, stage: { name: "shared" }, partition: 1, attempts: 4 });
  expect(events.at(-1)).toMatchObject({ type: "taskEnd", outcome: "failed", error: { message: "boom" } });
});

test("a worker that ran out of memory is explained as under a local master", () => {
  start(1);
  hear("taskStarted", 10, SHARED, 0, 0, "0");
  hear("taskFailed", 10, SHARED, 0, 0, true, "EXECUTOR_LOST", "FATAL ERROR: JavaScript heap out of memory", "");
  hear("taskEnded", 10, "failed", "");
  expect(events.at(-1).error.message).toMatch(/^EXECUTOR_OUT_OF_MEMORY.*workerMemory/);
});

test("a failure that no retry can mend cancels every job that needs the stage", () => {
  start(1);
  start(2);
  hear("taskStarted", 10, SHARED, 0, 0, "0");
  hear("taskFailed", 10, SHARED, 0, 0, false, "NODE_NOT_FOUND", "no Node", "");
  expect(sent.flat()).toEqual(["cancel", 1, "cancel", 2]);
});
