import { FiresteelError, type FiresteelEvent } from "@firesteel/core";
import { errorInfo } from "@firesteel/core/extension";
import { appendFileSync, closeSync, constants, mkdirSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EVENT_LOG_EXTENSION, HEADER } from "./event-log.js";
import type { LogEvent } from "./lifetime.js";
import { taskKey } from "./work.js";

const FLUSH_CHARACTERS = 1 << 16;
const FLUSH_MS = 1000;
const HEARTBEAT_MS = 10_000;

/** The logs that are open, and the last to be closed: with `await using`, a script fails only after `stop()`. */
const open = new Set<EventLogWriter>();
let lastClosed: EventLogWriter | undefined;
let uncaught: { error: unknown } | undefined;

function watchProcess(): void {
  process.on("uncaughtExceptionMonitor", (error) => (uncaught = { error }));
  process.on("exit", (code) => {
    // An earlier listener may have changed it.
    const exitCode = Number(process.exitCode ?? code);
    for (const log of open.size > 0 ? [...open] : [lastClosed!]) {
      log.close();
      if (exitCode === 0) continue;
      log.append({ type: "driverFailed", time: Date.now(), exitCode, error: uncaught && errorInfo(uncaught.error) });
    }
  });
}

export class EventLogWriter {
  private readonly path: string;
  private descriptor: number | undefined;
  private pending = `${JSON.stringify(HEADER)}\n`;
  private timer: NodeJS.Timeout | undefined;
  private readonly heartbeat: NodeJS.Timeout;
  /** The latest of each running task, which is written only with a heartbeat. */
  private readonly progress = new Map<string, LogEvent>();
  private ended = false;
  private broken = false;

  constructor(folder: string, appId: string) {
    this.path = join(folder, appId.replace(/[^\w.-]/g, "_") + EVENT_LOG_EXTENSION);
    try {
      mkdirSync(folder, { recursive: true });
      this.descriptor = openSync(this.path, "wx");
    } catch (cause) {
      const advice = "Set spark.eventLog.dir to a folder that can be written.";
      throw new FiresteelError("EVENT_LOG_NOT_WRITABLE", `${(cause as Error).message}. ${advice}`, { cause });
    }
    if (open.size === 0 && !lastClosed) watchProcess();
    open.add(this);
    this.heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS).unref();
  }

  write(event: FiresteelEvent): void {
    if (event.type === "taskProgress") return void this.progress.set(taskKey(event), event);
    if (event.type === "taskEnd") this.progress.delete(taskKey(event));
    this.add(event);
  }

  close(): void {
    if (!open.delete(this)) return;
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- it outlives its context
    lastClosed = this;
    clearInterval(this.heartbeat);
    if (!this.ended) this.add({ type: "applicationEnd", time: Date.now() });
    this.flush();
    this.release();
  }

  /** Adds to a log that is closed. */
  append(event: LogEvent): void {
    if (this.broken) return;
    try {
      const descriptor = openSync(this.path, constants.O_WRONLY | constants.O_APPEND);
      appendFileSync(descriptor, `${JSON.stringify(event)}\n`);
      closeSync(descriptor);
    } catch {
      // It has been moved or removed, and the process is ending with an error of its own.
    }
  }

  private beat(): void {
    for (const event of this.progress.values()) this.add(event);
    this.progress.clear();
    this.add({ type: "heartbeat", time: Date.now() });
  }

  private add(event: LogEvent): void {
    if (this.descriptor === undefined) return;
    this.ended ||= event.type === "applicationEnd";
    this.pending += `${JSON.stringify(event)}\n`;
    // A signal may end the process right after either.
    const isUrgent = event.type === "applicationStart" || event.type === "applicationEnd";
    if (isUrgent || this.pending.length >= FLUSH_CHARACTERS) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), FLUSH_MS).unref();
  }

  private flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    try {
      if (this.descriptor !== undefined) writeFileSync(this.descriptor, this.pending);
    } catch (error) {
      // A full disk costs the log, not the job.
      process.emitWarning(`The event log ${this.path} ends early: ${(error as Error).message}`);
      this.broken = true;
      this.release();
    }
    this.pending = "";
  }

  private release(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
