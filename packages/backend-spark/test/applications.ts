// Runs applications as processes of their own, and watches what they leave behind.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const ROOT = join(__dirname, "../../..");
export const FIRESTEEL = join(ROOT, "packages/cli/bin/firesteel.js");
export const fixture = (name: string) => join(__dirname, "fixtures", name);

/** A busy machine can take minutes to start three JVMs. */
export const PATIENT = { "firesteel.spark.startTimeout": "200s" };

export function launch([program, ...args]: string[], conf: object = PATIENT, env: object = {}) {
  const child = spawn(program, args, {
    cwd: ROOT,
    env: { ...process.env, FIRESTEEL_CONF: JSON.stringify(conf), ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  return { child, output, ended: once(child, "close").then(([code]) => ({ code, ...output })) };
}

/** What the application printed. It must succeed. */
export async function outputOf(...args: Parameters<typeof launch>) {
  const { code, stdout, stderr } = await launch(...args).ended;
  if (code !== 0) throw new Error(`It ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export async function until<T>(probe: () => T): Promise<T> {
  for (const deadline = Date.now() + 200_000; Date.now() < deadline; await sleep(100)) {
    const value = probe();
    if (value) return value;
  }
  throw new Error(`Waited in vain for ${probe}`);
}

export function livingProcesses() {
  const rows = spawnSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" }).stdout.trim().split("\n");
  return rows
    .map((row) => row.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith("Z"))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}
