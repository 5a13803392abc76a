import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type KinesisReadOptions, type KinesisRecord, kinesisStream } from "@firesteel/io-kinesis";
import { ManualClock, StreamingContext } from "@firesteel/streaming";
import { useInProcess, useSparkContext } from "@firesteel/testing";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { useFolders } from "../../../tools/testing/command.js";
import { aggregate, byKey, type Handler, numbered, refusal, serverAt, shardId } from "./support.js";

const HOUR = 3_600_000;
const valuesOf = (records: { value: unknown }[]) => records.map(({ value }) => value);

describeWithServers(["kinesis"], "kinesisStream", (servers) => {
  const { connection, create, intercept } = serverAt(servers.kinesis);
  const here = useInProcess();
  const sc = useSparkContext({ master: "local[1]", conf: { "firesteel.streaming.maxAttempts": "1" } });
  const folder = useFolders();
  const warnings = jest.spyOn(process, "emitWarning").mockImplementation(() => {});
  const warned = (code: string) => warnings.mock.calls.filter(([, options]) => Object(options).code === code);
  beforeEach(() => warnings.mockClear());

  /** Drives a source as a stream does, in this process. */
  async function follow(options: KinesisReadOptions, saved?: unknown) {
    const source = kinesisStream({ startingPosition: "earliest", ...options });
    const self = {
      offset: saved ?? (await source.initialOffset(here.job())),
      before: undefined as unknown,
      /** Gives the partitions of the next batch, or undefined if there is none. */
      async next(most = 10_000) {
        const to = await source.latestOffset(self.offset, most, here.job());
        if (JSON.stringify(to) === JSON.stringify(self.offset)) return undefined;
        [self.before, self.offset] = [self.offset, to];
        return here.read(source.batch(self.before, to));
      },
      /** The last batch, as a later process reads it. */
      again: (changed = {}) => here.read(kinesisStream({ ...options, ...changed }).batch(self.before, self.offset)),
      async rest(most?: number) {
        const records: KinesisRecord[] = [];
        for (let batch; (batch = await self.next(most));) records.push(...batch);
        return records;
      },
    };
    return self;
  }

  async function resharded() {
    const stream = await create(2);
    const steps = [() => stream.split(0), () => stream.merge(3, 1), () => stream.split(4), () => stream.merge(2, 5)];
    for (const [at, step] of [...steps, () => {}].entries()) {
      // One generation of shards stays empty.
      if (at !== 2) await stream.put(numbered(100 * (at - Number(at > 2)), 100, 20));
      await step();
    }
    return stream;
  }

  test.each([37, 10_000])("keeps each key in order across splits and merges, in batches of %d", async (most) => {
    const { options } = await resharded();
    const records: KinesisRecord[] = [];
    // A new source for every other batch, as after a restart.
    for (let reader = await follow(options), batch, at = 0; (batch = await reader.next(most)); at++) {
      expect(batch.length).toBeLessThanOrEqual(most);
      // No key is in two partitions, so no order among those matters.
      const pairs = new Set(batch.map(({ key, shardId }) => `${key} ${shardId}`));
      expect(pairs.size).toBe(new Set(batch.map(({ key }) => key)).size);
      expect(await reader.again()).toEqual(batch);
      records.push(...batch);
      if (at % 2) reader = await follow(options, reader.offset);
    }
    expect(byKey(records)).toEqual(byKey(numbered(0, 400, 20)));
  });

  test("follows a split and a merge that happen while it reads", async () => {
    const { options, put, split, merge } = await create();
    const reader = await follow(options);
    const records = await reader.rest();
    for (const [at, step] of [() => split(0), () => merge(1, 2)].entries()) {
      await put(numbered(100 * at, 50));
      await step();
      await put(numbered(100 * at + 50, 50));
      records.push(...(await reader.rest()));
    }
    expect(byKey(records)).toEqual(byKey(numbered(0, 200)));
  });

  test("with availableNow, goes through closed shards to the end, and keeps the keys out of its checkpoint", async () => {
    const { options } = await resharded();
    const [directory, records] = [folder(), [] as KinesisRecord[]];
    const ssc = new StreamingContext(sc(), 1000, { clock: new ManualClock() });
    ssc.checkpoint(directory);
    const stream = ssc.stream(kinesisStream({ ...options, startingPosition: "earliest" }));
    stream.foreachRDD(async (rdd) => records.push(...(await rdd.collect())));
    await ssc.start({ availableNow: true });
    await ssc.awaitTermination();
    expect(byKey(records)).toEqual(byKey(numbered(0, 400, 20)));
    const log = readdirSync(join(directory, "log")).map((name) => readFileSync(join(directory, "log", name), "latin1"));
    expect(log.join()).toContain(shardId(7));
    expect(log.join()).not.toContain(connection.credentials.secretAccessKey);
  });

  test("with availableNow, reads on though the server's clock seems to have gone back", async () => {
    const { options, put } = await create();
    await put(numbered(0, 3));
    let ahead = 5000;
    const endpoint = await intercept(async (_action, _input, pass) => {
      return { ...(await pass()), date: new Date(Date.now() + ahead).toUTCString() };
    });
    const source = kinesisStream({ ...options, endpoint, startingPosition: "earliest" });
    const start = await source.initialOffset(here.job());
    ahead = 0;
    await source.check!(here.job());
    expect((await source.markEnd!(here.job())).isPassedBy(start)).toBe(false);
  });

  test.each([
    [1500, false],
    [60_000, true],
  ])("with availableNow, a record stamped %d ms after the start is past the end: %s", async (millis, isPast) => {
    const { options, put } = await create();
    await put(numbered(0, 3));
    const endpoint = await intercept(async (_action, _input, pass) => {
      const answer = await pass();
      for (const record of answer.body.Records ?? []) record.ApproximateArrivalTimestamp += millis / 1000;
      return answer;
    });
    const source = kinesisStream({ ...options, endpoint, startingPosition: "earliest" });
    const start = await source.initialOffset(here.job());
    const mark = await source.markEnd!(here.job());
    expect(mark.isPassedBy(start)).toBe(false);
    expect(mark.isPassedBy(await source.latestOffset(start, 1, here.job()))).toBe(isPast);
  });

  test("begins at the latest record, or at a time, after a restart too", async () => {
    const { options, put } = await create(2);
    await put(numbered(0, 10));
    await sleep(5);
    const starts = [undefined, new Date()].map((startingPosition) => follow({ ...options, startingPosition }));
    const readers = await Promise.all(starts);
    for (const { offset } of [...readers]) readers.push(await follow(options, offset));
    for (const reader of readers) expect(await reader.next()).toBeUndefined();
    await put(numbered(10, 10));
    for (const reader of readers) {
      expect(byKey((await reader.next())!)).toEqual(byKey(numbered(10, 10)));
      expect(byKey(await reader.again())).toEqual(byKey(numbered(10, 10)));
    }
    await expect(follow({ ...options, startingPosition: new Date(Date.now() + HOUR) })).rejects.toThrow("future");
  });

  test("searches by time in a shard with a long past, and walks through its empty pages", async () => {
    const { options, put } = await create();
    await put(numbered(0, 5));
    await sleep(5);
    const startingPosition = new Date();
    await put(numbered(5, 5));
    const types: string[] = [];
    let empty = 3;
    const endpoint = await intercept((action, input, pass) => {
      if (action === "GetShardIterator") types.push(input.ShardIteratorType);
      if (action !== "GetRecords" || empty-- <= 0) return pass();
      return { status: 200, body: { Records: [], NextShardIterator: input.ShardIterator, MillisBehindLatest: HOUR } };
    });
    expect(await (await follow({ ...options, endpoint, startingPosition })).next()).toMatchObject(numbered(5, 5));
    expect(types).toEqual(["TRIM_HORIZON", "AT_TIMESTAMP"]);
  });

  test("unpacks aggregates, and resumes inside one", async () => {
    const { options, put } = await create();
    const packed = (from: number) => aggregate(numbered(from, 5).map(({ key, value }) => [key, value]));
    await put([{ key: "a", value: packed(0) }, ...numbered(5, 1), { key: "a", value: packed(6) }]);
    const records: KinesisRecord[] = [];
    for (let reader = await follow(options), batch; (batch = await reader.next(4));) {
      expect(await reader.again()).toEqual(batch);
      records.push(...batch);
      reader = await follow(options, reader.offset);
    }
    expect(records).toMatchObject(numbered(0, 11));
    expect(records.map(({ subSequenceNumber }) => subSequenceNumber)).toEqual([0, 1, 2, 3, 4, 0, 0, 1, 2, 3, 4]);
  });

  test("ends a batch at maxBatchBytes, and fetches each record once", async () => {
    const { options, put } = await create();
    await put(numbered(0, 10).map(({ key }) => ({ key, value: "x".repeat(10_000) })));
    let fetched = 0;
    const endpoint = await intercept(async (_action, _input, pass) => {
      const answer = await pass();
      fetched += answer.body.Records?.length ?? 0;
      return answer;
    });
    const reader = await follow({ ...options, endpoint, maxBatchBytes: 25_000 });
    expect(await reader.next()).toHaveLength(3);
    expect(await reader.rest()).toHaveLength(7);
    expect(fetched).toBe(10);
  });

  test("bears throttling, expired iterators, failures and empty answers, and pages through the shards", async () => {
    const { options, put } = await create(3);
    await put(numbered(0, 50));
    const throttled = refusal("ProvisionedThroughputExceededException");
    const faults = [throttled, throttled, { status: 200, body: undefined }, refusal("InternalFailure", "", 500)];
    const endpoint = await intercept(async (action, input, pass) => {
      if (action !== "ListShards") return (action === "GetRecords" && faults.shift()) || pass();
      const { Shards } = (await pass({ StreamName: options.stream })).body;
      expect(!input.NextToken).toBe(!!input.StreamName);
      const body = input.NextToken ? { Shards: Shards.slice(1) } : { Shards: Shards.slice(0, 1), NextToken: "more" };
      return { status: 200, body };
    });
    const reader = await follow({ ...options, endpoint });
    const records = await reader.rest();
    faults.push(refusal("ExpiredIteratorException"));
    await put(numbered(50, 50));
    expect(byKey([...records, ...(await reader.rest())])).toEqual(byKey(numbered(0, 100)));
    expect(faults).toEqual([]);
  });

  test("loses nothing that one shard has given when another fails", async () => {
    const { options, put } = await create(2);
    await put(numbered(0, 50));
    let pages = 0;
    const endpoint = await intercept((action, _input, pass) =>
      action === "GetRecords" && ++pages === 2 ? refusal("InternalFailure", "", 503) : pass(),
    );
    const reader = await follow({ ...options, endpoint, maxAttempts: 1 });
    await expect(reader.next()).rejects.toMatchObject({ code: "SERVER_UNAVAILABLE", retryable: true });
    expect(byKey(await reader.rest())).toEqual(byKey(numbered(0, 50)));
  });

  test("names a stream of another account by its ARN in every request", async () => {
    const { options, put } = await create();
    await put(numbered(0, 3));
    const stream = `arn:aws:kinesis:us-east-1:123456789012:stream/${options.stream}`;
    const endpoint = await intercept((_action, { StreamARN, ...input }, pass) =>
      StreamARN === stream ? pass({ ...input, StreamName: options.stream }) : refusal("AccessDeniedException"),
    );
    expect(await (await follow({ ...options, endpoint, stream })).rest()).toMatchObject(numbered(0, 3));
  });

  test.each<[string, Handler]>([
    [
      "AUTHENTICATION_FAILED",
      () => refusal("InvalidSignatureException", "It does not match.\nx-amz-security-token:hush"),
    ],
    ["PERMISSION_DENIED", () => refusal("AccessDeniedException")],
    ["STREAM_NOT_FOUND", (_action, _input, pass) => pass()],
    ["SERVER_UNAVAILABLE", () => ({ status: 200, body: {} })],
    ["IO_FAILED", () => ({ status: 404, body: "no such page" })],
  ])("start() fails with %s", async (code, handle) => {
    const ssc = new StreamingContext(sc(), 1000);
    ssc
      .stream(kinesisStream({ ...connection, endpoint: await intercept(handle), stream: "gone", maxAttempts: 1 }))
      .print();
    const error = await ssc.start().catch((error) => error);
    expect(error).toMatchObject({ code, message: expect.stringContaining("Kinesis stream gone") });
    expect(`${error.stack} ${error.cause}`).not.toContain("hush");
  });

  test("a record that cannot be decoded, or is too large, follows onBadRecord", async () => {
    const { options, put } = await create();
    await put(["1", Buffer.of(0xff), "{", "123456", "2"].map((value) => ({ key: "a", value })));
    const reader = await follow(options);
    await expect(reader.next()).rejects.toThrow(
      new RegExp(`Kinesis stream ${options.stream}, ${shardId(0)}, sequence number \\d{56}: it is not valid UTF-8`),
    );
    expect(valuesOf(await reader.again({ onBadRecord: "skip" }))).toEqual(["1", "{", "123456", "2"]);
    await expect(reader.again({ decodeValue: String, maxMessageBytes: 5 })).rejects.toThrow("RECORD_TOO_LARGE");
    const badRecordCount = sc().accumulator(0);
    const source = kinesisStream({
      ...options,
      decodeValue: (bytes) => JSON.parse(bytes.toString()),
      maxMessageBytes: 5,
      onBadRecord: (bad) => bad.text === "{" && bad.replaceWith({ value: "mended" } as never),
      badRecordCount,
    });
    expect(valuesOf(await sc().read(source.batch(reader.before, reader.offset)).collect())).toEqual([1, "mended", 2]);
    expect(badRecordCount.value).toBe(3);
  });

  test("goes on from an offset of version 1", async () => {
    const { options, put, call } = await create();
    await put([{ key: "a", value: aggregate(numbered(0, 3).map(({ key, value }) => [key, value])) }]);
    const [{ sequenceNumber, timestamp }] = await (await follow(options)).rest();
    const created = (await call("DescribeStreamSummary")).StreamDescriptionSummary.StreamCreationTimestamp * 1000;
    const golden = readFileSync(join(__dirname, "fixtures/offset-1.txt"), "utf8")
      .replaceAll("SEQUENCE", sequenceNumber)
      .replaceAll("ARRIVED", String(timestamp))
      .replace("CREATED", String(Math.round(created)));
    expect(await (await follow(options, JSON.parse(golden))).rest()).toMatchObject(numbered(1, 2));
    await expect((await follow(options, { ...JSON.parse(golden), version: 2 })).next()).rejects.toThrow("MISMATCH");
  });

  const ageing = process.env.FIRESTEEL_TEST_KINESIS_AGEING;
  (ageing ? describe : describe.skip)("as time passes", () => {
    const { create, age, intercept } = serverAt(ageing ?? servers.kinesis);

    /** It has read three records, and three more have come. */
    async function behind() {
      const stream = await create();
      const reader = await follow(stream.options);
      await stream.put(numbered(0, 3));
      await reader.next();
      await stream.put(numbered(3, 3));
      return { ...stream, reader };
    }

    test("trimmed records stop the stream, unless it is told to warn", async () => {
      const { options, put, call, reader } = await behind();
      await age(25 * HOUR);
      await put(numbered(6, 3));
      await expect(reader.next()).rejects.toMatchObject({ code: "DATA_LOST", retryable: false });
      await expect((await follow(options, reader.offset)).next()).rejects.toThrow(`${shardId(0)} of Kinesis stream`);
      await expect(reader.again()).rejects.toThrow("3 of them are gone");
      await expect(follow({ ...options, startingPosition: new Date(0) })).rejects.toThrow("is older than");
      await call("IncreaseStreamRetentionPeriod", { RetentionPeriodHours: 48 });
      await expect((await follow(options, reader.offset)).next()).rejects.toThrow("DATA_LOST");
      expect(await (await follow({ ...options, onDataLoss: "warn" }, reader.offset)).rest()).toMatchObject(
        numbered(6, 3),
      );
      expect(warned("DATA_LOST")).toHaveLength(1);
    });

    test("a retention that was raised in time loses nothing", async () => {
      const { options, call, reader } = await behind();
      await call("IncreaseStreamRetentionPeriod", { RetentionPeriodHours: 48 });
      await age(25 * HOUR);
      expect(await (await follow(options, reader.offset)).rest()).toMatchObject(numbered(3, 3));
    });

    test("a shard that is idle for longer than the retention is no loss", async () => {
      const { options, put, reader: first } = await behind();
      let reader = first;
      await reader.rest();
      for (const restarts of [false, true, true]) {
        await age(15 * HOUR);
        if (restarts) reader = await follow(options, reader.offset);
        expect(await reader.rest()).toEqual([]);
      }
      await put(numbered(6, 3));
      expect(await reader.rest()).toMatchObject(numbered(6, 3));
      expect(warned("DATA_LOST")).toEqual([]);
    });

    test("a shard that has expired unread is a loss, and its children are still found", async () => {
      const { options, put, split, reader } = await behind();
      await split(0);
      await age(25 * HOUR);
      await put(numbered(6, 9));
      // kinesalite lists a shard for ever.
      const endpoint = await intercept(async (action, _input, pass) => {
        const answer = await pass();
        if (action === "ListShards") answer.body.Shards.shift();
        return answer;
      });
      await expect((await follow({ ...options, endpoint }, reader.offset)).next()).rejects.toThrow("DATA_LOST");
      const lenient = await follow({ ...options, endpoint, onDataLoss: "warn" }, reader.offset);
      expect(byKey(await lenient.rest())).toEqual(byKey(numbered(6, 9)));
      expect(warned("DATA_LOST")).toHaveLength(1);
    });

    test("a stream that was made anew is a loss", async () => {
      const { options, put, recreate, reader } = await behind();
      await age(HOUR);
      await recreate();
      await put(numbered(6, 3));
      await expect((await follow(options, reader.offset)).next()).rejects.toThrow("DATA_LOST");
      await expect(reader.again()).rejects.toThrow("3 of them are gone");
      expect(await (await follow({ ...options, onDataLoss: "warn" }, reader.offset)).rest()).toMatchObject(
        numbered(6, 3),
      );
    });

    test("it warns when full batches fall behind", async () => {
      const { options, reader: first } = await behind();
      const reader = await follow({ ...options, maxBatchBytes: 1 }, first.offset);
      await reader.next();
      expect(warned("SOURCE_BEHIND")).toEqual([]);
      await age(HOUR);
      await reader.next();
      expect(warned("SOURCE_BEHIND")).toHaveLength(1);
    });
  });
});
