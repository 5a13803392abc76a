import {
  describeValue,
  FiresteelError,
  type FormatContext,
  type JobContext,
  mapConcurrently,
  type OutputFormat,
  type TaskContext,
} from "@firesteel/core/connector";
import { Client } from "./client/client.js";
import type { TopicName } from "./client/cluster.js";
import { Producer, type ProducerSettings } from "./client/producer.js";
import type { TransactionHandle } from "./client/transaction.js";
import { Ledger, type Part } from "./ledger.js";
import { type Checked, checkWriteOptions, invalid, type KafkaWriteOptions } from "./options.js";
import { type Outgoing, RECORD_OVERHEAD } from "./records/encode.js";
import { partitionOfKey } from "./records/partitioner.js";
import { type KafkaRecord, toOutgoing } from "./values.js";

/** How much a task gathers while what it gathered before is on its way. */
const ROUND_BYTES = 1 << 20;
/** Records without a key go to one partition until they fill this much. */
const STICKY_BYTES = 16 << 10;

/**
 * Writes records to a topic, for `rdd.write` and a stream's `write`. A task that is run again writes its records again,
 * unless the options have `transactionalId` or `batch`.
 */
export function toKafka(options: KafkaWriteOptions): OutputFormat<KafkaRecord> {
  const checked = checkWriteOptions(options);
  return checked.batch || checked.transactionalId ? new TransactionalOutput(checked) : new PlainOutput(checked);
}

abstract class KafkaOutput {
  protected topic: TopicName = { name: "", id: "" };
  private partitions = 0;

  constructor(protected readonly options: Checked<KafkaWriteOptions>) {}

  protected get settings(): ProducerSettings {
    const { compression = "none", batchBytes = 256 << 10, batch } = this.options;
    return { compression, batchBytes, withDigest: batch !== undefined };
  }

  /** All tasks of a job go by the same number of partitions. */
  async setupJob(job: JobContext): Promise<void> {
    const client = await Client.open(this.options.cluster, job);
    const [{ name, id, leaders }] = await client.require([{ name: this.options.topic, id: "" }]);
    [this.topic, this.partitions] = [{ name, id }, leaders.length];
  }

  /** `open` is called for the first record. Gives what it has made, once all are written. */
  protected async send(
    batches: AsyncIterable<KafkaRecord[]>,
    open: () => Promise<Producer>,
  ): Promise<Producer | undefined> {
    const { partitions, options } = this;
    let opening: Promise<Producer> | undefined;
    let sending: Promise<void> | undefined;
    let [round, size] = [new Map<number, Outgoing[]>(), 0];
    let keylessBytes = STICKY_BYTES * Math.floor(Math.random() * partitions);
    const flush = async (): Promise<void> => {
      await sending;
      const full = round;
      [round, size] = [new Map(), 0];
      sending = (opening ??= open()).then((producer) => producer.send(full));
      sending.catch(() => {});
    };
    const partitionOf = (record: KafkaRecord, { key, keyLength, size }: Outgoing): number => {
      if (options.partitioner) return this.checkPartition(options.partitioner(record, partitions));
      if (key !== null) return partitionOfKey(key, keyLength, partitions);
      return Math.floor((keylessBytes += size) / STICKY_BYTES) % partitions;
    };
    try {
      for await (const batch of batches) {
        const now = Date.now();
        for (const record of batch) {
          const outgoing = toOutgoing(record, now, options.maxMessageBytes);
          const partition = partitionOf(record, outgoing);
          (round.get(partition) ?? round.set(partition, []).get(partition)!).push(outgoing);
          if ((size += outgoing.size + RECORD_OVERHEAD) >= ROUND_BYTES) await flush();
        }
      }
      if (size > 0) await flush();
      await sending;
      return await opening;
    } finally {
      // Nothing may reach the topic after the task has ended.
      await sending?.catch(() => {});
    }
  }

  private checkPartition(partition: number): number {
    if (Number.isInteger(partition) && partition >= 0 && partition < this.partitions) return partition;
    const range = `topic ${this.topic.name} has the partitions 0 to ${this.partitions - 1}`;
    throw invalid(`the partitioner of toKafka() gave ${describeValue(partition)}, and ${range}`);
  }
}

export class PlainOutput extends KafkaOutput implements OutputFormat<KafkaRecord> {
  async write(batches: AsyncIterable<KafkaRecord[]>, task: TaskContext): Promise<void> {
    const client = await Client.open(this.options.cluster, task);
    (await this.send(batches, () => Producer.plain(client, this.topic, this.settings)))?.release();
  }
}

/** With one of the partitions that it has written to. */
type Written = (Part & { readonly partition: number }) | undefined;

export class TransactionalOutput extends KafkaOutput implements OutputFormat<KafkaRecord, Written> {
  private right: TransactionHandle | undefined;
  /** If an earlier run has committed any of this batch: its parts, and those of them that must be written again. */
  private earlier: { readonly parts: readonly Part[]; readonly aborted: readonly Part[] } | undefined;
  private mayBeDecided = false;

  override async setupJob(job: JobContext): Promise<void> {
    await super.setupJob(job);
    const { batch } = this.options;
    const [, ledger] = await this.open(job);
    [this.earlier, this.mayBeDecided] = [undefined, false];
    if (batch) {
      const { right, last } = await ledger.takeOver();
      this.right = right;
      if (last && last.batch > batch.id) {
        const problem = `topic ${this.topic.name} has batch ${last.batch} of ${batch.stream}, and this is batch ${batch.id}`;
        throw new FiresteelError("BATCH_OUT_OF_ORDER", `${problem}. If it is another stream, give it another name.`);
      }
      if (last?.batch === Number(batch.id)) {
        const aborted = await ledger.finish(last);
        if (aborted.length < last.parts.length) this.earlier = { parts: last.parts, aborted };
      }
    }
    await ledger.sweepOnce();
  }

  async write(batches: AsyncIterable<KafkaRecord[]>, context: TaskContext): Promise<Written> {
    const task = context.partitionId;
    if (this.earlier && !this.earlier.aborted.some((part) => part.task === task)) return undefined;
    const [client, ledger] = await this.open(context);
    const producer = await this.send(batches, async () =>
      Producer.within(await ledger.beginPart(task), client, this.topic, this.settings),
    );
    if (!producer) {
      if (context.attemptNumber > 0) await ledger.beginPart(task);
      return undefined;
    }
    const { transaction, digest, partitions } = producer;
    if (this.options.batch) await ledger.prove(transaction!, Number(this.options.batch.id));
    const { producerId, producerEpoch } = transaction!.handle;
    return { task, producerId, producerEpoch, digest, partition: [...partitions][0] };
  }

  async commitJob(commits: Written[], job: JobContext): Promise<void> {
    const written = commits.filter((part) => part !== undefined);
    this.requireSameAsAborted(written);
    if (written.length === 0) return;
    const [, ledger] = await this.open(job);
    // If one has timed out, the job can still fail as a whole.
    await mapConcurrently(written, (part) =>
      ledger.transactionOf(part).addPartitions(this.topic.name, [part.partition]),
    );
    if (this.options.batch) {
      const { parts = [], aborted = [] } = this.earlier ?? {};
      const done = parts.filter((part) => !aborted.some(({ task }) => task === part.task));
      this.mayBeDecided = true;
      await ledger.decide(this.right!, { batch: Number(this.options.batch.id), parts: [...done, ...written] });
    }
    await mapConcurrently(written, (part) => ledger.transactionOf(part).publish());
  }

  /** What may have been decided is left for the next run of the batch to finish. */
  async abortJob(job: JobContext): Promise<void> {
    if (!this.mayBeDecided) await (await this.open(job))[1].sweep();
  }

  /** Other parts of the batch are in the topic already, so these must fill exactly the holes between them. */
  private requireSameAsAborted(written: readonly Part[]): void {
    const { parts = [], aborted = [] } = this.earlier ?? {};
    const digests = new Map(written.map(({ task, digest }) => [task, digest]));
    if (aborted.every(({ task, digest }) => digests.get(task) === digest)) return;
    const { stream, id } = this.options.batch!;
    throw new FiresteelError(
      "BATCH_PARTLY_WRITTEN",
      `topic ${this.topic.name} has ${parts.length - aborted.length} of the ${parts.length} parts of batch ${id} of ${stream}. ` +
        "The others timed out after a crash, and now come out with other records. Run it with the code and the partitions " +
        "of that time, or give batch.stream a new name to write the whole batch again.",
    );
  }

  private async open(context: FormatContext): Promise<[Client, Ledger]> {
    const { cluster, batch, transactionalId, transactionTimeoutMs = 15 * 60_000 } = this.options;
    const client = await Client.open(cluster, context);
    return [client, new Ledger(client, batch?.stream ?? transactionalId!, this.topic.name, transactionTimeoutMs)];
  }
}
