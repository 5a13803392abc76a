import type { JobContext, TaskContext } from "@firesteel/core";
import { locationOf } from "../address.js";
import { ATTEMPT, type StagingTables } from "../dialects/dialect.js";
import { Session, type SessionRequest } from "../session.js";
import { sql } from "../sql.js";
import type { Stage, Staged, StagedRows, Target } from "./stage.js";

/** Each table takes time to make, and the commit locks them all. */
const MOST_OWN_TABLES = 32;

/**
 * Tables on the server. In the shared one, each row is marked with the attempt that wrote it. Where the server allows,
 * the first partitions' attempts have tables of their own, whose rows move a sixth faster: whole, and in their order.
 */
export class ServerTables implements Stage {
  /** `columns` are quoted. */
  constructor(
    private readonly request: SessionRequest,
    private readonly tables: StagingTables,
    private readonly columns: readonly string[],
  ) {}

  get description(): string {
    return `table ${this.tables.name} in ${locationOf(this.request.address)}`;
  }

  async create(job: JobContext): Promise<void> {
    // Not to be cancelled: nothing would drop a table whose creation was cut short.
    const uncancellable = { resource: job.resource.bind(job) };
    try {
      await Session.use(this.request, uncancellable, async ({ query }) => {
        for (const statement of this.tables.create) await query(sql`${statement}`);
      });
    } catch (error) {
      // A table may have been made even so, if only the answer was lost.
      await this.remove(uncancellable).catch(() => {});
      throw error;
    }
  }

  fill<T>(attempt: number, task: TaskContext, work: (target: Target) => Promise<T>): Promise<T> {
    const { columns, tables } = this;
    const own = this.ownTable(task.partitionId, attempt);
    return Session.use(this.request, task, async (session) => {
      if (!own) return work({ session, table: tables.shared, marks: tables.marks, columns });
      await session.query(sql`${own.create}`);
      return work({ session, table: own.name, marks: [], columns });
    });
  }

  async source(_session: Session, chosen: readonly Staged[]): Promise<StagedRows> {
    const parts: string[] = [];
    const sharing: number[] = [];
    for (const { partition, attempt } of chosen) {
      const own = this.ownTable(partition, attempt);
      if (own) parts.push(own.name);
      else sharing.push(attempt);
    }
    if (sharing.length > 0) parts.push(`${this.tables.shared} WHERE ${ATTEMPT} IN (${sharing.join()})`);
    const selects = parts.map((part) => `SELECT ${this.columns.join()} FROM ${part}`);
    const from = parts.length === 1 ? parts[0] : `(${selects.join(" UNION ALL ")}) staged`;
    return { from, count: `SELECT COUNT(*) AS n FROM ${from}` };
  }

  async remove(job: Pick<JobContext, "resource">): Promise<void> {
    await Session.use(this.request, job, ({ query }) => query(sql`${this.tables.drop}`));
  }

  private ownTable(partition: number, attempt: number): { name: string; create: string } | undefined {
    return partition < MOST_OWN_TABLES ? this.tables.own?.(attempt) : undefined;
  }
}
