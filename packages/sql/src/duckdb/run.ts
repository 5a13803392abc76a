// One action's connection to the engine, and all that it makes there.
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Connection, PreparedStatement, Result } from "@duckdb/node-bindings";
import { errorCode, type JobContext } from "@firesteel/core/connector";
import type { Call, Expression } from "../resolved/expression.js";
import type { QueryRun } from "../resolved/source.js";
import type { DataType } from "../types/data-type.js";
import { type Origin, placed, sqlError } from "../types/errors.js";
import type { Settings } from "../types/settings.js";
import type { PackedBatch } from "../values/batch-files.js";
import { BATCH_ROWS, pack, unpack } from "../values/packed.js";
import type { Batch, Value } from "../values/value.js";
import { duckdb } from "./bindings.js";
import type { Callback } from "./callbacks.js";
import type { Engine } from "./engine.js";
import { translateError } from "./errors.js";
import { translateExpression } from "./expression.js";
import { fieldName, storage } from "./text.js";
import { onSpareThread } from "./threads.js";
import { logicalType, putVector, storageOf, takeVector } from "./vectors.js";

/** How an error of ours reads on its way through the engine: its number, and the values for its message. */
const OUR_ERROR = /^[\w ]+ Error: firesteel#(\d+)#(.*)/s;
const SEPARATOR = 31;
const INTERRUPT_MILLIS = 20;

export type Batches<B> = Iterable<B> | AsyncIterable<B>;

async function* packBatches(types: readonly DataType[], batches: Batches<Batch>): AsyncGenerator<PackedBatch> {
  for await (const { columns, length } of batches) {
    for (let start = 0; start < length; start += BATCH_ROWS) {
      const end = Math.min(length, start + BATCH_ROWS);
      yield { length: end - start, columns: types.map((type, at) => pack(columns[at].slice(start, end), type)) };
    }
  }
}

/**
 * Ends a statement that is still computing. Freeing its result would wait for its tasks on this thread, which they may
 * need for callbacks, and would not interrupt them. So it is interrupted, and read on another thread until it fails.
 */
async function abandon(connection: Connection, result: Result): Promise<void> {
  for (;;) {
    duckdb.interrupt(connection);
    const chunk = await duckdb.fetch_chunk(result).catch(() => null);
    if (!chunk || duckdb.data_chunk_get_size(chunk) === 0) return;
  }
}

export class EngineRun implements QueryRun {
  readonly #cleanUps: (() => void | Promise<void>)[] = [];
  readonly #failures: ((values: string[]) => unknown)[] = [];
  readonly #suspects: (() => Promise<void>)[] = [];
  readonly #busy = new Set<Connection>();
  /** It costs a little for each statement, so it is on only where someone can see it. */
  tracksProgress = false;

  constructor(
    readonly engine: Engine,
    readonly job: JobContext,
    readonly settings: Settings,
  ) {
    // The engine forgets an interrupt when a statement starts, so it is repeated.
    let timer: NodeJS.Timeout | undefined;
    const interrupt = (): void => this.#busy.forEach((connection) => duckdb.interrupt(connection));
    const cancel = (): void => void (timer = setInterval(interrupt, INTERRUPT_MILLIS));
    job.signal.addEventListener("abort", cancel);
    this.defer(() => {
      job.signal.removeEventListener("abort", cancel);
      clearInterval(timer);
      for (const connection of this.#busy) duckdb.disconnect_sync(connection);
    });
  }

  sql(expression: Expression): string {
    return translateExpression(expression, this);
  }

  /** How far the running statement has come, from 0 to 1, if the engine can tell. */
  progress(): number | undefined {
    const shares = [...this.#busy].map((connection) => duckdb.query_progress(connection).percentage / 100);
    return shares.find((share) => share >= 0);
  }

  #mark(failure: (values: string[]) => unknown): string {
    return `firesteel#${this.#failures.push(failure) - 1}#`;
  }

  failure(condition: string, message: string, values: readonly string[], origin?: Origin): string {
    const mark = this.#mark((texts) =>
      sqlError(
        condition,
        message.replaceAll("{}", () => texts.shift() ?? ""),
        origin,
      ),
    );
    const texts = values.map((value) => ` || coalesce(CAST(${value} AS VARCHAR), 'NULL') || chr(${SEPARATOR})`);
    return `error('${mark}'${texts.join("")})`;
  }

  callback({ args, type, computation, origin }: Call, argsSql: readonly string[]): string {
    const added = this.engine.callbacks.add({
      takes: args.map((arg) => arg.type),
      returns: type,
      compute: computation.js as Callback["compute"],
      seesNulls: computation.seesNulls === true,
      volatile: computation.volatile === true || computation.hasEffects === true,
      failed: (error) => this.#mark(() => placed(error, origin)),
    });
    this.defer(added.remove);
    return added.call(argsSql);
  }

  #translate(error: unknown): unknown {
    if (this.job.signal.aborted) return this.job.signal.reason;
    const ours = OUR_ERROR.exec((error as Error).message);
    const failure = ours && this.#failures[Number(ours[1])];
    return failure ? failure(ours[2].split(String.fromCharCode(SEPARATOR))) : translateError(error as Error);
  }

  async #attempt<T>(work: () => T | Promise<T>): Promise<T> {
    this.job.signal.throwIfAborted();
    try {
      return await work();
    } catch (error) {
      const translated = this.#translate(error);
      if (errorCode(translated) === "INTERNAL_ERROR") for (const diagnose of this.#suspects.splice(0)) await diagnose();
      throw translated;
    }
  }

  #call<T>(call: () => Promise<T>): Promise<T> {
    return this.#attempt(() => onSpareThread(this.job.signal, call));
  }

  /**
   * No connection serves two statements. Freeing a statement locks its connection, and the collector may do that at any
   * time on this thread, which the callbacks of a later statement would be waiting for.
   */
  async #connect(): Promise<Connection> {
    const connection = await this.engine.connect();
    if (this.tracksProgress)
      await duckdb.query(connection, "SET enable_progress_bar_print = false; SET enable_progress_bar = true");
    this.#busy.add(connection);
    return connection;
  }

  #release(connection: Connection): void {
    this.#busy.delete(connection);
    duckdb.disconnect_sync(connection);
  }

  async execute(sql: string): Promise<void> {
    const connection = await this.#connect();
    await this.#call(() => duckdb.query(connection, sql)).finally(() => this.#release(connection));
  }

  /** Vectors are read as raw bytes, so a column of another storage would give other values. */
  #checkStorage(result: Result, types: readonly DataType[]): void {
    for (const [at, type] of types.entries()) {
      const found = storageOf(duckdb.column_logical_type(result, at));
      if (found !== storage(type)) throw translateError(new Error(`Column ${at} is ${found}, not ${storage(type)}.`));
    }
  }

  /** Streams a query's result as bytes. */
  async *packed(sql: string, types: readonly DataType[]): AsyncGenerator<PackedBatch> {
    const connection = await this.#connect();
    let prepared: PreparedStatement | undefined;
    let started: Result | undefined;
    let ended = false;
    try {
      // A query that reads files is planned when it is prepared, and again when it runs. As a parameter, only once.
      const statement = (prepared = await this.#call(() => duckdb.prepare(connection, "FROM query($1)")));
      duckdb.bind_varchar(statement, 1, sql);
      const result = await this.#call(async () => (started = await duckdb.execute_prepared_streaming(statement)));
      this.#checkStorage(result, types);
      for (;;) {
        const chunk = await this.#call(() => duckdb.fetch_chunk(result));
        const length = chunk ? duckdb.data_chunk_get_size(chunk) : 0;
        if (!chunk || length === 0) break;
        yield {
          length,
          columns: types.map((type, at) => takeVector(duckdb.data_chunk_get_vector(chunk, at), type, length)),
        };
      }
      ended = true;
    } finally {
      if (started && !ended) await abandon(connection, started);
      if (started) duckdb.destroy_result_sync(started);
      if (prepared) duckdb.destroy_prepare_sync(prepared);
      this.#release(connection);
    }
  }

  async *batches(sql: string, types: readonly DataType[]): AsyncGenerator<Batch> {
    for await (const { columns, length } of this.packed(sql, types)) {
      yield { length, columns: columns.map((column, at) => unpack(column, types[at])) };
    }
  }

  async rows(sql: string, types: readonly DataType[]): Promise<Value[][]> {
    const rows: Value[][] = [];
    for await (const { columns, length } of this.batches(sql, types)) {
      for (let row = 0; row < length; row++) rows.push(columns.map((column) => column[row]));
    }
    return rows;
  }

  load(types: readonly DataType[], batches: Batches<Batch>): Promise<string> {
    return this.loadPacked(types, packBatches(types, batches));
  }

  temporaryTable(): string {
    const name = this.engine.newName();
    this.defer(() => this.engine.dropTable(name));
    return name;
  }

  /** `load`, for columns of at most `BATCH_ROWS`. The table is temporary unless the caller names it. */
  async loadPacked(
    given: readonly DataType[],
    batches: Batches<PackedBatch>,
    name = this.temporaryTable(),
  ): Promise<string> {
    const types = given.length > 0 ? given : [{ kind: "void" } as const];
    await this.execute(
      `CREATE TABLE ${name} (${types.map((type, at) => `${fieldName(at)} ${storage(type)}`).join(", ")})`,
    );
    const connection = await this.#connect();
    const appender = duckdb.appender_create(connection, null, name);
    try {
      const chunk = duckdb.create_data_chunk(types.map(logicalType));
      for await (const { columns, length } of batches) {
        await this.#attempt(() => {
          duckdb.data_chunk_reset(chunk);
          duckdb.data_chunk_set_size(chunk, length);
          for (const [at, type] of given.entries())
            putVector(duckdb.data_chunk_get_vector(chunk, at), type, columns[at]);
          duckdb.append_data_chunk(appender, chunk);
        });
      }
      await this.#attempt(() => duckdb.appender_flush_sync(appender));
    } finally {
      duckdb.appender_clear(appender);
      duckdb.appender_close_sync(appender);
      this.#release(connection);
    }
    return name;
  }

  async scratchFolder(): Promise<string> {
    const folder = join(this.engine.folder, this.engine.newName());
    await mkdir(folder);
    this.defer(() => rm(folder, { recursive: true, force: true }));
    return folder;
  }

  suspect(diagnose: () => Promise<void>): void {
    this.#suspects.push(diagnose);
  }

  defer(cleanUp: () => void | Promise<void>): void {
    this.#cleanUps.push(cleanUp);
  }

  /** Runs every clean-up, the latest first, and then fails if one has. */
  async close(): Promise<void> {
    const errors: unknown[] = [];
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) {
      try {
        await cleanUp();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }
}
