import type { JobContext, TaskContext } from "@firesteel/core/connector";
import { locationOf } from "../address.js";
import { ATTEMPT, type Batch, type Connection } from "../dialects/connection.js";
import { dialectOf } from "../dialects/index.js";
import { halves, type StagedRows, type StagePlan, type Staging, type StagingTables } from "../dialects/staging.js";
import { Session, type SessionRequest, uncancellable } from "../session.js";
import { sql } from "../sql.js";
import { holdClaim, removeAbandoned } from "./claims.js";
import type { Stage, Staged, Target } from "./stage.js";

type Shape = Pick<StagePlan, "split" | "slots">;

/** Each table takes time to make, and the commit locks them all. */
const MOST_OWN_TABLES = 32;

/**
 * Tables on the server. In the shared one, each row is marked with the attempt that wrote it. Where the server allows,
 * the first partitions' attempts have tables of their own, whose rows move a sixth faster: whole, and in their order.
 */
export class ServerTables implements Stage {
  private readonly columns: readonly string[];
  private shape: Shape = { split: false };

  constructor(
    private readonly request: SessionRequest,
    private readonly plan: Omit<StagePlan, keyof Shape | "mark">,
  ) {
    this.columns = plan.columns.map(({ quoted }) => quoted);
  }

  get description(): string {
    return `table ${this.tables().name} in ${locationOf(this.request.address)}`;
  }

  private get staging(): Staging {
    return dialectOf(this.request.address).staging!;
  }

  async create(job: JobContext): Promise<() => Promise<void>> {
    const { request, staging, plan } = this;
    await removeAbandoned(request, job, staging, plan.table);
    const { mark, release } = await holdClaim(request, job, (session) => staging.claim(session, plan.table, plan.bare));
    try {
      await this.createInFirstShape(job, mark);
    } catch (error) {
      await release();
      throw error;
    }
    return release;
  }

  fill<T>(attempt: number, task: TaskContext, work: (target: Target) => Promise<T>): Promise<T> {
    const tables = this.tables();
    const own = ownTable(tables, task.partitionId, attempt);
    return Session.use(this.request, task, async (session) => {
      const { connection } = session;
      if (!own) return work({ session, marks: tables.marks, batcher: () => this.sharedBatcher(connection, tables) });
      await session.query(sql`${own.create}`);
      return work({ session, marks: [], batcher: () => connection.batcher(own.name, this.columns) });
    });
  }

  async source({ query }: Session, chosen: readonly Staged[]): Promise<StagedRows> {
    const tables = this.tables();
    if (tables.packing)
      return tables.packing.source(query, `${ATTEMPT} IN (${chosen.map(({ attempt }) => attempt).join()})`);
    const parts: string[] = [];
    const sharing: number[] = [];
    for (const { partition, attempt } of chosen) {
      const own = ownTable(tables, partition, attempt);
      if (own) parts.push(own.name);
      else sharing.push(attempt);
    }
    const shared = tables.shared.reduce((first, rest) => `${first} JOIN ${rest} USING (${tables.marks.join()})`);
    if (sharing.length > 0) parts.push(`${shared} WHERE ${ATTEMPT} IN (${sharing.join()})`);
    const selects = parts.map((part) => `SELECT ${this.columns.join()} FROM ${part}`);
    const from = parts.length === 1 ? parts[0] : `(${selects.join(" UNION ALL ")}) staged`;
    return { from, count: `SELECT COUNT(*) AS n FROM ${from}` };
  }

  async remove(job: JobContext): Promise<void> {
    await Session.use(this.request, uncancellable(job), ({ query }) => query(sql`${this.tables().drop}`));
  }

  private tables(mark?: string): StagingTables {
    return this.staging.tables({ ...this.plan, ...this.shape, mark });
  }

  /** Only the server knows what is too wide for it. */
  private async createInFirstShape(job: JobContext, mark: string | undefined): Promise<void> {
    const packed = this.staging.slotChoices?.(this.plan).map((slots) => ({ split: false, slots })) ?? [];
    for (this.shape of [...packed, { split: false }, { split: true }]) {
      try {
        return await this.createTables(job, mark);
      } catch (error) {
        if (this.shape.split || !this.staging.isTooWide((error as Error).cause ?? error)) throw error;
      }
    }
  }

  private async createTables(job: JobContext, mark: string | undefined): Promise<void> {
    try {
      // Not to be cancelled: a table whose creation was cut short might appear after it has been dropped.
      await Session.use(this.request, uncancellable(job), async ({ query }) => {
        for (const statement of this.tables(mark).create) await query(sql`${statement}`);
      });
    } catch (error) {
      // A table may have been made even so, if only the answer was lost.
      await this.remove(job).catch(() => {});
      throw error;
    }
  }

  private async sharedBatcher(connection: Connection, { shared, marks, packing }: StagingTables): Promise<() => Batch> {
    if (packing) return packing.batcher(connection);
    if (shared.length === 1) return connection.batcher(shared[0], [...marks, ...this.columns]);
    const [front, back] = halves(this.columns).map((half) => [...marks, ...half]);
    const [newFirst, newRest] = [await connection.batcher(shared[0], front), await connection.batcher(shared[1], back)];
    return () => {
      const [first, rest] = [newFirst(), newRest()];
      return {
        add(row) {
          first.add(row.slice(0, front.length));
          rest.add(row.toSpliced(marks.length, front.length - marks.length));
        },
        send: () => first.send().then(() => rest.send()),
      };
    };
  }
}

function ownTable(
  tables: StagingTables,
  partition: number,
  attempt: number,
): { name: string; create: string } | undefined {
  return partition < MOST_OWN_TABLES ? tables.own?.(attempt) : undefined;
}
