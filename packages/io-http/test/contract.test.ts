import { readdirSync, readFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { ndjsonReceiver, sseReceiver, webSocketReceiver } from "@firesteel/io-http";
import { ManualClock, type Receiver, StreamingContext } from "@firesteel/streaming";
import { useSparkContext } from "@firesteel/testing";
import { describeReceiver } from "@firesteel/testing/streaming";
import { useReceivers } from "../../../tools/testing/receivers.js";
import { EVENTS, serve, serveLog } from "./servers.js";

type Entry = { time_us: number; value: unknown };
const { warnings, after } = useReceivers();
const cursor = { parameter: "cursor", of: ({ time_us }: Entry) => time_us, rewind: 7 };
const context = { master: "local[1]" };

describe.each<[string, (url: string) => Receiver<Entry>]>([
  ["NDJSON", (url) => ndjsonReceiver(url, { cursor })],
  ["events", (url) => sseReceiver(url, { decode: ({ data }) => JSON.parse(data) })],
  ["a WebSocket", (url) => webSocketReceiver(url.replace("http", "ws"), { cursor, decode: (b) => JSON.parse(`${b}`) })],
])("", (name, receiverOf) => {
  let refusing: Awaited<ReturnType<typeof serve>>;
  beforeAll(async () => (refusing = await serve({ http: (_, response) => response.writeHead(401).end() })));
  afterAll(() => refusing.close());
  describeReceiver<unknown, Entry>(name, {
    context,
    create: () => serveLog().then((log) => ({ ...log, source: () => receiverOf(log.url) })),
    record: (id) => ({ id }),
    normalize: ({ value }) => value,
    extremes: [null, "", "\r\n\u2028\0", "🐼".repeat(100_000), { a: [[]] }],
    unreachable: () => receiverOf(refusing.url),
    can: { keepOrder: true, interrupt: true, resume: true },
  });
});

describe("a token", () => {
  const sc = useSparkContext(context);

  test("is in no warning, error, checkpoint or event of the UI, though the server repeats it", async () => {
    const server = await serve({
      http({ url, headers }, response, number) {
        const echo = `${url} ${decodeURIComponent(url!)} ${JSON.stringify(headers)}`;
        if (number === 0)
          response.writeHead(200, EVENTS).write(`${echo}\nid: 1\ndata: a\n\n`, () => response.destroy());
        else response.writeHead(number === 1 ? 503 : 401).end(echo);
      },
    });
    const folder = mkdtempSync(join(tmpdir(), "tokens-"));
    after(() => server.close().then(() => rmSync(folder, { recursive: true })));
    const events: unknown[] = [];
    sc().onEvent((event) => void events.push(event));
    const url = `${server.url.replace("//", "//ann:SECRET1@")}/bot-SECRET2/events?access_token=SECRET3%2F%2BSECRET4`;
    const ssc = new StreamingContext(sc(), 1000, { clock: new ManualClock() });
    ssc.checkpoint(folder);
    const records: unknown[] = [];
    ssc
      .receiverStream(sseReceiver(url, { headers: { "x-api-key": "Token SECRET5" } }))
      .foreachRDD(async (rdd) => records.push(...(await rdd.collect())));
    await ssc.start();
    const error = await ssc.awaitTermination().catch((error) => error);
    expect(events.length).toBeGreaterThan(0);

    expect([error.code, records, warnings.length]).toEqual([
      "AUTHENTICATION_FAILED",
      [{ event: "message", data: "a", id: "1" }],
      3,
    ]);
    const basic = btoa("ann:SECRET1");
    expect(server.requests[2].headers).toMatchObject({ authorization: `Basic ${basic}`, "x-api-key": "Token SECRET5" });
    const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1"));
    const all = inspect([error, warnings, events, stored], {
      depth: null,
      maxStringLength: null,
      maxArrayLength: null,
    });
    expect(stored.join()).toContain(server.url);
    expect(all).not.toMatch(new RegExp(`SECRET|${basic}`));
  });
});
