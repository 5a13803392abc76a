// The embedded DuckDB of one SparkContext.
import { mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Connection, Database } from "@duckdb/node-bindings";
import { duckdb, loadBindings } from "./bindings.js";
import { Callbacks } from "./callbacks.js";

export interface EngineOptions {
  readonly threads: number;
  readonly memoryBytes: number;
  /** Where it makes its own folder, for what does not fit in memory. */
  readonly localFolder: string;
}

export class Engine {
  readonly callbacks: Callbacks;
  #names = 0;

  private constructor(
    private readonly database: Database,
    private readonly connection: Connection,
    readonly folder: string,
  ) {
    this.callbacks = new Callbacks(connection);
  }

  static async open({ threads, memoryBytes, localFolder }: EngineOptions): Promise<Engine> {
    loadBindings();
    const folder = await mkdtemp(join(localFolder, "firesteel-sql-"));
    const config = duckdb.create_config();
    for (const [name, value] of Object.entries({
      threads,
      memory_limit: `${memoryBytes}B`,
      temp_directory: join(folder, "spill"),
      autoinstall_known_extensions: false,
      autoload_known_extensions: false,
      max_expression_depth: 10_000,
      // It turns sum(x + 1) into sum(x) + count(x), which hides an overflow in one row.
      disabled_optimizers: "aggregate_function_rewriter",
    })) {
      duckdb.set_config(config, name, String(value));
    }
    const database = await duckdb.open(":memory:", config);
    return new Engine(database, await duckdb.connect(database), folder);
  }

  connect(): Promise<Connection> {
    return duckdb.connect(this.database);
  }

  /** A name that no other table or folder of this engine has. */
  newName(): string {
    return `t${this.#names++}`;
  }

  async dropTable(name: string): Promise<void> {
    const connection = await this.connect();
    await duckdb.query(connection, `DROP TABLE IF EXISTS ${name}`).finally(() => duckdb.disconnect_sync(connection));
  }

  /** No query may be running. */
  async close(): Promise<void> {
    duckdb.disconnect_sync(this.connection);
    duckdb.close_sync(this.database);
    await rm(this.folder, { recursive: true, force: true });
  }
}
