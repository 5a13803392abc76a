export interface KinesisRecord<V = string> {
  readonly shardId: string;
  /** In decimal digits. The records of one aggregate share it. */
  readonly sequenceNumber: string;
  /** Its place in an aggregate of the producer library, from 0. Otherwise 0. */
  readonly subSequenceNumber: number;
  /** About when it reached Kinesis, in milliseconds since 1970. */
  readonly timestamp: number;
  /** The partition key. Empty if it has none, as a stream that places records by itself allows. */
  readonly key: string;
  readonly value: V;
}

export interface OutgoingKinesisRecord {
  /** The partition key, of 1 to 256 characters. Without one, the record goes to any shard. */
  readonly key?: string;
  /** Text is written as UTF-8. */
  readonly value: string | Uint8Array;
}
