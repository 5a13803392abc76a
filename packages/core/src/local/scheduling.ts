// What the scheduler needs of the world, so that it can be tested without one.
import type { Stage } from "../contracts/backend.js";
import type { Emit } from "../contracts/events.js";
import type { TaskOrder } from "./protocol.js";

export interface Launch {
  readonly stage: Stage;
  readonly partition: number;
  readonly attemptNumber: number;
  readonly writes: TaskOrder["writes"];
  readonly buckets: TaskOrder["buckets"];
}

/** An executor, which runs one task at a time. A task that was started ends, or else its executor does. */
export interface Slot {
  readonly id: string;
  start(launch: Launch): void;
  cancel(): void;
}

export interface ExecutorEnd {
  /** Such as "exited with status 1". */
  readonly reason: string;
  readonly outOfMemory: boolean;
}

export interface Clock {
  now(): number;
  /** Returns a function that calls it off. */
  after(millis: number, action: () => void): () => void;
}

export const realClock: Clock = {
  now: () => performance.now(),
  after(millis, action) {
    // If the driver was busy, it first hears what has come in meanwhile.
    let turn: NodeJS.Immediate | undefined;
    const timer = setTimeout(() => (turn = setImmediate(action)), Math.min(millis, 2 ** 31 - 1)).unref();
    return () => {
      clearTimeout(timer);
      clearImmediate(turn);
    };
  },
};

export interface SchedulerOptions {
  /** How many there are when none is starting. */
  readonly executors: number;
  readonly maxFailures: number;
  /** How long an executor idles before it takes a task whose partition is cached by another. */
  readonly localityWait: number;
  /** Whether jobs share the executors. Otherwise the earliest has all that it can use. */
  readonly fair?: boolean;
  readonly taskTimeout?: number;
  readonly emit: Emit;
  readonly clock: Clock;
  /** Drops a cache that was computed from shuffle output which has since changed. */
  dropCache(id: number): void;
  readonly shuffleChanged?: (id: number) => void;
}
