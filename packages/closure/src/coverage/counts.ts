// Counts what tasks run, for the coverage tools of the driver's tests. Istanbul has put counters into the code, and V8
// counts by itself. An executor hands both kinds over after each task.
import type { Profiler } from "node:inspector";
import { isExecutor } from "../base/role.js";
import { post } from "../v8/inspector.js";
import { addBlockCounts, type CountedScript, countedScripts, countsIn, type UnitCounts } from "./v8-counts.js";

/** Istanbul's for one file: of statements, functions, and the ways of each branch. */
interface Counters {
  readonly s: Record<string, number>;
  readonly f: Record<string, number>;
  readonly b: Record<string, Record<string, number>>;
}

export interface Coverage {
  readonly istanbul: readonly (readonly [name: string, counts: Counters])[];
  readonly v8: readonly UnitCounts[];
}

/** By the name of the function that gives them, which is a hash of the file's path. */
const counters = new Map<string, Counters>();
let isProfiling = false;

/** On the driver, notes the tool's own counters. */
export function noteCounters(name: string, own: Counters): void {
  counters.set(name, own);
}

const filledWith = <T>(make: () => T): Record<string, T> =>
  new Proxy({} as Record<string, T>, { get: (all, key: string) => (all[key] ??= make()) });
const zeros = (): Record<string, number> => filledWith(() => 0);

/** What stands for istanbul's function of this name. */
export function countersCalled(name: string): () => Counters {
  return () => {
    if (!counters.has(name)) counters.set(name, { s: zeros(), f: zeros(), b: filledWith(zeros) });
    return counters.get(name)!;
  };
}

/** Call it before the script is compiled. On the driver, the coverage tool has started V8's counting. */
export function countScript(name: string, script: CountedScript): void {
  countedScripts.set(name, script);
  if (isProfiling || !isExecutor()) return;
  isProfiling = true;
  post("Profiler.enable");
  post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
}

/** On an executor, what has run since the last call, if anything is counted. */
export function takeCoverage(): Coverage | undefined {
  if (counters.size === 0 && !isProfiling) return undefined;
  const istanbul = [...counters].map(([name, { s, f, b }]) => {
    const branches = Object.fromEntries(Object.entries(b).map(([id, ways]) => [id, { ...ways }]));
    return [name, { s: { ...s }, f: { ...f }, b: branches }] as const;
  });
  counters.clear();
  const taken = isProfiling ? post<Profiler.TakePreciseCoverageReturnType>("Profiler.takePreciseCoverage").result : [];
  return { istanbul, v8: taken.flatMap((script) => countsIn(script) ?? []) };
}

/** On the driver, adds what an executor has counted to what the tool will report. */
export function addCoverage({ istanbul, v8 }: Coverage): void {
  const add = (totals: Record<string, number>, more: Record<string, number>): void => {
    for (const [id, count] of Object.entries(more)) totals[id] += count;
  };
  for (const [name, { s, f, b }] of istanbul) {
    const own = counters.get(name);
    if (!own) continue;
    add(own.s, s);
    add(own.f, f);
    for (const [id, ways] of Object.entries(b)) add(own.b[id], ways);
  }
  v8.forEach(addBlockCounts);
}
