import type { Receiver } from "@firesteel/streaming";
import { checkFlumeOptions, type FlumeEvent, type FlumeOptions } from "./options.js";
import { receiverOf } from "./receiver.js";

export type { FlumeEvent, FlumeOptions } from "./options.js";

/** For `ssc.receiverStream`. It listens on the driver for Flume's Avro sink, and acknowledges a batch once it is stored. */
export function flumeReceiver<B = string>(options: FlumeOptions<B>): Receiver<FlumeEvent<B>> {
  return receiverOf(checkFlumeOptions(options));
}
