import "../config/own-code.js";
import type { Settings } from "../config/settings.js";
import type { FileSystem } from "../contracts/file-system.js";
import type { FormatContext } from "../contracts/formats.js";

let loadedRegistry: typeof import("./registry.js") | undefined;
// eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads all the code for files, which many tasks never need
const registry = (): typeof import("./registry.js") => (loadedRegistry ??= require("./registry.js"));

/** The connections that the formats of one process share. */
export class Resources {
  private readonly held = new Map<string, { opened: Promise<unknown>; close(resource: never): unknown }>();

  get<R>(key: string, open: () => R | Promise<R>, close: (resource: R) => unknown): Promise<R> {
    let entry = this.held.get(key);
    if (!entry) {
      const fresh = (entry = { opened: (async () => open())(), close });
      this.held.set(key, fresh);
      fresh.opened.catch(() => this.held.get(key) === fresh && this.held.delete(key));
    }
    return entry.opened as Promise<R>;
  }

  get isEmpty(): boolean {
    return this.held.size === 0;
  }

  /** One that fails to close does not keep the others open. */
  async closeAll(): Promise<void> {
    const entries = [...this.held.values()];
    this.held.clear();
    await Promise.allSettled(entries.map(async ({ opened, close }) => close((await opened) as never)));
  }
}

export interface FormatEnvironment {
  readonly settings: Settings;
  readonly resources: Resources;
  fileSystems(): readonly FileSystem[];
}

export function formatContext(environment: FormatEnvironment, jobId: string, signal: AbortSignal): FormatContext {
  return {
    jobId,
    signal,
    setting: (key) => (Object.hasOwn(environment.settings, key) ? environment.settings[key] : undefined),
    fileSystem: (path) => registry().fileSystemFor(path, environment.fileSystems()),
    resource: (key, open, close) => environment.resources.get(key, open, close),
  };
}

/** Lower-case letters and digits that no other job or attempt has. */
export function uniqueId(): string {
  const random = (): string =>
    Math.floor(Math.random() * 36 ** 6)
      .toString(36)
      .padStart(6, "0");
  return Date.now().toString(36) + random() + random();
}
