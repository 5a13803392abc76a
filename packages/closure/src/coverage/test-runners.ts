// The V8 providers of jest and vitest ask only their own process, and neither has a way to add to its answer. So the
// call with which each asks is wrapped. The tests run both runners, since all of this is their insides.
import type { Debugger, Profiler, Session } from "node:inspector";
import { load, mainGlobal, sourceOf } from "../base/realm.js";
import { type Location, variableOf } from "../v8/inspector.js";
import { merger, origins, withUnits } from "./v8-counts.js";

type Taken = Profiler.TakePreciseCoverageReturnType;
type Post = (this: Session, method: string, ...rest: unknown[]) => unknown;

interface Instrumenter {
  stopInstrumenting(): Promise<Profiler.ScriptCoverage[]>;
}

const TAKE = "Profiler.takePreciseCoverage";

function joinJest(): boolean {
  if (globalThis === mainGlobal || !process.env.JEST_WORKER_ID) return false;
  // jest's own `process.exit` sees the runtime of the test file.
  const runtime = variableOf(process.exit, "runtime") as
    { v8Coverage?: { instrumenter?: Instrumenter }; _v8CoverageInstrumenter?: Instrumenter } | undefined;
  const instrumenter = runtime?.v8Coverage?.instrumenter ?? runtime?._v8CoverageInstrumenter;
  if (!instrumenter) return false;
  const stop = instrumenter.stopInstrumenting.bind(instrumenter);
  instrumenter.stopInstrumenting = async () => withUnits(await stop());
  return true;
}

function joinVitest(): boolean {
  const coverage = Reflect.get(globalThis, "__vitest_worker__")?.config.coverage;
  if (!coverage?.enabled || coverage.provider !== "v8") return false;
  const amended = (taken: Taken): Taken => taken && { ...taken, result: withUnits(taken.result) };
  // vitest 3 passes a callback, and vitest 4 takes a promise.
  for (const name of ["node:inspector", "node:inspector/promises"]) {
    const { prototype } = load(name).Session as { prototype: { post: Post } };
    const { post } = prototype;
    prototype.post = function (method, ...rest) {
      if (method !== TAKE) return post.call(this, method, ...rest);
      const done = rest.at(-1);
      if (typeof done !== "function") return (post.call(this, method) as Promise<Taken>).then(amended);
      return post.call(this, method, (error: Error | null, taken: Taken) => done(error, amended(taken)));
    };
  }
  return true;
}

let isCounting: boolean | undefined;

/** V8 drops its counts of branches when the last debugger leaves, as a capture's does. So this one stays for good. */
function lastingSession(): Session {
  if (!mainGlobal.firesteelCoverageSession) {
    const session = new (load("node:inspector") as typeof import("node:inspector")).Session();
    session.connect();
    session.post("Debugger.enable");
    session.post("Debugger.setSkipAllPauses", { skip: true });
    Object.defineProperty(mainGlobal, "firesteelCoverageSession", { value: session });
  }
  return mainGlobal.firesteelCoverageSession as Session;
}

/** Whether a test runner collects V8's coverage in this process. Call it before a capture turns the debugger on. */
export function countsBlocks(): boolean {
  if (isCounting === undefined && (isCounting = joinJest() || joinVitest())) {
    lastingSession();
    merger();
  }
  return isCounting;
}

const ids = new Map<string, number>();
const lineStarts = (text: string): number[] => [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];

/** The id under which the runs of `fn` are counted. `text` is its rewritten text, which has the same lines. */
export function countedId(fn: object, text: string, url: string, location: Location): number {
  const { scriptId, lineNumber, columnNumber } = location;
  const key = `${scriptId} ${lineNumber} ${columnNumber}`;
  if (ids.has(key)) return ids.get(key)!;
  let script = "";
  lastingSession().post("Debugger.getScriptSource", { scriptId }, (_, answer: Debugger.GetScriptSourceReturnType) => {
    script = answer?.scriptSource ?? "";
  });
  const original = sourceOf(fn);
  // A loader may shift the columns of the first line, so the location only tells equal texts apart.
  const near = lineStarts(script)[lineNumber] + columnNumber;
  const start = [script.lastIndexOf(original, near), script.indexOf(original, near)].find((at) => at >= 0) ?? 0;
  const [from, to] = [lineStarts(text), [...lineStarts(original), original.length + 1]];
  const place = (offset: number): number => {
    const line = from.findLastIndex((at) => at <= offset);
    return (
      start + (offset === text.length ? original.length : Math.min(to[line] + offset - from[line], to[line + 1] - 1))
    );
  };
  ids.set(key, origins.push({ scriptId, url, place, functions: [] }) - 1);
  return ids.get(key)!;
}
