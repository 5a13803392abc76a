import { errorCode } from "@firesteel/core/connector";
import type { Identity } from "../records/encode.js";
import {
  AddOffsetsToTxn,
  AddPartitionsToTxn,
  EndTxn,
  InitProducerId,
  ListTransactions,
  TxnOffsetCommit,
} from "../wire/apis.js";
import type { Connection } from "../wire/connection.js";
import { requireSuccess, requireSuccesses } from "../wire/errors.js";
import type { Client } from "./client.js";

/** All that any process needs to go on with a transaction, or to end it. */
export interface TransactionHandle extends Identity {
  readonly transactionalId: string;
}

export const isLost = (error: unknown): boolean => errorCode(error) === "TRANSACTION_LOST";

export class Transaction {
  constructor(
    private readonly client: Client,
    readonly handle: TransactionHandle,
  ) {}

  /** Aborts whatever is open under that id, and shuts out whoever had the id before. */
  static async begin(client: Client, transactionalId: string, timeoutMs: number): Promise<Transaction> {
    return client.askCoordinator("transaction", transactionalId, async (broker) => {
      const { error, producerId, producerEpoch } = await broker.send(InitProducerId, { transactionalId, timeoutMs });
      requireSuccess(error, `begin transaction ${transactionalId}`);
      return new Transaction(client, { transactionalId, producerId, producerEpoch });
    });
  }

  /** It comes before the first write to each. It does no harm again, and so shows that the transaction is alive. */
  addPartitions(topic: string, partitions: readonly number[]): Promise<void> {
    return this.ask(async (broker, what) => {
      const answer = await broker.send(AddPartitionsToTxn, { ...this.handle, topics: [{ name: topic, partitions }] });
      requireSuccesses(answer.topics, what);
    });
  }

  /** Leaves a text in a group, if the transaction commits. It goes with no offset, so lag monitors have none to show. */
  async addNote(group: string, topic: string, note: string): Promise<void> {
    const request = {
      ...this.handle,
      group,
      topics: [{ name: topic, partitions: [{ partition: 0, offset: -1, note }] }],
    };
    await this.ask(async (broker, what) => requireSuccess((await broker.send(AddOffsetsToTxn, request)).error, what));
    await this.client.askCoordinator("group", group, async (broker) =>
      requireSuccesses((await broker.send(TxnOffsetCommit, request)).topics, `write to group ${group}`),
    );
  }

  /** Resolves once the commit is certain. It does no harm again. */
  commit(): Promise<void> {
    const request = { ...this.handle, commit: true };
    return this.ask(async (broker, what) => requireSuccess((await broker.send(EndTxn, request)).error, what));
  }

  /** Resolves once readers see the records: until then the coordinator does not confirm a second commit. */
  async publish(): Promise<void> {
    await this.commit();
    await this.commit().catch((error: unknown) => isLost(error) || Promise.reject(error));
  }

  private ask(send: (broker: Connection, what: string) => Promise<void>): Promise<void> {
    const id = this.handle.transactionalId;
    return this.client.askCoordinator("transaction", id, (broker) => send(broker, `go on with transaction ${id}`));
  }
}

/** The ids of the open transactions that the user may see. A broker that is down, or older than 3.0, adds none. */
export async function openTransactions({ cluster }: Client): Promise<string[]> {
  const answers = await Promise.allSettled(
    cluster.brokers.map(async (address) =>
      (await cluster.connect(address)).send(ListTransactions, { states: ["Ongoing"] }),
    ),
  );
  return answers
    .flatMap((answer) => (answer.status === "fulfilled" ? answer.value.transactions : []))
    .map(({ transactionalId }) => transactionalId);
}
