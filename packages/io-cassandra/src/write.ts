import { FiresteelError, type JobContext, type OutputFormat, type TaskContext } from "@firesteel/core";
import { Batcher, MAX_PARTITIONS, placement, routingKey, type Batch } from "./batches.js";
import { bindMarkers } from "./driver.js";
import { checkTarget, nameOf, WRITE_RULES, type CassandraWriteOptions, type Target } from "./options.js";
import { ahead } from "./query.js";
import { RecordEncoder, type Bound } from "./records.js";
import { int64 } from "./scalars.js";
import { describeTable, quote, quoteTable, requireColumns } from "./schema.js";
import { Session } from "./session.js";
import { show, type CqlType } from "./values.js";

const MAX_KEY_BYTES = 65_535;
/** Keeps `Statement.fullBatch` from crowding the server's cache of prepared statements. */
const MAX_COLUMNS_IN_FULL_BATCH = 64;

interface Statement {
  readonly cql: string;
  /** The usual batch, of `MAX_PARTITIONS` rows, as one prepared statement. It costs the server less than as many. */
  readonly fullBatch: string | undefined;
  readonly columns: readonly string[];
  readonly types: readonly CqlType[];
  /** Indexes into `columns`. */
  readonly primaryKey: readonly number[];
  readonly partitionKey: readonly number[];
  readonly counters: boolean;
  /** False with counters, and with lists, whose elements double if a request is applied twice with one timestamp. */
  readonly repeatable: boolean;
}

let lastMicroseconds = 0;

/** Each row has a later timestamp than the one before, so the last for a key wins in whatever order they arrive. */
function nextTimestamp(): Buffer {
  lastMicroseconds = Math.max(lastMicroseconds + 1, Date.now() * 1000);
  return int64(lastMicroseconds)!;
}

async function prepareStatement(session: Session, options: CassandraWriteOptions): Promise<Statement> {
  const { target } = session;
  const schema = await describeTable(session);
  const { columns = schema.columns, ttl } = options;
  requireColumns(target, schema.columns, columns);
  const refuse = (problem: string): never => {
    throw new FiresteelError("INVALID_ARGUMENT", `toCassandra() cannot write to ${nameOf(target)}: ${problem}.`);
  };
  const missing = schema.primaryKey.find((name) => !columns.includes(name));
  if (missing !== undefined) refuse(`the option columns lacks ${quote(missing)}, which is part of the primary key`);
  const counters = [...schema.types.values()].includes("counter");
  const others = columns.filter((name) => !schema.primaryKey.includes(name)).map(quote);
  if (counters && ttl !== undefined) refuse("counters do not expire, so leave out the option ttl");
  if (counters && others.length === 0) refuse("the option columns names no counter");

  const cql = counters
    ? `${schema.stamp} UPDATE ${quoteTable(target)} SET ${others.map((name) => `${name} = ${name} + ?`).join(", ")}` +
      ` WHERE ${schema.primaryKey.map((name) => `${quote(name)} = ?`).join(" AND ")}`
    : `${schema.stamp} INSERT INTO ${quoteTable(target)} (${columns.map(quote).join(", ")})` +
      ` VALUES (${columns.map(() => "?").join(", ")}) USING TIMESTAMP ?${ttl === undefined ? "" : ` AND TTL ${ttl}`}`;
  const markers = await session.run("write to", () => bindMarkers(session.client, cql));
  return {
    cql,
    fullBatch:
      counters || columns.length > MAX_COLUMNS_IN_FULL_BATCH
        ? undefined
        : `BEGIN UNLOGGED BATCH ${`${cql}; `.repeat(MAX_PARTITIONS)}APPLY BATCH`,
    columns,
    types: columns.map((name) => markers.find((marker) => marker.name === name)!.type),
    primaryKey: schema.primaryKey.map((name) => columns.indexOf(name)),
    partitionKey: schema.partitionKey.map((name) => columns.indexOf(name)),
    counters,
    repeatable: !counters && !columns.some((name) => schema.types.get(name)!.startsWith("list<")),
  };
}

/** @internal Exported so that it travels to the executors by name. */
export class CassandraOutput<Row> implements OutputFormat<Row, void> {
  private statement!: Statement;

  constructor(private readonly target: Target<CassandraWriteOptions>) {}

  async setupJob(job: JobContext): Promise<void> {
    this.statement = await Session.briefly(this.target, job, (session) =>
      prepareStatement(session, this.target.options),
    );
  }

  async write(batches: AsyncIterable<Row[]>, task: TaskContext): Promise<void> {
    const { concurrency = 32, batchSize = 100 } = this.target.options;
    const { columns, types, partitionKey, counters } = this.statement;
    if (counters && task.attemptNumber > 0) throw this.countersInDoubt(`partition ${task.partitionId} was lost`);
    const session = await Session.shared(this.target, task);
    const encoder = new RecordEncoder(this.target, columns, types);
    const batcher = new Batcher(placement(session), batchSize);
    const inFlight: Promise<void>[] = [];
    const submit = async (batch: Batch): Promise<void> => {
      inFlight.push(ahead(this.send(session, batch)));
      if (inFlight.length === concurrency) await inFlight.shift();
    };
    try {
      for await (const records of batches) {
        for (const record of records) {
          const values = this.checked(record, encoder);
          const key = routingKey(partitionKey.map((i) => values[i]!));
          const full = batcher.add(key, this.parameters(values), record);
          if (full) await submit(full);
        }
      }
      for (const batch of batcher.rest()) await submit(batch);
      await Promise.all(inFlight);
    } finally {
      await Promise.allSettled(inFlight); // Nothing of this attempt lands after it has ended.
    }
  }

  private checked(record: unknown, encoder: RecordEncoder): Bound[] {
    const { columns, primaryKey, partitionKey } = this.statement;
    const values = encoder.encode(record);
    if (this.target.options.columns === undefined) {
      if (Array.isArray(record)) throw encoder.reject(record, "an array needs the option columns");
      requireColumns(
        this.target,
        columns,
        Object.keys(record as object),
        " To skip a property, list the others in the option columns.",
      );
    }
    for (const i of primaryKey) {
      const size = values[i]?.length;
      if (size === undefined) throw encoder.reject(record, `it lacks ${quote(columns[i])}, a part of the primary key`);
      if (size > MAX_KEY_BYTES) throw encoder.reject(record, `${quote(columns[i])} is over ${MAX_KEY_BYTES} bytes`);
    }
    if (partitionKey.length === 1 && values[partitionKey[0]]!.length === 0) {
      throw encoder.reject(record, `its partition key, ${quote(columns[partitionKey[0]])}, is empty`);
    }
    return values;
  }

  /** The columns' values, rearranged to suit the statement's markers. */
  private parameters(values: Bound[]): Bound[] {
    const { counters, primaryKey } = this.statement;
    if (counters) {
      const increments = values.filter((_, i) => !primaryKey.includes(i)).map((value) => value ?? undefined);
      return [...increments, ...primaryKey.map((i) => values[i])];
    }
    if (this.target.options.ignoreNulls) for (let i = 0; i < values.length; i++) values[i] ??= undefined;
    values.push(nextTimestamp());
    return values;
  }

  private async send(session: Session, { rows, record, partitions }: Batch): Promise<void> {
    const { cql: query, fullBatch, counters, repeatable } = this.statement;
    const { client, queryOptions } = session;
    const options = { ...queryOptions, routingKey: partitions[0], logged: false, counter: counters };
    const single = rows.length === 1 ? query : rows.length === MAX_PARTITIONS ? fullBatch : undefined;
    const values = single === undefined ? [] : ([] as Bound[]).concat(...rows);
    const request = (): Promise<unknown> =>
      single === undefined
        ? client.batch(
            rows.map((params) => ({ query, params })),
            options,
          )
        : client.execute(single, values, options);
    try {
      await session.run("write to", request, repeatable);
      // V8 keeps what has passed through the driver's Map of requests until a full collection.
      values.length = rows.length = partitions.length = 0;
    } catch (cause) {
      if (!(cause instanceof FiresteelError)) throw cause;
      if (counters && cause.retryable) throw this.countersInDoubt(cause.message, cause);
      if (cause.code !== "QUERY_REJECTED") throw cause;
      const which = `${show(record)}${rows.length > 1 ? `, or one of the ${rows.length - 1} sent with it,` : ""}`;
      const reason = (cause.cause as Error).message;
      throw new FiresteelError("ROW_REJECTED", `the record ${which} was refused by ${nameOf(this.target)}: ${reason}`, {
        cause,
      });
    }
  }

  private countersInDoubt(reason: string, cause?: unknown): FiresteelError {
    const message =
      `some increments to ${nameOf(this.target)} may have been applied, and repeating them could count them twice. ` +
      `Check or reset the counters before you run the job again. The cause: ${reason}`;
    return new FiresteelError("WRITE_NOT_REPEATABLE", message, { cause });
  }
}

/** Inserts each record into an existing table, for `rdd.write`. In a table of counters, it adds to them. */
export function toCassandra<Row extends object = object>(
  keyspace: string,
  table: string,
  options: CassandraWriteOptions,
): OutputFormat<Row> {
  return new CassandraOutput<Row>(checkTarget("toCassandra", { keyspace, table, options }, WRITE_RULES));
}
