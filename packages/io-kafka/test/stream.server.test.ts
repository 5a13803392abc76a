import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { kafkaRange, kafkaStream, type KafkaStreamOptions, toKafka } from "@firesteel/io-kafka";
import { ManualClock, StreamingContext } from "@firesteel/streaming";
import { useSparkContext } from "@firesteel/testing";
import { runSnippets } from "../../../tools/docs/snippets.js";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { firesteel } from "../../../tools/testing/command.js";
import { until } from "../../../tools/testing/receivers.js";
import { javaTool, numbered, uniqueName, useBroker, useProxy, withExtras } from "./broker.js";

describeWithServers(["kafka"], "kafkaStream", ({ kafka }) => {
  const LIMIT = 30;
  const conf = { "firesteel.streaming.maxAttempts": "1", "firesteel.streaming.maxRate": `${LIMIT}` };
  const sc = useSparkContext({ conf });
  const broker = useBroker(kafka);
  const proxy = useProxy(kafka);
  const { brokers } = broker;
  let [checkpoint, clock, ssc] = [] as unknown as [string, ManualClock, StreamingContext | undefined];
  let warnings: jest.SpyInstance;
  const stop = () => ssc?.stop({ stopSparkContext: false, stopGracefully: true });
  beforeEach(() => {
    [checkpoint, clock] = [mkdtempSync(join(tmpdir(), "firesteel-kafka-")), new ManualClock()];
    warnings = jest.spyOn(process, "emitWarning").mockImplementation(() => {});
  });
  afterEach(async () => {
    await stop();
    warnings.mockRestore();
    rmSync(checkpoint, { recursive: true });
  });

  /** Stops the stream before, and gives a function that runs a batch and gives its values. */
  async function start(options: Partial<KafkaStreamOptions>, { durable = true } = {}) {
    await stop();
    const context = (ssc = new StreamingContext(sc(), 1000, { clock }));
    if (durable) context.checkpoint(checkpoint);
    const read: string[] = [];
    const stream = context.stream(kafkaStream({ brokers, ...options })).setName("messages");
    stream.map(({ value }) => value).foreachRDD(async (rdd) => read.push(...(await rdd.collect())));
    await context.start();
    const ended = context.awaitTermination();
    ended.catch(() => {});
    return async () => {
      await clock.advance(1000);
      await Promise.race([ended, new Promise(setImmediate)]);
      return read.splice(0);
    };
  }
  const earliest = (topic: string, options = {}) => start({ topics: [topic], startingOffsets: "earliest", ...options });

  test("starts at the end, a time or given offsets, unless it has a checkpoint", async () => {
    const [topic, now] = [await broker.create(), Date.now()];
    await broker.send(
      topic,
      numbered(0, 4).map((value) => ({ value, timestamp: now + Number(value) })),
    );
    const from = async (startingOffsets) => (await start({ topics: [topic], startingOffsets }, { durable: false }))();
    expect(await from(new Date(now + 1))).toEqual(["1", "2", "3"]);
    expect(await from({ [topic]: { 0: 3n } })).toEqual(["3"]);
    await start({ topics: [topic] });
    await broker.send(topic, ["4"]);
    expect(await (await earliest(topic))()).toEqual(["4"]);
  });

  withExtras.test(
    "commits to a group, which Kafka's tool shows, and resumes from it without a checkpoint",
    async () => {
      const [topic, groupId] = [await broker.create(2), uniqueName()];
      await broker.send(topic, numbered(0, LIMIT + 7));
      await (
        await earliest(topic, { groupId })
      )();
      const args = ["--bootstrap-server", kafka, "--describe", "--group", groupId];
      const shown = await javaTool("org.apache.kafka.tools.consumer.group.ConsumerGroupCommand", args);
      expect(shown).toMatch(new RegExp(`${topic} +0 +${LIMIT} +${LIMIT + 7} +7 `));
      expect(await (await start({ topics: [topic], groupId }, { durable: false }))()).toEqual(
        numbered(LIMIT, LIMIT + 7),
      );
      expect(await broker.groupOffsets(groupId, topic)).toEqual([LIMIT + 7, 0]);
    },
  );

  test("reads new partitions and new topics from their beginnings", async () => {
    const stem = uniqueName();
    const next = await start({ pattern: `${stem}-.*` });
    expect(warnings.mock.calls).toEqual([[expect.stringContaining("No topic"), { code: "TOPIC_NOT_FOUND" }]]);
    const topic = await broker.create(1, {}, `${stem}-a`);
    await broker.send(topic, ["a"]);
    expect(await next()).toEqual(["a"]);
    await broker.grow(topic, 3);
    await broker.send(topic, ["b"], 2);
    await broker.send(await broker.create(1, {}, `${stem}-b`), ["c"]);
    expect(await next()).toEqual(["b", "c"]);
    expect(await next()).toEqual([]);
  });

  test("a topic that the program adds is read from what it has, and one that it drops keeps its place", async () => {
    const [first, second] = [await broker.create(), await broker.create()];
    await broker.send(first, ["a"]);
    await broker.send(second, ["deleted", "b"]);
    await broker.deleteBefore(second, 1);
    expect(await (await earliest(first))()).toEqual(["a"]);
    await broker.send(first, ["c"]);
    expect(await (await earliest(second))()).toEqual(["b"]);
    expect(await (await start({ topics: [first, second] }))()).toEqual(["c"]);
  });

  test("keeps a quiet partition up to date while others are behind", async () => {
    const topic = await broker.create(3);
    for (const [partition, count] of [1000, 4, 100].entries()) {
      await broker.send(topic, Array(count).fill(`${partition}`), partition);
    }
    expect((await (await earliest(topic))()).join("")).toBe("0".repeat(13) + "1111" + "2".repeat(13));
  });

  test("fills its batches across aborted records and the gaps of compaction", async () => {
    const aborted = await broker.create();
    const producer = await broker.producer(aborted);
    await producer.send(numbered(0, 50_000));
    await producer.end(false);
    await broker.send(aborted, numbered(0, 100));
    expect(await (await start({ topics: [aborted], startingOffsets: "earliest" }, { durable: false }))()).toEqual(
      numbered(0, LIMIT),
    );

    const topic = await broker.create(1, {
      "cleanup.policy": "compact",
      "segment.ms": 1,
      "min.cleanable.dirty.ratio": 0,
    });
    await broker.send(
      topic,
      numbered(1, 40_001).map((value) => ({ key: +value % 1000 ? "same" : value, value })),
    );
    await broker.send(topic, [{ key: "last", value: "last", timestamp: Date.now() + 1000 }]);
    await until(
      async () =>
        (await sc()
          .read(kafkaRange({ brokers, topics: [topic] }))
          .count()) === 42,
    );
    const next = await earliest(topic);
    expect([(await next()).length, (await next()).length]).toEqual([LIMIT, 42 - LIMIT]);
  });

  test("stops with the number of offsets that were deleted, and goes on when it is told to", async () => {
    const topic = await broker.create();
    await broker.send(topic, numbered(0, 100));
    const next = await earliest(topic);
    await next();
    await broker.deleteBefore(topic, 90);
    await expect(next()).rejects.toThrow(`DATA_LOST: partition 0 of topic ${topic} has lost 60 offsets (30 to 89)`);
    expect(await (await earliest(topic, { onDataLoss: "continue" }))()).toEqual(numbered(90, 100));
    expect(warnings.mock.calls).toEqual([[expect.stringContaining("60 offsets"), { code: "DATA_LOST" }]]);
    expect(await (await earliest(topic))()).toEqual([]);
  });

  test("does not take a topic that was made again for the old one", async () => {
    const topic = await broker.create(2);
    await broker.send(topic, ["a", "b"]);
    const strict = await earliest(topic);
    await strict();
    await broker.delete(topic);
    await broker.send(await broker.create(1, {}, topic), ["c", "d", "e"]);
    await expect(strict()).rejects.toThrow(`DATA_LOST: topic ${topic} was deleted`);
    const next = await earliest(topic, { onDataLoss: "continue" });
    expect(await next()).toEqual(["c", "d", "e"]);
    await broker.delete(topic);
    expect([await next(), await next()]).toEqual([[], []]);
    await broker.send(await broker.create(1, {}, topic), ["f"]);
    expect(await next()).toEqual(["f"]);
  });

  test("fails at the start if no broker is there, and later waits for one", async () => {
    const topic = await broker.create();
    proxy().refusing = true;
    await expect(earliest(topic, { brokers: proxy.brokers() })).rejects.toThrow(`Kafka broker ${proxy.brokers()}`);
    proxy().heal();
    const next = await earliest(topic, { brokers: proxy.brokers(), retryTimeoutMs: 100 });
    proxy().refusing = true;
    proxy().cutAll();
    await broker.send(topic, ["a"]);
    const batch = next();
    await until(() => warnings.mock.calls.length > 1);
    proxy().heal();
    expect(await batch).toEqual(["a"]);
  });

  withExtras.test("keeps the password out of its checkpoint", async () => {
    const topic = await broker.create();
    await broker.send(topic, ["a"]);
    const sasl = { mechanism: "PLAIN", user: "firesteel", password: "firesteel-secret" };
    expect(await (await earliest(topic, { brokers: [process.env.FIRESTEEL_TEST_KAFKA_SASL], sasl }))()).toEqual(["a"]);
    await stop();
    const files = readdirSync(checkpoint, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const stored = files.map((file) => readFileSync(join(file.parentPath, file.name), "latin1")).join();
    expect(stored).toContain(topic);
    expect(stored).not.toContain(sasl.password);
  });

  test("from Kafka to Kafka, a batch that is run again after its output is there once", async () => {
    const [input, topic] = [await broker.create(3), await broker.create(2)];
    for (const partition of [0, 1, 2])
      await broker.send(input, numbered(20 * partition, 20 * partition + 20), partition);
    for (const crashes of [true, true, false]) {
      ssc = new StreamingContext(sc(), 1000, { clock });
      ssc.checkpoint(checkpoint);
      const messages = ssc.stream(kafkaStream({ brokers, topics: [input], startingOffsets: "earliest" }));
      messages.write((time) => toKafka({ brokers, topic, batch: { stream: "copy", id: time } }));
      messages.foreachRDD(() => (crashes ? Promise.reject(new Error("crash")) : undefined));
      await ssc.start({ availableNow: true });
      expect(
        await ssc.awaitTermination().then(
          () => false,
          ({ message }) => message === "crash",
        ),
      ).toBe(crashes);
    }
    const copied = await sc()
      .read(kafkaRange({ brokers, topics: [topic] }))
      .collect();
    expect(copied.map(({ value }) => value).sort()).toEqual(numbered(0, 60).sort());
  });

  test("the README's example runs", async () => {
    const replace = {
      "localhost:9092": kafka,
      '"clicks"': `"${await broker.create(2)}"`,
      '"views"': `"${await broker.create(2)}"`,
    };
    await runSnippets("packages/io-kafka/README.md", { needs: "kafka", replace });
  });

  test("the example kafka-clicks goes on counting at each run", async () => {
    const [clicks, counts] = [await broker.create(), await broker.create()];
    for (let run = 0; run < 2; run++) {
      await broker.send(clicks, ['{"page":"/docs"}', "oops", '{"page":"/docs"}']);
      const args = ["run-example", "--master", "local[1]", "kafka-clicks", kafka, clicks, counts, checkpoint];
      expect(await firesteel(args)).toMatchObject({
        code: 0,
        stdout: expect.stringContaining(`/docs ${2 * run + 2}\n`),
      });
    }
    const written = await sc()
      .read(kafkaRange({ brokers, topics: [counts] }))
      .collect();
    expect(written.map(({ key, value }) => `${key} ${value}`)).toEqual(["/docs 2", "/docs 4"]);
  });
});
