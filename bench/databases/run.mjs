// Writes and reads a million rows with each connector, beside a hand-written loop on the same client. See README.md.
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Fleet } from "../../tools/servers/lib/fleet.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const known = readdirSync(here("stores")).map((file) => file.replace(/\.mjs$/, ""));
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rows: { type: "string", default: "1000000" },
    repeats: { type: "string", default: "3" },
    operations: { type: "string", default: "write,read" },
    contenders: { type: "string", default: "firesteel,loop,spark" },
  },
});
const operations = flags.operations.split(",");
const isKnown = positionals.every((name) => known.includes(name)) && /^write(,read)?$/.test(flags.operations);
if (!isKnown || !(flags.rows % 10 === 0 && flags.repeats >= 1)) {
  console.error(
    `Usage: run.mjs [${known.join("|")}]... [--rows MULTIPLE_OF_10] [--repeats N] [--contenders A,B] [--operations write]`,
  );
  process.exit(2);
}

/** Starts a contender's process for one operation. Its `samples` are those of the small table and then of the large. */
async function startTrial(name, contender, operation, env) {
  const options = { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "inherit", "ipc"] };
  const child = fork(here("trial.mjs"), [name, contender, operation], options);
  const exit = once(child, "exit");
  async function answer() {
    const [message] = await Promise.race([once(child, "message"), exit.then(() => [])]);
    if (!message) throw new Error(`${contender} could not ${operation} ${name}.`);
    return message;
  }
  await answer();
  const samples = [];
  const run = async (table, count) => samples.push(await (child.send({ table, count }), answer()));
  const stop = () => (child.connected && child.disconnect(), exit);
  return { contender, operation, samples, run, stop };
}

async function compare(name, contenders, env) {
  const trials = [];
  try {
    // Each contender reads what it wrote, which checks the write too.
    for (const contender of contenders) {
      for (const operation of operations) trials.push(await startTrial(name, contender, operation, env));
    }
    for (const trial of trials) await trial.run("bench_small", rows / 10);
    // They take turns, and another goes first in each round: a server gets faster as it warms up.
    for (let round = 0; round < flags.repeats; round++) {
      for (let i = 0; i < trials.length; i++)
        await trials[(i + operations.length * round) % trials.length].run("bench_large", rows);
    }
  } finally {
    await Promise.all(trials.map((trial) => trial.stop()));
  }
  for (const { contender, operation, samples } of trials.toSorted((a, b) => a.operation.localeCompare(b.operation))) {
    const [small, ...large] = samples;
    const sorted = large.map(({ seconds }) => seconds).sort((a, b) => a - b);
    const [least, median, most] = [0, sorted.length >> 1, -1].map((i) => sorted.at(i).toFixed(2));
    const [before, after] = [small.peakMiB, large[0].peakMiB];
    const memory = after ? [before.toFixed(0), after.toFixed(0), (after / before).toFixed(2)] : ["", "", ""];
    cells(name, operation, contender, median, `${least} to ${most}`, ...memory);
  }
}

const cells = (...values) => console.log(`| ${values.join(" | ")} |`);
const rows = Number(flags.rows);
cells("store", "operation", "contender", "median s", "range s", `MiB at ${rows / 10}`, `MiB at ${rows}`, "growth");
cells(...Array(8).fill("---"));

const fleet = new Fleet();
try {
  for (const name of positionals.length > 0 ? positionals : known) {
    const store = await import(`./stores/${name}.mjs`);
    const env = await fleet.start(store.servers);
    const contenders = flags.contenders.split(",").filter((contender) => contender !== "spark" || store.spark);
    await compare(name, contenders, env);
    for (const table of ["bench_small", "bench_large"])
      await store.drop?.(store.address({ ...process.env, ...env }), table);
    await fleet.stop();
  }
} finally {
  await fleet.stop();
}
