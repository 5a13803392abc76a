import { FiresteelError } from "@firesteel/values/internal";
import type { TaskContext as Context } from "./formats.js";

// An executor runs one task at a time, so a variable is enough to follow it through every `await`.
let make: (() => Context) | undefined;
let made: Context | undefined;

/** Few tasks ask for their context, so `context` is called only then, and once. */
export function setCurrentTask(context: (() => Context) | undefined): void {
  make = context;
  made = undefined;
}

export function currentTask(): Context | undefined {
  return (made ??= make?.());
}

export type TaskContext = Context;

export const TaskContext = Object.freeze({
  /** The task that is running. Throws on the driver. */
  get(): TaskContext {
    const current = currentTask();
    if (current) return current;
    throw new FiresteelError(
      "NOT_IN_TASK",
      "TaskContext.get() was called outside a task. Call it inside a function that you give to an RDD.",
    );
  },
});
