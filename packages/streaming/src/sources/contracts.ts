import type { InputFormat, JobContext } from "@firesteel/core";

/**
 * What a source has on the driver: settings, file systems and `resource`, whose connections stay open for as long as
 * the stream runs. Its `signal` is aborted when the stream ends.
 */
export type SourceContext = JobContext;

/**
 * A source that can give the same records again. It stays on the driver, and its methods are called one at a time.
 * An `Offset` is plain data, such as a record holds: it is stored in checkpoints, so keep secrets out of it.
 *
 * If a method throws a `FiresteelError` that is `retryable` while the stream runs, it is called again for
 * `firesteel.streaming.sourceTimeout`. Any other error counts as a failed attempt at the batch.
 */
export interface StreamSource<T, Offset> {
  /** Where to begin. Called at the very first start, and not when a checkpoint has an offset. */
  initialOffset(context: SourceContext): Promise<Offset>;
  /**
   * The offset after at most `maxRecords` of the records that follow `from` now, and after at least one if there is one.
   * With none, it is equal to `from`. It must not consume anything, for its answer may go unused.
   */
  latestOffset(from: Offset, maxRecords: number, context: SourceContext): Promise<Offset>;
  /** The records after `from` and up to `to`: the same whenever it is read, in a later process too. */
  batch(from: Offset, to: Offset): InputFormat<T, unknown>;
  /** The records up to `offset` will not be asked for again. Called once every output of the batch is done. */
  commit?(offset: Offset, context: SourceContext): Promise<void>;
  /** Awaited by every `start()`, so that a wrong address or password is an error there. */
  check?(context: SourceContext): Promise<void>;
  /**
   * Whether nothing lies between `offset` and `end`, for `availableNow`. Without it, that is so if each number and
   * bigint in `offset` is at least that in `end`, and all else in `end` is equal.
   */
  hasReached?(offset: Offset, end: Offset): boolean;
  /**
   * For `availableNow`, in a source that must read its records to find their end. Gives a mark after all that it holds
   * now. Neither `hasReached` nor `latestOffset` is then asked about the end.
   */
  markEnd?(context: SourceContext): Promise<{ isPassedBy(offset: Offset): boolean }>;
  /**
   * What it reads, such as "Kafka topic clicks", with no secret in it. If this changes, an unnamed stream is taken for
   * another, and does not get the old offset.
   */
  readonly description?: string;
}

/**
 * Waits while the stream is behind. With a checkpoint directory it resolves once the records are safe there, which
 * costs a write, so give it many at a time. If it rejects, they were not taken.
 *
 * @param cursor Where the sender would go on after these records. It is kept in the same write, so it is small, plain
 * data with no secret in it. Without it, the last one stays.
 */
export type Store<T, Cursor = unknown> = (records: T[], cursor?: Cursor) => Promise<void>;

/**
 * A source that is handed its records. It runs on the driver until `signal` is aborted. If it returns, it has no more.
 * If it throws, it is started again, with back-off.
 *
 * `cursor` is the last that `store` has taken, in this process or, with a checkpoint directory, in an earlier one.
 */
export type Receiver<T, Cursor = unknown> = ((
  store: Store<T, Cursor>,
  signal: AbortSignal,
  cursor?: Cursor,
) => Promise<void>) & {
  /**
   * Awaited by `start()` before the receiver runs, so that a wrong address or password is an error there. It may leave
   * a socket open for the first run, and must then close it when `context.signal` is aborted, since none may come.
   */
  readonly check?: (context: SourceContext, cursor?: Cursor) => Promise<void>;
  /** What it reads, with no secret in it. If this changes, only a named stream goes on from the old cursor. */
  readonly description?: string;
  /** If true, a `FiresteelError` that is not `retryable` stops the stream, once the batches have taken what was stored. */
  readonly stopsUnlessRetryable?: boolean;
};
