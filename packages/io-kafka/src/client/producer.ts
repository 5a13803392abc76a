import type { Compression } from "../records/compression.js";
import { addDigests, encodeBatch, type Identity, type Outgoing, RECORD_OVERHEAD } from "../records/encode.js";
import { InitProducerId, Produce } from "../wire/apis.js";
import { Answer, refusal, requireSuccess } from "../wire/errors.js";
import { type Client, placeOf } from "./client.js";
import type { Cluster, TopicName } from "./cluster.js";
import type { Transaction } from "./transaction.js";

/** By these a broker knows a batch that it gets twice. */
export interface Sequences {
  readonly identity: Identity;
  /** The next number, by topic and partition. */
  readonly next: Map<string, number>;
}

export interface ProducerSettings {
  readonly compression: Compression;
  readonly batchBytes: number;
  readonly withDigest: boolean;
}

interface Queue {
  readonly partition: number;
  readonly records: readonly Outgoing[];
  sent: number;
}

const TOO_LARGE: readonly number[] = [Answer.MESSAGE_TOO_LARGE, Answer.RECORD_LIST_TOO_LARGE];
const EXPECTED = [...TOO_LARGE, Answer.DUPLICATE_SEQUENCE_NUMBER, Answer.INVALID_TIMESTAMP, Answer.INVALID_RECORD];
/** Brokers remember each producer for a day, so a process does not become a new one for every task. */
const REUSE_MS = 10 * 60_000;
const spares = new WeakMap<Cluster, { readonly sequences: Sequences; readonly since: number }>();

/** Writes to one topic, each record once and each partition's in order, however often a request is repeated. */
export class Producer {
  /** Of all that it has written, in whatever order. */
  digest = 0;
  /** Those that it has written to. */
  readonly partitions = new Set<number>();
  private batchBytes: number;

  private constructor(
    private readonly client: Client,
    private readonly topic: TopicName,
    private readonly settings: ProducerSettings,
    private readonly sequences: Sequences,
    readonly transaction?: Transaction,
  ) {
    this.batchBytes = settings.batchBytes;
  }

  static within(transaction: Transaction, client: Client, topic: TopicName, settings: ProducerSettings): Producer {
    return new Producer(client, topic, settings, { identity: transaction.handle, next: new Map() }, transaction);
  }

  static async plain(client: Client, topic: TopicName, settings: ProducerSettings): Promise<Producer> {
    const spare = spares.get(client.cluster);
    spares.delete(client.cluster);
    if (spare && performance.now() - spare.since < REUSE_MS)
      return new Producer(client, topic, settings, spare.sequences);
    const identity = await client.persist(() =>
      client.cluster.askAny(async (broker) => {
        const request = { transactionalId: null, timeoutMs: -1 };
        const { error, producerId, producerEpoch } = await broker.send(InitProducerId, request);
        requireSuccess(error, `begin to write to topic ${topic.name}`);
        return { transactionalId: null, producerId, producerEpoch };
      }),
    );
    return new Producer(client, topic, settings, { identity, next: new Map() });
  }

  /** For a plain one whose every `send` has succeeded. */
  release(): void {
    spares.set(this.client.cluster, { sequences: this.sequences, since: performance.now() });
  }

  /** Resolves once all replicas that are in sync have the records. One call at a time, and none after a failure. */
  async send(byPartition: ReadonlyMap<number, readonly Outgoing[]>): Promise<void> {
    const fresh = [...byPartition.keys()].filter((partition) => !this.partitions.has(partition));
    if (fresh.length > 0) await this.transaction?.addPartitions(this.topic.name, fresh);
    for (const partition of fresh) this.partitions.add(partition);
    let queues = [...byPartition].map(([partition, records]) => ({ partition, records, sent: 0 }));
    for (; queues.length > 0; queues = queues.filter(({ records, sent }) => sent < records.length)) {
      await this.sendFirstBatches(queues);
    }
  }

  private async sendFirstBatches(queues: readonly Queue[]): Promise<void> {
    const { client, topic, settings } = this;
    const { identity, next } = this.sequences;
    const batches = [];
    for (const queue of queues) {
      const { partition } = queue;
      const key = `${topic.name} ${topic.id} ${partition}`;
      const [records, sequence] = [this.firstBatchOf(queue), next.get(key) ?? 0];
      const { bytes, digest } = await encodeBatch(records, { ...settings, identity, sequence });
      batches.push({ topic, partition, records: bytes, queue, key, sequence, digest, contents: records });
    }
    const { transactionalId } = identity;
    // So that the broker says what it waits for before the connection is given up.
    const timeoutMs = Math.ceil(client.cluster.settings.requestTimeoutMs / 2);
    const results = await client.askLeaders(batches, {
      verb: "write to",
      expected: EXPECTED,
      send: (leader, topics) => leader.send(Produce, { transactionalId, timeoutMs, topics }),
    });
    for (const [at, batch] of batches.entries()) {
      const { error, message, culprits } = results[at];
      const { queue, key, sequence, digest, contents } = batch;
      if (error === 0 || error === Answer.DUPLICATE_SEQUENCE_NUMBER) {
        queue.sent += contents.length;
        next.set(key, (sequence + contents.length) % 2 ** 31);
        this.digest = addDigests(this.digest, digest);
      } else if (TOO_LARGE.includes(error) && contents.length > 1) {
        const size = contents.reduce((sum, record) => sum + record.size + RECORD_OVERHEAD, 0);
        this.batchBytes = Math.min(this.batchBytes, size / 2);
      } else {
        throw refusal(
          error,
          `write ${batch.records.length} bytes to ${placeOf(batch)}`,
          culprits[0]?.message ?? message,
        );
      }
    }
  }

  private firstBatchOf({ records, sent }: Queue): readonly Outgoing[] {
    let end = sent + 1;
    for (let size = records[sent].size + RECORD_OVERHEAD; end < records.length; end++) {
      if ((size += records[end].size + RECORD_OVERHEAD) > this.batchBytes) break;
    }
    return records.slice(sent, end);
  }
}
