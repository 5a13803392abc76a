import { type Column, Copier, isPlainArray, mayRefill } from "@firesteel/values/internal";
import { ChunkSizer, type ColumnStream, MAX_CHUNK, type PairStream } from "../shuffle/chunks.js";
import type { Workspace } from "../shuffle/spill.js";
import { asColumns, builtPairs, type PairColumns, type Pairs } from "../storage/blocks.js";
import { type ChunkForm, fusedLoop, type Loop, type Sink, type Step, UNPACK } from "./loop.js";

export type Batches = AsyncIterable<unknown[]> | Iterable<unknown[]>;

type Chunk = unknown[] | Pairs | Column;
type Pacer = Pick<Workspace, "yieldIfDue">;

/** A longer loop would be too large for V8 to optimise. */
const MAX_STEPS = 24;

const emitRecords: Sink = {
  key: "records",
  operation: "",
  yields: true,
  before: "sink.begin(); let out = allocate(sink.limit), filled = 0;",
  write(cursor) {
    const record = cursor.kept(cursor.record());
    cursor.code += `out[filled++] = ${record};
      if (filled === sink.due && sink.measure(filled, ${record})) {
        out.length = filled; yield out;
        out = allocate(sink.limit); filled = 0;
      }`;
  },
  after: "if (filled > 0) { out.length = filled; yield out; }",
};

const emitPairs = (operation: string): Sink => ({
  key: "pairs",
  operation,
  yields: true,
  before: "sink.begin(); let keys = allocate(sink.limit), values = allocate(sink.limit), filled = 0;",
  write(cursor, at) {
    const [key, value] = cursor.pair(at).map((half) => cursor.kept(half));
    cursor.code += `keys[filled] = ${key}; values[filled++] = ${value};
      if (filled === sink.due && sink.measure(filled, ${key}, ${value})) {
        keys.length = values.length = filled; yield [keys, values];
        keys = allocate(sink.limit); values = allocate(sink.limit); filled = 0;
      }`;
  },
  after: "if (filled > 0) { keys.length = values.length = filled; yield [keys, values]; }",
});

/** What a source can give with less work than all its records take. Each holds only while no step follows. */
export interface Shortcuts {
  /** Its pairs before they are built. */
  readonly columns?: () => ColumnStream;
  /** The values of its pairs. */
  readonly values?: () => Batches;
  readonly count?: () => Promise<number>;
}

/** One partition on its way: a source of chunks, and steps that will run as one loop with whatever consumes them. */
export class Flow {
  private constructor(
    private readonly pacer: Pacer,
    private readonly form: ChunkForm,
    private readonly source: () => AsyncIterable<Chunk> | Iterable<Chunk>,
    private readonly steps: readonly Step[] = [],
    private readonly shortcuts: Shortcuts = {},
  ) {}

  /** `source` is called for each pass, when the first chunk is needed. */
  static ofRecords(pacer: Pacer, source: () => Batches): Flow {
    return new Flow(pacer, "records", source);
  }

  /** Each record is built when its turn comes. */
  static ofColumn(pacer: Pacer, source: () => AsyncIterable<Column>): Flow {
    return new Flow(pacer, "column", source);
  }

  static ofPairs(pacer: Pacer, source: () => PairStream, shortcuts?: Shortcuts): Flow {
    return new Flow(pacer, "pairs", source, [], shortcuts);
  }

  static ofColumns(pacer: Pacer, source: () => ColumnStream): Flow {
    const built = async function* (): AsyncGenerator<Pairs> {
      for await (const columns of source()) yield builtPairs(columns);
    };
    return Flow.ofPairs(pacer, built, { columns: source });
  }

  /**
   * The records of the iterables that `source` gives. Each passes through the steps before the next is asked for, as
   * with generators in plain JavaScript.
   */
  static ofIterables(pacer: Pacer, source: () => AsyncIterable<Iterable<unknown>>): Flow {
    return Flow.ofRecords(pacer, async function* () {
      for await (const records of source()) yield [records];
    }).through(UNPACK);
  }

  through(step: Step): Flow {
    if (step.kind === "pass") return this;
    const { values, count } = this.shortcuts;
    if (step.kind === "values" && values) return new Flow(this.pacer, "records", values, [], { count });
    if (this.steps.length < MAX_STEPS) return new Flow(this.pacer, this.form, this.source, [...this.steps, step]);
    return Flow.ofRecords(this.pacer, () => this.records()).through(step);
  }

  /** The same steps over only some of the source's records: of each chunk, those at the positions chosen for it. */
  thinned(choose: (length: number) => number[]): Flow {
    const { form, steps } = this;
    if (steps[0] === UNPACK) return Flow.ofRecords(this.pacer, () => this.records()).thinned(choose);
    const chunks = (): AsyncIterable<Chunk> => this.chunks();
    const source = async function* (): AsyncGenerator<Chunk> {
      for await (const chunk of chunks()) {
        const positions = choose(lengthOf(form, chunk));
        const pick = (all: unknown[]): unknown[] => positions.map((at) => all[at]);
        if (form === "column") yield positions.map((at) => (chunk as Column).get(at));
        else yield form === "pairs" ? (chunk as Pairs).map(pick) : pick(chunk as unknown[]);
      }
    };
    return new Flow(this.pacer, form === "pairs" ? form : "records", source, steps);
  }

  /** No batch is empty. They may belong to a cache, so they must not be changed. */
  records(): AsyncIterable<unknown[]> {
    if (this.steps.length > 0 || this.form === "pairs") return this.yielded(emitRecords, new ChunkSizer());
    if (this.form === "records") return this.chunks() as AsyncIterable<unknown[]>;
    return builtRecords(this.chunks() as AsyncIterable<Column>);
  }

  /** `operation` is blamed if a record is not a pair. */
  pairs(operation: string): AsyncIterable<Pairs> {
    if (this.steps.length === 0 && this.form === "pairs") return this.chunks() as AsyncIterable<Pairs>;
    return this.yielded(emitPairs(operation), new ChunkSizer());
  }

  /** For an operator that holds on to its input. */
  async *columns(operation: string): AsyncGenerator<PairColumns> {
    if (!this.shortcuts.columns) {
      for await (const pairs of this.pairs(operation)) yield asColumns(pairs);
      return;
    }
    for await (const columns of this.shortcuts.columns()) {
      yield columns;
      await this.pacer.yieldIfDue();
    }
  }

  /** Runs the records into a sink that does not yield. */
  async drain(sink: Sink, state: object): Promise<void> {
    const loop = fusedLoop<boolean | undefined>(this.form, this.steps, sink, state);
    for await (const chunk of this.chunks()) if (this.run(loop, chunk)) break;
  }

  /** Runs the records into a sink that yields, and gives what it yields. A promise is awaited on the way. */
  async *yielded<T>(sink: Sink, state: object): AsyncGenerator<T> {
    const loop = fusedLoop<Iterable<T>>(this.form, this.steps, sink, state);
    for await (const chunk of this.chunks()) {
      for (const item of this.run(loop, chunk)) {
        yield item;
        await this.pacer.yieldIfDue();
      }
    }
  }

  async count(): Promise<number> {
    if (this.shortcuts.count) return this.shortcuts.count();
    const state = { count: 0 };
    if (this.steps.length > 0) await this.drain(counting, state);
    else for await (const chunk of this.chunks()) state.count += lengthOf(this.form, chunk);
    return state.count;
  }

  /** The whole partition, in an array of its own. */
  async toArray(): Promise<unknown[]> {
    const all: unknown[] = [];
    for await (const batch of this.records()) for (let i = 0; i < batch.length; i++) all.push(batch[i]);
    return all;
  }

  private run<Result>(loop: Loop<Result>, chunk: Chunk): Result {
    return this.form === "pairs" ? loop(...(chunk as Pairs)) : loop(chunk as unknown[] | Column, undefined);
  }

  /** Awaits before each pull, so that a long chain of flows does not nest on the stack. */
  private async *chunks(): AsyncGenerator<Chunk> {
    await this.pacer.yieldIfDue();
    for await (const chunk of this.source()) {
      if (lengthOf(this.form, chunk) > 0) yield chunk;
      await this.pacer.yieldIfDue();
    }
  }
}

const lengthOf = (form: ChunkForm, chunk: Chunk): number => (form === "pairs" ? (chunk as Pairs)[0] : chunk).length;

async function* builtRecords(columns: AsyncIterable<Column>): AsyncGenerator<unknown[]> {
  for await (const column of columns) yield column.toArray();
}

const counting: Sink = {
  key: "count",
  operation: "count",
  before: "let count = 0;",
  write: (cursor) => void (cursor.code += "count++;"),
  after: "sink.count += count;",
};

/** Cuts an iterable into pieces for `Flow.ofIterables`. Each must be read to its end before the next is asked for. */
export async function* piecesOf(
  records: AsyncIterable<unknown> | Iterable<unknown>,
): AsyncGenerator<Iterable<unknown>> {
  if (Symbol.asyncIterator in Object(records)) return yield* batchesOf(records as AsyncIterable<unknown>);
  if (isPlainArray(records)) {
    for (let at = 0; at < records.length; at += MAX_CHUNK) yield records.slice(at, at + MAX_CHUNK);
    return;
  }
  const iterator = (records as Iterable<unknown>)[Symbol.iterator]();
  const refills = mayRefill(records);
  let done = false;
  const piece = function* (): Generator<unknown> {
    for (let left = MAX_CHUNK; left > 0 && !done; left--) {
      const next = iterator.next();
      if (!(done = next.done === true)) yield next.value;
    }
  };
  try {
    while (!done) yield refills ? piece() : [...piece()];
  } finally {
    if (!done) iterator.return?.();
  }
}

/** Gathers copies of the records into batches. */
async function* batchesOf(records: AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  const sizer = new ChunkSizer();
  const copier = new Copier();
  let batch: unknown[] = [];
  for await (const record of records) {
    if (!sizer.isFull(batch.push(copier.copy(record)), record)) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
