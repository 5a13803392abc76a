// Tasks put their rows in a stage. The driver then moves those of the chosen attempts to the destination, in one
// transaction.
import { randomInt } from "node:crypto";
import { FiresteelError, type JobContext, type OutputFormat, type TaskContext } from "@firesteel/core/connector";
import { type Address, addressOf, locationOf } from "./address.js";
import { BatchLedger } from "./batch-ledger.js";
import type { Table } from "./dialects/connection.js";
import type { Dialect, Move } from "./dialects/dialect.js";
import { dialectOf } from "./dialects/index.js";
import { STAGE_PREFIX, type StagedRows } from "./dialects/staging.js";
import { missingColumn } from "./errors.js";
import { checked, invalid, type JdbcConnectionOptions, type JdbcWriteOptions, WRITE_RULES } from "./options.js";
import type { Layout } from "./records.js";
import { Session, type SessionRequest } from "./session.js";
import { quoteTable, sql } from "./sql.js";
import { load, type Loaded } from "./staging/load.js";
import { ServerTables } from "./staging/server-tables.js";
import { SqliteFiles } from "./staging/sqlite-files.js";
import { type Stage, type Staged, warnOfStage } from "./staging/stage.js";

type Destination = Omit<JdbcWriteOptions, keyof JdbcConnectionOptions>;

type Commit = Staged & Loaded;

/** Ends the claim on a stage. It is not kept in the format, which travels to the executors. */
const releases = new WeakMap<Stage, () => Promise<void>>();

function layoutOf(table: Table, { table: name, mode, columns: listed, key = table.primaryKey }: Destination): Layout {
  const writable = table.columns.filter(({ generated }) => !generated);
  const names = writable.map((column) => column.name);
  const missing = (listed ?? []).concat(mode === "upsert" ? key : []).find((column) => !names.includes(column));
  if (missing !== undefined) throw missingColumn(missing, name, names);
  if (mode === "overwrite" && table.cannotRollBack) {
    throw invalid(`a failed overwrite could lose the rows of ${name}, since ${table.cannotRollBack}`);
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
  private readonly jobs: Record<string, { readonly table: Table; readonly layout: Layout; readonly stage: Stage }> = {};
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

  private get ledger(): BatchLedger | undefined {
    const { batch, table } = this.destination;
    return batch && new BatchLedger(this.dialect, batch, table);
  }

  private get request(): SessionRequest {
    return { address: this.address, access: "write", doing: `write to ${this.destination.table}`, writing: true };
  }

  async setupJob(job: JobContext): Promise<void> {
    const table = await Session.use(this.request, job, ({ query }) => this.dialect.describe(query, this.table));
    const layout = layoutOf(table, this.destination);
    await this.ledger?.prepare(this.request, job, table);
    const stage = this.stageFor(table, layout, STAGE_PREFIX + job.jobId);
    releases.set(stage, await stage.create(job));
    this.jobs[job.jobId] = { table, layout, stage };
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
    const { dialect } = this;
    const { mode = "append" } = this.destination;
    const { table, layout, stage } = this.jobs[job.jobId];
    const rows = commits.reduce((sum, commit) => sum + commit.rows, 0);
    const chosen = commits.filter((commit) => commit.rows > 0);
    const columns = layout.columns.filter((_, i) => chosen.some(({ seen }) => seen[i]));
    if (rows > 0 && columns.length === 0) throw invalid(`no record has a value for any column of ${layout.table}`);

    await Session.use(this.request, job, async (session) => {
      const { query } = session;
      const source = rows > 0 ? await stage.source(session, chosen) : undefined;
      const move: Move = { table, mode, columns, key: layout.key, source: source?.from };
      const work = async (): Promise<void> => {
        const staged = source ? Number((await query(sql`${source.count}`))[0].n) : 0;
        if (staged !== rows) throw this.stageLost(stage, staged, rows);
        // TRUNCATE would commit by itself in MySQL, and show other readers an empty table in PostgreSQL.
        if (mode === "overwrite") await query(sql`DELETE FROM ${table.name}`);
        // One statement, so that a row may refer to one of a later partition.
        if (source) await query(sql`${this.insert({ ...move, source: source.from }, source)}`);
      };
      await session.begin();
      const isNew = (await this.ledger?.claim(query)) ?? true;
      if (isNew) await (dialect.guardMove?.(query, move, work) ?? work());
      await query(sql`COMMIT`).catch((error: unknown) => {
        throw (error as FiresteelError).code === "CONNECTION_FAILED" ? this.inDoubt(error) : error;
      });
      // A failure closes the connection, which unlocks as well.
      if (mode === "overwrite" && dialect.unlock) await query(dialect.unlock).catch(() => {});
    });
    // The rows are in, so the job has succeeded whatever happens now.
    await this.dropStage(job);
  }

  abortJob(job: JobContext): Promise<void> {
    return this.dropStage(job);
  }

  private stageFor(table: Table, layout: Layout, bare: string): Stage {
    const { dialect, request } = this;
    const columns = layout.columns.map(({ name, type }) => ({ quoted: dialect.quote(name), type }));
    if (dialect.staging) return new ServerTables(request, { table, bare, columns, ordered: layout.needsKey });
    const names = columns.map(({ quoted }) => quoted);
    return new SqliteFiles(request, bare, names);
  }

  private insert(move: Required<Move>, { insert }: StagedRows): string {
    const { dialect } = this;
    if (move.mode === "upsert") return dialect.upsert(move);
    const names = move.columns.map(({ name }) => dialect.quote(name));
    if (insert) return insert(move.table.name, names);
    return `INSERT INTO ${move.table.name} (${names.join()}) ${dialect.insertModifier ?? ""} SELECT ${names.join()} FROM ${move.source}`;
  }

  private async dropStage(job: JobContext): Promise<void> {
    const stage = this.jobs[job.jobId]?.stage;
    if (!stage) return;
    delete this.jobs[job.jobId];
    // First, because Windows removes no file that is open.
    await releases.get(stage)?.();
    await stage.remove(job).catch((error: unknown) => warnOfStage(stage.description, error));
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
  const { url, user, password, tls, connectTimeoutMs, ...destination } = checked("toJdbc", options, WRITE_RULES);
  if (options.table === undefined) throw invalid("toJdbc() needs the option table");
  if (options.key && options.mode !== "upsert") throw invalid('toJdbc() takes the option key only with mode "upsert"');
  const address = addressOf({ url, user, password, tls, connectTimeoutMs });
  if (address.readOnly) throw invalid("toJdbc() cannot write through a URL that is for reading only");
  return new JdbcOutput<Row>(address, destination);
}
