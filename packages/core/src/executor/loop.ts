// Compiles a chain of steps and a sink into one loop. Each chain gets source text of its own, because V8 gathers
// feedback by text and inlines the user's functions only where a call site has seen no others.
import { types } from "node:util";
import { type Column, Copier, describeValue, FiresteelError, mayRefill, allocate } from "@firesteel/values/internal";
import { blameRecord } from "./failed-input.js";

export interface Step {
  readonly kind: StepKind;
  readonly fn?: unknown;
  /** Equal for functions with the same code. */
  readonly key: string;
  readonly operation: string;
}

/** Gives the elements of each record. */
export const UNPACK: Step = { kind: "flatMap", fn: (records: unknown) => records, key: "unpack", operation: "" };

/** A record in the generated code. A pair's array is made only if something asks for it. */
export class Cursor {
  /** The statements of the loop's body so far. */
  code = "";
  private blocks = 0;
  private variables = 0;
  private iterates = false;

  constructor(
    private whole: string | undefined,
    private halves: readonly [key: string, value: string] | undefined,
  ) {}

  /** The variable that holds the record. */
  record(): string {
    return (this.whole ??= this.define(`[${this.halves!.join()}]`));
  }

  /** The variables that hold its key and its value. `at` is the number of the step that asks. */
  pair(at: number): readonly [key: string, value: string] {
    if (this.halves) return this.halves;
    const { whole } = this;
    this.code += `if (!Array.isArray(${whole}) || ${whole}.length !== 2) fail.pair(names[${at}], ${whole});\n`;
    return (this.halves = [this.define(`${whole}[0]`), this.define(`${whole}[1]`)]);
  }

  define(expression: string): string {
    this.code += `const v${this.variables} = ${expression};\n`;
    return `v${this.variables++}`;
  }

  /** A variable with what the user's function returned, which must not be a promise. */
  call(expression: string, at: number): string {
    const result = this.define(expression);
    this.code += `if (typeof ${result} === "object" && ${result} instanceof Promise) fail.promise(names[${at}], ${result});\n`;
    return result;
  }

  /** Makes the rest of the body run for each element of what the user's function returned. */
  each(expression: string, at: number): string {
    const list = this.define(expression);
    const element = `v${this.variables++}`;
    this.code += `if (!Array.isArray(${list})) {
      fail.unlessIterable(names[${at}], ${list});
      refills ||= mayRefill(${list});
    }\n`;
    this.iterates = true;
    this.code += `for (const ${element} of ${list}) {\n`;
    this.blocks++;
    return element;
  }

  /** A variable that a sink may hold on to. A generator may fill the same object again, so what it gave is copied. */
  kept(variable: string): string {
    return this.iterates ? this.define(`refills ? copier.copy(${variable}) : ${variable}`) : variable;
  }

  /** Makes the rest of the body run `times` times. */
  repeat(times: string): void {
    this.code += `for (let left = ${times}; left > 0; left--) {\n`;
    this.blocks++;
  }

  become(record: string): void {
    this.whole = record;
    this.halves = undefined;
  }

  becomePair(key: string, value: string): void {
    this.whole = undefined;
    this.halves = [key, value];
  }

  finish(): string {
    return this.code + "}".repeat(this.blocks);
  }
}

/** Each writes its step, whose function is `f` and whose number is `at`. */
const STEPS = {
  map: (c, f, at) => c.become(c.call(`${f}(${c.record()})`, at)),
  flatMap: (c, f, at) => c.become(c.each(`${f}(${c.record()})`, at)),
  filter(c, f, at) {
    const keep = c.call(`${f}(${c.record()})`, at);
    c.code += `if (!${keep}) continue;\n`;
  },
  keyBy: (c, f, at) => c.becomePair(c.call(`${f}(${c.record()})`, at), c.record()),
  mapValues: (c, f, at) => c.becomePair(c.pair(at)[0], c.call(`${f}(${c.pair(at)[1]})`, at)),
  flatMapValues: (c, f, at) => c.becomePair(c.pair(at)[0], c.each(`${f}(${c.pair(at)[1]})`, at)),
  keys: (c, _, at) => c.become(c.pair(at)[0]),
  values: (c, _, at) => c.become(c.pair(at)[1]),
  /** Pairs the record with 1. */
  asKey: (c) => c.becomePair(c.record(), "1"),
  /** Keeps no more of the record than that there was one. */
  blank: (c) => c.become("0"),
  /** Keeps the left value of a joined pair. */
  leftValue: (c, _, at) => c.becomePair(c.pair(at)[0], c.define(`${c.pair(at)[1]}[0]`)),
  /** Gives the record as many times as the function says. */
  repeat: (c, f) => c.repeat(`${f}(${c.record()})`),
  /** Merges each run of values. `f` has the function, where the runs start, and how far it has come. */
  mergeRuns(c, f, at) {
    const [key, value] = c.pair(at);
    const total = c.call(`${f}.row++ === ${f}.starts[${f}.run] ? ${value} : (0, ${f}.merge)(${f}.total, ${value})`, at);
    c.code += `if (${f}.row < ${f}.starts[${f}.run + 1]) { ${f}.total = ${total}; continue; }\n${f}.run++;\n`;
    c.becomePair(key, total);
  },
  pass() {},
} satisfies Record<string, (cursor: Cursor, f: string, at: number) => void>;

export type StepKind = keyof typeof STEPS;

export const isStep = (op: string): op is StepKind => Object.hasOwn(STEPS, op);

/** The end of a loop. Its code sees its state as `sink`, and may `return true` to stop the flow. */
export interface Sink {
  /** Equal for sinks whose code, and whose functions' code, is the same. */
  readonly key: string;
  readonly operation: string;
  /** Whether its code yields, which makes the loop a generator. */
  readonly yields?: boolean;
  /** Statements that run before and after each chunk. */
  readonly before?: string;
  readonly after?: string;
  write(cursor: Cursor, at: number): void;
}

/** How the loop takes record `i` from each form of chunk, and names it in an error. */
const INPUTS = {
  records: { take: "a = first[i]", blame: "first, i" },
  pairs: { take: "a = first[i], b = second[i]", blame: "first, i, second" },
  // Built where it is used, a record dies at once, and V8 may not have to make it at all.
  column: { take: "a = first.get(i)", blame: "[first.get(i)], 0" },
};

export type ChunkForm = keyof typeof INPUTS;

/** Runs over one chunk: its records, or its keys and its values. */
export type Loop<Result> = (first: unknown[] | Column, second: unknown[] | undefined) => Result;

type LoopFactory = (
  fns: unknown[],
  names: string[],
  sink: object,
  failures: typeof fail,
  allocator: typeof allocate,
  refillTest: typeof mayRefill,
  copier: Copier,
) => Loop<unknown>;

const fail = {
  blame: blameRecord,
  pair(operation: string, record: unknown): never {
    throw new FiresteelError(
      "NOT_A_PAIR",
      `${operation}() needs [key, value] pairs, but a record is ${describeValue(record)}. Map it to a pair first.`,
    );
  },
  promise(operation: string, promise: Promise<unknown>): never {
    promise.catch(() => {});
    throw new FiresteelError(
      "UNEXPECTED_PROMISE",
      `the function given to ${operation}() returned a promise. Do asynchronous work in mapAsync(), which awaits it.`,
    );
  },
  unlessIterable(operation: string, value: unknown): void {
    if (value instanceof Promise) fail.promise(operation, value);
    if (typeof (value as Iterable<unknown> | undefined)?.[Symbol.iterator] === "function") return;
    throw new FiresteelError(
      "NOT_ITERABLE",
      `the function given to ${operation}() returned ${describeValue(value)}. Return an array or another iterable.`,
    );
  },
};

export const requireIterable = fail.unlessIterable;

export function requirePair(operation: string, record: unknown): readonly [unknown, unknown] {
  return Array.isArray(record) && record.length === 2 ? (record as [unknown, unknown]) : fail.pair(operation, record);
}

export function requireNoPromise<T>(operation: string, value: T): T {
  return types.isPromise(value) ? fail.promise(operation, value) : value;
}

const MAX_FACTORIES = 500;
/** Kept between tasks and jobs, so that the next iteration of a driver's loop starts with optimised code. */
const factories = new Map<string, LoopFactory>();
let compiled = 0;

export function fusedLoop<Result>(form: ChunkForm, steps: readonly Step[], sink: Sink, state: object): Loop<Result> {
  const key = `${form} ${steps.map((step) => `${step.kind} ${step.key}`).join()} ${sink.key}`;
  let factory = factories.get(key);
  if (!factory) {
    if (factories.size >= MAX_FACTORIES) factories.clear();
    factories.set(key, (factory = compile(form, steps, sink)));
  }
  const names = [...steps, sink].map(({ operation }) => operation);
  const fns = steps.map(({ fn }) => fn);
  return factory(fns, names, state, fail, allocate, mayRefill, new Copier()) as Loop<Result>;
}

function compile(form: ChunkForm, steps: readonly Step[], sink: Sink): LoopFactory {
  const cursor = form === "pairs" ? new Cursor(undefined, ["a", "b"]) : new Cursor("a", undefined);
  steps.forEach((step, at) => STEPS[step.kind](cursor, `f${at}`, at));
  sink.write(cursor, steps.length);
  const body = `"use strict"; // ${compiled++}
    ${steps.map((_, at) => `const f${at} = fns[${at}];`).join(" ")}
    return function${sink.yields ? "*" : ""} fusedLoop(first, second) {
      let refills = false;
      ${sink.before ?? ""}
      let i = 0;
      try {
        for (; i < first.length; i++) {
          const ${INPUTS[form].take};
          ${cursor.finish()}
        }
      } catch (error) {
        ${steps[0] === UNPACK ? "" : `fail.blame(error, ${INPUTS[form].blame});`}
        throw error;
      }
      ${sink.after ?? ""}
    };`;
  return new Function("fns", "names", "sink", "fail", "allocate", "mayRefill", "copier", body) as LoopFactory;
}
