import type { Bound } from "../../sql.js";
import type { Batch } from "../connection.js";
import { BINARY_HEADER, BINARY_TRAILER, type BinaryRowWriter, binaryRowWriter } from "./binary.js";
import { Bytes } from "../bytes.js";
import { writeTextRow } from "./text.js";

/** Rows for COPY. They are in binary up to the first that cannot be, and in text from there. */
export class CopyBatch implements Batch {
  private readonly binary = new Bytes();
  private readonly text = new Bytes();
  private readonly writeBinaryRow?: BinaryRowWriter;
  private binaryRows = 0;

  /** `oids` are the types of the columns. */
  constructor(
    oids: readonly number[],
    private readonly copy: (format: "binary" | "text", chunks: readonly Buffer[]) => Promise<void>,
  ) {
    this.writeBinaryRow = binaryRowWriter(oids);
  }

  add(row: readonly Bound[]): void {
    if (this.text.length === 0 && this.writeBinaryRow?.(row, this.binary)) this.binaryRows++;
    else writeTextRow(row, this.text);
  }

  async send(): Promise<void> {
    const rowsBefore = this.binaryRows;
    this.binaryRows = 0;
    if (rowsBefore > 0) await this.copy("binary", [BINARY_HEADER, this.binary.take(), BINARY_TRAILER]);
    if (this.text.length === 0) return;
    await this.copy("text", [this.text.take()]).catch((error: Error) => {
      throw Object.assign(error, { rowsBefore });
    });
  }
}
