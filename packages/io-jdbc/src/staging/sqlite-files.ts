import { existsSync } from "node:fs";
import { mkdir, readdir, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { FiresteelError, type TaskContext } from "@firesteel/core/connector";
import { ATTEMPT, POSITION } from "../dialects/connection.js";
import { hasRoomForMarks } from "../dialects/sqlite.js";
import { STAGE_PREFIX, type StagedRows } from "../dialects/staging.js";
import { Session, type SessionRequest } from "../session.js";
import { bind, sql } from "../sql.js";
import { type Stage, type Staged, type Target, warnOfStage } from "./stage.js";

/** SQLite attaches at most ten files, and cannot let go of one that an open transaction has read. */
const MOST_FILES = 9;
const TABLE = "firesteel_rows";
/** A database that the driver keeps locked. The system ends the lock with the process, and at no other time. */
const CLAIM = "owner.db";

const removeFolder = (folder: string): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 3 });

/**
 * A folder beside the database, with a file for each attempt. One file has one writer at a time, so tasks that shared
 * one would take turns, and those that read the destination would lock out those that write.
 */
export class SqliteFiles implements Stage {
  private readonly folder: string;
  /** Not the user's names, any of which could hide `rowid`. */
  private readonly numbered: readonly string[];

  /** `columns` are quoted. They have no type, so each value is converted once, by the column that it ends up in. */
  constructor(
    private readonly request: SessionRequest,
    name: string,
    private readonly columns: readonly string[],
  ) {
    this.folder = `${request.address.database}-${name}`;
    this.numbered = columns.map((_, i) => `c${i}`);
  }

  get description(): string {
    return `folder ${this.folder}`;
  }

  async create(): Promise<() => Promise<void>> {
    await this.removeAbandoned();
    await mkdir(this.folder).catch((cause: Error) => {
      const message = `could not ${this.request.doing}: ${cause.message}. A write stages its rows beside the database.`;
      throw new FiresteelError("PERMISSION_DENIED", message, { cause });
    });
    let claim: Session | undefined;
    try {
      claim = await Session.open(this.scratch(join(this.folder, CLAIM)));
      await claim.query(sql`PRAGMA locking_mode = EXCLUSIVE`);
      await claim.query(sql`PRAGMA user_version = 1`);
      return claim.release.bind(claim);
    } catch (error) {
      await claim?.release();
      await this.remove();
      throw error;
    }
  }

  fill<T>(attempt: number, task: TaskContext, work: (target: Target) => Promise<T>): Promise<T> {
    return Session.use(this.scratch(this.fileOf(attempt)), task, async (session) => {
      await session.query(sql`BEGIN`);
      await session.query(sql`CREATE TABLE ${TABLE} (${this.numbered.join()})`);
      const result = await work({
        session,
        marks: [],
        batcher: () => session.connection.batcher(TABLE, this.numbered),
      });
      await session.query(sql`COMMIT`);
      return result;
    });
  }

  async source({ query }: Session, chosen: readonly Staged[]): Promise<StagedRows> {
    // ATTACH would make a file that has gone. The count of the rows tells of it.
    const files = chosen.map(({ attempt }) => this.fileOf(attempt)).filter((file) => existsSync(file));
    const names = files.slice(0, MOST_FILES).map((_, i) => `firesteel_${i}`);
    for (const [i, name] of names.entries()) {
      await query(sql`ATTACH ${bind(files[i])} AS ${name}`);
      await query(sql`PRAGMA ${name}.synchronous = OFF`);
    }
    for (const file of files.slice(MOST_FILES)) {
      await query(sql`ATTACH ${bind(file)} AS firesteel_surplus`);
      await query(sql`INSERT INTO ${names.at(-1)!}.${TABLE} SELECT * FROM firesteel_surplus.${TABLE}`);
      await query(sql`DETACH firesteel_surplus`);
      await rm(file);
    }
    const renamed = this.columns.map((column, i) => `${this.numbered[i]} AS ${column}`).join();
    const marks = (i: number): string =>
      hasRoomForMarks(this.columns.length) ? `${i} AS ${ATTEMPT}, rowid AS ${POSITION},` : "";
    const each = names.map((name, i) => `SELECT ${marks(i)} ${renamed} FROM ${name}.${TABLE}`);
    const count = `SELECT 0 ${names.map((name) => `+ (SELECT COUNT(*) FROM ${name}.${TABLE})`).join(" ")} AS n`;
    return { from: `(${each.join(" UNION ALL ")})`, count };
  }

  remove(): Promise<void> {
    return removeFolder(this.folder);
  }

  private async removeAbandoned(): Promise<void> {
    const { database } = this.request.address;
    const names = await readdir(dirname(database)).catch(() => []);
    for (const name of names.filter((found) => found.startsWith(`${basename(database)}-${STAGE_PREFIX}`))) {
      const folder = join(dirname(database), name);
      const { address, ...request } = this.scratch(join(folder, CLAIM));
      const probe = { ...request, address: { ...address, timeoutMs: 0 }, access: "read" } as const;
      // The version is set under the lock, so a claim that has it and can be read has ended.
      const rows = await Session.use(probe, undefined, ({ query }) => query(sql`PRAGMA user_version`)).catch(() => []);
      if (rows[0]?.user_version !== 1n) continue;
      await removeFolder(folder).catch((error) => warnOfStage(`folder ${folder}, of a job that was killed,`, error));
    }
  }

  private scratch(database: string): SessionRequest {
    return { ...this.request, address: { ...this.request.address, database }, access: "stage" };
  }

  private fileOf(attempt: number): string {
    return join(this.folder, `${attempt}.db`);
  }
}
