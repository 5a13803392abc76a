import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join } from "node:path";
import { errorMessage } from "@firesteel/values/internal";
import { executorNodeFlags } from "../executor/node-flags.js";
import { Channel, type ToDriver, type ToWorker, type WorkerOptions } from "./protocol.js";
import type { ExecutorEnd, Launch, Slot } from "./scheduling.js";

/** How long a cancelled task, or an executor that is asked to stop, has before its process is killed. */
const CANCEL_GRACE_MILLIS = 1000;
const STOP_GRACE_MILLIS = 3000;

/** The driver's end of one executor. */
export class ExecutorProcess implements Slot {
  readonly id: string;
  readonly ended: Promise<ExecutorEnd>;
  ready = false;
  private readonly child: ChildProcess;
  private readonly socket: Socket | undefined;
  private readonly channel: Channel<ToDriver, ToWorker> | undefined;
  private lastProgramId = -1;
  private deadline: NodeJS.Timeout | undefined;

  constructor(options: WorkerOptions, nodeOptions: readonly string[], receive: (message: ToDriver) => void) {
    this.id = options.id;
    const flags = [...executorNodeFlags(options.memoryBytes), ...nodeOptions];
    this.child = spawn(process.execPath, [...flags, join(__dirname, "worker.js"), JSON.stringify(options)], {
      // On Windows, a write to a plain "pipe" waits behind a pending read. Elsewhere the two are the same.
      stdio: ["ignore", "inherit", "inherit", "overlapped"],
      windowsHide: true,
    });
    this.ended = new Promise<ExecutorEnd>((resolve) => {
      this.child.on("error", (error) => resolve({ reason: errorMessage(error), outOfMemory: false }));
      this.child.on("exit", (status, signal) => {
        const reason = signal ? `was ended by ${signal}` : `exited with status ${status}`;
        resolve({ reason, outOfMemory: signal === "SIGABRT" || signal === "SIGTRAP" || status === 134 });
      });
    }).finally(() => {
      clearTimeout(this.deadline);
      this.socket?.destroy();
    });
    // There is no pipe if the process could not be made.
    this.socket = (this.child.stdio?.[3] ?? undefined) as Socket | undefined;
    this.channel =
      this.socket &&
      new Channel(this.socket, (message) => {
        if (message.type === "ready") this.ready = true;
        if (message.type === "done") clearTimeout(this.deadline);
        if (!this.child.killed) receive(message);
      });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Whether the driver has ended it. */
  get killed(): boolean {
    return this.child.killed;
  }

  start({ stage, partition, attemptNumber, writes, buckets }: Launch): void {
    const { programId } = stage;
    const program = programId === this.lastProgramId ? undefined : stage.program();
    this.send({
      type: "task",
      order: { programId, program, payload: stage.payload(partition), partition, attemptNumber, writes, buckets },
    });
    this.lastProgramId = programId;
  }

  cancel(): void {
    // The task may end before it has taken its program in.
    this.lastProgramId = -1;
    this.send({ type: "cancel" });
    this.killAfter(CANCEL_GRACE_MILLIS);
  }

  send(message: ToWorker): void {
    this.channel?.send(message);
  }

  keepAlive(alive: boolean): void {
    for (const handle of [this.child, this.socket]) handle?.[alive ? "ref" : "unref"]();
  }

  stop(): Promise<unknown> {
    this.keepAlive(true);
    if (!this.ready) this.kill();
    this.send({ type: "stop" });
    this.killAfter(STOP_GRACE_MILLIS);
    return this.ended;
  }

  kill(): void {
    this.child.kill("SIGKILL");
  }

  private killAfter(millis: number): void {
    clearTimeout(this.deadline);
    this.deadline = setTimeout(() => this.kill(), millis).unref();
  }
}
