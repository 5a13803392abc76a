import type { JobContext, TaskContext } from "@firesteel/core";
import { locationOf } from "../address.js";
import { ATTEMPT, type Source, type StagingTable } from "../dialects/dialect.js";
import { Session, type SessionRequest } from "../session.js";
import { sql } from "../sql.js";
import type { Stage, Staged, Target } from "./stage.js";

const MOST_SCANS = 4;

/** One table on the server for all tasks. Each row is marked with the attempt that wrote it. */
export class SharedTable implements Stage {
  constructor(
    private readonly request: SessionRequest,
    private readonly table: StagingTable,
  ) {}

  get description(): string {
    return `table ${this.table.name} in ${locationOf(this.request.address)}`;
  }

  async create(job: JobContext): Promise<void> {
    // Not to be cancelled: nothing would drop a table whose creation was cut short.
    const uncancellable = { resource: job.resource.bind(job) };
    await Session.use(this.request, uncancellable, ({ query }) => query(sql`${this.table.create}`));
  }

  fill<T>(_attempt: number, task: TaskContext, work: (target: Target) => Promise<T>): Promise<T> {
    const { name, marks } = this.table;
    return Session.use(this.request, task, (session) => work({ session, table: name, marks }));
  }

  async source(_session: Session, chosen: readonly Staged[]): Promise<Source> {
    const { name, scansCheaply } = this.table;
    const all = `${name} WHERE ${ATTEMPT} IN (${chosen.map(({ attempt }) => attempt).join()})`;
    // Tasks that ran together have their batches mixed, and an index takes rising keys a fifth faster.
    const each = chosen.map(({ attempt }) => `SELECT * FROM ${name} WHERE ${ATTEMPT} = ${attempt}`);
    const from = scansCheaply && each.length <= MOST_SCANS ? `(${each.join(" UNION ALL ")}) staged` : all;
    return { from, count: `SELECT COUNT(*) AS n FROM ${all}` };
  }

  async remove(job: JobContext): Promise<void> {
    await Session.use(this.request, job, ({ query }) => query(sql`DROP TABLE IF EXISTS ${this.table.name}`));
  }
}
