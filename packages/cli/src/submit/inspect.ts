import { FiresteelError } from "@firesteel/core";
import { type Command, InvalidArgumentError, Option } from "commander";
import { once } from "node:events";
import { createServer } from "node:net";
import type { Flags, Settings } from "./flags.js";

const NODE_OPTIONS = "firesteel.executor.nodeOptions";
/** Whoever reaches a debugger's port can run code, so it is never another address. */
const HOST = "127.0.0.1";

function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

export function addInspectFlags(command: Command): Command {
  const portFlag = new Option("--inspect-port <port>", "the same, on this port (default: 9229)");
  return command
    .option("--inspect", "run every task in one executor, which waits for a debugger")
    .addOption(portFlag.argParser(portNumber).implies({ inspect: true }));
}

/** The settings, with what `--inspect` adds to them. */
export function inspected(settings: Settings, { inspect, inspectPort = 9229 }: Flags): Settings {
  if (!inspect) return settings;
  return { ...settings, [NODE_OPTIONS]: `${settings[NODE_OPTIONS] ?? ""} --inspect-wait=${HOST}:${inspectPort}` };
}

/** If the port is taken, Node would say so and run on without a debugger. */
export async function prepareForDebugger(settings: Settings): Promise<void> {
  const port = settings[NODE_OPTIONS]?.split(`--inspect-wait=${HOST}:`)[1];
  if (port === undefined) return;
  const server = createServer().listen(parseInt(port), HOST);
  try {
    await once(server, "listening");
  } catch (cause) {
    const message = `the executor cannot listen for a debugger on port ${port}. Choose another with --inspect-port.`;
    throw new FiresteelError("INVALID_SETTING", message, { cause });
  }
  await once(server.close(), "close");
  console.error("Tasks wait until a debugger is attached, as from chrome://inspect or your editor.");
}
