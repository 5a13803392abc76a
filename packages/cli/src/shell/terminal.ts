import { progressLine } from "@firesteel/core/extension";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Completer, createInterface, type Interface } from "node:readline";

const HISTORY_SIZE = 1000;
/** Lines that follow each other faster than this were pasted or piped, and are read as one text. */
const BURST_MS = 25;

/**
 * The shell's input: a terminal, with editing and history, or a pipe. `node:repl` will not do, even with an `eval` of
 * ours. It starts a pasted or piped line while the one before still awaits its job, and reports the end of the input
 * before either is done. It takes the `.map(f)` of a chain for a command, and it loads `node:domain` into the driver.
 */
export class Terminal {
  readonly isInteractive = Boolean(process.stdin.isTTY);
  onInterrupt: () => void = () => undefined;
  private readonly readline: Interface;
  private lines: string[] = [];
  private isClosed = false;
  private wake: (() => void) | undefined;

  constructor(completer: Completer, history = process.env.FIRESTEEL_HISTORY ?? join(homedir(), ".firesteel_history")) {
    const historyFile = this.isInteractive ? history : "";
    this.readline = createInterface({
      input: process.stdin,
      output: this.isInteractive ? (process.stdout.isTTY ? process.stdout : process.stderr) : undefined,
      crlfDelay: Infinity,
      completer,
      history: readHistory(historyFile),
      historySize: HISTORY_SIZE,
    });
    let burst: NodeJS.Timeout | undefined;
    this.readline.on("line", (line) => {
      this.lines.push(line);
      if (historyFile && line.trim()) ignoringFailure(() => appendFileSync(historyFile, `${line}\n`, { mode: 0o600 }));
      clearTimeout(burst);
      // A paste whose last line has no line break waits for Enter.
      burst = setTimeout(() => this.readline.line || this.wake?.(), BURST_MS);
    });
    this.readline.on("close", () => {
      this.isClosed = true;
      this.wake?.();
    });
    this.readline.on("SIGINT", () => this.onInterrupt());
  }

  /** The next lines, or nothing at the end of the input. */
  async read(prompt: string): Promise<string | undefined> {
    while (this.lines.length === 0 && !this.isClosed) {
      await progressLine.yieldTo(() => {
        this.prompt(prompt);
        return new Promise<void>((resolve) => (this.wake = resolve));
      });
      this.wake = undefined;
    }
    if (!this.isClosed) this.readline.setPrompt("");
    return this.lines.length > 0 ? this.lines.splice(0).join("\n") : undefined;
  }

  /** Drops what has been typed, and says whether there was anything. */
  discard(): boolean {
    const hadInput = this.lines.length > 0 || this.readline.line !== "";
    this.lines = [];
    this.readline.write(null, { ctrl: true, name: "e" });
    this.readline.write(null, { ctrl: true, name: "u" });
    return hadInput;
  }

  prompt(prompt: string): void {
    if (!this.isInteractive) return;
    this.readline.setPrompt(prompt);
    this.readline.prompt(true);
  }

  /** Shows the prompt and what has been typed again, if a line is being read. */
  redraw(): void {
    if (this.isInteractive && this.wake && !this.isClosed) this.readline.prompt(true);
  }

  /** While `run` blocks, nothing reads the keys, so Ctrl-C has to arrive as a signal. */
  withSignals<T>(run: () => T): T {
    if (!process.stdin.isRaw) return run();
    process.stdin.setRawMode(false);
    try {
      return run();
    } finally {
      process.stdin.setRawMode(true);
    }
  }

  close(): void {
    this.readline.close();
    process.stdin.destroy();
  }
}

/** Newest first. */
function readHistory(file: string): string[] {
  let lines: string[] = [];
  ignoringFailure(() => {
    lines = readFileSync(file, "utf8").split(/\r?\n/).filter(Boolean);
    if (lines.length > 2 * HISTORY_SIZE) writeFileSync(file, `${lines.slice(-HISTORY_SIZE).join("\n")}\n`);
  });
  return lines.slice(-HISTORY_SIZE).reverse();
}

/** A shell works without its history, as in a home folder that cannot be written. */
function ignoringFailure(useHistory: () => void): void {
  try {
    useHistory();
  } catch {
    return;
  }
}
