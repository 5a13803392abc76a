// An event log is JSON Lines: the header, then one event a line. Readers ignore unknown event types and fields.
import { FiresteelError } from "@firesteel/core";
import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { text as readText } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import type { LogEvent } from "./lifetime.js";

export const HEADER = { format: "firesteel-events", version: 1 };
export const EVENT_LOG_EXTENSION = ".jsonl";
export const DEFAULT_LOG_FOLDER = "firesteel-events";
const LAST_EVENTS = 8;

export const isRemote = (location: string): boolean => /^(?!file:)[a-z][a-z\d+.-]+:\/\//i.test(location);

/** The local path that a setting or an argument names. */
export function eventLogPath(location = DEFAULT_LOG_FOLDER): string {
  if (location.startsWith("file:")) return fileURLToPath(location);
  if (!isRemote(location)) return resolve(location);
  const scheme = location.slice(0, location.indexOf(":"));
  throw new FiresteelError(
    "INVALID_SETTING",
    `event logs are kept on local disk, not on ${scheme}://. Name a local folder.`,
  );
}

/** Hands each event to `visit`, until that returns false. A last line that a crash cut short is left out. */
export async function readEventLog(path: string, visit: (event: LogEvent) => boolean | void): Promise<void> {
  const input = createReadStream(path, "utf8");
  let lineNumber = 0;
  let hasHeader = false;
  let damaged: FiresteelError | undefined;
  try {
    for await (const text of createInterface({ input, crlfDelay: Infinity })) {
      lineNumber++;
      const line = text.trim();
      if (line === "") continue;
      if (damaged) throw damaged;
      if (!hasHeader) {
        checkHeader(path, line);
        hasHeader = true;
        continue;
      }
      try {
        if (visit(JSON.parse(line) as LogEvent) === false) return;
      } catch (cause) {
        const message = `line ${lineNumber} of ${path} is not an event. Remove that line to see the rest.`;
        damaged = new FiresteelError("EVENT_LOG_DAMAGED", message, { cause });
      }
    }
  } finally {
    input.destroy();
  }
  if (!hasHeader) throw notAnEventLog(path);
}

/** The last few events of a log of `size` bytes, without reading the rest. It passes over lines that are no events. */
export async function readLastEvents(path: string, size: number): Promise<LogEvent[]> {
  for (let length = 1 << 14; ; length *= 4) {
    const start = Math.max(0, size - length);
    // The first line is the header, or may have lost its beginning.
    const lines = (await readText(createReadStream(path, { start, end: size }))).split("\n").slice(1);
    const events = lines.flatMap((line) => {
      try {
        return (JSON.parse(line) as LogEvent | null) ?? [];
      } catch {
        return [];
      }
    });
    if (start === 0 || events.length >= LAST_EVENTS) return events;
  }
}

function checkHeader(path: string, line: string): void {
  let header: Partial<typeof HEADER> | null;
  try {
    header = JSON.parse(line) as typeof header;
  } catch {
    throw notAnEventLog(path);
  }
  if (header?.format !== HEADER.format) throw notAnEventLog(path);
  if (header.version !== HEADER.version) {
    const versions = `has version ${JSON.stringify(header.version)}, and this release reads version ${HEADER.version}`;
    throw new FiresteelError("EVENT_LOG_VERSION", `the event log ${path} ${versions}. Upgrade Firesteel.`);
  }
}

function notAnEventLog(path: string): FiresteelError {
  const advice = "An application writes one when it runs with --conf spark.eventLog.enabled=true.";
  return new FiresteelError("NOT_AN_EVENT_LOG", `${path} is not a Firesteel event log. ${advice}`);
}
