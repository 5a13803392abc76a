import { isUtf8 } from "node:buffer";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { kafkaRange, kafkaStream, toKafka } from "../src/index.js";
import { fromPages, toPages } from "../src/ledger.js";
import { splitBatches } from "../src/records/batches.js";
import { COMPRESSIONS, decompress } from "../src/records/compression.js";
import { crc32c, viewOf } from "../src/records/crc32c.js";
import { RecordCursor } from "../src/records/cursor.js";
import { encodeBatch } from "../src/records/encode.js";
import { TextReader } from "../src/records/text.js";
import { toSplits } from "../src/splits.js";
import { hasReached, rangesBetween, requireKnownVersion } from "../src/stream/position.js";
import { fairShares } from "../src/stream/shares.js";
import { toOutgoing } from "../src/values.js";
import { Connection } from "../src/wire/connection.js";

const seeded = { seed: 1, numRuns: 200 };
const fixture = (name: string) => readFileSync(join(__dirname, "fixtures", name), "utf8").trim();
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const brokers = ["localhost:9092"];

describe("options", () => {
  const read = (options) => () => kafkaStream({ brokers, topics: ["t"], ...options });
  const write = (options) => () => toKafka({ brokers, topic: "t", ...options });

  test.each([
    [read({ brokers: "localhost:9092" }), /an array of addresses/],
    [read({ brokers: ["ann:hunter2@localhost:9092"] }), /an array of addresses/],
    [read({ brokers: ["localhost:99999"] }), /an array of addresses/],
    [read({ brokers: undefined }), /needs "brokers"/],
    [read({ topics: ["a,b"] }), /array of names/],
    [read({ topics: [] }), /array of names/],
    [read({ pattern: /t/ }), /either "topics" or "pattern"/],
    [read({ topics: undefined, pattern: "(" }), /a regular expression/],
    [read({ startingOffsets: new Date(NaN) }), /"earliest", "latest"/],
    [read({ startingOffsets: { t: { 0: -1 } } }), /"earliest", "latest"/],
    [read({ sasl: { mechanism: "GSSAPI", username: "ann", password: "hunter2" } }), /one of "PLAIN"/],
    [read({ sasl: { mechanism: "PLAIN", password: "hunter2" } }), /needs mechanism, username and password/],
    [read({ tls: { ca: "/etc/ca.pem" } }), /content of a PEM file/],
    [() => kafkaRange({ brokers, topics: ["t"], groupId: "g" } as never), /has no option "groupId"/],
    [write({ topic: undefined }), /needs "topic"/],
    [write({ batch: { stream: "s" } }), /with an id from 0/],
    [write({ batch: { stream: "s", id: 1 }, transactionalId: "s" }), /not both/],
  ])("refuses case %#, and shows no secret", (make, message) => {
    expect(make).toThrow(message);
    expect(make).not.toThrow("hunter2");
  });

  test("a source says what it reads, and no more", () => {
    const sasl = { mechanism: "PLAIN", username: "ann", password: "hunter2" };
    const source = read({ brokers: ["[::1]:9093", "host"], topics: ["b", "a"], sasl })();
    expect(source.description).toBe("Kafka topics a, b");
    expect(inspect(source, { depth: 9 })).not.toContain("hunter2");
  });
});

describe("records", () => {
  const identity = { transactionalId: null, producerId: 1n, producerEpoch: 0 };
  const encode = (records, compression = "none") =>
    encodeBatch(
      records.map((record) => toOutgoing(record, 0, 1000)),
      { identity, sequence: 0, compression, withDigest: true } as never,
    );

  test.each([
    ["text", /takes records such as/],
    [null, /takes records such as/],
    [{ val: "a" }, /A tombstone's value is null/],
    [{ value: { a: 1 } }, /JSON.stringify/],
    [{ key: 1, value: "" }, /as a key/],
    [{ value: "\ud83d" }, /surrogate/],
    [{ value: "", headers: new Map() }, /plain object/],
    [{ value: "", headers: { n: 1 } }, /the header "n"/],
    [{ value: "", timestamp: "today" }, /"timestamp"/],
    [{ value: "x".repeat(1000) }, /MESSAGE_TOO_LARGE.*1004 bytes/],
  ])("refuses case %#", (record, message) => expect(() => toOutgoing(record as never, 0, 1000)).toThrow(message));

  test("the checksum is CRC-32C", () => {
    const plain = (bytes: Buffer) =>
      ~bytes.reduce((crc, byte) => [...Array(8)].reduce((c) => (c >>> 1) ^ (c & 1 ? 0x82f63b78 : 0), crc ^ byte), -1);
    expect(plain(Buffer.from("123456789")) >>> 0).toBe(0xe3069283);
    const agrees = (array: Uint8Array) => {
      const bytes = Buffer.from(array);
      return crc32c(viewOf(bytes), 0, bytes.length) === plain(bytes);
    };
    fc.assert(fc.property(fc.uint8Array({ maxLength: 100, size: "max" }), agrees), seeded);
  });

  test("come back as they went, and their digest does not depend on their order", async () => {
    const record = fc.record({
      value: fc.string({ unit: "grapheme", maxLength: 60 }),
      timestamp: fc.integer({ min: 0, max: 2 ** 50 }),
    });
    const property = fc.asyncProperty(
      fc.array(record, { minLength: 1 }),
      fc.constantFrom(...COMPRESSIONS),
      async (records, codec) => {
        const { bytes, digest } = await encode(records, codec);
        // An answer may end within a batch.
        const [batch, ...others] = splitBatches(Buffer.concat([bytes, bytes.subarray(0, -1)]), [], "here");
        RecordCursor.verify(batch, "here");
        const [cursor, read] = [await RecordCursor.open(batch, "here"), [] as unknown[]];
        while (cursor.next()) {
          const { valueStart, valueLength, timestamp } = cursor;
          read.push({ value: cursor.bytes.toString("utf8", valueStart, valueStart + valueLength), timestamp });
        }
        expect([read, others]).toEqual([records, []]);
        expect((await encode(records.toReversed())).digest).toBe(digest);
        expect((await encode([...records, { value: "" }])).digest).not.toBe(digest);
      },
    );
    await fc.assert(property, { ...seeded, numRuns: 50 });
  });

  test("texts are what a plain decoder gives, and none where it finds no UTF-8", () => {
    const text = fc.oneof(fc.string({ size: "large" }), fc.string({ unit: "binary" })).map((one) => Buffer.from(one));
    const property = fc.property(
      fc.array(
        fc.oneof(
          text,
          fc.uint8Array().map((bytes) => Buffer.from(bytes)),
        ),
        { size: "medium" },
      ),
      (parts) => {
        const reader = new TextReader(Buffer.concat(parts));
        let at = 0;
        const read = parts.map(({ length }) => reader.read(at, (at += length)));
        expect(read).toEqual(parts.map((part) => (isUtf8(part) ? part.toString() : undefined)));
      },
    );
    fc.assert(property, { ...seeded, numRuns: 40 });
  });

  test("a damaged or ancient batch is an error with its place", async () => {
    const { bytes } = await encode([{ value: "abc" }], "lz4");
    const changed = (at: number, value: number) =>
      splitBatches(Buffer.from(bytes).fill(value, at, at + 1), [], "here")[0];
    expect(() => RecordCursor.verify(changed(70, 9), "here")).toThrow(/offset 0 of here cannot be read: its checksum/);
    await expect(RecordCursor.open(changed(70, 9), "here")).rejects.toThrow(/^CORRUPT_BATCH.*ends too early\. Start/);
    expect(() => changed(16, 1)).toThrow("before Kafka 0.11");
  });

  test("a batch that swells past the limit is refused", async () => {
    const bomb = Buffer.concat(Array(257).fill(gzipSync(Buffer.alloc(1 << 20))));
    await expect(decompress(1, bomb)).rejects.toThrow("more than 256 MiB");
  });
});

test("shares use up the limit, and none is two more than that of a partition which wants more", () => {
  const property = fc.property(fc.array(fc.nat(50)), fc.nat(300), fc.nat(), (needs, limit, turn) => {
    const shares = fairShares(needs, limit, turn);
    expect(sum(shares)).toBe(Math.min(limit, sum(needs)));
    for (const [at, share] of shares.entries()) {
      expect(share).toBeLessThanOrEqual(needs[at]);
      if (share < needs[at]) expect(Math.max(...shares)).toBeLessThanOrEqual(share + 1);
    }
  });
  fc.assert(property, seeded);
  expect([0, 2, 4].map((turn) => fairShares([9, 0, 9, 9], 2, turn).join(""))).toEqual(["1010", "1001", "0011"]);
});

test("splits tile their range", () => {
  const property = fc.property(
    fc.nat(2 ** 30),
    fc.integer({ min: 1, max: 2 ** 40 }),
    fc.integer({ min: 1, max: 60 }),
    (from, size, wanted) => {
      const splits = toSplits([{ topic: { name: "t", id: "" }, partition: 0, from, to: from + size }], wanted);
      expect(splits).toHaveLength(Math.min(size, wanted));
      expect([from, ...splits.map(({ to }) => to)]).toEqual([...splits.map((split) => split.from), from + size]);
    },
  );
  fc.assert(property, seeded);
});

describe("stored forms", () => {
  test("version 1 of a position is read, and a later one is refused", () => {
    const to = JSON.parse(fixture("position-1.json"));
    const at = (next: number, id = to.topics[0].id) => {
      const bookmark = { next, epoch: 0, floor: 0, rewinds: 0 };
      return { ...to, topics: [{ ...to.topics[0], id, partitions: [bookmark, bookmark] }] };
    };
    const spans = (from) => rangesBetween(from, to).map((range) => [range.from, range.to]);
    requireKnownVersion(to);
    expect(spans(at(20))).toEqual([
      [20, 30],
      [90, 95],
    ]);
    expect(spans(at(20, "another"))).toEqual([
      [0, 30],
      [90, 95],
    ]);
    expect([hasReached(to, at(30)), hasReached(to, at(31)), hasReached(at(100), to)]).toEqual([true, false, false]);
    expect(() => requireKnownVersion({ ...to, version: 2 })).toThrow("a later Firesteel");
  });

  test("so it is with a decision", async () => {
    const decision = await fromPages(async () => fixture("decision-1.txt"));
    expect(decision).toEqual({
      batch: 1767225600000,
      parts: [
        { task: 0, producerId: 2004n, producerEpoch: 17, digest: 88172645463325 },
        { task: 2, producerId: 9007199254740993n, producerEpoch: 0, digest: 5 },
      ],
    });
    expect(toPages(decision!)).toEqual([fixture("decision-1.txt")]);
    await expect(fromPages(async () => "2 1 5")).rejects.toThrow("a later Firesteel");
  });
});

test("a server that is not Kafka is named as such", async () => {
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .resume()
      .end("HTTP/1.1 400 Bad Request\r\n\r\n"),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = { host: "127.0.0.1", port: (server.address() as AddressInfo).port };
  const connection = new Connection(address, { tls: undefined, clientId: "test", requestTimeoutMs: 30_000 }, "");
  await expect(connection.greet().finally(() => server.close())).rejects.toThrow(
    `NOT_KAFKA: 127.0.0.1:${address.port}`,
  );
});
