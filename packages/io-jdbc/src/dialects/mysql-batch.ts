// Rows as the text of an INSERT, which MySQL takes several times as fast as the parameters of a prepared one. The text
// is written as rows are added, while the server is busy with the batch before.
import type { Bound } from "../sql.js";
import { asBuffer } from "../values.js";
import { Bytes, copyPlain } from "./bytes.js";
import type { Batch } from "./connection.js";

/** Longer statements are no faster, and take the server more memory. */
const ROWS_PER_STATEMENT = 1000;
const [QUOTE, COMMA, OPEN, CLOSE] = Buffer.from("',()");

/** Without an exponent, a fraction would be a DECIMAL. */
function numberLiteral(value: number): string {
  if (Object.is(value, -0)) return "-0e0";
  const text = String(value);
  return Number.isSafeInteger(value) || text.includes("e") ? text : `${text}e0`;
}

/** For a session in utf8mb4. It has no backslash, whose meaning depends on `sql_mode`. A number must be finite. */
function literal(value: Bound): string {
  if (typeof value === "number") return numberLiteral(value);
  if (typeof value === "string") {
    return value.includes("\\")
      ? `_utf8mb4 x'${Buffer.from(value).toString("hex")}'`
      : `'${value.replaceAll("'", "''")}'`;
  }
  // The server would cut a very long number short.
  if (typeof value === "bigint") return value === BigInt.asIntN(64, value) ? String(value) : `'${value}'`;
  if (typeof value === "boolean") return value ? "1" : "0";
  return value === null ? "NULL" : `_binary x'${asBuffer(value).toString("hex")}'`;
}

/** The most bytes that the value's literal takes. */
function mostBytes(value: Bound): number {
  if (typeof value === "string") return 6 * value.length + 12;
  if (typeof value === "bigint") return value === BigInt.asIntN(64, value) ? 20 : String(value).length + 2;
  return typeof value === "object" && value !== null ? 2 * value.length + 11 : 28;
}

/** Gives the place after it. */
function writeLiteral(value: Bound, into: Buffer, at: number): number {
  if (typeof value === "string" && copyPlain(value, into, at + 1)) {
    into[at] = into[at + value.length + 1] = QUOTE;
    return at + value.length + 2;
  }
  const text = literal(value);
  return at + (copyPlain(text, into, at) ? text.length : into.write(text, at));
}

/** What follows VALUES in one statement, or the values of a row whose text might not fit in one. */
type Rows = string | Bound[];

export class InsertBatch implements Batch {
  private readonly text = new Bytes();
  private rowsInText = 0;
  private readonly statements: { readonly rows: Rows; readonly count: number }[] = [];

  /** `room` is the most bytes of text that `insert` takes. */
  constructor(
    private readonly room: number,
    private readonly insert: (rows: Rows) => Promise<void>,
  ) {}

  add(row: readonly Bound[]): void {
    const { text, room } = this;
    let most = 2;
    for (let i = 0; i < row.length; i++) most += mostBytes(row[i]) + 1;
    if (this.rowsInText === ROWS_PER_STATEMENT || text.length + most > room) this.endStatement();
    if (most > room) return void this.statements.push({ rows: [...row], count: 1 });

    let at = text.length;
    text.reserve(at, most);
    const { buffer } = text;
    if (this.rowsInText++ > 0) buffer[at++] = COMMA;
    for (let i = 0; i < row.length; i++) {
      buffer[at++] = i === 0 ? OPEN : COMMA;
      at = writeLiteral(row[i], buffer, at);
    }
    buffer[at++] = CLOSE;
    text.length = at;
  }

  async send(): Promise<void> {
    this.endStatement();
    let rowsBefore = 0;
    for (const { rows, count } of this.statements.splice(0)) {
      await this.insert(rows).catch((error: Error) => {
        throw Object.assign(error, { rowsBefore });
      });
      rowsBefore += count;
    }
  }

  private endStatement(): void {
    if (this.rowsInText > 0) this.statements.push({ rows: this.text.take().toString(), count: this.rowsInText });
    this.rowsInText = 0;
  }
}
