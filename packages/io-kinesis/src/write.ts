/// <reference lib="es2024.string" />
import { randomUUID } from "node:crypto";
import { isUint8Array } from "node:util/types";
import {
  describeValue,
  FiresteelError,
  type JobContext,
  type OutputFormat,
  type TaskContext,
} from "@firesteel/core/connector";
import { describeStream } from "./errors.js";
import type { KinesisWriteOptions } from "./options.js";
import { type Letter, Outbox } from "./outbox.js";
import type { OutgoingKinesisRecord } from "./records.js";
import { Stream } from "./stream.js";

const LONGEST_KEY = 256;

const isWholeText = (value: unknown): value is string => typeof value === "string" && value.isWellFormed();

export class KinesisOutput implements OutputFormat<OutgoingKinesisRecord, void> {
  private maxRecordBytes = 0;
  private ignoresKeys = false;

  constructor(private readonly options: KinesisWriteOptions) {}

  async setupJob(job: JobContext): Promise<void> {
    const stream = await Stream.open(this.options, job);
    ({ maxRecordBytes: this.maxRecordBytes, placesRecords: this.ignoresKeys } = await stream.summary());
  }

  async write(batches: AsyncIterable<OutgoingKinesisRecord[]>, task: TaskContext): Promise<void> {
    const { ordered = true } = this.options;
    let outbox: Outbox | undefined;
    for await (const batch of batches) {
      for (const record of batch) {
        const letter = this.letterOf(record);
        const hasOrder = ordered && record.key !== undefined;
        if (hasOrder && this.ignoresKeys) throw this.noOrder();
        outbox ??= new Outbox(await Stream.open(this.options, task));
        outbox.add(hasOrder ? letter.PartitionKey : letter, letter);
        while (outbox.isFull) await outbox.send();
      }
    }
    while (outbox && !outbox.isEmpty) await outbox.send();
  }

  private letterOf(record: OutgoingKinesisRecord): Letter {
    const { key = randomUUID(), value } = Object(record) as Partial<OutgoingKinesisRecord>;
    if (!isWholeText(value) && !isUint8Array(value)) {
      throw this.badRecord("{ key?, value }, whose value is bytes or text with no lone surrogate", value ?? record);
    }
    if (!isWholeText(key) || key === "" || key.length > LONGEST_KEY) {
      throw this.badRecord(`a key that is text of 1 to ${LONGEST_KEY} characters, with no lone surrogate`, key);
    }
    // A copy, since it waits here while the code that made it goes on.
    const Data = Buffer.from(value as string);
    const size = Data.length + Buffer.byteLength(key);
    if (size <= this.maxRecordBytes) return { PartitionKey: key, Data, size };
    throw new FiresteelError(
      "RECORD_TOO_LARGE",
      `the record with the key ${describeValue(key)} has ${size} bytes, and ${describeStream(this.options.stream)} ` +
        `takes ${this.maxRecordBytes}. Make it smaller, or raise the stream's maximum record size.`,
    );
  }

  private badRecord(expected: string, given: unknown): FiresteelError {
    return new FiresteelError("BAD_RECORD", `toKinesis() needs ${expected}, but was given ${describeValue(given)}.`);
  }

  private noOrder(): FiresteelError {
    const problem = `${describeStream(this.options.stream)} places records by itself, so it keeps no order within a key.`;
    return new FiresteelError("INVALID_ARGUMENT", `${problem} Give toKinesis() ordered: false.`);
  }
}
