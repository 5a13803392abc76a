// JavaScript functions inside the engine's queries.
import type { Connection, DataChunk, Vector } from "@duckdb/node-bindings";
import type { DataType } from "../types/data-type.js";
import { pack, unpack } from "../values/packed.js";
import type { Value } from "../values/value.js";
import { duckdb } from "./bindings.js";
import { storage } from "./text.js";
import { logicalType, putVector, takeVector } from "./vectors.js";

export interface Callback {
  readonly takes: readonly DataType[];
  readonly returns: DataType;
  readonly compute: (...args: Value[]) => Value;
  readonly seesNulls: boolean;
  /** It is called for every row, even with constant arguments. */
  readonly volatile: boolean;
  /** Gives the text that the engine fails with, by which the query finds the error again. */
  readonly failed: (error: unknown) => string;
}

function computeRows({ compute, seesNulls }: Callback, columns: readonly Value[][], length: number): Value[] {
  const results = new Array<Value>(length);
  const args = new Array<Value>(columns.length);
  for (let row = 0; row < length; row++) {
    let skip = false;
    for (let at = 0; at < args.length; at++) skip = (args[at] = columns[at][row]) === null || skip;
    results[row] = skip && !seesNulls ? null : (compute(...args) ?? null);
  }
  return results;
}

/**
 * The engine never forgets a function, so it has just one for each type of result. Its first argument is the number of
 * a callback, which lasts only as long as its query.
 */
export class Callbacks {
  readonly #names = new Map<string, string>();
  readonly #live = new Map<number, Callback>();
  #last = 0;

  constructor(private readonly connection: Connection) {}

  /** Gives the SQL that calls it, and a way to remove it. */
  add(callback: Callback): { call(args: readonly string[]): string; remove(): void } {
    const name = this.#functionFor(callback);
    const id = (this.#last = (this.#last + 1) | 0);
    this.#live.set(id, callback);
    const typed = (sql: string, at: number): string => `, CAST(${sql} AS ${storage(callback.takes[at])})`;
    return {
      call: (args) => `${name}(${id}::INTEGER${args.map(typed).join("")})`,
      remove: () => void this.#live.delete(id),
    };
  }

  #functionFor({ returns, volatile }: Callback): string {
    const key = `${volatile} ${storage(returns)}`;
    const known = this.#names.get(key);
    if (known) return known;
    const name = `js_${this.#names.size}`;
    const function_ = duckdb.create_scalar_function();
    duckdb.scalar_function_set_name(function_, name);
    duckdb.scalar_function_set_varargs(function_, duckdb.create_logical_type(duckdb.Type.ANY));
    duckdb.scalar_function_set_return_type(function_, logicalType(returns));
    duckdb.scalar_function_set_special_handling(function_);
    if (volatile) duckdb.scalar_function_set_volatile(function_);
    duckdb.scalar_function_set_function(function_, (info, input, output) => {
      const failure = this.#run(input, output);
      if (failure) duckdb.scalar_function_set_error(info, failure);
    });
    duckdb.register_scalar_function(this.connection, function_);
    this.#names.set(key, name);
    return name;
  }

  #run(input: DataChunk, output: Vector): string | undefined {
    const length = duckdb.data_chunk_get_size(input);
    if (length === 0) return undefined;
    const id = Buffer.from(duckdb.vector_get_data(duckdb.data_chunk_get_vector(input, 0), 4)).readInt32LE();
    const callback = this.#live.get(id);
    if (!callback) return "The query has ended.";
    try {
      const columns = callback.takes.map((type, at) =>
        unpack(takeVector(duckdb.data_chunk_get_vector(input, at + 1), type, length), type),
      );
      putVector(output, callback.returns, pack(computeRows(callback, columns, length), callback.returns));
      return undefined;
    } catch (error) {
      return callback.failed(error);
    }
  }
}
