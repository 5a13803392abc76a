import { FiresteelError } from "@firesteel/core";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Applications } from "./api.js";
import { Application } from "./application.js";
import type { ApplicationSummary } from "./client/views.js";
import { EVENT_LOG_EXTENSION, eventLogPath, readEventLog, readLastEvents } from "./event-log.js";
import { Lifetime } from "./lifetime.js";
import { startServer, type UiServer } from "./server.js";

export interface HistoryOptions {
  /** An event log, or a folder of them. Default: `firesteel-events`. */
  readonly path?: string;
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: 18080. If it is taken, the next free one is used. */
  readonly port?: number;
}

/** Shows finished runs from their event logs, until it is closed. New logs in the folder appear by themselves. */
export async function serveHistory(options: HistoryOptions = {}): Promise<UiServer> {
  const path = eventLogPath(options.path);
  const found = await stat(path).catch(() => undefined);
  const logs = new EventLogs(path, found?.isDirectory() ?? false);
  if (found?.isFile()) await logs.replay(path);
  if (!found || (await logs.list()).length === 0) {
    const advice = "Run an application with --conf spark.eventLog.enabled=true first, or name the log's folder.";
    throw new FiresteelError("PATH_NOT_FOUND", `there is no event log at ${path}. ${advice}`);
  }
  const { host = "127.0.0.1", port = 18080 } = options;
  return startServer(logs, { host, port, portRetries: 16, keepProcessAlive: true });
}

class EventLogs implements Applications {
  /** By file, with the size that it had when it was read. */
  private readonly known = new Map<string, { lifetime: Lifetime; size: number }>();
  /** Only the log that was last looked at is held in memory. */
  private replayed: { file: string; size: number; application: Promise<Application> } | undefined;

  constructor(
    private readonly path: string,
    private readonly isFolder: boolean,
  ) {}

  async list(): Promise<ApplicationSummary[]> {
    for (const file of await this.files()) await this.readEnd(file);
    return Array.from(this.known.values(), ({ lifetime }) => lifetime.summary()).sort((a, b) => b.start - a.start);
  }

  async get(id: string): Promise<Application | undefined> {
    const file = (await this.files()).find((file) => this.known.get(file)?.lifetime.started?.appId === id);
    return file === undefined ? undefined : this.replay(file);
  }

  async replay(file: string): Promise<Application> {
    const { size } = await stat(file);
    if (this.replayed?.file !== file || this.replayed.size !== size) {
      const app = new Application(false);
      this.replayed = { file, size, application: readEventLog(file, (event) => app.apply(event)).then(() => app) };
    }
    const app = await this.replayed.application;
    // If the driver was only busy, its log will grow and be read afresh.
    const { status, now } = app.lifetime.summary();
    if (status === "interrupted") app.endWork("interrupted", now);
    return app;
  }

  /** Passes over a file that is no event log, or that has no event yet. */
  private async files(): Promise<string[]> {
    const names = this.isFolder ? await readdir(this.path) : undefined;
    const files = names?.filter((name) => name.endsWith(EVENT_LOG_EXTENSION)).map((name) => join(this.path, name));
    const present = new Set(files ?? [this.path]);
    for (const file of this.known.keys()) if (!present.has(file)) this.known.delete(file);
    for (const file of present) if (!this.known.has(file)) await this.readStart(file);
    return [...this.known.keys()];
  }

  private async readStart(file: string): Promise<void> {
    const lifetime = new Lifetime(false);
    await readEventLog(file, (event) => (lifetime.apply(event), !lifetime.started)).catch(() => undefined);
    if (lifetime.started) this.known.set(file, { lifetime, size: 0 });
  }

  private async readEnd(file: string): Promise<void> {
    const log = this.known.get(file);
    try {
      const { size } = await stat(file);
      if (!log || log.size === size) return;
      for (const event of await readLastEvents(file, size)) log.lifetime.apply(event);
      log.size = size;
    } catch {
      // It has just been removed.
      this.known.delete(file);
    }
  }
}
