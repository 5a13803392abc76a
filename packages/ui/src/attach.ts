import type { FiresteelEvent } from "@firesteel/core";
import { readSettings, type Setting, settingParsers } from "@firesteel/core/extension";
import { channel } from "node:diagnostics_channel";
import { Application, DEFAULT_RETENTION } from "./application.js";
import { DEFAULT_LOG_FOLDER, eventLogPath, isRemote } from "./event-log.js";
import { EventLogWriter } from "./event-log-writer.js";
import { type ServerOptions, startServer, type UiServer } from "./server.js";

const integer = (fallback: number, least: number, most = 1e9): Setting<number> & { fallback: string } => ({
  fallback: String(fallback),
  parse: (text, key) => settingParsers.wholeNumber(text, key, least, most),
});

const SETTINGS = {
  "spark.ui.enabled": { parse: settingParsers.boolean },
  "spark.ui.port": integer(4040, 0, 65535),
  "spark.port.maxRetries": integer(16, 0),
  "spark.ui.retainedJobs": integer(DEFAULT_RETENTION.jobs, 1),
  "spark.ui.retainedTasks": integer(DEFAULT_RETENTION.tasks, 1),
  "spark.eventLog.enabled": { parse: settingParsers.boolean },
  "spark.eventLog.dir": { fallback: DEFAULT_LOG_FOLDER, parse: settingParsers.text },
  "firesteel.ui.host": { fallback: "127.0.0.1", parse: settingParsers.text },
  "firesteel.ui.retainedRows": integer(DEFAULT_RETENTION.rows, 1),
};

/** The part of a SparkContext that the UI needs. */
export interface EventSource {
  readonly applicationId: string;
  getConf(): { get(key: string): string | undefined; getAll?(): Iterable<readonly [string, string]> };
  onEvent(listener: (event: FiresteelEvent) => void): () => void;
}

/** Starts the web UI and the event log, as far as the context's settings enable them. Core calls this. */
export function attach(sc: EventSource): { close(): Promise<void> } {
  const conf = sc.getConf();
  const given = conf.getAll?.() ?? Object.keys(SETTINGS).map((key) => [key, conf.get(key)!] as const);
  const settings = readSettings(SETTINGS, given);
  const options: ServerOptions = {
    host: settings["firesteel.ui.host"] || "127.0.0.1",
    port: settings["spark.ui.port"],
    portRetries: settings["spark.port.maxRetries"],
    keepProcessAlive: false,
  };
  const retention = {
    jobs: settings["spark.ui.retainedJobs"],
    tasks: settings["spark.ui.retainedTasks"],
    rows: settings["firesteel.ui.retainedRows"],
  };

  const logFolder = settings["spark.eventLog.dir"];
  // On a cluster Spark keeps a log too, and a folder on HDFS or the like is meant for that one alone.
  const isForSpark = !(conf.get("spark.master") ?? "local").startsWith("local") && isRemote(logFolder);
  const log =
    settings["spark.eventLog.enabled"] && !isForSpark
      ? new EventLogWriter(eventLogPath(logFolder), sc.applicationId)
      : undefined;
  const app = settings["spark.ui.enabled"] ? new Application(true, retention) : undefined;
  const server = app && serve(app, sc.applicationId, options);
  const unsubscribe = sc.onEvent((heard) => {
    const event = heard.type === "applicationStart" ? withOwnDefaults(heard) : heard;
    app?.apply(event);
    log?.write(event);
  });
  return {
    async close() {
      unsubscribe();
      log?.close();
      await (await server)?.close();
    },
  };
}

function withOwnDefaults(start: FiresteelEvent<"applicationStart">): FiresteelEvent {
  if (!start.defaults) return start;
  const defaults = { ...start.defaults };
  for (const [key, { fallback }] of Object.entries<Setting<unknown>>(SETTINGS)) {
    if (fallback !== undefined && !(key in start.settings)) defaults[key] = fallback;
  }
  return { ...start, defaults };
}

/** A job matters more than its UI, so a failure to listen is only a warning. */
async function serve(app: Application, appId: string, options: ServerOptions): Promise<UiServer | undefined> {
  const listening = channel("firesteel.ui.listening");
  try {
    const server = await startServer(
      { list: async () => [app.lifetime.summary()], get: async (id) => (id === appId ? app : undefined) },
      options,
    );
    if (listening.hasSubscribers) listening.publish({ appId, url: server.url });
    else console.error(`Web UI: ${server.url}`);
    return server;
  } catch (error) {
    console.error(`${(error as Error).message} Running without it; spark.ui.port chooses another port.`);
    return undefined;
  }
}
