import { brotliCompressSync, createGzip } from "node:zlib";
import { type BadMessage } from "@firesteel/streaming";
import { ndjsonReceiver, sseReceiver, webSocketReceiver } from "@firesteel/io-http";
import fc from "fast-check";
import { until, useReceivers } from "../../../tools/testing/receivers.js";
import { LineCutter } from "../src/lines.js";
import { EVENTS, type Handlers, queryOf, serve } from "./servers.js";

const { start, warnings, after } = useReceivers();
const server = (handlers: Handlers) => serve(handlers).then((one) => (after(one.close), one));
/** Gives each body as a whole answer, and then says that there is no more. */
const answering = (bodies: (string | Buffer)[], headers = {}) =>
  server({ http: (_, response, at) => response.writeHead(at < bodies.length ? 200 : 204, headers).end(bodies[at]) });
const bytes = (text: string) => Buffer.from(text, "latin1");
const onBadRecord = (bad: BadMessage) => bad.replaceWith(`${bad.place}: ${bad.reason}`);
const all = async (run: Promise<{ ended: Promise<void>; records: unknown[] }>) => (
  await (
    await run
  ).ended,
  (await run).records
);

test("lines are the same wherever the pieces end", () => {
  const property = fc.property(fc.array(fc.string({ unit: fc.constantFrom(..."ab\r\n") })), (pieces) => {
    const lines: string[] = [];
    const cutter = new LineCutter(3, (line, isTooLong) => lines.push(isTooLong ? "long" : `${line}`));
    for (const piece of [...pieces, "!"]) cutter.cut(Buffer.from(piece));
    const expected = `${pieces.join("")}!`.split(/\r\n?|\n/).map((line) => (line.length > 3 ? "long" : line));
    expect([...lines, `${cutter.rest}`].filter((line, at) => line || at < lines.length)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe("NDJSON", () => {
  test.each<[string, string | Buffer, unknown[]]>([
    ["a BOM, CRLF and heartbeats", '\uFEFF{"a":"é"}\r\n\r\n \n[1]\r2', [{ a: "é" }, [1], 2]],
    ["large integers", '{"id":1234567890123456789}\n', [{ id: 1234567890123456789n }]],
    ["half a last line", '1\n{"a":', [1]],
    [
      "bad lines",
      bytes('1\n"\xe9"\n{]\n2\n'),
      [1, "line 2: it is not valid UTF-8", expect.stringMatching(/^line 3: .*JSON/), 2],
    ],
    ["a long line", `1\n"${"a".repeat(200_000)}"\n2\n`, [1, "line 2: it has more than maxMessageBytes (40)", 2]],
  ])("with %s", async (_, body, expected) => {
    const { url } = await answering([body]);
    expect(await all(start(ndjsonReceiver(url, { onBadRecord, maxMessageBytes: 40 })))).toEqual(expected);
  });

  test("a number that a cut may have shortened is left out", async () => {
    const { url } = await server({
      http: (_, response, at) =>
        at ? response.writeHead(204).end() : response.write("1\n23", () => response.destroy()),
    });
    expect(await all(start(ndjsonReceiver(url)))).toEqual([1]);
    expect(warnings[0]).toMatch(/was cut off.*no cursor, so messages may be missed/);
  });

  test.each([
    [
      '1\n{"token":oops-SECRET99}\n2\n',
      /^BAD_RECORD: The NDJSON stream at http:.*, line 2: Unexpected token 'o'\. It reads "{.*\*\*\*}"/,
    ],
    [`1\n${"9".repeat(99)}`, /^RECORD_TOO_LARGE: .*line 2: it has more than maxMessageBytes \(40\)/],
  ])("a bad line stops it after those before, and does not wait for its end", async (body, problem) => {
    const { url } = await server({ http: (_, response) => response.write(body) });
    const run = await start(ndjsonReceiver(`${url}/?key=oops-SECRET99`, { maxMessageBytes: 40 }));
    await expect(run.ended).rejects.toThrow(problem);
    expect(run.records).toEqual([1]);
  });

  test("is decompressed as it comes", async () => {
    const { url } = await server({
      http(_, response, at) {
        response.writeHead(200, { "content-encoding": at ? "br" : "gzip" });
        if (at) return response.write(brotliCompressSync("2\n"));
        const gzip = createGzip().on("data", (piece) => response.write(piece));
        gzip.write("1\n");
        gzip.flush(() => response.write("", () => response.destroy()));
      },
    });
    expect(await (await start(ndjsonReceiver(url))).receive(2)).toEqual([1, 2]);
  });
});

describe("events", () => {
  const event = (data: string, id?: string, event = "message") => ({ event, data, id });

  test.each<[string, string | Buffer, unknown[]]>([
    [
      "Mastodon's",
      ':)\n:thump\nevent: update\ndata: {"id":"1"}\n\nevent: delete\ndata: 1\n\n',
      [event('{"id":"1"}', undefined, "update"), event("1", undefined, "delete")],
    ],
    ["a BOM, CR and several lines", "\uFEFFdata:a\rdata\r\ndata:  b\r\r", [event("a\n\n b")]],
    ["empty data, and none", "data\n\nevent: x\n\ndata\ndata\n\n", [event(""), event("\n")]],
    [
      "ids that last",
      "id: 1\n\ndata: a\n\ndata: b\nid: 2\0\n\nid\ndata: c\n\n",
      [event("a", "1"), event("b", "1"), event("c")],
    ],
    ["no end", "data: a\n\nid: 9\ndata: b\n", [event("a")]],
    ["bad bytes", bytes("data: \xe9\n\ndata: a\n\n"), ["event 1: it is not valid UTF-8", event("a")]],
    [
      "too many lines",
      `${"data: 1234\n".repeat(9)}id: 7\n\ndata: a\n\n`,
      ["event 1: it has more than maxMessageBytes (40)", event("a", "7")],
    ],
    [
      "a long line",
      `:${"c".repeat(99)}\n\ndata: ${"a".repeat(99)}\n\ndata: a\n\n`,
      ["event 1: it has more than maxMessageBytes (40)", event("a")],
    ],
  ])("%s", async (_, body, expected) => {
    const { url } = await answering([body], EVENTS);
    expect(await all(start(sseReceiver(url, { onBadRecord, maxMessageBytes: 40 })))).toEqual(expected);
  });

  test("the id of the last whole event goes back, after the pause that was asked for", async () => {
    const { url, requests } = await answering(["retry: 300\nid: é🐼\n\nid: 2\ndata: half"], EVENTS);
    const began = performance.now();
    await all(start(sseReceiver(url), "0"));
    expect(requests.map(({ headers }) => `${bytes(headers["last-event-id"] as string)}`)).toEqual(["0", "é🐼"]);
    expect(performance.now() - began).toBeGreaterThan(290);
  });

  test("the cursor stays before a bad event that stops it", async () => {
    const { url } = await answering(["id: 1\ndata: 1\n\nid: 2\ndata: {\n\nid: 3\ndata: 3\n\n"], EVENTS);
    const run = await start(sseReceiver(url, { decode: ({ data }) => JSON.parse(data) }));
    await expect(run.ended).rejects.toThrow(/^BAD_RECORD: .*event 2/);
    expect([run.records, run.cursor()]).toEqual([[1], "1"]);
  });
});

describe("a cursor", () => {
  test.each<[string, number, string[], string[], string]>([
    ["a place is shared", 0, ["5 a", "5 b"], ["5 a", "5 b", "5 c", "6 d"], "5"],
    ["the server goes on after it", 0, ["5 a", "5 b"], ["6 c", "6 d"], "5"],
    ["it is rewound", 2, ["3 a", "- b", "5 c"], ["3 a", "- b", "5 c", "- d", "4 e"], "3"],
    ["it is a text", 0, ["z a", "y b"], ["y b", "x c", "y d"], "y"],
  ])("takes each record once if %s", async (_, rewind, first, second, asked) => {
    const { url, requests } = await answering(
      [first, second].map((lines) => lines.map((line) => `"${line}"\n`).join("")),
    );
    const of = ([place]: string) => (place === "-" ? undefined : Number(place) || place);
    const records = await all(
      start(ndjsonReceiver(`${url}/?since=1&a=b`, { cursor: { parameter: "since", of, rewind } })),
    );
    expect(records).toEqual([...new Set([...first, ...second])]);
    expect(requests.slice(0, 2).map((request) => `${queryOf(request)}`)).toEqual(["since=1&a=b", `since=${asked}&a=b`]);
    expect(warnings).toEqual([expect.stringMatching(/204/)]);
  });

  test("drops nothing if the server counts anew, and warns", async () => {
    const { url } = await answering(["1\n2\n"]);
    const cursor = { parameter: "since", of: (n: number) => n };
    expect(await all(start(ndjsonReceiver(url, { cursor }), [900, 1]))).toEqual([1, 2]);
    expect(warnings[0]).toMatch(/before its cursor/);
  });
});

describe("a WebSocket", () => {
  test("sends its messages on each connection, and takes text, binary and empty ones", async () => {
    const { wsUrl, requests } = await server({
      ws: (_, socket, at) =>
        socket.on("message", (message) => {
          for (const one of at ? [bytes("\xff"), ""] : [`${message}`, Buffer.from("é")])
            socket.send(one, { binary: !at });
          if (at === 0) socket.close(1012, "restart");
        }),
    });
    const run = await start(webSocketReceiver<unknown>(wsUrl, { send: ["hello"], protocols: ["v1"], onBadRecord }));
    expect(await run.receive(4)).toEqual(["hello", "é", "message 1: it is not valid UTF-8", ""]);
    expect(requests[1].headers["sec-websocket-protocol"]).toBe("v1");
    expect(warnings).toEqual([expect.stringMatching(/code 1012: "restart"/)]);
  });

  test("stops at a message that is too large, and at a refusal after the handshake", async () => {
    const { wsUrl } = await server({
      ws: (_, socket, at) =>
        at ? socket.close(1008, "SECRET77 has expired") : ["a", "12345"].forEach((one) => socket.send(one)),
    });
    const run = await start(webSocketReceiver(wsUrl, { maxMessageBytes: 4, onBadRecord: "skip" }));
    await expect(run.ended).rejects.toThrow(/^RECORD_TOO_LARGE/);
    expect(run.records).toEqual(["a"]);
    const refused = await start(webSocketReceiver(wsUrl, { send: ['{"token":"SECRET77"}'] }));
    await expect(refused.ended).rejects.toThrow(/^AUTHENTICATION_FAILED.*"\*\*\* has expired"/);
  });

  test("is pinged while it is quiet, and left when it does not answer", async () => {
    let pings = 0;
    const { wsUrl, requests } = await server({
      ws: (_, socket, at) => (at ? socket.send("again") : socket.on("ping", () => ++pings === 3 && socket.pause())),
    });
    await (await start(webSocketReceiver(wsUrl, { stallTimeoutMs: 200 }))).receive(1);
    await until(() => requests.length > 1);
    expect([pings, warnings[0]]).toEqual([3, expect.stringMatching(/nothing for stallTimeoutMs/)]);
  });
});
