// The entry of an executor's process on the driver's machine.
import { Socket } from "node:net";
import { takeCoverage } from "@firesteel/closure/internal";
import { Executor } from "../executor/executor.js";
import { describeFailure } from "../executor/failure.js";
import { uptimeMillis } from "../plumbing/uptime.js";
import { CacheStore } from "./cache-store.js";
import { filesFolder, scratchFolder } from "./layout.js";
import { LocalBlocks } from "./local-blocks.js";
import {
  Channel,
  type Question,
  type TaskEnding,
  type TaskOrder,
  type ToDriver,
  type ToWorker,
  type WorkerOptions,
} from "./protocol.js";

const PROGRESS_MILLIS = 250;

const options = JSON.parse(process.argv[2]) as WorkerOptions;
const executor = new Executor({
  memoryBytes: options.memoryBytes,
  scratchDirectory: scratchFolder(options.directory, options.id),
  filesDirectory: filesFolder(options.directory),
});
const cache = new CacheStore(options.shares, options.directory, ({ cache: { id, rddId, partition }, ...sizes }) =>
  channel.send({ type: "cache", news: { id, rddId, partition, ...sizes } }),
);
const awaitingAnswers: ((answer: unknown) => void)[] = [];
/** Serves task after task, until one is cancelled: a signal is dear to make. */
let running = new AbortController();
let lastProgramId = -1;

function ask(question: Question): Promise<unknown> {
  channel.send({ type: "question", question });
  return new Promise((resolve) => awaitingAnswers.push(resolve));
}

async function run(order: TaskOrder): Promise<TaskEnding> {
  if (order.programId !== lastProgramId) executor.release("program", lastProgramId);
  lastProgramId = order.programId;
  if (running.signal.aborted) running = new AbortController();
  const blocks = new LocalBlocks(options, order, cache, ask);
  let nextProgress = uptimeMillis() + PROGRESS_MILLIS;
  let outcome = await executor.run({
    ...order,
    blocks,
    program: () => order.program!,
    signal: running.signal,
    progress(metrics) {
      if (uptimeMillis() < nextProgress) return;
      nextProgress = uptimeMillis() + PROGRESS_MILLIS;
      channel.send({ type: "progress", metrics });
    },
  });
  await flushOutput();
  try {
    // A function of the user's may have caught the error of a loss.
    if (outcome.ok && !blocks.loss) return { outcome, output: blocks.commit() };
  } catch (error) {
    outcome = { ok: false, failure: describeFailure(error), metrics: outcome.metrics };
  }
  blocks.discard();
  return { outcome, loss: blocks.loss };
}

/** Into a full pipe, what a task has printed is still on its way, and the driver may end once it has the result. */
async function flushOutput(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  }
}

function receive(message: ToWorker): void {
  switch (message.type) {
    case "task":
      return void run(message.order).then((ending) => channel.send({ type: "done", ending, coverage: takeCoverage() }));
    case "cancel":
      return running.abort();
    case "answer":
      return awaitingAnswers.shift()!(message.answer);
    case "release":
      return message.kind === "cache" ? cache.release(message.id) : executor.release("broadcast", message.id);
    case "stop":
      return void executor.close().then(() => process.exit(0));
  }
}

const socket = new Socket({ fd: 3 });
socket.on("close", () => process.exit(0));
const channel = new Channel<ToWorker, ToDriver>(socket, receive);
// Ctrl-C reaches the whole process group, and what it means is for the driver to say.
process.on("SIGINT", () => {});
channel.send({ type: "ready" });
