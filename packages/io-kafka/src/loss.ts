import { FiresteelError } from "@firesteel/core/connector";
import { type Partition, placeOf } from "./client/client.js";
import type { KafkaReadOptions } from "./options.js";

/** What became of records before they were read, in words. */
export const Loss = {
  deleted: (source: Partition, from: number, to: number): string =>
    `${placeOf(source)} has lost ${to - from} offsets (${from} to ${to - 1}) before they were read, to retention or a deletion`,
  truncated: (source: Partition, end: number, reached: number): string =>
    `${placeOf(source)} was cut back from offset ${reached} or later to ${end}, as after an unclean election of its leader`,
  topic: (name: string): string => `topic ${name} was deleted, with any records that had not been read`,
};

/** Throws, unless the user has chosen to go on. */
export function reportLoss({ onDataLoss }: Pick<KafkaReadOptions, "onDataLoss">, loss: string): void {
  if (onDataLoss === "continue") return process.emitWarning(`Kafka: ${loss}. Going on.`, { code: "DATA_LOST" });
  throw new FiresteelError("DATA_LOST", `${loss}. To go on with what is there, set onDataLoss: "continue".`);
}
