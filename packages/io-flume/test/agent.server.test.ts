import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { type FlumeEvent, flumeReceiver } from "@firesteel/io-flume";
import { describeReceiver } from "@firesteel/testing/streaming";
import { runSnippets } from "../../../tools/docs/snippets.js";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { firesteel, run, useFolders } from "../../../tools/testing/command.js";
import { freePort } from "../../../tools/testing/ports.js";
import { until } from "../../../tools/testing/receivers.js";
import { listen } from "./support.js";

function flowAt(address: string) {
  const { origin, searchParams } = new URL(address);
  const send = async (events: FlumeEvent[]) => {
    const headers = { "content-type": "application/json; charset=UTF-8" };
    expect((await fetch(origin, { method: "POST", headers, body: JSON.stringify(events) })).status).toBe(200);
  };
  return { port: Number(searchParams.get("sink")), send };
}

const record = (index: number) => ({ headers: { index: String(index) }, body: `event ${index}` });
const some = (count: number) => Array.from({ length: count }, (_, index) => record(index));

describeWithServers(["flume"], "with a Flume agent", (servers) => {
  const { port, send } = flowAt(servers.flume);
  const folder = useFolders();

  describeReceiver<FlumeEvent>("its Avro sink", {
    async create() {
      const [inner, sockets] = [await freePort(), [] as Socket[]];
      const relay = createServer({ noDelay: true }, (socket) => {
        sockets.push(socket);
        pipeline(socket, connect({ port: inner, host: "127.0.0.1", noDelay: true }), socket, () => {});
      });
      await once(relay.listen(port, "127.0.0.1"), "listening");
      const interrupt = async () => sockets.forEach((socket) => socket.destroy());
      return {
        source: () => flumeReceiver({ port: inner }),
        send,
        interrupt,
        close: () => (relay.close(), interrupt()),
      };
    },
    record,
    extremes: [
      { headers: {}, body: "" },
      { headers: { "": "", "ключ 🔥": "a\nb" }, body: "\uFEFF\0\r\n🔥" },
      { headers: {}, body: "x".repeat(3_000_000) },
    ],
    unreachable: () => flumeReceiver({ port: Number(new URL(servers.flume).port) }),
    can: { interrupt: true, keepOrder: true, acknowledge: true },
  });

  test("a batch that has stopped the stream stays with the agent, for one that skips its bad event", async () => {
    const decodeBody = (bytes: Buffer) => JSON.parse(bytes.toString());
    const strict = await listen(flumeReceiver({ port, decodeBody }));
    await send(["1", "{", "2"].map((body) => ({ headers: {}, body })));
    expect(await strict.ended).toMatchObject({ code: "BAD_RECORD" });
    const { stored } = await listen(flumeReceiver({ port, decodeBody, onBadRecord: "skip" }));
    await until(() => stored.at(-1)?.body === 2);
    expect([...strict.stored, ...stored].map(({ body }) => body)).toEqual([1, 2]);
  });

  const { FIRESTEEL_TEST_FLUME_DEFLATE: deflate, FIRESTEEL_TEST_FLUME_TLS: secure } = process.env;

  (deflate ? test : test.skip)("takes a sink that deflates", async () => {
    const { port, send } = flowAt(deflate!);
    const { stored } = await listen(flumeReceiver({ port }));
    await send(some(350));
    await until(() => stored.length >= 350);
    expect(stored).toEqual(some(350));
  });

  (secure ? test : test.skip)("takes a sink with TLS, and says so if only one side has it", async () => {
    const { port, send } = flowAt(secure!);
    const cwd = folder();
    await run("openssl", "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -out cert -keyout key".split(" "), {
      cwd,
    });
    const [cert, key] = ["cert", "key"].map((name) => readFileSync(join(cwd, name)));
    const warnings = jest.spyOn(process, "emitWarning").mockImplementation(() => {});
    await send(some(350));
    const hasWarned = (reason: string) => warnings.mock.calls.some(([message]) => String(message).includes(reason));
    const plain = await listen(flumeReceiver({ port }));
    await until(() => hasWarned("ssl matches"));
    await plain.stop();
    const { stored } = await listen(flumeReceiver({ port, tls: { cert, key } }));
    await until(() => stored.length >= 350);
    expect(stored).toEqual(some(350));
    connect(port, "127.0.0.1")
      .on("error", () => {})
      .resume()
      .end("this is not TLS");
    await until(() => hasWarned("TLS has failed"));
    warnings.mockRestore();
  });

  test("the README runs", async () => {
    await send([{ headers: { host: "web1" }, body: "ERROR disk full" }]);
    await runSnippets("packages/io-flume/README.md", { needs: "flume", replace: { 4545: String(port) } });
  });

  test("the example runs", async () => {
    await send(["web1", "web2", "web1"].map((host) => ({ headers: { host }, body: "hello" })));
    const args = ["run-example", "--master", "local[1]", "flume-event-count", String(port), "3"];
    const { code, stdout } = await firesteel(args, { cwd: folder() });
    expect([code, stdout.trimEnd().split("\n").at(-1)]).toEqual([0, "web1 2, web2 1"]);
  });
});
