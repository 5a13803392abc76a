import { readdirSync } from "node:fs";
import { constants } from "node:os";
import { Host } from "./host.mjs";

const catalog = new URL("../catalog/", import.meta.url);

/** One for each module in the catalog. docs/testing.md says what a module exports. */
export const serverNames = readdirSync(catalog)
  .filter((file) => file.endsWith(".mjs"))
  .map((file) => file.slice(0, -".mjs".length));

const addressVariable = (name) => `FIRESTEEL_TEST_${name.toUpperCase().replaceAll("-", "_")}`;

function load(name) {
  if (!serverNames.includes(name)) throw new Error(`No server is named "${name}". There are: ${serverNames.join(" ")}`);
  return import(new URL(`${name}.mjs`, catalog));
}

/** The servers, with those that they need in turn. */
export async function withNeeds(names) {
  const needs = await Promise.all(names.map(async (name) => withNeeds((await load(name)).needs ?? [])));
  return [...new Set([...needs.flat(), ...names])];
}

// Keeps the AWS credential chain of everything started from here on this machine.
process.env.AWS_EC2_METADATA_DISABLED = "true";
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";

// A signal would end the process without its "exit" event, on which every Host kills what it started.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

const downloads = new Map();

/** A download that fails is made once more. */
function download(name) {
  const attempt = async () => (await load(name)).fetch?.();
  if (!downloads.has(name)) downloads.set(name, attempt().catch(attempt));
  return downloads.get(name);
}

/** Fetches what the servers lack, in order and one at a time, so that tests can run meanwhile. Gives the errors. */
export async function prefetch(names) {
  const errors = [];
  for (const name of await withNeeds(names)) {
    if (!process.env[addressVariable(name)]) await download(name).catch((error) => errors.push(error));
  }
  return errors;
}

/** Whether one of the servers is the user's own, and so cannot be had twice. */
export const hasOwnServer = (names) => names.some((name) => process.env[addressVariable(name)]);

/** The servers that are up. Each starts once, however often it is asked for, and none outlives this process. */
export class Fleet {
  #started = new Map();
  #hosts = new Map();

  get up() {
    return [...this.#started.keys()];
  }

  /** Starts those that are not up and have no address in the environment. Gives the variables of all of them. */
  async start(names) {
    for (const name of names) if (!this.#started.has(name)) this.#started.set(name, this.#startOne(name));
    return Object.assign({}, ...(await Promise.all(names.map((name) => this.#started.get(name)))));
  }

  async stop(names = this.up.reverse()) {
    for (const name of names) {
      await this.#started.get(name)?.catch(() => {});
      await this.#hosts.get(name)?.stop();
      this.#started.delete(name);
      this.#hosts.delete(name);
    }
  }

  /** The ends of the logs of those that are up. */
  logTails(names) {
    const tails = names.map((name) => [name, this.#hosts.get(name)?.logTail()]).filter(([, tail]) => tail);
    return tails.map(([name, tail]) => `-- The log of ${name} ends:\n${tail}`).join("\n");
  }

  async #startOne(name) {
    const server = await load(name);
    const variable = addressVariable(name);
    if (process.env[variable]) {
      console.error(`${name}: using ${variable}`);
      return { [variable]: process.env[variable] };
    }
    const [needed, fetched] = await Promise.all([this.start(server.needs ?? []), download(name)]);
    const host = new Host(name, needed);
    this.#hosts.set(name, host);
    const began = Date.now();
    const { address, env } = await server.start(host, fetched);
    console.error(`${name}: ready in ${((Date.now() - began) / 1000).toFixed(1)} s, log in ${host.log}`);
    return { ...needed, ...env, [variable]: address };
  }
}
