import type { ErrorInfo, FiresteelEvent } from "@firesteel/core";
import { hostname } from "node:os";
import type { ApplicationSummary } from "./client/views.js";

/** Core's events, and the two that only a log has. */
export type LogEvent =
  | FiresteelEvent
  | { readonly type: "heartbeat"; readonly time: number }
  /** The process has ended with a status other than 0, perhaps after `stop()`. `error` is the last uncaught one. */
  | { readonly type: "driverFailed"; readonly time: number; readonly exitCode: number; readonly error?: ErrorInfo };

/**
 * For how long a log may be silent while its driver counts as alive. A driver that is busy writes no heartbeat, so a
 * process of this machine gets the benefit of the doubt, but not for ever: its id may have gone to another.
 */
const SILENCE_MS = { here: 3_600_000, elsewhere: 60_000 };

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** When an application began, and how it ended. The first and the last few events of a log are enough for it. */
export class Lifetime {
  started: FiresteelEvent<"applicationStart"> | undefined;
  failure: Extract<LogEvent, { type: "driverFailed" }> | undefined;
  private ended: FiresteelEvent<"applicationEnd"> | undefined;
  private lastHeard = 0;

  /** `live` is for this process's own application. */
  constructor(private readonly live: boolean) {}

  apply(event: LogEvent): void {
    if (event.time > this.lastHeard) this.lastHeard = event.time;
    if (event.type === "applicationStart") this.started = event;
    else if (event.type === "applicationEnd") this.ended = event;
    else if (event.type === "driverFailed") this.failure = event;
  }

  summary(): ApplicationSummary {
    const { appId: id = "", appName: name = "", master = "", time: start = 0 } = this.started ?? {};
    const ending = this.ending();
    return { id, name, master, start, ...ending, now: ending.end ?? Date.now() };
  }

  private ending(): Pick<ApplicationSummary, "status" | "end" | "signal" | "exitCode"> {
    const { ended, failure } = this;
    if (ended?.signal) return { status: "killed", end: ended.time, signal: ended.signal };
    if (failure) return { status: "failed", end: (ended ?? failure).time, exitCode: failure.exitCode };
    if (ended) return { status: "finished", end: ended.time };
    return this.live || this.seemsAlive() ? { status: "running" } : { status: "interrupted", end: this.lastHeard };
  }

  private seemsAlive(): boolean {
    const driver = this.started?.driver;
    const silence = Date.now() - this.lastHeard;
    if (driver?.host !== hostname()) return silence < SILENCE_MS.elsewhere;
    return silence < SILENCE_MS.here && exists(driver.pid);
  }
}
