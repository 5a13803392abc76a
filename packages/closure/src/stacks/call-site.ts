import { basename, isAbsolute } from "node:path";
import { isFiresteelFile, pathOf } from "../base/packages.js";
import type { CallSite } from "../base/shipment.js";
import { mapOnDisk, originalPosition, type Position } from "./source-maps.js";

/** Enough to get past operations that are made of other operations. */
const FRAMES = 24;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/;

/** Where a line of a stack points. */
export function parseFrame(line: string): Position | undefined {
  const match = FRAME.exec(line);
  return match ? { file: pathOf(match[1]), line: Number(match[2]), column: Number(match[3]) } : undefined;
}

type Callee = (...args: never[]) => unknown;

class StackSite implements CallSite {
  /** V8 formats its `stack` when that is first read, and loaders that map stacks do their work then. */
  readonly #trace: { stack?: unknown } = {};
  #frames: readonly string[] | undefined;
  readonly #origin: StackSite | undefined;

  constructor(
    readonly operation: string,
    origin: StackSite | Callee,
  ) {
    if (origin instanceof StackSite) {
      this.#origin = origin.#origin ?? origin;
      return;
    }
    const limit = Error.stackTraceLimit;
    Reflect.set(Error, "stackTraceLimit", FRAMES);
    Error.captureStackTrace(this.#trace, origin);
    Reflect.set(Error, "stackTraceLimit", limit);
  }

  /** The lines of the stack, from the first that is outside Firesteel and Node. */
  get frames(): readonly string[] {
    if (this.#origin) return this.#origin.frames;
    if (this.#frames) return this.#frames;
    const lines = String(this.#trace.stack).split("\n");
    // An unformatted stack holds its frames' functions and receivers.
    this.#trace.stack = undefined;
    const first = lines.findIndex((line) => {
      const file = parseFrame(line)?.file;
      return file !== undefined && !file.startsWith("node:") && !(isAbsolute(file) && isFiresteelFile(file));
    });
    return (this.#frames = first < 0 ? [] : lines.slice(first));
  }

  get frame(): Position | undefined {
    return parseFrame(this.frames[0] ?? "");
  }

  get location(): string {
    const { frame } = this;
    if (!frame) return "<unknown>";
    const { file, line } = originalPosition(mapOnDisk(frame.file), frame);
    return `${basename(file)}:${line}`;
  }
}

let standIn: StackSite | undefined;

/** The nearest frame of the current stack outside Firesteel's packages and, if it is given, above the call of `callee`. */
export function callSite(operation: string, callee: Callee = callSite): CallSite {
  return new StackSite(operation, standIn ?? callee);
}

/** For a frequent call that needs its site only for an error about its arguments. It is right while that call runs. */
export function siteIfAsked(operation: string): CallSite {
  return {
    operation,
    get location() {
      return callSite(operation).location;
    },
  };
}

/** The RDDs and actions that `body` makes, up to its first `await`, have the location of `site` in errors and the UI. */
export function withCallSite<T>(site: CallSite, body: () => T): T {
  const outer = standIn;
  if (site instanceof StackSite) standIn = site;
  try {
    return body();
  } finally {
    standIn = outer;
  }
}

/** Gives an error about a call the stack of that call, in place of the frames of the code that found the fault. */
export function blame<E extends Error>(site: CallSite, error: E): E {
  const frames = site instanceof StackSite ? site.frames : [];
  if (frames.length > 0) error.stack = [`${error.name}: ${error.message}`, ...frames].join("\n");
  return error;
}

/** The full path of the site's file, if it has one. */
export function fileOfSite(site: CallSite): string | undefined {
  const file = site instanceof StackSite ? site.frame?.file : undefined;
  return file !== undefined && isAbsolute(file) ? file : undefined;
}
