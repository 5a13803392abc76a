import { FiresteelError } from "@firesteel/core/connector";
import { bind, nameParts, sql } from "../sql.js";
import type { Query } from "./connection.js";
import { packing, slotChoices } from "./mysql-packing.js";
import { digest, halves, marksFor, PING, restOf, STAGE_PREFIX, type Staging } from "./staging.js";

/** Where a server lacks it, the failure closes the connection, which releases them too. */
export const RELEASE_LOCKS = sql`DO RELEASE_ALL_LOCKS()`;

const lockName = (name: string): string => `firesteel_${digest(name)}`;

/** The lock lasts until it is released or the connection ends. */
export async function takeLock(query: Query, name: string): Promise<void> {
  const [{ taken }] = await query(sql`SELECT GET_LOCK(${bind(lockName(name))}, @@lock_wait_timeout) AS taken`);
  if (Number(taken) === 1) return;
  const message = `another job has kept its lock on ${name} for longer than lock_wait_timeout. Try again when it ends.`;
  throw new FiresteelError("SERVER_BUSY", message, { retryable: true });
}

/** A lock is known only to the server that holds it. Other releases read this comment, so the wording must stay. */
async function markOfServer(query: Query): Promise<string> {
  const [{ server }] = await query(sql`SELECT CONCAT(@@hostname, ':', @@port) AS server`);
  return `firesteel 1: locked on ${digest(String(server))}`;
}

const dropOf = (name: string): string => `DROP TABLE IF EXISTS ${name}, ${restOf(name)}`;

/** Long text counts for little in the size of a row if it is TEXT. The destination still checks its length. */
const offRow = (type: string): string =>
  type.replace(/^varchar\(\d{4,}\)/, "mediumtext").replace(/^varbinary\(\d{4,}\)/, "mediumblob");

export const mysqlStaging: Staging = {
  tables({ table: { schema, allowsUnloggedStage }, bare, columns, ordered, split, slots, mark = "" }) {
    const name = schema + bare;
    const keyed = split || !allowsUnloggedStage;
    const { marks, definitions } = marksFor(ordered || keyed);
    const packed = slots ? packing(name, columns, slots) : undefined;
    const declared = packed?.declared ?? columns.map(({ quoted, type }) => `${quoted} ${split ? offRow(type) : type}`);
    const shared = split ? [name, restOf(name)] : [name];
    const create = (split ? halves(declared) : [declared]).map((some, i) => {
      const all = [definitions, ...some, ...(keyed ? [`PRIMARY KEY (${marks.join()})`] : [])];
      return `CREATE TABLE ${shared[i]} (${all.join()}) COMMENT '${mark}' ${allowsUnloggedStage ? "ENGINE MyISAM" : ""}`;
    });
    return { name, shared, marks, create, drop: dropOf(name), packing: packed };
  },

  slotChoices,

  // MariaDB reports InnoDB's limit on columns as a table that cannot be created.
  isTooWide: (error) => [1005, 1117, 1118].includes((error as { errno: number }).errno),

  async claim({ query }, { lacksLocks }, bare) {
    if (lacksLocks) return PING;
    await takeLock(query, bare);
    return { mark: await markOfServer(query), ...PING, release: RELEASE_LOCKS };
  },

  async unclaimed(query, table) {
    const stages = await query(sql`
      SELECT table_name AS name, table_comment AS mark FROM information_schema.tables
      WHERE table_schema = ${bind(nameParts(table.name)[0])} AND table_name LIKE '${STAGE_PREFIX}%'`);
    const ours = stages.length > 0 && (await markOfServer(query));
    const found: string[] = [];
    for (const stage of stages) {
      const name = String(stage.name);
      if (String(stage.mark) !== ours || !new RegExp(`^${STAGE_PREFIX}[a-z0-9]+$`).test(name)) continue;
      const [{ free }] = await query(sql`SELECT IS_FREE_LOCK(${bind(lockName(name))}) AS free`);
      if (Number(free) === 1) found.push(name);
    }
    return found;
  },

  async dropAbandoned({ query }, { schema }, bare) {
    await query(sql`SET lock_wait_timeout = 1`);
    await query(sql`${dropOf(schema + bare)}`);
  },
};
