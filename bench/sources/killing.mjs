// What the soaks of Kinesis and Flume share: a driver in a process of its own, and what it has written.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { kit } from "../kit.mjs";

const number = (value) => ({ type: "string", default: String(value) });
const { values } = parseArgs({
  options: { kills: number(30), outage: number(60), seed: number(1), copy: { type: "boolean" } },
});
export const flags = { kills: Number(values.kills), outage: Number(values.outage), copy: values.copy };
let seed = Number(values.seed);
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;

export class Drivers {
  replays = 0;
  #kills = 0;
  #root = mkdtempSync(join(tmpdir(), "firesteel-soak-"));
  #child;

  /** `settings` are for killed-driver.mjs. */
  constructor(settings) {
    this.settings = JSON.stringify(settings);
    process.on("exit", () => this.#child?.kill("SIGKILL"));
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
  }

  /** `batch()` resolves when it next begins to write one. */
  launch() {
    const args = [kit("sources/killed-driver.mjs"), this.#root, this.settings];
    const child = (this.#child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] }));
    const exit = once(child, "exit");
    const lines = createInterface({ input: child.stdout });
    lines.on("line", (line) => (line === "replayed" ? this.replays++ : lines.emit("batch")));
    const died = exit.then((status) => Promise.reject(new Error(`the driver has ended: ${status}`)));
    died.catch(() => {});
    return { batch: () => Promise.race([once(lines, "batch"), died]), stop: (signal) => (child.kill(signal), exit) };
  }

  /** Strikes in or after one of its first batches. */
  async runAndKill() {
    const { batch, stop } = this.launch();
    for (let left = 1 + Math.floor(random() * 2); left > 0; left--) await batch();
    await sleep(random() ** 2 * 500);
    assert.deepEqual(await stop("SIGKILL"), [null, "SIGKILL"]);
    console.error(`kill ${++this.#kills}`);
  }

  /** Lets a driver go on until its lines are `enough`, stops it gracefully, and gives them. */
  async finish({ batch, stop }, enough) {
    for (const deadline = Date.now() + 90_000; Date.now() < deadline && !enough(this.#lines());) await batch();
    await batch();
    await stop("SIGTERM");
    const lines = this.#lines();
    rmSync(this.#root, { recursive: true });
    return lines;
  }

  #lines() {
    const folders = readdirSync(this.#root).filter((name) => name.startsWith("out-"));
    return folders
      .map((name) => join(this.#root, name))
      .filter((folder) => existsSync(join(folder, "_SUCCESS")))
      .flatMap((folder) => readdirSync(folder).flatMap((name) => (name.startsWith("part-") ? join(folder, name) : [])))
      .flatMap((file) => readFileSync(file, "utf8").split("\n").filter(Boolean));
  }
}

/** Calls `send` with the next 20 numbers, again and again. What it gives ends that, and tells how many were sent. */
export function keepSending(send) {
  let [sent, isOver] = [0, false];
  const sending = (async () => {
    for (; !isOver; sent += 20) await Promise.all([send(Array.from({ length: 20 }, (_, at) => sent + at)), sleep(100)]);
    return sent;
  })();
  return () => ((isOver = true), sending);
}
