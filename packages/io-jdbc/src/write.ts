// Tasks put their rows in a stage. The driver then moves those of the chosen attempts to the destination, in one
// transaction.
import { randomInt } from "node:crypto";
import { FiresteelError, type JobContext, type OutputFormat, type TaskContext } from "@firesteel/core";
import { type Address, addressOf, locationOf } from "./address.js";
import type { Dialect, Table } from "./dialects/dialect.js";
import { dialectOf } from "./dialects/index.js";
import { missingColumn } from "./errors.js";
import { checkOptions, invalid, type JdbcConnectionOptions, type JdbcWriteOptions, WRITE_RULES } from "./options.js";
import type { Layout } from "./records.js";
import { Session, type SessionRequest } from "./session.js";
import { quoteTable, sql } from "./sql.js";
import { load, type Loaded } from "./staging/load.js";
import { ServerTables } from "./staging/server-tables.js";
import { SqliteFiles } from "./staging/sqlite-files.js";
import type { Stage, Staged } from "./staging/stage.js";

type Destination = Omit<JdbcWriteOptions, keyof JdbcConnectionOptions>;

type Commit = Staged & Loaded;

function layoutOf(table: Table, { table: name, mode, columns: listed, key = table.primaryKey }: Destination): Layout {
  const writable = table.columns.filter(({ generated }) => !generated);
  const names = writable.map((column) => column.name);
  const missing = (listed ?? []).concat(mode === "upsert" ? key : []).find((column) => !names.includes(column));
  if (missing !== undefined) throw missingColumn(missing, name, names);
  if (mode === "overwrite" && table.lacksTransactions) {
    throw invalid(
      `${name} has no transactions, so a failed overwrite would lose its rows. Change its engine to InnoDB`,
    );
  }
  if (mode === "upsert") {
    if (key.length === 0) throw invalid(`${name} has no primary key, so an upsert needs the option key`);
    if (!table.uniqueKeys.some((unique) => unique.length === key.length && unique.every((c) => key.includes(c)))) {
      throw invalid(`an upsert needs a unique index of ${name} on exactly ${key.join(", ")}`);
    }
    if (listed && !key.every((column) => listed.includes(column))) {
      throw invalid(`an upsert needs its key, ${key.join(", ")}, in the option columns`);
    }
  }
  return {
    table: name,
    columns: listed?.map((column) => writable[names.indexOf(column)]) ?? writable,
    listed: listed !== undefined,
    generated: table.columns.filter(({ generated }) => generated).map((column) => column.name),
    key,
    needsKey: mode === "upsert",
  };
}

export class JdbcOutput<Row> implements OutputFormat<Row, Commit> {
  /** By job, since one format may serve several at a time. */
  private readonly jobs: Record<string, { readonly layout: Layout; readonly stage: Stage }> = {};
  private readonly table: string;

  constructor(
    private readonly address: Address,
    private readonly destination: Destination,
  ) {
    this.table = quoteTable(this.dialect, destination.table);
  }

  private get dialect(): Dialect {
    return dialectOf(this.address);
  }

  private get request(): SessionRequest {
    return { address: this.address, access: "write", doing: `write to ${this.destination.table}`, writing: true };
  }

  async setupJob(job: JobContext): Promise<void> {
    const table = await Session.use(this.request, job, ({ query }) => this.dialect.describe(query, this.table));
    const layout = layoutOf(table, this.destination);
    const stage = this.stageFor(table, layout, `firesteel_stage_${job.jobId}`);
    await stage.create(job);
    this.jobs[job.jobId] = { layout, stage };
  }

  async write(batches: AsyncIterable<Row[]>, task: TaskContext): Promise<Commit> {
    const { dialect } = this;
    const { layout, stage } = this.jobs[task.jobId];
    const { batchSize = dialect.batchRows } = this.destination;
    const { partitionId: partition } = task;
    const attempt = partition * 2 ** 30 + randomInt(2 ** 30);
    const loaded = await stage.fill(attempt, task, (target) =>
      load(batches, target, { dialect, layout, batchSize, partition, attempt }),
    );
    return { partition, attempt, ...loaded };
  }

  async commitJob(commits: Commit[], job: JobContext): Promise<void> {
    const { layout, stage } = this.jobs[job.jobId];
    const rows = commits.reduce((sum, commit) => sum + commit.rows, 0);
    const chosen = commits.filter((commit) => commit.rows > 0);
    const written = layout.columns.filter((_, i) => commits.some(({ seen }) => seen[i])).map(({ name }) => name);
    if (rows > 0 && written.length === 0) throw invalid(`no record has a value for any column of ${layout.table}`);

    await Session.use(this.request, job, async (session) => {
      const { query } = session;
      const source = rows > 0 ? await stage.source(session, chosen) : undefined;
      await query(sql`${this.dialect.begin}`);
      const staged = source ? Number((await query(sql`${source.count}`))[0].n) : 0;
      if (staged !== rows) throw this.stageLost(stage, staged, rows);
      // TRUNCATE would commit by itself in MySQL, and show other readers an empty table in PostgreSQL.
      if (this.destination.mode === "overwrite") await query(sql`DELETE FROM ${this.table}`);
      // One statement, so that a row may refer to one of a later partition.
      if (source) await query(sql`${this.insert(written, layout.key, source.from)}`);
      await query(sql`COMMIT`).catch((error: unknown) => {
        throw (error as FiresteelError).code === "CONNECTION_FAILED" ? this.inDoubt(error) : error;
      });
    });
    // The rows are in, so the job has succeeded whatever happens now.
    await this.dropStage(job);
  }

  abortJob(job: JobContext): Promise<void> {
    return this.dropStage(job);
  }

  private stageFor(table: Table, { columns }: Layout, name: string): Stage {
    const { dialect, request } = this;
    const names = columns.map((column) => dialect.quote(column.name));
    if (!dialect.stagingTables) return new SqliteFiles(request, name, names);
    const definitions = columns.map(({ type }, i) => `${names[i]} ${type}`).join();
    const ordered = this.destination.mode === "upsert";
    return new ServerTables(request, dialect.stagingTables(table, name, definitions, ordered), names);
  }

  private insert(names: readonly string[], keyNames: readonly string[], source: string): string {
    const { dialect, table } = this;
    const [columns, key] = [names, keyNames].map((list) => list.map((name) => dialect.quote(name)));
    if (this.destination.mode === "upsert") return dialect.upsert({ table, columns, key, source });
    return `INSERT INTO ${table} (${columns.join()}) ${dialect.insertModifier ?? ""} SELECT ${columns.join()} FROM ${source}`;
  }

  private async dropStage(job: JobContext): Promise<void> {
    const stage = this.jobs[job.jobId]?.stage;
    if (!stage) return;
    delete this.jobs[job.jobId];
    try {
      await stage.remove(job);
    } catch (error) {
      const message = `The staging ${stage.description} is left. Remove it by hand.`;
      process.emitWarning(message, { code: "FIRESTEEL_STAGE_LEFT", detail: (error as Error).message });
    }
  }

  private stageLost(stage: Stage, found: number, expected: number): FiresteelError {
    const message =
      `the staging ${stage.description} holds ${found} of the job's ${expected} rows, as happens when a server ` +
      "crashes or fails over. Nothing was written. Run the job again.";
    return new FiresteelError("STAGE_LOST", message);
  }

  private inDoubt(cause: unknown): FiresteelError {
    const message =
      `the connection to ${locationOf(this.address)} broke during the commit, so ${this.destination.table} has ` +
      "either all of the job's rows or none. Look before you run the job again.";
    return new FiresteelError("COMMIT_IN_DOUBT", message, { cause });
  }
}

/** Writes records to an existing table, for `rdd.write`: all of them, exactly once, or none. */
export function toJdbc<Row extends object = object>(options: JdbcWriteOptions): OutputFormat<Row> {
  checkOptions("toJdbc", options, WRITE_RULES);
  const { url, user, password, tls, connectTimeoutMs, ...destination } = options;
  if (options.table === undefined) throw invalid("toJdbc() needs the option table");
  if (options.key && options.mode !== "upsert") throw invalid('toJdbc() takes the option key only with mode "upsert"');
  return new JdbcOutput<Row>(addressOf({ url, user, password, tls, connectTimeoutMs }), destination);
}
