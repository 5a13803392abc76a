// Sets the scene on a real broker: topics, and records in and out of transactions.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { TcpProxy } from "../../../tools/servers/testing/index.js";
import { until } from "../../../tools/testing/receivers.js";
import { Client } from "../src/client/client.js";
import { Cluster } from "../src/client/cluster.js";
import { committedOffsets } from "../src/client/groups.js";
import { LATEST, offsetsAt } from "../src/client/logs.js";
import { Producer } from "../src/client/producer.js";
import { openTransactions, Transaction } from "../src/client/transaction.js";
import { checkWriteOptions } from "../src/options.js";
import { partitionsOf } from "../src/splits.js";
import { type KafkaRecord, toOutgoing } from "../src/values.js";
import { EndTxn } from "../src/wire/apis.js";
import { requireSuccess } from "../src/wire/errors.js";
import { api, array, boolean, fixed, int16, int32, int64, optionalArray, string, struct } from "../src/wire/schema.js";

const patience = fixed(int32, 30_000);
const checkOnly = fixed(boolean, false);
const outcomes = struct({ throttle: int32, topics: array(struct({ name: string, error: int16 })) });
const define = (key: number, version: number, request) =>
  api(`request ${key}`, { key, versions: [version], firstFlexible: Infinity }, () => ({ request, response: outcomes }));
const settings = array(struct({ name: string, value: string }));
const newTopic = { name: string, count: int32, replicas: fixed(int16, 1), places: fixed(array(int32), []), settings };
const CreateTopics = define(19, 2, struct({ topics: array(struct(newTopic)), patience, checkOnly }));
const DeleteTopics = define(20, 1, struct({ topics: array(string), patience }));
const cuts = array(struct({ name: string, partitions: array(struct({ partition: int32, offset: int64 })) }));
const DeleteRecords = define(21, 1, struct({ topics: cuts, patience }));
const growth = array(struct({ name: string, count: int32, places: fixed(optionalArray(int32), null) }));
const CreatePartitions = define(37, 1, struct({ topics: growth, patience, checkOnly }));

const SETTINGS = { compression: "none", batchBytes: 16384, withDigest: false } as const;
let made = 0;

export const uniqueName = () => `t${Date.now().toString(36)}-${process.pid}-${made++}`;
export const numbered = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => String(from + i));

/** A broker of the user's own has only a plain listener, and comes with no tools. */
export const withExtras = process.env.FIRESTEEL_TEST_KAFKA_CLASSPATH
  ? { describe, test }
  : { describe: describe.skip, test: test.skip };

/** Runs one of Kafka's own tools, and gives what it prints. */
export async function javaTool(main: string, args: string[], input = "") {
  const jvm = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dfile.encoding=UTF-8"];
  const classpath = ["-cp", process.env.FIRESTEEL_TEST_KAFKA_CLASSPATH!];
  const running = promisify(execFile)("java", [...jvm, ...classpath, main, ...args], { maxBuffer: 1 << 28 });
  running.child.stdin!.end(input);
  return (await running).stdout;
}

/** Call it inside a `describe`. */
export function useBroker(address: string) {
  const brokers = [address];
  const cluster = new Cluster(checkWriteOptions({ brokers, topic: "any" }).cluster);
  const client = new Client(cluster, new AbortController().signal, 60_000);
  afterAll(() => cluster.close());

  const change = (request, ...topics) => cluster.askAny((broker) => broker.send(request, { topics }));
  const find = async (name: string) => (await cluster.describe([name]))[0];
  const ends = async (name: string) =>
    (await offsetsAt(client, partitionsOf([await find(name)]), LATEST, false)).map(({ offset }) => offset);
  const awaitPartitions = async (name: string, count: number) => {
    await until(async () => (await find(name))?.leaders.length === count);
    await ends(name);
  };
  const sendWith = (producer: Producer, records: (string | KafkaRecord)[], partition: number) => {
    const all = records.map((one) => toOutgoing(typeof one === "string" ? { value: one } : one, Date.now(), Infinity));
    return producer.send(new Map([[partition, all]]));
  };

  return {
    brokers,
    client,
    ends,
    async create(count = 1, topicSettings: Record<string, unknown> = {}, name = uniqueName()) {
      const settings = Object.entries(topicSettings).map(([name, value]) => ({ name, value: String(value) }));
      expect(await change(CreateTopics, { name, count, settings })).toMatchObject({ topics: [{ error: 0 }] });
      await awaitPartitions(name, count);
      return name;
    },
    async grow(name: string, count: number) {
      await change(CreatePartitions, { name, count });
      await awaitPartitions(name, count);
    },
    async delete(name: string) {
      await change(DeleteTopics, name);
      await until(async () => !(await find(name)));
    },
    deleteBefore: (name: string, offset: number) =>
      change(DeleteRecords, { name, partitions: [{ partition: 0, offset }] }),
    async send(name: string, records: (string | KafkaRecord)[], partition = 0) {
      await sendWith(await Producer.plain(client, await find(name), SETTINGS), records, partition);
    },
    /** One producer, for any number of transactions. */
    async producer(name: string) {
      const transaction = await Transaction.begin(client, uniqueName(), 60_000);
      const { handle } = transaction;
      const producer = Producer.within(transaction, client, await find(name), SETTINGS);
      return {
        send: (records: string[]) => sendWith(producer, records, 0),
        async end(commit: boolean) {
          const [before] = await ends(name);
          await client.askCoordinator("transaction", handle.transactionalId, async (broker) =>
            requireSuccess((await broker.send(EndTxn, { ...handle, commit })).error, "end the transaction"),
          );
          await until(async () => (await ends(name))[0] > before);
          producer.partitions.clear();
        },
      };
    },
    async groupOffsets(group: string, name: string) {
      return (await committedOffsets(client, group, partitionsOf([await find(name)]))).map(({ offset }) => offset);
    },
    async openTransactions(topic: string) {
      return (await openTransactions(client)).filter((id) => id.includes(`:${topic}:`));
    },
  };
}

/** A proxy that the broker seems to advertise, so that all of a client's requests pass it. */
export function useProxy(address: string) {
  const [host, port] = address.split(":");
  const advertised = (at: number) => Buffer.from([...Buffer.from(host), 0, 0, at >> 8, at & 255]);
  let proxy: TcpProxy;
  beforeAll(async () => {
    proxy = await TcpProxy.start(port, host);
    const [real, own] = [advertised(Number(port)), advertised(proxy.port)];
    proxy.rewrite = (chunk) => {
      for (let at; (at = chunk.indexOf(real)) >= 0;) own.copy(chunk, at);
      return chunk;
    };
  });
  afterEach(() => proxy.heal());
  afterAll(() => proxy.close());
  return Object.assign(() => proxy, { brokers: () => [`127.0.0.1:${proxy.port}`] });
}
