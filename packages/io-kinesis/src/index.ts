import type { OutputFormat } from "@firesteel/core";
import type { StreamSource } from "@firesteel/streaming";
import { checkReadOptions, checkWriteOptions, type KinesisReadOptions, type KinesisWriteOptions } from "./options.js";
import type { KinesisRecord, OutgoingKinesisRecord } from "./records.js";
import { KinesisSource } from "./source.js";
import { KinesisOutput } from "./write.js";

export type { KinesisCredentials, KinesisOptions, KinesisReadOptions, KinesisWriteOptions } from "./options.js";
export type { KinesisRecord, OutgoingKinesisRecord } from "./records.js";

/** For `ssc.stream`. A batch has a partition for each shard with records, and a shard waits for its parents. */
export function kinesisStream<V = string>(options: KinesisReadOptions<V>): StreamSource<KinesisRecord<V>, unknown> {
  return new KinesisSource(checkReadOptions(options));
}

/** For `rdd.write`. Each record arrives at least once, and those of a partition with one key in their order. */
export function toKinesis(options: KinesisWriteOptions): OutputFormat<OutgoingKinesisRecord> {
  return new KinesisOutput(checkWriteOptions(options));
}
