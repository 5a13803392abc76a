import { kafkaRange, type KafkaRecord, type KafkaWriteOptions, toKafka } from "@firesteel/io-kafka";
import { useSparkContext } from "@firesteel/testing";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { Ledger } from "../src/ledger.js";
import { toKafka as toKafkaHere } from "../src/write.js";
import { until } from "../../../tools/testing/receivers.js";
import { numbered, useBroker, useProxy } from "./broker.js";

/** The start of a request of each kind, after its length. */
const request = (key: number) => new RegExp(`^[^]{4}\\x00\\x${key.toString(16).padStart(2, "0")}`);
const [PRODUCE, INIT_PRODUCER, END_TRANSACTION] = [0, 22, 26].map(request);

describeWithServers(["kafka"], "toKafka", ({ kafka }) => {
  const sc = useSparkContext();
  const broker = useBroker(kafka);
  const proxy = useProxy(kafka);
  const { brokers, client } = broker;
  const messages = (topic: string) =>
    sc()
      .read(kafkaRange({ brokers, topics: [topic] }))
      .collect();
  const values = async (topic: string) => (await messages(topic)).map(({ value }) => value).sort((a, b) => +a - +b);
  const write = (
    topic: string,
    records: (string | KafkaRecord)[],
    options: Partial<KafkaWriteOptions> = {},
    tasks = 2,
  ) =>
    sc()
      .parallelize(
        records.map((one) => (typeof one === "string" ? { value: one } : one)),
        tasks,
      )
      .write(toKafka({ brokers, topic, ...options }));

  test("writes each record once and in order when answers are lost, job after job", async () => {
    const topic = await broker.create();
    for (const from of [0, 1000, 2000]) {
      proxy().loseReplyTo(PRODUCE, 2);
      await write(topic, numbered(from, from + 1000), { brokers: proxy.brokers(), batchBytes: 4000 }, 1);
    }
    expect(proxy().cuts).toBe(6);
    expect((await messages(topic)).map(({ value }) => value)).toEqual(numbered(0, 3000));
  });

  test("spreads records without a key, or follows the partitioner", async () => {
    const [spread, placed] = [await broker.create(3), await broker.create(3)];
    await write(
      spread,
      numbered(0, 3000).map((n) => n.padEnd(100)),
    );
    expect(Math.min(...(await broker.ends(spread)))).toBeGreaterThan(600);
    await write(placed, numbered(0, 10), { partitioner: ({ value }, count) => (value === "0" ? 0 : count - 1) });
    expect(await broker.ends(placed)).toEqual([1, 0, 9]);
    await expect(write(placed, ["a"], { partitioner: () => 3 })).rejects.toThrow(/gave .*3.*partitions 0 to 2/);
  });

  test("fits its batches to the topic's limit, and explains what the topic refuses", async () => {
    const small = await broker.create(1, { "max.message.bytes": 2000 });
    await write(small, numbered(0, 5000), {}, 1);
    expect((await messages(small)).map(({ value }) => value)).toEqual(numbered(0, 5000));
    await expect(write(small, ["x".repeat(3000)])).rejects.toThrow(/MESSAGE_TOO_LARGE.*max.message.bytes/);
    const compacted = await broker.create(1, { "cleanup.policy": "compact" });
    await expect(write(compacted, ["no key"])).rejects.toThrow(/BAD_RECORD.*without key/);
    await expect(write("no-such-topic", ["a"])).rejects.toThrow("TOPIC_NOT_FOUND");
  });

  describe("with a batch's id", () => {
    const batch = (id: number) => ({ batch: { stream: "s", id } });

    /** Runs a job by hand, with a task for each of `parts`, as far as a driver that is about to commit. */
    async function prepare(topic: string, parts: string[][], options = {}) {
      const output = toKafkaHere({ brokers, topic, ...batch(1), ...options });
      const job = { signal: client.signal, resource: async () => client.cluster } as never;
      await output.setupJob!(job);
      const commits: unknown[] = [];
      for (const [partitionId, part] of parts.entries()) {
        const batches = (async function* () {
          yield part.map((value) => ({ value }));
        })();
        commits.push(await output.write(batches, { ...(job as object), partitionId, attemptNumber: 0 } as never));
      }
      return { commit: () => output.commitJob!(commits, job), abort: () => output.abortJob!(job) };
    }

    /** Leaves batch 1 as a driver does that stops after its decision and the commits of that many parts. */
    async function crashInCommit(topic: string, committed: number, options = {}) {
      const job = await prepare(
        topic,
        [
          ["0", "1"],
          ["2", "3"],
          ["4", "5"],
        ],
        options,
      );
      const { decide } = Ledger.prototype;
      jest.spyOn(Ledger.prototype, "decide").mockImplementationOnce(async function (this: Ledger, right, decision) {
        await decide.call(this, right, decision);
        for (const part of decision.parts.slice(0, committed)) await this.transactionOf(part).publish();
        throw new Error("crash");
      });
      await expect(job.commit()).rejects.toThrow("crash");
      await job.abort();
      jest.restoreAllMocks();
    }
    /** A new transaction under the id aborts the open one, just as a timeout does. */
    const abortPart = (topic: string, task: number) => new Ledger(client, "s", topic, 60_000).beginPart(task);

    test("writes a batch once, and refuses an older one", async () => {
      const topic = await broker.create(2);
      await write(topic, numbered(0, 10), batch(1));
      await write(topic, numbered(0, 10), batch(1), 3);
      await write(topic, [], batch(2));
      await write(topic, numbered(10, 20), batch(3));
      await write(topic, numbered(20, 30), { batch: { stream: "another", id: 3n } });
      expect(await values(topic)).toEqual(numbered(0, 30));
      await expect(write(topic, ["late"], batch(1))).rejects.toThrow("BATCH_OUT_OF_ORDER");
    });

    test("writes it once when the answers about its transactions are lost", async () => {
      const topic = await broker.create(2);
      for (const [id, kind] of [INIT_PRODUCER, END_TRANSACTION, PRODUCE].entries()) {
        proxy().loseReplyTo(kind, 3);
        await write(topic, numbered(10 * id, 10 * id + 10), { ...batch(id), brokers: proxy.brokers() });
      }
      expect(proxy().cuts).toBe(9);
      expect(await values(topic)).toEqual(numbered(0, 30));
    });

    test("aborts what a driver left undecided, and that driver can no longer commit", async () => {
      const topic = await broker.create();
      const earlier = await prepare(topic, [["7"], ["8"], ["9"]]);
      await write(topic, numbered(0, 6), batch(1), 1);
      expect(await broker.openTransactions(topic)).toEqual([]);
      await expect(earlier.commit()).rejects.toThrow("TRANSACTION_LOST");
      expect(await values(topic)).toEqual(numbered(0, 6));
    });

    test("a driver cannot decide once another has begun, though its parts are alive", async () => {
      const topic = await broker.create();
      const earlier = await prepare(topic, [["7"]]);
      await new Ledger(client, "s", topic, 60_000).takeOver();
      await expect(earlier.commit()).rejects.toThrow(/TRANSACTION_LOST.*driver/);
    });

    test.each([0, 1, 3])(
      "finishes a commit that stopped after %i parts, whatever the batch gives now",
      async (done) => {
        const topic = await broker.create();
        await crashInCommit(topic, done);
        await write(topic, numbered(100, 110), batch(1), 5);
        expect(await values(topic)).toEqual(numbered(0, 6));
      },
    );

    test("writes again just the parts that were aborted, and only if they come out the same", async () => {
      const topic = await broker.create();
      await crashInCommit(topic, 1);
      // The first has committed, and its id no longer shows it.
      for (const task of [0, 2]) await abortPart(topic, task);
      await expect(write(topic, numbered(0, 6), batch(1), 4)).rejects.toThrow(
        /BATCH_PARTLY_WRITTEN.* 2 of the 3 parts/,
      );
      for (let run = 0; run < 2; run++) await write(topic, ["0", "1", "2", "3", "5", "4"], batch(1), 3);
      expect(await values(topic)).toEqual(numbered(0, 6));
    });

    test("writes it anew if all its parts were aborted", async () => {
      const topic = await broker.create();
      await crashInCommit(topic, 0);
      for (const task of [0, 1, 2]) await abortPart(topic, task);
      await write(topic, numbered(10, 20), batch(1), 4);
      expect(await values(topic)).toEqual(numbered(10, 20));
    });

    test("commits nothing if a part has timed out", async () => {
      const topic = await broker.create();
      const job = await prepare(topic, [["0"]], { transactionTimeoutMs: 3000 });
      await until(async () => (await broker.openTransactions(topic)).length === 0);
      await expect(job.commit()).rejects.toThrow(/TRANSACTION_LOST.*transactionTimeoutMs/);
      expect(await values(topic)).toEqual([]);
    });

    test("keeps a decision that is too long for one note", async () => {
      const ledger = new Ledger(client, "s", await broker.create(), 60_000);
      const parts = numbered(0, 500).map((n) => ({
        task: +n,
        producerId: 2n ** 62n,
        producerEpoch: 7,
        digest: 2 ** 47,
      }));
      await ledger.decide((await ledger.takeOver()).right, { batch: 5, parts });
      expect((await ledger.takeOver()).last).toEqual({ batch: 5, parts });
    });
  });
});
