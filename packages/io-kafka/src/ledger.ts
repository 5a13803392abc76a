// How a job's transactions, one for each task, become one commit that a crash cannot leave half done.
//
// Tasks leave their transactions open. The driver first commits a decision that lists them, and then commits each.
// Whoever finds a decision for the batch that it is about to write finishes that one instead. Decisions and the proof
// of each part are notes in consumer groups, which Kafka changes together with a transaction.
import { FiresteelError, mapConcurrently } from "@firesteel/core/connector";
import type { Client } from "./client/client.js";
import type { Cluster } from "./client/cluster.js";
import { committedOffsets } from "./client/groups.js";
import { isLost, openTransactions, Transaction, type TransactionHandle } from "./client/transaction.js";

/** What one task has written. */
export interface Part {
  readonly task: number;
  readonly producerId: bigint;
  readonly producerEpoch: number;
  /** Of its records, in whatever order. */
  readonly digest: number;
}

export interface Decision {
  readonly batch: number;
  readonly parts: readonly Part[];
}

/** Of the stored form of a decision. */
const VERSION = 1;
/** Brokers allow a note 4,096 characters unless they are told otherwise. */
const PAGE = 4000;
/** The outputs whose leftovers this process has aborted. */
const swept = new WeakMap<Cluster, Set<string>>();

/** The first page begins with the version and the number of pages. */
export function toPages({ batch, parts }: Decision): string[] {
  const text = [batch, ...parts.map((part) => [part.task, part.producerId, part.producerEpoch, part.digest])].join(" ");
  const pages = text.match(new RegExp(`.{1,${PAGE}}`, "g"))!;
  return pages.with(0, `${VERSION} ${pages.length} ${pages[0]}`);
}

export async function fromPages(read: (page: number) => Promise<string>): Promise<Decision | undefined> {
  let text = await read(0);
  if (text === "") return undefined;
  const [version, count] = text.split(" ", 2).map(Number);
  if (version !== VERSION) {
    throw new FiresteelError(
      "UNSUPPORTED_FORMAT",
      "a later Firesteel has written this output's batches. Use that one.",
    );
  }
  for (let page = 1; page < count; page++) text += await read(page);
  const [, , batch, ...parts] = text.split(" ").map((word) => word.split(","));
  return {
    batch: Number(batch[0]),
    parts: parts.map(([task, id, epoch, digest]) => ({
      task: +task,
      producerId: BigInt(id),
      producerEpoch: +epoch,
      digest: +digest,
    })),
  };
}

/** The transactions and groups of one output. All their names begin with its own. */
export class Ledger {
  private readonly prefix: string;

  constructor(
    private readonly client: Client,
    name: string,
    private readonly topic: string,
    private readonly timeoutMs: number,
  ) {
    this.prefix = `${name}:${topic}:`;
  }

  /** Every attempt at a task has the same id, so each aborts the one before. */
  beginPart(task: number): Promise<Transaction> {
    return Transaction.begin(this.client, this.prefix + task, this.timeoutMs);
  }

  /** Makes the transaction leave proof that it has committed. Its id keeps none once it is used again, or expires. */
  prove(transaction: Transaction, batch: number): Promise<void> {
    return transaction.addNote(transaction.handle.transactionalId, this.topic, String(batch));
  }

  transactionOf({ task, producerId, producerEpoch }: Part): Transaction {
    return new Transaction(this.client, { transactionalId: this.prefix + task, producerId, producerEpoch });
  }

  /** From now on no earlier driver can decide anything, so the decision that this gives is the last. */
  async takeOver(): Promise<{ readonly right: TransactionHandle; readonly last: Decision | undefined }> {
    const { handle } = await Transaction.begin(this.client, `${this.prefix}driver`, this.timeoutMs);
    return { right: handle, last: await fromPages((page) => this.note(`${this.prefix}decision-${page}`)) };
  }

  /** @param right From `takeOver`. */
  async decide(right: TransactionHandle, decision: Decision): Promise<void> {
    const transaction = new Transaction(this.client, right);
    for (const [page, text] of toPages(decision).entries()) {
      await transaction.addNote(`${this.prefix}decision-${page}`, this.topic, text);
    }
    await transaction.commit();
  }

  /** Commits what is still open of a decision. Gives the parts that Kafka has aborted meanwhile. */
  async finish({ batch, parts }: Decision): Promise<Part[]> {
    const areAborted = await mapConcurrently(parts, async (part) => {
      const transaction = this.transactionOf(part);
      try {
        await transaction.publish();
        return false;
      } catch (error) {
        if (!isLost(error)) throw error;
        return (await this.note(transaction.handle.transactionalId)) !== String(batch);
      }
    });
    return parts.filter((_, at) => areAborted[at]);
  }

  /** Aborts the tasks' open transactions, which would hold up the topic's readers until they time out. */
  async sweep(): Promise<void> {
    const isOwn = (id: string): boolean => id.startsWith(this.prefix) && /^\d+$/.test(id.slice(this.prefix.length));
    const open = (await openTransactions(this.client)).filter(isOwn);
    await mapConcurrently(open, (id) => Transaction.begin(this.client, id, this.timeoutMs));
  }

  /** A job that fails sweeps up after itself, so only the first in a process can find any. */
  async sweepOnce(): Promise<void> {
    const done = swept.get(this.client.cluster) ?? new Set();
    if (!done.has(this.prefix)) await this.sweep();
    swept.set(this.client.cluster, done.add(this.prefix));
  }

  private async note(group: string): Promise<string> {
    const [{ note }] = await committedOffsets(this.client, group, [
      { topic: { name: this.topic, id: "" }, partition: 0 },
    ]);
    return note;
  }
}
