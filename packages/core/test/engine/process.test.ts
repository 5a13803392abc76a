import { existsSync, mkdtempSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { isRunning, onPosix, runFixture, scratch, until } from "./support.js";

const parent = scratch();

function driver(how) {
  const folder = mkdtempSync(join(parent, how));
  const run = runFixture("driver.cjs", [how, folder]);
  const nothingIsLeft = async () => {
    const pids = [...run.stdout.matchAll(/^pid (\d+)/gm)].map(([, pid]) => Number(pid));
    expect(pids.length).toBeGreaterThan(0);
    await until(() => !pids.some(isRunning) && readdirSync(join(folder, "tmp")).length === 0);
  };
  return Object.assign(run, { folder, nothingIsLeft });
}

test("an idle context lets the process end, and what tasks print reaches its terminal", async () => {
  const run = driver("idle");
  expect(await run.ended).toBe(0);
  expect([run.stdout.includes("to stdout\n"), run.stderr]).toEqual([true, "to stderr\n"]);
  await run.nothingIsLeft();
});

test("none of it is lost if that is a pipe which fills up", async () => {
  const run = driver("prints");
  await run.ended;
  expect(run.stdout.match(/^line /gm)).toHaveLength(20_000);
});

test("a script that throws leaves nothing behind", async () => {
  const run = driver("throws");
  expect(await run.ended).toBe(1);
  await run.nothingIsLeft();
});

onPosix.each(["SIGINT", "SIGTERM", "SIGKILL"])("%s ends executors that spin", async (signal) => {
  const run = driver("spins");
  await until(() => run.stdout.split("spinning").length === 3);
  // Ctrl-C goes to the whole group.
  process.kill(signal === "SIGINT" ? -run.child.pid : run.child.pid, signal);
  expect([await run.ended, run.stderr]).toEqual([signal, ""]);
  await run.nothingIsLeft();
  expect(existsSync(join(run.folder, signal === "SIGKILL" ? "out/_SUCCESS" : "out"))).toBe(false);
});

test("shuffle files and cached blocks go with their RDD", async () => {
  const run = driver("forgets");
  await run.ended;
  expect(run.stdout).toContain("blocks 3 1 10000");
});
