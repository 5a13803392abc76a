import { type KinesisRecord, kinesisStream } from "@firesteel/io-kinesis";
import { describeStreamSource } from "@firesteel/testing/streaming";
import { describeWithServers, TcpProxy } from "../../../tools/servers/testing/index.js";
import { serverAt } from "./support.js";

describeWithServers(["kinesis"], "Kinesis", (servers) => {
  const { connection, create } = serverAt(servers.kinesis);

  describeStreamSource<{ key: string; value: string }, KinesisRecord>("a stream of one shard", {
    async create() {
      const { options, put } = await create();
      const proxy = await TcpProxy.start(new URL(connection.endpoint).port);
      const endpoint = `http://127.0.0.1:${proxy.port}`;
      return {
        source: () => kinesisStream({ ...options, endpoint, startingPosition: "earliest" }),
        send: put,
        async interrupt() {
          proxy.cutAll();
          proxy.cutAfter("down", 2000, 2);
        },
        close: () => proxy.close(),
      };
    },
    record: (index) => ({ key: `key${index % 10}`, value: `value ${index}` }),
    extremes: [
      { key: "k".repeat(256), value: "" },
      { key: "ключ 🔥", value: "\uFEFF\0\r\n🔥" },
      { key: "large", value: "x".repeat(1024 * 1024 - 5) },
    ],
    normalize: ({ key, value }) => ({ key, value }),
    unreachable: () => kinesisStream({ ...connection, stream: "no-such-stream" }),
    can: { interrupt: true, keepOrder: true },
  });
});
