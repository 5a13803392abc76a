// A stage with several records side by side in each row. What InnoDB and the binary log cost is mostly by the row, and
// the server still checks each value against its column's type as the task sends it.
import type { Bound } from "../sql.js";
import { ATTEMPT, type Batch, POSITION } from "./connection.js";
import { canLogRows } from "./mysql-describe.js";
import type { Packing, StagePlan } from "./staging.js";

/** How many of the row's slots hold a record. Its `POSITION` is that of the first. */
const FILLED = "firesteel_filled";
const SLOT = "firesteel_slot";
const MARKS = [ATTEMPT, POSITION];

/** InnoDB gives the long values of a row of over 8 KB a page each. */
const ROW_BYTES = 6000;

/**
 * A join keeps the order of its tables' rows unless it buffers them, and to sort them again would take as long as to move
 * them. Each server takes the other's words for a comment. A MariaDB replica that runs the statement
 * ignores them, and would number the rows otherwise. So records are packed only where a replica is sent the rows.
 */
const UNBUFFERED = { mariadb: "/*M! SET STATEMENT join_cache_level = 0 FOR */", mysql: "/*+ NO_BNL() */" };

/** A replica would have another user, so a log in the MIXED format gets the rows of a statement that asks this. */
const AS_ROWS = "AND USER() <> ''";

/** The types whose values pass through a CASE unchanged. */
const PLAIN_TYPE =
  /^((tiny|small|medium|big)?int|float|double|decimal|date|datetime|timestamp|time|year|bit|(var)?(char|binary)|(tiny|medium|long)?(text|blob)|enum|set|json|uuid)\b/;

/** The numbers of slots to try, until the server finds the table narrow enough. */
export function slotChoices({ table, columns, ordered }: Omit<StagePlan, "split">): number[] {
  const suits =
    table.canLogRows && !table.allowsUnloggedStage && !ordered && columns.every(({ type }) => PLAIN_TYPE.test(type));
  return suits ? [10, 4].filter((slots) => slots * columns.length <= 500) : [];
}

/** Near enough, and quick for short text. */
function bytesOf(value: Bound): number {
  if (typeof value === "string") return 2 + (value.length > 32 ? Buffer.byteLength(value) : value.length);
  return typeof value === "object" && value !== null ? 2 + value.length : 8;
}

/** Whether the server refused a value or a row's size, and so undid the statement and no more. */
function isAboutRow(error: unknown): boolean {
  const { errno, sqlState = "", message } = error as Error & { errno?: number; sqlState?: string };
  return errno === 1118 || sqlState.startsWith("22") || / at row \d+$/.test(message);
}

class PackedBatch implements Batch {
  /** Each has the marks, `FILLED`, and the values of that many records. */
  private rows: Bound[][] = [];
  private bytes = 0;

  constructor(
    private readonly slots: number,
    private readonly width: number,
    private readonly packed: Batch,
    private readonly single: Batch,
  ) {}

  add(record: readonly Bound[]): void {
    let bytes = 0;
    for (let i = MARKS.length; i < record.length; i++) bytes += bytesOf(record[i]);
    let row = this.rows.at(-1);
    if (!row || row[MARKS.length] === this.slots || this.bytes + bytes > ROW_BYTES) {
      this.closeRow();
      this.rows.push((row = [record[0], record[1], 0]));
      this.bytes = 0;
    }
    for (let i = MARKS.length; i < record.length; i++) row.push(record[i]);
    (row[MARKS.length] as number)++;
    this.bytes += bytes;
  }

  async send(): Promise<void> {
    this.closeRow();
    const { rows } = this;
    this.rows = [];
    try {
      await this.packed.send();
    } catch (error) {
      if (!isAboutRow(error)) throw error;
      await this.sendSingly(rows, (error as { rowsBefore: number }).rowsBefore);
    }
  }

  private closeRow(): void {
    const row = this.rows.at(-1);
    if (!row) return;
    while (row.length <= MARKS.length + this.slots * this.width) row.push(null);
    this.packed.add(row);
  }

  /** With one record in each row, an error names the record and its column. */
  private async sendSingly(rows: readonly Bound[][], from: number): Promise<void> {
    for (const [attempt, position, filled, ...values] of rows.slice(from)) {
      for (let slot = 0; slot < (filled as number); slot++) {
        const record = values.slice(slot * this.width, (slot + 1) * this.width);
        this.single.add([attempt, (position as number) + slot, 1, ...record]);
      }
    }
    await this.single.send().catch((error: { rowsBefore: number }) => {
      error.rowsBefore += (rows[from][1] as number) - (rows[0][1] as number);
      throw error;
    });
  }
}

/** Gives the DDL of the table's columns after the marks, too. The first slot's columns have the records' own names. */
export function packing(table: string, columns: StagePlan["columns"], slots: number): Packing & { declared: string[] } {
  const numbers = Array.from({ length: slots }, (_, slot) => slot);
  const names = numbers.map((slot) => columns.map(({ quoted }, i) => (slot ? `${SLOT}${slot}_${i}` : quoted)));
  return {
    declared: [
      `${FILLED} TINYINT NOT NULL`,
      ...names.flatMap((slot) => slot.map((name, i) => `${name} ${columns[i].type}`)),
    ],

    async batcher(connection) {
      const newPacked = await connection.batcher(table, [...MARKS, FILLED, ...names.flat()]);
      const newSingle = await connection.batcher(table, [...MARKS, FILLED, ...names[0]]);
      return () => new PackedBatch(slots, columns.length, newPacked(), newSingle());
    },

    async source(query, condition) {
      const each = numbers.map((slot) => `SELECT ${slot} AS ${SLOT}`).join(" UNION ALL ");
      // The log's format may have changed since the job began.
      const ending = (await canLogRows(query)) ? AS_ROWS : `ORDER BY ${MARKS.join()}, ${SLOT}`;
      const from = `${table} STRAIGHT_JOIN (${each}) slots WHERE ${condition} AND ${SLOT} < ${FILLED} ${ending}`;
      const value = (quoted: string): string => {
        const i = names[0].indexOf(quoted);
        return `CASE ${SLOT} ${numbers.map((slot) => `WHEN ${slot} THEN ${names[slot][i]}`).join(" ")} END`;
      };
      return {
        from,
        count: `SELECT COALESCE(SUM(${FILLED}), 0) AS n FROM ${table} WHERE ${condition}`,
        insert: (into, some) =>
          `${UNBUFFERED.mariadb} INSERT INTO ${into} (${some.join()}) SELECT ${UNBUFFERED.mysql} ${some.map(value).join()} FROM ${from}`,
      };
    },
  };
}
