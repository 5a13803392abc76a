// Runs the *.server.test.ts files, each group with only the servers that it needs.
//   npm run test:servers [-- SERVER | PART-OF-A-PATH ...]
// The counts are the last line of the output, and go as JSON to the file that FIRESTEEL_TEST_REPORT names.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { run } from "./lib/fetch.mjs";
import { Fleet, hasOwnServer, prefetch, serverNames, withNeeds } from "./lib/fleet.mjs";
import { groupFiles, nextGroup, serversNamedIn } from "./lib/groups.mjs";

/** A group that hangs must not keep the others from running. */
const GROUP_MINUTES = 18;
/** A group spends much of its time waiting on one thread, so two run at once, each with servers of its own. */
const LANES = 2;
const TEST_SECONDS = 180;

const root = fileURLToPath(new URL("../..", import.meta.url));
const jest = [createRequire(import.meta.url).resolve("jest/bin/jest"), "--selectProjects=servers"];
const scratch = mkdtempSync(join(tmpdir(), "firesteel-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
if (process.env.FIRESTEEL_YARDSTICKS) process.env.FIRESTEEL_YARDSTICKS = resolve(process.env.FIRESTEEL_YARDSTICKS);

/** A server's name picks the files that need no server beyond those named. Any other word is part of a path. */
async function selectFiles(words) {
  const named = await withNeeds(words.filter((word) => serverNames.includes(word)));
  const parts = words.filter((word) => !serverNames.includes(word));
  const listing = await run(process.execPath, [...jest, "--listTests", "--json"], { cwd: root });
  const files = [];
  for (const path of JSON.parse(listing.slice(listing.indexOf("["))).sort()) {
    const servers = await withNeeds(serversNamedIn(readFileSync(path, "utf8")));
    const byServer = servers.length > 0 && servers.every((name) => named.includes(name));
    const byPath = parts.some((part) => relative(root, path).includes(part));
    if (words.length === 0 || byServer || byPath) files.push({ path, servers });
  }
  return files;
}

/** Prints jest's output when it has ended, so that two groups' lines do not mix. */
async function runJest(title, paths, env) {
  const folder = mkdtempSync(join(scratch, "group-"));
  const [report, log] = [join(folder, "report.json"), join(folder, "output.log")];
  const flags = ["--runInBand", "--json", `--outputFile=${report}`, `--testTimeout=${TEST_SECONDS * 1000}`];
  const limit = { timeout: GROUP_MINUTES * 60_000, killSignal: "SIGKILL" };
  const output = openSync(log, "a");
  const options = { cwd: root, stdio: ["ignore", output, output], env: { ...process.env, ...env }, ...limit };
  const child = spawn(process.execPath, [...jest, ...flags, "--runTestsByPath", ...paths], options);
  closeSync(output);
  const kill = () => child.kill();
  process.on("exit", kill);
  const [status] = await once(child, "exit");
  process.off("exit", kill);
  console.error(`\n== ${title}\n${readFileSync(log, "utf8")}`);
  if (child.killed) console.error(`jest was stopped after ${GROUP_MINUTES} minutes.`);
  if (!existsSync(report)) throw new Error("jest ended without a report.");
  const result = JSON.parse(readFileSync(report, "utf8"));
  const failed = result.numFailedTests + result.numRuntimeErrorTestSuites;
  return { passed: result.numPassedTests, failed: failed || Number(status !== 0), skipped: result.numPendingTests };
}

const files = await selectFiles(process.argv.slice(2));
if (files.length === 0) {
  console.error(`No test matches. Give part of a test's path, or some of these servers: ${serverNames.join(" ")}`);
  process.exit(2);
}

const total = { passed: 0, failed: 0, skipped: 0 };
const summary = [];
const waiting = groupFiles(files);

async function runLane(lane) {
  const fleet = new Fleet();
  while (waiting.length > 0) {
    const [{ servers, paths }] = waiting.splice(waiting.indexOf(nextGroup(waiting, fleet.up, lane)), 1);
    const title = servers.join(" + ") || "no server";
    const began = Date.now();
    let counts = { passed: 0, failed: paths.length, skipped: 0 };
    try {
      counts = await runJest(title, paths, await fleet.start(servers));
      if (counts.failed > 0) console.error(fleet.logTails(servers));
    } catch (error) {
      console.error(`${title}: ${error.message}`);
    }
    await fleet.stop(fleet.up.filter((name) => !waiting.some((later) => later.servers.includes(name))).reverse());
    for (const key of Object.keys(total)) total[key] += counts[key];
    summary.push(`${counts.failed ? "FAIL" : "ok  "} ${title} (${Math.round((Date.now() - began) / 1000)} s)`);
  }
  await fleet.stop();
}

const needed = waiting.flatMap(({ servers }) => servers);
void prefetch(needed); // A failure shows when its server is to start.
await Promise.all(Array.from({ length: hasOwnServer(needed) ? 1 : LANES }, (_, lane) => runLane(lane)));
console.log(`\n${summary.join("\n")}`);
console.log(`${total.passed} passed, ${total.failed} failed${total.skipped ? `, ${total.skipped} skipped` : ""}`);
if (process.env.FIRESTEEL_TEST_REPORT) writeFileSync(process.env.FIRESTEEL_TEST_REPORT, `${JSON.stringify(total)}\n`);
process.exitCode = total.failed === 0 ? 0 : 1;
