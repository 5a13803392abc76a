import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Writer } from "protobufjs/minimal";

/** As the producer library packs them. */
export function aggregate(members: [key: string, value: string][]) {
  const keys = [...new Set(members.map(([key]) => key))];
  const writer = Writer.create();
  for (const key of keys) writer.uint32(0x0a).string(key);
  for (const [key, value] of members) {
    writer.uint32(0x1a).fork().uint32(0x08).uint64(keys.indexOf(key)).uint32(0x1a).string(value).ldelim();
  }
  return seal(Buffer.from(writer.finish()));
}

export const seal = (message: Buffer) =>
  Buffer.concat([Buffer.from("f3899ac2", "hex"), message, createHash("md5").update(message).digest()]);

export const shardId = (index: number) => `shardId-${String(index).padStart(12, "0")}`;

/** Kinesis's API is plain JSON, so the tests speak it without the client that they test. */
export function serverAt(address: string) {
  const { origin: endpoint, username: accessKeyId, password: secretAccessKey } = new URL(address);
  const connection = { endpoint, region: "us-east-1", credentials: { accessKeyId, secretAccessKey } };

  async function ask(action: string, input: object) {
    const headers = {
      "content-type": "application/x-amz-json-1.1",
      "x-amz-target": `Kinesis_20131202.${action}`,
      "x-amz-date": "20260101T000000Z",
      authorization: "AWS4-HMAC-SHA256 Credential=test, SignedHeaders=host, Signature=0",
    };
    const answer = await fetch(endpoint, { method: "POST", headers, body: JSON.stringify(input) });
    return {
      status: answer.status,
      date: answer.headers.get("date")!,
      body: JSON.parse((await answer.text()) || "{}"),
    };
  }

  async function create(ShardCount = 1, StreamName: string = randomUUID()) {
    const call = async (action: string, input: object = {}) => {
      const { status, body } = await ask(action, action === "GetRecords" ? input : { StreamName, ...input });
      if (status !== 200) throw new Error(`${action}: ${JSON.stringify(body)}`);
      return body;
    };
    const change = async (action: string, input: object) => {
      await call(action, input);
      while ((await call("DescribeStreamSummary")).StreamDescriptionSummary.StreamStatus !== "ACTIVE") await sleep(5);
    };
    await change("CreateStream", { ShardCount });
    return {
      options: { ...connection, stream: StreamName },
      call,
      async put(records: { key: string; value: string | Buffer }[]) {
        const all = records.map(({ key, value }) => ({
          PartitionKey: key,
          Data: Buffer.from(value).toString("base64"),
        }));
        while (all.length > 0) await call("PutRecords", { Records: all.splice(0, 500) });
      },
      /** Shard by shard, so parents come before their children. */
      async all() {
        const records: { key: string; value: string }[] = [];
        for (const { ShardId } of (await call("ListShards")).Shards) {
          const iterator = await call("GetShardIterator", { ShardId, ShardIteratorType: "TRIM_HORIZON" });
          for (const { PartitionKey, Data } of (await call("GetRecords", iterator)).Records) {
            records.push({ key: PartitionKey, value: Buffer.from(Data, "base64").toString() });
          }
        }
        return records;
      },
      async split(index: number) {
        const { StartingHashKey, EndingHashKey } = (await call("ListShards")).Shards[index].HashKeyRange;
        const NewStartingHashKey = String((BigInt(StartingHashKey) + BigInt(EndingHashKey)) / 2n);
        await change("SplitShard", { ShardToSplit: shardId(index), NewStartingHashKey });
      },
      merge: (left: number, right: number) =>
        change("MergeShards", { ShardToMerge: shardId(left), AdjacentShardToMerge: shardId(right) }),
      async recreate() {
        await call("DeleteStream");
        while ((await ask("DescribeStreamSummary", { StreamName })).status === 200) await sleep(5);
        await create(ShardCount, StreamName);
      },
    };
  }

  /** Stands before the server. `handle` may change a request or its answer, or give its own. */
  async function intercept(handle: Handler) {
    const server = createServer(async (request, response) => {
      const action = String(request.headers["x-amz-target"]).split(".")[1];
      const input = (await json(request)) as Input;
      const { status, body, date } = await handle(action, input, (changed = input) => ask(action, changed));
      if (date) response.setHeader("date", date);
      response.writeHead(status, { "content-type": "application/x-amz-json-1.1" }).end(JSON.stringify(body));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    proxies.push(server);
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }
  const proxies: ReturnType<typeof createServer>[] = [];
  afterAll(() => proxies.forEach((server) => server.close().closeAllConnections()));

  return { connection, create, intercept, age: (millis: number) => fetch(`${endpoint}/clock?advance=${millis}`) };
}

type Input = ReturnType<typeof JSON.parse>;
type Answer = { status: number; body: Input; date?: string };
export type Handler = (
  action: string,
  input: Input,
  pass: (input?: Input) => Promise<Answer>,
) => Answer | Promise<Answer>;

export const refusal = (__type: string, message = "refused on purpose", status = 400) => ({
  status,
  body: { __type, message },
});

/** Values count up from `from`, over seven keys. */
export const numbered = (from: number, count: number, keys = 7) =>
  Array.from({ length: count }, (_, at) => ({ key: `key${(from + at) % keys}`, value: String(from + at) }));

export function byKey(records: { key: string; value: string }[]) {
  const values: Record<string, string[]> = {};
  for (const { key, value } of records) (values[key] ??= []).push(value);
  return values;
}
