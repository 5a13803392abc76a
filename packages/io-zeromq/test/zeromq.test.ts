import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { type ZeromqOptions, zeromqReceiver } from "@firesteel/io-zeromq";
import { describeReceiver } from "@firesteel/testing/streaming";
import { curveKeyPair, Publisher, Push, Reply, XPublisher } from "zeromq";
import { freePort } from "../../../tools/testing/ports.js";
import { until, useReceivers } from "../../../tools/testing/receivers.js";

const { start, warnings, after } = useReceivers();

async function bound<S extends Push | Publisher | XPublisher>(socket: S, address = "tcp://127.0.0.1:*") {
  socket.linger = 0;
  after(() => socket.close());
  await until(() =>
    socket.bind(address).then(
      () => true,
      () => false,
    ),
  );
  return { socket, address: socket.lastEndpoint! };
}

describeReceiver<string[]>("a PULL socket", {
  context: { master: "local[1]" },
  async create() {
    async function sender(address: string | undefined, receivers: number) {
      const [socket, counts] = [new Push(), { receivers, met: 0, left: 0 }];
      socket.events.on("handshake", () => counts.met++).on("disconnect", () => counts.left++);
      return Object.assign(counts, await bound(socket, address));
    }
    let push = await sender(undefined, 0);
    return {
      source: () => (push.receivers++, zeromqReceiver({ address: push.address, type: "pull" })),
      async send(messages) {
        // What goes to a socket that was just closed is lost.
        await until(() => push.met === push.receivers && push.left === push.met - 1);
        for (const frames of messages) await push.socket.send(frames);
      },
      async interrupt() {
        push.socket.close();
        push = await sender(push.address, 1);
      },
    };
  },
  record: (id) => ["key", `value ${id}`],
  extremes: [[""], ["", "", "\0"], ["\uFEFFa"], ["🐼".repeat(100_000)], Array<string>(100).fill("frame")],
  can: { keepOrder: true, interrupt: true },
});

test("a SUB socket gets the messages whose first frame starts with a topic, or else all", async () => {
  const { socket, address } = await bound(new XPublisher());
  const some = await start(zeromqReceiver({ address, type: "sub", topics: ["eu", Buffer.from("us.")] }));
  const all = await start(zeromqReceiver({ address, type: "sub" }));
  for (let subscriptions = 0; subscriptions < 3; subscriptions++) await socket.receive();
  const messages = [["asia", "eu"], ["eu.fr", "1", "2"], ["us"], ["us.ny 3"]];
  for (const frames of messages) await socket.send(frames);
  expect(await some.receive(2)).toEqual([messages[1], messages[3]]);
  expect(await all.receive(4)).toEqual(messages);
});

test("it binds for several senders, refuses a port that is taken, and frees its own", async () => {
  const address = `tcp://127.0.0.1:${await freePort()}`;
  const receiver = zeromqReceiver({ address, type: "pull", bind: true, decode: ([frame]) => frame[0] });
  const run = await start(receiver);
  for (const byte of [0xfe, 0xff]) {
    const sender = new Push({ linger: 0 });
    after(() => sender.close());
    sender.connect(address);
    await sender.send(Buffer.of(byte));
  }
  expect((await run.receive(2)).sort()).toEqual([0xfe, 0xff]);
  await expect(start(receiver)).rejects.toThrow(/CONNECTION_FAILED.*in use.*free port/);
  await run.stop();
  await start(receiver);
});

test("a stop stores what ZeroMQ holds", async () => {
  const { socket, address } = await bound(new Push(), "inproc://held");
  let release: () => void;
  const run = await start(zeromqReceiver({ address, type: "pull" }), undefined, new Promise((go) => (release = go)));
  await socket.send("a");
  await run.receive(1);
  for (const text of ["b", "c"]) await socket.send(text);
  await Promise.all([run.stop(), release!()]);
  expect(run.records).toEqual([["a"], ["b"], ["c"]]);
});

test.each([
  [["k", Buffer.of(0xff)], /^BAD_RECORD: ZeroMQ at tcp.*, message 2: its frame 2 is not valid UTF-8/],
  [["123456", "78901"], /^RECORD_TOO_LARGE: .*message 2: it has more than maxMessageBytes \(10\)/],
])("the bad message %j follows onBadRecord", async (bad, problem) => {
  for (const onBadRecord of ["fail", "skip"] as const) {
    const { socket, address } = await bound(new Push());
    const run = await start(zeromqReceiver({ address, type: "pull", maxMessageBytes: 10, onBadRecord }));
    for (const frames of [["1234567890"], bad, ["b"]]) await socket.send(frames);
    if (onBadRecord === "skip") expect(await run.receive(2)).toEqual([["1234567890"], ["b"]]);
    else {
      await expect(run.ended).rejects.toThrow(problem);
      expect(run.records).toEqual([["1234567890"]]);
    }
  }
});

describe("start()", () => {
  test("fails if nothing answers, unless it is told not to wait", async () => {
    const address = `tcp://127.0.0.1:${await freePort()}`;
    const options = { address, type: "pull" } as const;
    await expect(start(zeromqReceiver({ ...options, connectTimeoutMs: 50 }))).rejects.toThrow(/CONNECTION_FAILED/);
    const run = await start(zeromqReceiver({ ...options, connectTimeoutMs: 0 }));
    await (await bound(new Push(), address)).socket.send("late");
    expect(await run.receive(1)).toEqual([["late"]]);
  });

  test("fails for a socket of the wrong type", async () => {
    const { address } = await bound(new Publisher());
    await expect(start(zeromqReceiver({ address, type: "pull" }))).rejects.toThrow(/handshake.*a PUSH socket/);
  });

  test("takes the right CURVE keys, and shows none of the wrong", async () => {
    const [server, client, stranger] = [curveKeyPair(), curveKeyPair(), curveKeyPair()];
    const { socket, address } = await bound(new Push({ curveServer: true, curveSecretKey: server.secretKey }));
    const judge = new Reply({ linger: 0 });
    after(() => judge.close());
    await judge.bind("inproc://zeromq.zap.01");
    const answer = async (status: string) => judge.send([...(await judge.receive()).slice(0, 2), status, "", "", ""]);
    const receiver = (serverKey: string) => zeromqReceiver({ address, type: "pull", curve: { ...client, serverKey } });

    const error = await start(receiver(stranger.publicKey)).catch((error) => error);
    expect(error.message).toMatch(/handshake.*curve/);
    expect(error.stack).not.toContain(client.secretKey);
    await Promise.all([expect(start(receiver(server.publicKey))).rejects.toThrow(/^AUTHENTICATION/), answer("400")]);
    const [run] = await Promise.all([start(receiver(server.publicKey)), answer("200")]);
    await socket.send("secret");
    expect(await run.receive(1)).toEqual([["secret"]]);
  });
});

test("it asks for a new socket after a frame at which ZeroMQ gives up for good", async () => {
  const greeting = Buffer.alloc(64);
  greeting.write("\xff\0\0\0\0\0\0\0\0\x7f\x03\0NULL", "latin1");
  const ready = Buffer.from("\x04\x1a\x05READY\x0bSocket-Type\0\0\0\x04PUSH", "latin1");
  let sendHugeFrame: () => void;
  const server = createServer((peer) => {
    peer.on("error", () => {}).write(Buffer.concat([greeting, ready]));
    sendHugeFrame = () => peer.write(Buffer.from("\0\x01a\x02\0\0\0\x01\0\0\0\0", "latin1"));
    after(() => peer.destroy());
  });
  after(() => server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const run = await start(zeromqReceiver({ address, type: "pull" }));
  sendHugeFrame!();
  await expect(run.ended).rejects.toMatchObject({ retryable: true, message: expect.stringMatching(/268435456 bytes/) });
  expect([run.records, warnings]).toEqual([[["a"]], [expect.stringMatching(/cut off.*may have been lost/)]]);
});

test.each<[Partial<ZeromqOptions>, RegExp]>([
  [{ address: "127.0.0.1:5556" }, /an address such as/],
  [{ type: undefined }, /needs "address" and "type"/],
  [{ type: "req" as never }, /one of "sub", "pull"/],
  [{ topics: [] }, /at least one/],
  [{ type: "pull", topics: ["a"] }, /only with the type "sub"/],
  [{ curve: { serverKey: "", publicKey: "", secretKey: "hunter2" } }, /Z85, for "curve"\.$/],
])("the options %j are refused", (options, problem) => {
  expect(() => zeromqReceiver({ address: "inproc://unused", type: "sub", ...options })).toThrow(problem);
});
