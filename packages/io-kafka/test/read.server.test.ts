import { readFileSync } from "node:fs";
import { type KafkaRangeOptions, kafkaRange, toKafka } from "@firesteel/io-kafka";
import { useSparkContext } from "@firesteel/testing";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { fetchBatches } from "../src/client/logs.js";
import { partitionOfKey } from "../src/records/partitioner.js";
import { Metadata } from "../src/wire/apis.js";
import { until } from "../../../tools/testing/receivers.js";
import { javaTool, numbered, uniqueName, useBroker, useProxy, withExtras } from "./broker.js";

const CODECS = ["gzip", "snappy", "lz4", "zstd"] as const;

describeWithServers(["kafka"], "kafkaRange", ({ kafka }) => {
  const sc = useSparkContext();
  const broker = useBroker(kafka);
  const proxy = useProxy(kafka);
  const { brokers } = broker;
  type Options = Partial<KafkaRangeOptions<unknown, unknown>>;
  const rdd = (topic: string, options: Options = {}) => sc().read(kafkaRange({ brokers, topics: [topic], ...options }));
  const values = (topic: string, options?: Options) =>
    rdd(topic, options)
      .map(({ value }) => value)
      .collect();
  const holding = async (records: Parameters<typeof broker.send>[1], settings = {}) => {
    const topic = await broker.create(1, settings);
    await broker.send(topic, records);
    return topic;
  };

  withExtras.describe("with Kafka's own tools", () => {
    // Long enough for several blocks of each framing, and partly beyond compressing.
    const noise = Array.from({ length: 20_000 }, (_, i) => ((i * 2654435761) % 2 ** 32).toString(36)).join("");
    const texts = (codec: string) => [
      ...numbered(0, 2000).map((n) => `${codec} 数 ${n}`),
      noise,
      "long ".repeat(40_000),
    ];

    test("reads what the console producer writes with each codec, and would put its keys in the same places", async () => {
      const topic = await broker.create(7);
      const properties = ["parse.key=true", "parse.headers=true", "null.marker=NULL"];
      for (const codec of CODECS) {
        const lines = texts(codec).map(
          (text, at) => `codec:${codec},n:1,n:NULL\t${"é".repeat(at % 9)}${at}\t${text}\n`,
        );
        const flags = ["--compression-codec", codec, ...properties.flatMap((one) => ["--reader-property", one])];
        const args = ["--bootstrap-server", kafka, "--topic", topic, ...flags];
        await javaTool("org.apache.kafka.tools.ConsoleProducer", args, `${lines.join("")}NULL\tgone\tNULL\n`);
      }
      const messages = await rdd(topic).collect();
      for (const codec of CODECS) {
        const own = messages.filter(({ headers }) => headers.codec === codec);
        expect(own.map(({ value }) => value).sort()).toEqual(texts(codec).sort());
        expect(own[0].headers).toEqual({ codec, n: ["1", null] });
      }
      expect(messages.filter(({ value }) => value === null).map(({ key }) => key)).toEqual(CODECS.map(() => "gone"));
      const ours = messages.map(({ key }) => partitionOfKey(key as string, Buffer.byteLength(key as string), 7));
      expect(ours).toEqual(messages.map(({ partition }) => partition));
    }, 180_000);

    test("the console consumer reads what is written with each codec, and nothing of a job that failed", async () => {
      const topic = await broker.create(2);
      const failing = sc()
        .range(0, 3000, 1, 1)
        .map((n) => ({ value: n < 2999 ? "x".repeat(1000) : (5 as never) }));
      await expect(failing.write(toKafka({ brokers, topic, transactionalId: "java" }))).rejects.toThrow("BAD_RECORD");
      const expected: string[] = [];
      for (const compression of ["none", ...CODECS] as const) {
        const timestamp = Date.now();
        const records = [...texts(compression), null].map((value, at) => ({
          key: `k${at}`,
          value,
          headers: { h: "é" },
          timestamp,
        }));
        await sc()
          .parallelize(records, 2)
          .write(toKafka({ brokers, topic, compression, transactionalId: "java" }));
        expected.push(...records.map(({ key, value }) => `CreateTime:${timestamp}\th:é\t${key}\t${value}`));
      }
      const printed = await javaTool("org.apache.kafka.tools.consumer.ConsoleConsumer", [
        ...["--bootstrap-server", kafka, "--topic", topic, "--from-beginning", "--isolation-level", "read_committed"],
        ...["--max-messages", `${expected.length}`, "--timeout-ms", "60000"],
        ...["timestamp", "headers", "key"].flatMap((part) => ["--formatter-property", `print.${part}=true`]),
      ]);
      expect(
        printed
          .split("\n")
          .filter((line) => line.startsWith("CreateTime"))
          .sort(),
      ).toEqual(expected.sort());
    }, 180_000);
  });

  test("reads between offsets or times, from the middle of a batch too", async () => {
    const now = Date.now();
    const topic = await holding(numbered(0, 10).map((value) => ({ value, timestamp: now + 10 * Number(value) })));
    expect(await rdd(topic, { from: { [topic]: { 0: 9n } } }).collect()).toEqual([
      { topic, partition: 0, offset: 9n, timestamp: now + 90, key: null, value: "9", headers: {} },
    ]);
    expect(await values(topic, { from: { [topic]: [3] }, to: { [topic]: [6n] } })).toEqual(numbered(3, 6));
    expect(await values(topic, { from: new Date(now + 15), to: new Date(now + 50) })).toEqual(numbered(2, 5));
    expect(await values(topic, { from: { [topic]: ["earliest"] }, to: new Date(now + 1e6) })).toEqual(numbered(0, 10));
    expect(await values(topic, { from: new Date(now + 1e6) })).toEqual([]);

    const fixed = rdd(topic);
    expect(await fixed.count()).toBe(10);
    await broker.send(topic, ["later"]);
    expect(await fixed.count()).toBe(10);

    await expect(values(topic, { to: { [topic]: [12] } })).rejects.toThrow(/OFFSET_OUT_OF_RANGE.*ends at 11/);
    await expect(values(topic, { from: { [topic]: [5] }, to: { [topic]: [4] } })).rejects.toThrow(/Swap/);
    await expect(values(topic, { from: { other: [0] } })).rejects.toThrow(`lacks partition 0 of topic ${topic}`);
    await expect(values(topic, { from: { [topic]: [0, 0] } })).rejects.toThrow("names partition 1 of");
  });

  test("speaks the versions of brokers whose topics have no ids", async () => {
    const [name, { client }] = [await holding(["a", "b"]), broker];
    const older = { ...Metadata, versions: Metadata.versions.slice(1) };
    const { topics } = await client.cluster.askAny((one) => one.send(older, { topics: [{ name }] }));
    expect(topics).toMatchObject([{ name, id: "", partitions: [{ partition: 0, leader: 1 }] }]);
    const wanted = { offset: 0, maxBytes: 1000, committedOnly: true };
    const { batches } = await fetchBatches(client, { topic: topics[0], partition: 0 }, wanted);
    expect(batches).toMatchObject([{ first: 0, next: 2, count: 2 }]);
  });

  test("gives the broker's time where the topic keeps that", async () => {
    const began = Date.now();
    const topic = await holding([{ value: "", timestamp: 5 }], { "message.timestamp.type": "LogAppendTime" });
    expect((await rdd(topic).first()).timestamp).toBeGreaterThanOrEqual(began);
  });

  test("finds topics by a pattern, and names one that is missing", async () => {
    const stem = uniqueName();
    for (const end of ["a", "b", "bb"]) await broker.send(await broker.create(1, {}, `${stem}.${end}`), [end]);
    expect(await values("", { topics: undefined, pattern: `${stem}..` })).toEqual(["a", "b"]);
    expect(await values("", { topics: undefined, pattern: new RegExp(`${stem}.b`, "g") })).toEqual(["b", "bb"]);
    await expect(values("", { topics: undefined, pattern: "__consumer.*" })).rejects.toThrow("TOPIC_NOT_FOUND");
    await expect(values(stem)).rejects.toThrow(`TOPIC_NOT_FOUND: Kafka has no topic ${stem}`);
  });

  test("hides aborted records, across fetches and when a producer aborts again, and stops at an open transaction", async () => {
    const topic = await broker.create();
    const [one, other] = [await broker.producer(topic), await broker.producer(topic)];
    const bulk = numbered(0, 3000).map(() => "aborted".padEnd(1000));
    await one.send(bulk);
    await other.send(["a"]);
    await one.end(false);
    await one.send(["b"]);
    await other.end(true);
    await one.end(true);
    await one.send(bulk);
    await broker.send(topic, ["c"]);
    await one.end(false);
    await one.send(["d"]);
    await one.end(true);
    await other.send(["open"]);
    await broker.send(topic, ["held back"]);
    for (const minPartitions of [1, 9]) expect(await values(topic, { minPartitions })).toEqual(["a", "b", "c", "d"]);
    expect(await rdd(topic, { isolationLevel: "read_uncommitted" }).count()).toBe(6006);
    await other.end(false);
    expect(await values(topic)).toEqual(["a", "b", "c", "d", "held back"]);
  });

  test("reads across the gaps of compaction, with tombstones", async () => {
    const settings = { "cleanup.policy": "compact", "segment.ms": 1, "min.cleanable.dirty.ratio": 0 };
    const topic = await holding(
      numbered(0, 5000).map((value) => ({ key: `${Number(value) % 2}`, value })),
      settings,
    );
    await broker.send(topic, [{ key: "0", value: null, timestamp: Date.now() + 1000 }]);
    await broker.send(topic, [{ key: "2", value: "last", timestamp: Date.now() + 2000 }]);
    await until(async () => (await rdd(topic).count()) === 3);
    const read = await rdd(topic, { minPartitions: 5 }).collect();
    expect(read.map(({ offset, value }) => [offset, value])).toEqual([
      [4999n, "4999"],
      [5000n, null],
      [5001n, "last"],
    ]);
  });

  test("says how much was deleted before it was read, unless it is to go on", async () => {
    const topic = await holding(numbered(0, 10));
    const [strict, lenient] = [rdd(topic), rdd(topic, { onDataLoss: "continue" })];
    await Promise.all([strict.count(), lenient.count()]);
    await broker.deleteBefore(topic, 4);
    await expect(strict.count()).rejects.toThrow(
      `DATA_LOST: partition 0 of topic ${topic} has lost 4 offsets (0 to 3)`,
    );
    expect(await lenient.map(({ value }) => value).collect()).toEqual(numbered(4, 10));

    await broker.delete(topic);
    await broker.send(await broker.create(1, {}, topic), numbered(100, 120));
    await expect(strict.count()).rejects.toThrow(`DATA_LOST: topic ${topic} was deleted`);
    expect(await lenient.count()).toBe(0);
  });

  test("a message that cannot be decoded, or is too large, follows onBadRecord", async () => {
    const topic = await holding(["1", { key: "k", value: Buffer.from([0xff]) }, "{", "4".repeat(50), { value: null }]);
    const place = (offset: number) => `BAD_RECORD: offset ${offset} of partition 0 of topic ${topic}`;
    await expect(values(topic)).rejects.toThrow(`${place(1)}: its value is not UTF-8, so it needs decodeValue`);
    await expect(values(topic, { decodeValue: (bytes) => bytes.length, maxMessageBytes: 40 })).rejects.toThrow(
      `${place(3)}: it has 56 bytes, and maxMessageBytes is 40`,
    );
    const json = { decodeValue: (bytes: Buffer) => JSON.parse(bytes.toString()), maxMessageBytes: 40 };
    await expect(values(topic, json)).rejects.toThrow(`${place(1)}: decodeValue has thrown`);
    const badRecordCount = sc().longAccumulator();
    expect(await values(topic, { ...json, onBadRecord: "skip", badRecordCount })).toEqual([1, null]);
    expect(Number(badRecordCount.value)).toBe(3);
    const onBadRecord = async (bad) =>
      bad.offset < 3n && bad.replaceWith({ value: `${bad.offset} ${bad.value.toString("hex")}` });
    expect(await values(topic, { ...json, onBadRecord })).toEqual([1, "1 ff", "2 7b", null]);
    await expect(values(topic, { decodeValue: async () => 1, onBadRecord: "skip" })).rejects.toThrow("mapAsync");
  });

  test("goes on where a connection broke, and waits for a broker that is down or hangs", async () => {
    const all = numbered(0, 3000).map((n) => n.padEnd(1000));
    const read = rdd(await holding(all), { brokers: proxy.brokers(), requestTimeoutMs: 1000 }).map(
      ({ value }) => value,
    );
    proxy().cutAfter("down", 300_000, 3);
    expect(await read.collect()).toEqual(all);
    expect(proxy().cuts).toBe(3);
    for (const fault of ["refusing", "silent"] as const) {
      proxy()[fault] = true;
      proxy().cutAll();
      setTimeout(() => (proxy().heal(), proxy().cutAll()), 1200);
      expect(await read.count()).toBe(3000);
    }
  });

  withExtras.describe("connects", () => {
    const env = (name: string) => process.env[`FIRESTEEL_TEST_KAFKA_${name}`]!;
    const tls = { ca: env("CA") && readFileSync(env("CA"), "utf8") };
    const login = (mechanism, password = "firesteel-secret") => ({ mechanism, username: "firesteel", password });
    const at = (listener: string, options = {}) => ({ brokers: [env(listener)], ...options });

    test.each([
      ["with TLS", at("TLS", { tls })],
      ["with PLAIN over TLS", at("SASL_TLS", { tls, sasl: login("PLAIN") })],
      ["with SCRAM-SHA-256", at("SASL", { sasl: login("SCRAM-SHA-256") })],
      ["with SCRAM-SHA-512 over TLS", at("SASL_TLS", { tls, sasl: login("SCRAM-SHA-512") })],
    ])("%s", async (_, connection) => {
      const topic = await broker.create();
      const all = numbered(0, 200).map((n) => n.padEnd(1000));
      await sc()
        .parallelize(all, 1)
        .map((value) => ({ value }))
        .write(toKafka({ ...connection, topic }));
      expect(await values(topic, connection)).toEqual(all);
    });

    test("again before a login runs out", async () => {
      const topic = await holding(["a"]);
      // With no repeats, a connection that the broker ends would fail the job.
      const read = rdd(topic, at("SASL", { sasl: login("SCRAM-SHA-512"), retryTimeoutMs: 0 }));
      for (const end = Date.now() + 2500; Date.now() < end;) expect(await read.count()).toBe(1);
    });

    test("past a broker that is down", async () => {
      proxy().refusing = true;
      expect(await values(await holding(["a"]), { brokers: [...proxy.brokers(), kafka] })).toEqual(["a"]);
    });

    test.each([
      ["a wrong password", at("SASL", { sasl: login("PLAIN", "hunter2") }), /^AUTHENTICATION_FAILED.*sasl.password/],
      ["a wrong one in SCRAM", at("SASL", { sasl: login("SCRAM-SHA-256", "hunter2") }), /^AUTHENTICATION_FAILED/],
      ["no login", at("SASL"), /^CONNECTION_FAILED.*tls or sasl/],
      ["a needless login", { sasl: login("PLAIN", "hunter2") }, /^AUTHENTICATION_FAILED.*Leave out/],
      ["an unknown certificate", at("TLS", { tls: true }), /^TLS_FAILED.*self-signed/],
      ["another host's certificate", at("TLS", { tls: { ...tls, servername: "other" } }), /^TLS_FAILED/],
      ["no TLS", at("TLS"), /^TLS_FAILED.*Set the option tls/],
      ["needless TLS", { tls }, /^CONNECTION_FAILED.*tls or sasl/],
    ])("or explains %s", async (_, connection, message) => {
      const error = await values("any", connection).catch((thrown) => thrown);
      expect(error.message).toMatch(message);
      expect(`${error.stack} ${JSON.stringify(error)}`).not.toContain("hunter2");
    });
  });
});
