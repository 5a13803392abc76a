import { setMaxListeners } from "node:events";
import { backOff, FiresteelError, type FormatContext, retry } from "@firesteel/core/connector";
import { FindCoordinator } from "../wire/apis.js";
import { type Address, type Connection, nameOf } from "../wire/connection.js";
import { Answer, PassingError, refusal, requireSuccess } from "../wire/errors.js";
import { Cluster, type ClusterSettings, isSameTopic, type Topic, type TopicName } from "./cluster.js";

export interface Partition {
  readonly topic: TopicName;
  readonly partition: number;
}

export interface ByTopic<T> {
  readonly name: string;
  readonly partitions: readonly T[];
}

interface Outcome {
  readonly partition: number;
  readonly error: number;
}

export interface LeaderRequest<Item, Result> {
  /** For errors, such as `read`. */
  readonly verb: string;
  /** Kafka's errors that the caller wants to see. */
  readonly expected?: readonly number[];
  send(leader: Connection, topics: ByTopic<Item>[]): Promise<{ readonly topics: readonly ByTopic<Result>[] }>;
}

/** A broker may be behind with its news of topics, so one that seems to be missing is looked for that often. */
const LOOKS = 6;
const PAUSES = { firstPauseMs: 5, longestPauseMs: 1000 };

export const placeOf = ({ topic, partition }: Partition): string => `partition ${partition} of topic ${topic.name}`;

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))!).push(item);
  return [...groups.values()];
}

export function byTopic<Item extends Partition>(items: readonly Item[]): ByTopic<Item>[] {
  return groupBy(items, ({ topic }) => topic.name).map((partitions) => ({
    name: partitions[0].topic.name,
    partitions,
  }));
}

export function topicNotFound({ name, id }: TopicName): FiresteelError {
  const problem = id ? `topic ${name} has been deleted` : `Kafka has no topic ${name}. Check the name, or create it`;
  return new FiresteelError("TOPIC_NOT_FOUND", `${problem}.`);
}

/** A cluster as one task or one call on the driver uses it: requests find their broker, and outlast passing trouble. */
export class Client {
  constructor(
    readonly cluster: Cluster,
    readonly signal: AbortSignal,
    /** For how long a request is repeated. */
    readonly patienceMs: number,
  ) {
    setMaxListeners(0, signal);
  }

  /** The driver does not wait for a cluster that it has never reached, as the address is more likely wrong. */
  static async open(settings: ClusterSettings, context: FormatContext, mostPatienceMs = Infinity): Promise<Client> {
    const cluster = await context.resource(
      `kafka ${JSON.stringify(settings)}`,
      () => new Cluster(settings),
      (opened) => opened.close(),
    );
    const isDoubtful = cluster.brokers.length === 0 && !("partitionId" in context);
    if (isDoubtful) await new Client(cluster, context.signal, 0).describe([]);
    return new Client(cluster, context.signal, Math.min(settings.retryTimeoutMs, mostPatienceMs));
  }

  /** Repeats `work` after each `PassingError`. */
  persist<R>(work: () => Promise<R>): Promise<R> {
    let deadline: number | undefined;
    const again = (error: unknown): boolean =>
      error instanceof PassingError && performance.now() < (deadline ??= performance.now() + this.patienceMs);
    return retry(() => this.unlessCancelled(work()), { signal: this.signal, again, ...PAUSES });
  }

  /**
   * The topics as they are now. Null asks for all.
   * @param expected If one of these is not in the answer, then it is truly gone.
   */
  async describe(names: readonly string[] | null, expected: readonly TopicName[] = []): Promise<Topic[]> {
    for (let look = 1; ; look++) {
      const topics = await this.persist(() => this.cluster.describe(names));
      const byName = new Map(topics.map((topic) => [topic.name, topic]));
      const isThere = (topic: TopicName): boolean =>
        byName.has(topic.name) && isSameTopic(byName.get(topic.name)!, topic);
      if (look === LOOKS || expected.every(isThere)) return topics;
      this.cluster.doubt();
      await backOff(look, { signal: this.signal, firstPauseMs: 50 });
    }
  }

  /** Like `describe`, but all must be there. */
  async require(wanted: readonly TopicName[]): Promise<Topic[]> {
    const topics = await this.describe([...new Set(wanted.map(({ name }) => name))], wanted);
    return wanted.map((name) => {
      const found = topics.find((topic) => isSameTopic(topic, name));
      if (!found) throw topicNotFound(name);
      return found;
    });
  }

  /** Sends one request to each leader, and gives a result for each item, in order. Only what failed is sent again. */
  async askLeaders<Item extends Partition, Result extends Outcome>(
    items: readonly Item[],
    { verb, expected = [], send }: LeaderRequest<Item, Result>,
  ): Promise<Result[]> {
    const results = new Map<Item, Result>();
    const askOne = async (share: Item[], leader: Address | undefined): Promise<void> => {
      if (!leader) throw refusal(Answer.LEADER_NOT_AVAILABLE, `${verb} ${placeOf(share[0])}`);
      const { topics } = await send(await this.cluster.connect(leader), byTopic(share));
      const given = new Map(
        topics.flatMap(({ name, partitions }) => partitions.map((one) => [`${name} ${one.partition}`, one])),
      );
      let failure: FiresteelError | undefined;
      for (const item of share) {
        const result = given.get(`${item.topic.name} ${item.partition}`);
        const error = result?.error ?? Answer.LEADER_NOT_AVAILABLE;
        if (error === 0 || expected.includes(error)) results.set(item, result!);
        else failure ??= refusal(error, `${verb} ${placeOf(item)}`);
      }
      if (failure) throw failure;
    };
    await this.persist(async () => {
      const open = items.filter((item) => !results.has(item));
      const leaders = await this.leadersOf(open);
      const shares = groupBy(open, (item) => (leaders.get(item) ? nameOf(leaders.get(item)!) : ""));
      const outcomes = await Promise.allSettled(shares.map((share) => askOne(share, leaders.get(share[0]))));
      const errors = outcomes.flatMap((outcome) => (outcome.status === "rejected" ? [outcome.reason as Error] : []));
      if (errors.length === 0) return;
      this.cluster.doubt();
      throw errors.find((error) => !(error instanceof PassingError)) ?? errors[0];
    });
    return items.map((item) => results.get(item)!);
  }

  /** Runs `ask` at the broker that is in charge of a group or a transactional id. */
  askCoordinator<R>(kind: "group" | "transaction", key: string, ask: (broker: Connection) => Promise<R>): Promise<R> {
    const { cluster } = this;
    const name = `${kind} ${key}`;
    return this.persist(async () => {
      try {
        if (!cluster.coordinators.has(name)) {
          const request = { key, isTransaction: kind === "transaction" };
          const { error, host, port } = await cluster.askAny((broker) => broker.send(FindCoordinator, request));
          requireSuccess(error, `find the coordinator of ${name}`);
          cluster.coordinators.set(name, { host, port });
        }
        return await ask(await cluster.connect(cluster.coordinators.get(name)!));
      } catch (error) {
        cluster.coordinators.delete(name);
        throw error;
      }
    });
  }

  private async leadersOf<Item extends Partition>(items: readonly Item[]): Promise<Map<Item, Address | undefined>> {
    const wanted = [...new Map(items.map(({ topic }) => [topic.name, topic])).values()];
    const known = wanted.map(({ name }) => this.cluster.topics.get(name));
    const isKnown = known.every((topic, at) => topic && isSameTopic(topic, wanted[at]));
    const topics = isKnown ? (known as Topic[]) : await new Client(this.cluster, this.signal, 0).require(wanted);
    const leaders = new Map(topics.map((topic) => [topic.name, topic.leaders]));
    return new Map(items.map((item) => [item, leaders.get(item.topic.name)![item.partition]]));
  }

  /** The connection is shared, so it stays, and the answer is dropped. */
  private unlessCancelled<R>(work: Promise<R>): Promise<R> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      const cancel = (): void => reject(signal.reason);
      signal.addEventListener("abort", cancel);
      void work.then(resolve, reject).finally(() => signal.removeEventListener("abort", cancel));
    });
  }
}
