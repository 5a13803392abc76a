export type {
  KafkaBatch,
  KafkaConnectionOptions,
  KafkaLogin,
  KafkaOffsets,
  KafkaPosition,
  KafkaRangeOptions,
  KafkaReadOptions,
  KafkaStreamOptions,
  KafkaWriteOptions,
} from "./options.js";
export { kafkaRange } from "./read.js";
export { kafkaStream } from "./stream/source.js";
export type { BadKafkaMessage, KafkaHeaders, KafkaMessage, KafkaRecord } from "./values.js";
export { toKafka } from "./write.js";
