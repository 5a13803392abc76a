// V8 counts ranges of a script's text. Those of a unit are moved to where its text stands in the driver's script.
import type { Profiler } from "node:inspector";
import { load } from "../base/realm.js";

type Functions = Profiler.FunctionCoverage[];

/** The script that a unit was compiled as. */
export interface CountedScript {
  /** The unit's `counted`. */
  readonly id: number;
  /** Where its text lies in the script. */
  readonly start: number;
  readonly end: number;
}

/** With offsets in the unit's text. */
export interface UnitCounts {
  readonly id: number;
  readonly functions: Functions;
}

/** A unit on the driver. */
interface Origin {
  readonly scriptId: string;
  readonly url: string;
  /** From an offset in the unit's text to one in that script. */
  place(offset: number): number;
  functions: Functions;
}

export const countedScripts = new Map<string, CountedScript>();
export const origins: Origin[] = [];

interface Merging {
  mergeScriptCovs(scripts: Profiler.ScriptCoverage[]): Profiler.ScriptCoverage;
}

let merging: Merging | undefined;

/** jest lets nothing be loaded once a file's tests have ended, so this is first called while they run. */
export const merger = (): Merging => (merging ??= load("@bcoe/v8-coverage") as Merging);

const merged = (lists: Functions[]): Functions =>
  merger().mergeScriptCovs(lists.map((functions) => ({ scriptId: "", url: "", functions }))).functions;

const moved = (functions: Functions, place: (offset: number) => number): Functions =>
  functions.map((one) => ({
    ...one,
    ranges: one.ranges.map(({ startOffset, endOffset, count }) => {
      return { startOffset: place(startOffset), endOffset: place(endOffset), count };
    }),
  }));

/** Nothing if the script is no unit's. */
export function countsIn({ url, functions }: Profiler.ScriptCoverage): UnitCounts | undefined {
  const script = countedScripts.get(/unit=([^&]*)$/.exec(url)?.[1] ?? "");
  if (!script) return undefined;
  const { id, start, end } = script;
  const own = functions.filter(({ ranges: [whole] }) => whole.startOffset >= start && whole.endOffset <= end);
  return { id, functions: moved(own, (offset) => offset - start) };
}

export function addBlockCounts({ id, functions }: UnitCounts): void {
  const origin = origins[id];
  if (origin) origin.functions = merged([origin.functions, moved(functions, origin.place)]);
}

/** The driver's own coverage, with that of the units in place of their scripts. Each count is handed over once. */
export function withUnits(scripts: readonly Profiler.ScriptCoverage[]): Profiler.ScriptCoverage[] {
  const all = new Map<string, Profiler.ScriptCoverage>();
  for (const script of scripts) {
    // The driver has revived this unit for itself.
    const counts = countsIn(script);
    if (counts) addBlockCounts(counts);
    else all.set(script.scriptId, script);
  }
  for (const origin of origins) {
    const { scriptId, url, functions } = origin;
    if (functions.length === 0) continue;
    const script = all.get(scriptId) ?? { scriptId, url, functions: [] };
    all.set(scriptId, { ...script, functions: merged([script.functions, functions]) });
    origin.functions = [];
  }
  return [...all.values()];
}
