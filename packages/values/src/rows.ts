import type { Column } from "./column-decode.js";

const PAGE_BITS = 6;

/** Columns end to end. What waits in them costs the collector nothing, and is built when it is asked for. */
export class Rows {
  length = 0;
  bytes = 0;
  private readonly columns: Column[] = [];
  /** The first row of each column, and then the length. */
  private readonly starts = [0];
  /** For each page of rows, the column that has the first of them. */
  private readonly pages: number[] = [];

  add(column: Column): void {
    this.starts.push((this.length += column.length));
    this.bytes += column.bytes;
    while (this.pages.length << PAGE_BITS < this.length) this.pages.push(this.columns.length);
    this.columns.push(column);
  }

  get(row: number): unknown {
    const { starts } = this;
    let column = this.pages[row >>> PAGE_BITS];
    while (row >= starts[column + 1]) column++;
    return this.columns[column].get(row - starts[column]);
  }
}
