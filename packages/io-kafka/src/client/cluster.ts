import { FiresteelError } from "@firesteel/core/connector";
import { Metadata } from "../wire/apis.js";
import { type Address, Connection, type ConnectionSettings, nameOf } from "../wire/connection.js";
import { Answer, PassingError, requireSuccess } from "../wire/errors.js";
import { logIn, type Login } from "../wire/sasl.js";

export interface ClusterSettings extends ConnectionSettings {
  readonly brokers: readonly Address[];
  readonly sasl: Login | undefined;
  readonly retryTimeoutMs: number;
}

/** A topic that is deleted and made again has another id. It is empty before Kafka 2.8, and where any will do. */
export interface TopicName {
  readonly name: string;
  readonly id: string;
}

export interface Topic extends TopicName {
  readonly isInternal: boolean;
  /** By partition. Undefined for one that has none now. */
  readonly leaders: readonly (Address | undefined)[];
}

/** What brokers give that have ids for some topics only. */
const NO_ID = "A".repeat(22);
const GIVEN_ADVICE = "Check the address, that the broker is up, and whether this port needs the option tls or sasl";
const FOUND_ADVICE = "The cluster gave that address: check that the broker is up, and its advertised.listeners";

export const isSameTopic = (a: TopicName, b: TopicName): boolean =>
  a.name === b.name && (a.id === b.id || !a.id || !b.id);

/** What one process knows of a cluster, and its connections there. It repeats no request. */
export class Cluster {
  readonly topics = new Map<string, Topic>();
  readonly coordinators = new Map<string, Address>();
  /** Empty until a broker has answered. */
  brokers: readonly Address[] = [];
  private readonly connections = new Map<string, { connection: Connection; ready: Promise<Connection> }>();
  private turn = 0;
  private isClosed = false;

  constructor(readonly settings: ClusterSettings) {}

  connect(address: Address): Promise<Connection> {
    const name = nameOf(address);
    // A fetch that a read has left behind would otherwise open a connection that nothing closes.
    if (this.isClosed) throw new FiresteelError("CONNECTION_FAILED", `the connection to ${name} was closed.`);
    const held = this.connections.get(name);
    if (held?.connection.isUsable) return held.ready;
    held?.connection.retire();
    const { brokers, sasl } = this.settings;
    const advice = brokers.some((given) => nameOf(given) === name) ? GIVEN_ADVICE : FOUND_ADVICE;
    const connection = new Connection(address, this.settings, advice);
    const ready = connection
      .greet()
      .then(() => sasl && logIn(connection, sasl))
      .then(
        () => connection,
        (error: Error) => (connection.close(error), Promise.reject(error)),
      );
    this.connections.set(name, { connection, ready });
    return ready;
  }

  /** Asks one broker after another, and begins with the one that answered last. */
  async askAny<R>(ask: (connection: Connection) => Promise<R>): Promise<R> {
    const addresses = [...new Map([...this.settings.brokers, ...this.brokers].map((a) => [nameOf(a), a])).values()];
    const start = this.turn;
    for (let tried = 1; ; tried++) {
      try {
        this.turn = (start + tried - 1) % addresses.length;
        return await ask(await this.connect(addresses[this.turn]));
      } catch (error) {
        if (!(error instanceof PassingError) || tried === addresses.length) throw error;
      }
    }
  }

  /** Those of the topics that exist now. Null asks for all that the user may see. */
  async describe(names: readonly string[] | null): Promise<Topic[]> {
    const answer = await this.askAny((broker) =>
      broker.send(Metadata, { topics: names && names.map((name) => ({ name })) }),
    );
    const brokers = new Map(answer.brokers.map(({ node, host, port }) => [node, { host, port }]));
    if (brokers.size === 0) requireSuccess(Answer.LEADER_NOT_AVAILABLE, "find a broker");
    this.brokers = [...brokers.values()];
    for (const name of names ?? [...this.topics.keys()]) this.topics.delete(name);
    return answer.topics
      .filter(({ error }) => error !== Answer.UNKNOWN_TOPIC_OR_PARTITION)
      .map(({ error, name, id, isInternal, partitions }) => {
        requireSuccess(error, `look up topic ${name}`);
        const leaders = partitions
          .toSorted((a, b) => a.partition - b.partition)
          .map(({ leader }) => brokers.get(leader));
        const topic = { name, id: id === NO_ID ? "" : id, isInternal, leaders };
        this.topics.set(name, topic);
        return topic;
      });
  }

  /** After a failure: leaders may have moved, and the broker that named them may be the last to learn it. */
  doubt(): void {
    this.topics.clear();
    this.turn++;
  }

  close(): void {
    this.isClosed = true;
    for (const { connection } of this.connections.values()) connection.close();
    this.connections.clear();
  }
}
