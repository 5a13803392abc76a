import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import Module from "node:module";
import { pathToFileURL } from "node:url";
import { exitWithError } from "../report.js";
import { formatOf } from "./format.js";
import { extendImport, extendRequire, findsFiresteel, importTypeScript, requireTypeScript } from "./resolution.js";

/** Runs a script in this process as `node` or `tsx` would, except that top-level `await` works in any package. */
export async function runScript(
  script: string,
  args: readonly string[],
  packages: string | undefined,
  modules: readonly string[] = [],
): Promise<void> {
  process.argv = [process.execPath, script, ...args];
  process.on("uncaughtException", (error) => {
    if (process.listenerCount("uncaughtException") === 1) exitWithError(located(error, script));
  });
  const isTypeScript = script.endsWith("ts");
  const needsFallbacks = packages !== undefined || !findsFiresteel(script);
  const format = formatOf(script);
  if (needsFallbacks) extendRequire(packages);
  if (isTypeScript) requireTypeScript();
  if (isTypeScript && (format !== "commonjs" || /\bimport\s*\(/.test(readFileSync(script, "utf8")))) {
    await importTypeScript();
  }
  if (needsFallbacks || format === "forced") extendImport(packages, format === "forced" ? script : undefined, modules);

  // Node 20 would start a .mts file as CommonJS.
  if (format === "forced" || script.endsWith(".mts")) return importEntry(script);
  try {
    (Module as unknown as { runMain(path: string): void }).runMain(script);
  } catch (error) {
    if (!lacksTopLevelAwait(error, script)) return throwUncaught(error);
    await importTypeScript();
    extendImport(packages, script, modules);
    await importEntry(script);
  }
}

/** Outside any promise, so that the script's own handlers and the event log see it as they would under `node`. */
function throwUncaught(error: unknown): void {
  process.nextTick(() => {
    throw error;
  });
}

/** If so, the script failed to compile, and none of it has run. */
function lacksTopLevelAwait(error: unknown, script: string): boolean {
  const message = String((error as Error | undefined)?.message);
  return message.includes(`\n${script}:`) && message.includes("Top-level await");
}

async function importEntry(script: string): Promise<void> {
  const unsettled = (code: number): void => {
    if (code !== 0 || !isIdle) return;
    console.error(`${script} awaits a promise that nothing is left to settle.`);
    process.exitCode = 13;
  };
  let isIdle = false;
  process.on("beforeExit", () => (isIdle = true)).on("exit", unsettled);
  try {
    await import(pathToFileURL(script).href);
  } catch (error) {
    throwUncaught(error);
  } finally {
    process.off("exit", unsettled);
  }
}

/** Node keeps the place of an ES module's syntax error to itself, unless it is the one to print it. */
function located(error: Error, script: string): Error {
  if (error?.name !== "SyntaxError" || script.endsWith("ts") || error.stack?.includes(script)) return error;
  const input = readFileSync(script);
  const { stderr } = spawnSync(process.execPath, ["--check", "--input-type=module"], { input, encoding: "utf8" });
  const place = /^\[stdin\](:\d+\n[^]*?)\n+SyntaxError: (.*)/.exec(stderr);
  if (place?.[2] === error.message) error.stack = `${script}${place[1]}\n\nSyntaxError: ${error.message}`;
  return error;
}
