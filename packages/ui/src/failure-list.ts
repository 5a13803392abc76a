import type { ErrorInfo, TaskInfo } from "@firesteel/core";
import type { Failure, Failures } from "./client/views.js";

const DISTINCT_FAILURES = 20;

/** The first few errors of a job or a stage, and how often each has come. */
export class FailureList {
  private readonly kept = new Map<string, Failure>();
  private others = 0;

  add({ stageId, partition, executorId }: TaskInfo, error: ErrorInfo): void {
    const key = `${stageId} ${error.name} ${error.message}`;
    const known = this.kept.get(key);
    if (known) known.count++;
    else if (this.kept.size < DISTINCT_FAILURES)
      this.kept.set(key, { ...error, count: 1, stageId, partition, executorId });
    else this.others++;
  }

  view(): Failures {
    return { failures: [...this.kept.values()], otherFailures: this.others };
  }
}
