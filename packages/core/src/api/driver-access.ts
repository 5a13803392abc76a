// What a package may ask of the driver behind a context.
import { callSite, type CallSite } from "@firesteel/closure/internal";
import { defaultsOf, readSettings, type Setting, type SettingValues } from "../config/settings.js";
import type { FormatContext, JobContext } from "../contracts/formats.js";
import type { Action, Engine } from "../driver/engine.js";
import type { Run } from "../driver/run.js";
import { uniqueId } from "../files/format-context.js";
import { checkPath, qualify, pathDefaults } from "../files/paths.js";
import { invalidArgument, requireFunction } from "./arguments.js";
import { discovered } from "./context-options.js";
import type { SparkContext } from "./spark-context.js";

export const engines = new WeakMap<SparkContext, Engine>();

export function engineOf(site: CallSite, sc: SparkContext): Engine {
  const engine = engines.get(sc);
  if (!engine) throw invalidArgument(site, "a SparkContext", sc);
  return engine;
}

function openEngineOf(site: CallSite, sc: SparkContext): Engine {
  const engine = engineOf(site, sc);
  engine.requireOpen(site);
  return engine;
}

/**
 * Runs `body` as an action, with what a format has on the driver: file systems, settings and shared connections, which
 * stay open until it ends. Cancelling it, or stopping the context, aborts `job.signal` and then waits for `body`.
 */
export function runOnDriver<T>(sc: SparkContext, site: CallSite, body: (job: JobContext) => Promise<T>): Action<T> {
  const work = (run: Run): Promise<T> =>
    (async () => body(run.jobContext(uniqueId())))().catch((error: unknown) => {
      run.signal.throwIfAborted();
      throw error;
    });
  return engineOf(site, sc).action(site, work, { driverOnly: true });
}

/** `readSettings` of the context's settings. The UI's Settings page then shows the defaults among them. */
export function useSettings<Declared extends Record<string, Setting<unknown>>>(
  sc: SparkContext,
  declared: Declared,
): SettingValues<Declared> {
  const { settings, emit } = engineOf(callSite("useSettings"), sc);
  emit("defaultsUsed", { defaults: defaultsOf(declared, settings) });
  return readSettings(declared, Object.entries(settings));
}

/** A user's path as file systems take it: absolute, and on `fs.defaultFS` if it has no scheme. */
export function qualifyPath(path: string, context: FormatContext): string {
  return qualify(checkPath(path), pathDefaults(context));
}

/**
 * Awaits `listener` when `stop()` is called or a signal ends the process, before anything is cancelled, so it can run
 * jobs. It must not await `sc.stop()`, which waits for it. Returns a function that withdraws it.
 */
export function beforeStop(sc: SparkContext, listener: () => unknown): () => void {
  const site = callSite("beforeStop");
  return openEngineOf(site, sc).lastWork.add(site, requireFunction(site, listener));
}

/** Awaits `listener` when the context stops, once no action is running. Returns a function that withdraws it. */
export function onStop(sc: SparkContext, listener: () => unknown): () => void {
  const site = callSite("onStop");
  return openEngineOf(site, sc).onStop(requireFunction(site, listener));
}

/** The schemes of the file systems that the program itself gave the context, whose options only they know. */
export function givenSchemes(sc: SparkContext): string[] {
  const all = engineOf(callSite("givenSchemes"), sc).fileSystems();
  return all.flatMap((fileSystem) => (discovered.has(fileSystem) ? [] : fileSystem.schemes));
}

/** What the back end offers under this name, if anything. The package that owns the name defines its type. */
export function backendService(sc: SparkContext, name: string): unknown {
  return openEngineOf(callSite("backendService"), sc).backend.service?.(name);
}
