import * as core from "@firesteel/core";
import { channel } from "node:diagnostics_channel";
import { readFileSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { inspect } from "node:util";
import { describeError } from "../report.js";
import { extendImport, extendRequire, requireTypeScript } from "../script/resolution.js";
import { sqlPackage } from "../sql-package.js";
import type { Driver } from "../submit/submit.js";
import { compile, type PlacedStep } from "./compile.js";
import { complete } from "./complete.js";
import { Scope } from "./scope.js";
import { Terminal } from "./terminal.js";

const PROMPT = "firesteel> ";
const CONTINUATION = "       ... ";
const COMMAND = /^[.:](help|exit|quit|q|load)(?:[ \t]+(.*?))?[ \t]*$/m;
const INTERRUPTED = Symbol("interrupted");
const HELP = `Type TypeScript. An action on a line of its own is awaited for you: sc.range(0, 100).sum()
To keep its result, write: const total = await sc.range(0, 100).sum()

  sc           the SparkContext
  spark, F     a SparkSession, and the functions of SQL
  _            the last value; a line that starts with a dot continues from it
  Tab          complete a name
  Ctrl-C       cancel the running job, or drop what you have typed
  .load FILE   run a file as if you had typed it
  .exit        leave (also :quit and Ctrl-D)`;

export async function runShell(version: string, { packages }: Driver): Promise<void> {
  extendRequire(packages);
  if (packages) extendImport(packages);
  requireTypeScript();
  if (process.stdin.isTTY) console.error(`Firesteel ${version} on Node.js ${process.versions.node}`);
  const sc = new core.SparkContext();
  // The web UI says where it is before the first prompt.
  await nextTurn();
  if (process.stdin.isTTY) console.error(`The SparkContext is sc, on ${sc.master}. Type .help for help.\n`);
  const succeeded = await new Shell(sc).run();
  await sc.stop();
  if (!succeeded) process.exitCode = 1;
  // A timer or a socket that was opened at the prompt must not keep the shell.
  process.stdout.write("", () => process.exit());
}

const lastValue = (): unknown => Reflect.get(globalThis, "_");
const isAction = (value: unknown): boolean => value instanceof Promise && "cancel" in value;

function show(value: unknown): string {
  if (typeof value === "string" && value.includes("\n")) return value;
  // Accumulators and broadcasts have their values behind getters.
  return inspect(value, { depth: 4, getters: true, colors: process.stdout.hasColors?.() });
}

class Shell {
  private readonly scope = new Scope();
  private readonly terminal: Terminal;
  /** The first lines of a statement that is not finished yet. */
  private pending = "";
  /** How many lines of code came before `pending`. Errors and the web UI name a statement by its line. */
  private linesBefore = 0;
  private abandon: (() => void) | undefined;
  private jobs = 0;
  private onIdle: (() => void) | undefined;
  private hasFailed = false;

  constructor(private readonly sc: core.SparkContext) {
    const { SparkContext, SparkFiles, StorageLevel, HashPartitioner, TaskContext } = core;
    const given = { sc, SparkContext, SparkFiles, StorageLevel, HashPartitioner, TaskContext };
    for (const [name, value] of Object.entries(given)) this.scope.define(name, value);
    // SQL is loaded when it is first used.
    const getters = {
      spark: () => sqlPackage().SparkSession.builder.sparkContext(sc).getOrCreate(),
      F: () => sqlPackage().functions,
      Window: () => sqlPackage().Window,
    };
    for (const [name, get] of Object.entries(getters))
      Object.defineProperty(globalThis, name, { get, configurable: true });
    this.terminal = new Terminal((line: string) => complete(line, this.scope.names, sc.emptyRDD()));
    this.terminal.onInterrupt = () => this.interrupt();
    if (this.terminal.isInteractive) process.on("SIGINT", () => this.interrupt());
    process.on("uncaughtException", (error) => {
      this.report(error);
      this.terminal.redraw();
    });
    sc.onEvent((event) => this.hear(event));
  }

  /** Until the input ends or, if it is a pipe, until the first error. Gives false in that case. */
  async run(): Promise<boolean> {
    for (let goesOn = true; goesOn && !this.hasFailed;) {
      const text = await this.terminal.read(this.pending ? CONTINUATION : PROMPT);
      if (text === undefined) {
        if (this.terminal.isInteractive) console.error();
        else if (this.pending) this.report(new SyntaxError("The input ends in the middle of a statement."));
        break;
      }
      try {
        goesOn = await this.accept(text);
      } catch (error) {
        this.pending = "";
        this.report(error);
      }
    }
    this.terminal.close();
    return !this.hasFailed;
  }

  /** Runs code and commands in their order. Gives false if one of them ends the shell. */
  private async accept(text: string): Promise<boolean> {
    const word = text.trim();
    const isBareCommand = /^(help|exit|quit)$/.test(word) && !this.pending && !this.scope.names.has(word);
    if (isBareCommand) return this.accept(`.${word}`);
    const command = COMMAND.exec(text);
    if (!command) return this.evaluate(text).then(() => true);
    await this.evaluate(text.slice(0, command.index));
    const [line, name, argument = ""] = command;
    if (name === "help") console.log(HELP);
    else if (name === "load") await this.load(argument);
    else return false;
    return this.accept(text.slice(command.index + line.length));
  }

  private async load(file: string): Promise<void> {
    if (!file) throw new SyntaxError("Name the file: .load FILE");
    await this.evaluate(readFileSync(file, "utf8"));
    if (this.pending) throw new SyntaxError(`${file} ends in the middle of a statement.`);
  }

  private async evaluate(lines: string): Promise<void> {
    if (!this.pending && lines.trim() === "") return;
    const member = /^\s*\.([a-z]+)\s*$/.exec(lines)?.[1];
    if (!this.pending && member && !(member in Object(lastValue()))) {
      throw new SyntaxError(`There is no command .${member}. Type .help to see the commands.`);
    }
    const text = this.pending ? `${this.pending}\n${lines}` : lines.replace(/^\s*(?=\.[A-Za-z_$])/, "globalThis._");
    const steps = await compile(text);
    this.pending = steps ? "" : text;
    if (!steps) return;
    channel("firesteel.shell.input").publish(text);
    const firstLine = this.linesBefore;
    this.linesBefore += text.split("\n").length;
    this.scope.declare(steps.flatMap((step) => step.declares));
    for (const step of steps) {
      const value = await this.execute(step, firstLine);
      if (!step.prints || value === undefined) continue;
      Object.assign(globalThis, { _: value });
      console.log(show(value));
    }
    const name = steps.at(-1)?.declares.at(-1);
    if (name && this.terminal.isInteractive && isAction(this.scope.read(name))) {
      console.error(`(${name} is a promise. To keep the action's result, write await before the action.)`);
    }
  }

  private async execute(step: PlacedStep, firstLine: number): Promise<unknown> {
    const abandoned = new Promise((_, reject) => (this.abandon = () => reject(INTERRUPTED)));
    try {
      const value = this.terminal.withSignals(() => this.scope.start(step, firstLine + step.line));
      return await Promise.race([abandoned, value]);
    } catch (error) {
      // The prompt waits until the jobs have taken back their output, or for another Ctrl-C.
      if (error === INTERRUPTED && this.jobs > 0)
        await new Promise<void>((resolve) => (this.abandon = this.onIdle = resolve));
      throw error;
    } finally {
      this.abandon = this.onIdle = undefined;
    }
  }

  private hear({ type }: core.FiresteelEvent): void {
    if (type === "jobStart") this.jobs++;
    if (type === "jobEnd" && --this.jobs === 0) this.onIdle?.();
  }

  private interrupt(): void {
    const hadInput = this.terminal.discard() || this.pending !== "";
    this.pending = "";
    if (this.abandon) {
      this.abandon();
      this.sc.cancelAllJobs();
      return;
    }
    if (!hadInput) this.sc.cancelAllJobs();
    console.error(hadInput || this.jobs > 0 ? "" : "\n(To leave, press Ctrl-D or type .exit)");
    this.terminal.prompt(PROMPT);
  }

  private report(error: unknown): void {
    const wasInterrupted =
      error === INTERRUPTED || (error as NodeJS.ErrnoException)?.code === "ERR_SCRIPT_EXECUTION_INTERRUPTED";
    // Within a statement, positions in the compiled input would match nothing that was typed.
    const lines = wasInterrupted ? ["Cancelled."] : describeError(error).split("\n");
    console.error(lines.filter((line) => !line.includes(this.scope.file) && line !== "Require stack:").join("\n"));
    this.hasFailed ||= !this.terminal.isInteractive;
  }
}
