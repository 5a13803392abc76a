// Aggregation by key, before a shuffle and after it.
import { Groups } from "@firesteel/values/internal";
import { inChunks } from "../../shuffle/chunks.js";
import { CombineTable } from "../../shuffle/combine.js";
import { GroupReader } from "../../shuffle/group.js";
import { BufferedSide } from "../../shuffle/sides.js";
import { HashSpill } from "../../shuffle/spill.js";
import { copier, type Pairs } from "../../storage/blocks.js";
import type { MemoryClaim } from "../../storage/memory.js";
import { Flow } from "../flow.js";
import type { Sink } from "../loop.js";
import type { OperatorContext, UserFunction } from "./operator.js";

/** What a key's running value starts from: its first value, a function of that, or a copy of a zero value. */
export type CombineStart = "value" | "function" | "zero";

/** The function or the zero value, then the merge of a value, then that of two running values. */
export type CombineCode = readonly [start: unknown, mergeValue: UserFunction, mergeCombiners: UserFunction];

type CombineContext = Pick<OperatorContext<unknown, CombineCode>, "task" | "code" | "codeKey" | "operation">;

const plus: UserFunction = (a, b) => (a as number) + (b as number);
/** Sums, for the sets whose values do not matter and for counts. */
const COUNTING: CombineCode = [undefined, plus, plus];

function combining(start: CombineStart, key: string, operation: string): Sink {
  return {
    key: `combine ${start} ${key}`,
    operation,
    before: "const { state, create, merge } = sink; let { table, countdown } = state, values = state.values ??= [];",
    write(cursor, at) {
      const [key, given] = cursor.pair(at);
      const value = cursor.kept(given);
      cursor.code += `const number = table.add(${key});\nif (number < values.length) {\n`;
      const merged = cursor.call(`merge(values[number], ${value})`, at);
      cursor.code += `values[number] = ${merged};\n} else {\n`;
      const first = start === "zero" ? `merge(create(), ${value})` : `create(${value})`;
      const created = start === "value" ? value : cursor.call(first, at);
      cursor.code += `values.push(${created});\n}
        if (--countdown === 0) { state.check(); ({ table, countdown } = state); values = state.values ??= []; }`;
    },
    after: "state.countdown = countdown;",
  };
}

/**
 * Combines `input` in a table, hands that to `overflow` each time it is full, and returns the last one. Without a
 * `start`, the input holds running values already. The memory stays claimed until `release` is called.
 */
export async function combineInto(
  site: CombineContext,
  input: Flow,
  start: CombineStart | undefined,
  overflow: (pairs: Pairs) => void,
  optional = false,
): Promise<{ pairs: Pairs; release(): void }> {
  const { memory } = site.task;
  const [first, mergeValue, mergeCombiners] = site.code ?? COUNTING;
  const claim = memory.claim();
  const state = new CombineTable(claim, memory.budget, overflow, optional);
  const sink = combining(start ?? "value", `${start === undefined} ${site.codeKey}`, site.operation);
  const create = start === "zero" ? copier(first) : first;
  await input.drain(sink, { state, create, merge: start ? mergeValue : mergeCombiners });
  return { pairs: state.take(), release: claim.release };
}

async function* combineAll(
  site: CombineContext,
  input: Flow,
  start: CombineStart | undefined,
  level: number,
): AsyncGenerator<Pairs> {
  const { task } = site;
  let spill: HashSpill | undefined;
  const overflow = (pairs: Pairs): void => (spill ??= new HashSpill(task, 1, level)).add(0, pairs);
  let last;
  try {
    last = await combineInto(site, input, start, overflow);
    if (!spill) return yield* inChunks(...last.pairs);
    if (last.pairs[0].length > 0) overflow(last.pairs);
    last = void last.release();
    yield* mergeBuckets(site, spill, level);
  } finally {
    last?.release();
    spill?.delete();
  }
}

/** Fewer pairs than this are soon merged in any way. */
const FEW_PAIRS = 4096;
/** With more values than this for each key, a table of running values is far smaller than they are. */
const MAX_REPEATS = 16;

/**
 * Merges running values. They wait in their blocks and are merged key by key, so that no key or value lives long enough
 * to cost the collector. Some go through a table instead, which gives the same pairs in the same order.
 */
async function* mergeAll(site: CombineContext, input: Flow, level: number): AsyncGenerator<Pairs> {
  const { task, operation } = site;
  const side = new BufferedSide(input.columns(operation));
  const claim = task.memory.claim();
  let spill: HashSpill | undefined;
  try {
    const way = await wayToMerge(side, claim);
    if (way instanceof GroupReader) return yield* mergeRuns(site, way);
    claim.release();
    const all = task.pairs(() => side.drain());
    if (way === "table") return yield* combineAll(site, all, undefined, level);
    spill = new HashSpill(task, 1, level);
    for await (const pairs of all.pairs(operation)) spill.add(0, pairs);
    yield* mergeBuckets(site, spill, level);
  } finally {
    claim.release();
    spill?.delete();
    await side.close();
  }
}

/** Reads the side to its end, unless it does not fit or a table turns out to suit it better. */
async function wayToMerge(side: BufferedSide, claim: MemoryClaim): Promise<GroupReader | "table" | "split"> {
  let groups: Groups | undefined;
  for (let added = 0; !side.done;) {
    await side.readMore();
    // Numbers cost the collector nothing in a table either, and there they are read in the order that they lie in.
    if (added === 0 && side.chunks[0]?.every((column) => typeof column.get(0) === "number")) return "table";
    if (side.length >= FEW_PAIRS) groups ??= new Groups();
    while (groups && added < side.chunks.length) groups.add(...side.chunks[added++]);
    const repeats = groups ? side.length / groups.index.size : Infinity;
    // If keys hardly repeat, a table would not fit either.
    if (!claim.fits(groups?.bytes ?? side.bytes)) return repeats < 2 ? "split" : "table";
    if (groups && repeats > MAX_REPEATS) return "table";
  }
  return groups ? new GroupReader(groups) : "table";
}

function mergeRuns({ task, code, codeKey, operation }: CombineContext, reader: GroupReader): AsyncIterable<Pairs> {
  const fn = { merge: (code ?? COUNTING)[2], starts: reader.arrangement.starts, run: 0, row: 0, total: undefined };
  const runs = task.pairs(() => reader.runs());
  return runs.through({ kind: "mergeRuns", fn, key: codeKey, operation }).pairs(operation);
}

async function* mergeBuckets(site: CombineContext, spill: HashSpill, level: number): AsyncGenerator<Pairs> {
  for (const { sides, indivisible } of spill.buckets()) {
    const bucket = Flow.ofColumns(site.task, () => sides[0]);
    yield* indivisible ? combineAll(site, bucket, undefined, level + 1) : mergeAll(site, bucket, level + 1);
  }
}

/** Gives each key once, with its final value. */
export function combine(site: OperatorContext<{ start?: CombineStart }, CombineCode>): Flow {
  const { start } = site.args;
  return site.task.pairs(() => {
    const [input] = site.inputs();
    return start ? combineAll(site, input, start, 0) : mergeAll(site, input, 0);
  });
}
