// What a real agent cannot be made to send. agent.server.test.ts has the agent.
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { deflateSync } from "node:zlib";
import { type FlumeOptions, flumeReceiver } from "../src/index.js";
import { freePort } from "../../../tools/testing/ports.js";
import { until } from "../../../tools/testing/receivers.js";
import { listen } from "./support.js";

const [OK, FAILED] = [0, 2];
const HANDSHAKE = Buffer.alloc(34);

const integers = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer).swap32();
/** For up to 63 bytes. */
const sized = (text: string | Buffer) => [2 * Buffer.from(text).length, ...Buffer.from(text)];
const event = (body: string | Buffer, name?: string) => [
  ...(name ? [2, ...sized(name), ...sized("v")] : []),
  0,
  ...sized(body),
];
const batch = (...events: number[][]) => [0, ...sized("appendBatch"), 2 * events.length, ...events.flat(), 0];
const frame = (...buffers: (Buffer | number[])[]) =>
  Buffer.concat([integers(7, buffers.length), ...buffers.flatMap((one) => [integers(one.length), Buffer.from(one)])]);

const warnings = jest.spyOn(process, "emitWarning").mockImplementation(() => {});
let port: number;
beforeEach(async () => {
  warnings.mockClear();
  port = await freePort();
});

const start = <B>(options: Partial<FlumeOptions<B>> = {}, beforeStoring?: () => unknown) =>
  listen(flumeReceiver({ port, ...options }), beforeStoring);

function dial() {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
  const answers: Buffer[] = [];
  socket.on("data", (answer) => answers.push(answer));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  const status = async (bytes: Buffer) => (socket.write(bytes), (await once(socket, "data"))[0].at(-1));
  return { socket, answers, closed, status };
}

test("reads both messages, in pieces of any size, with any header and body", async () => {
  const { stored } = await start({ decodeBody: (bytes) => bytes.toString("hex") });
  const { socket, status, answers } = dial();
  const first = frame(HANDSHAKE, [], batch(event(Buffer.of(0xff, 0), "__proto__"), event("")));
  for (const byte of first.subarray(0, -1))
    await new Promise((resolve) => socket.write(Buffer.of(byte), () => setImmediate(resolve)));
  await status(first.subarray(-1));
  await status(frame([0, ...sized("append"), ...event("a")]));
  // A block with a negative count gives its size too.
  await status(frame([0, ...sized("appendBatch"), 1, 6, ...event("b"), 0]));
  expect(answers).toEqual([frame([0, 0, 0, 0, 0, 0, OK]), frame([0, 0, OK]), frame([0, 0, OK])]);
  expect(stored.map(({ headers, body }) => [Object.entries(headers), body])).toEqual([
    [[["__proto__", "v"]], "ff00"],
    [[], ""],
    [[], "61"],
    [[], "62"],
  ]);
});

test("answers only after storing, at a stop too, and drops a batch whose sink has given up", async () => {
  let release: (() => void) | undefined;
  let calls = 0;
  const { stored, stop } = await start({}, () => calls++ === 0 && new Promise<void>((resolve) => (release = resolve)));
  const [first, second] = [dial(), dial()];
  first.socket.write(frame(HANDSHAKE, batch(event("first"))));
  await until(() => release);
  second.socket.end(frame(HANDSHAKE, batch(event("given up"))));
  await second.closed;
  const stopping = stop();
  await sleep(20);
  expect(first.answers).toEqual([]);
  release!();
  await Promise.all([stopping, first.closed]);
  expect(first.answers.map((answer) => answer.at(-1))).toEqual([OK]);
  expect(stored.map(({ body }) => body)).toEqual(["first"]);
});

describe.each([
  ["BAD_RECORD", Buffer.of(0xff), "it is not valid UTF-8"],
  ["RECORD_TOO_LARGE", "far too long", "it has more than maxMessageBytes"],
])("at a %s", (code, body, reason) => {
  const request = frame(HANDSHAKE, batch(event("a"), event(body), event("b")));

  test("refuses the whole batch, and stops", async () => {
    const { stored, ended } = await start({ maxMessageBytes: 5 });
    expect(await dial().status(request)).toBe(FAILED);
    const message = expect.stringContaining(`event 2 of a batch from 127.0.0.1: ${reason}`);
    expect(await ended).toMatchObject({ code, retryable: false, message });
    expect(stored).toEqual([]);
  });

  test("goes on if it may skip it", async () => {
    const { stored } = await start({ maxMessageBytes: 5, onBadRecord: "skip" });
    expect(await dial().status(request)).toBe(OK);
    expect(stored.map(({ body }) => body)).toEqual(["a", "b"]);
  });
});

test.each([
  ["HTTP", Buffer.from("GET / HTTP/1.1\r\n\r\n"), "does not speak"],
  ["text that begins like zlib", Buffer.from("xylophone"), "does not speak"],
  ["another message", frame(HANDSHAKE, [0, ...sized("getEventBatch")]), "does not speak"],
  [
    "a count with nothing behind it",
    frame(HANDSHAKE, [0, ...sized("appendBatch"), 0xfe, 0xff, 0xff, 0x7f]),
    "does not speak",
  ],
  ["a batch that is too large", integers(1, 1, 1001), "maxBatchBytes (1000)"],
  ["one that inflates to that", deflateSync(frame(Buffer.alloc(100_000))), "maxBatchBytes (1000)"],
])("closes a connection that sends %s, warns once, and serves the next", async (_, bytes, reason) => {
  const { stored } = await start({ maxBatchBytes: 1000 });
  for (const { socket, closed } of [dial(), dial()]) await (socket.write(bytes), closed);
  expect(await dial().status(frame(HANDSHAKE, batch(event("a"))))).toBe(OK);
  expect(warnings.mock.calls).toEqual([[expect.stringContaining(reason), expect.anything()]]);
  expect(stored).toHaveLength(1);
});

test("stores nothing of a batch that is cut short, and minds no check of its port", async () => {
  const { stored, stop } = await start();
  for (const length of [0, 3, 60]) {
    const { socket, closed } = dial();
    socket.end(frame(HANDSHAKE, batch(event("a"), event("b"))).subarray(0, length));
    await closed;
  }
  expect([await stop(), stored, warnings.mock.calls]).toEqual([undefined, [], []]);
});

test("says why it cannot listen, and frees the port if no run follows its check", async () => {
  const ending = new AbortController();
  await flumeReceiver({ port }).check!({ signal: ending.signal } as never);
  await expect(start()).rejects.toThrow(`cannot listen on 127.0.0.1:${port}`);
  await expect(start({ tls: { cert: "cert.pem", key: "key.pem" } })).rejects.toThrow("not their paths");
  ending.abort();
  await start();
});

test.each([
  {},
  { port: 0 },
  { port: "4545" },
  { port: 1, host: "" },
  { port: 1, tls: { key: "hush" } },
  { port: 1, hostname: "a" },
])("%j is refused", (options) => {
  expect(() => flumeReceiver(options as never)).toThrow("INVALID_ARGUMENT");
  expect(() => flumeReceiver(options as never)).not.toThrow("hush");
});
