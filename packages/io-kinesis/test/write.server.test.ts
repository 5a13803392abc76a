import { type KinesisWriteOptions, type OutgoingKinesisRecord, toKinesis } from "@firesteel/io-kinesis";
import { useInProcess } from "@firesteel/testing";
import { runSnippets } from "../../../tools/docs/snippets.js";
import { describeWithServers, TcpProxy } from "../../../tools/servers/testing/index.js";
import { firesteel, useFolders } from "../../../tools/testing/command.js";
import { byKey, numbered, serverAt } from "./support.js";

describeWithServers(["kinesis"], "toKinesis", (servers) => {
  const { connection, create, intercept } = serverAt(servers.kinesis);
  const here = useInProcess();
  const folder = useFolders();
  const write = (options: KinesisWriteOptions, records: OutgoingKinesisRecord[]) =>
    here.write(toKinesis(options), records);

  /** Refuses the chosen records of each request, and stores the others backwards, as Kinesis may. */
  const refusing = (ErrorCode: string, isRefused: () => boolean, before?: () => unknown) =>
    intercept(async (action, input, pass) => {
      if (action !== "PutRecords") return pass();
      await before?.();
      const refused: boolean[] = input.Records.map(isRefused);
      const Records = input.Records.filter((_: unknown, at: number) => !refused[at]).reverse();
      const stored = Records.length > 0 ? (await pass({ ...input, Records })).body.Records : [];
      const outcomes = refused.map((is) => (is ? { ErrorCode, ErrorMessage: "refused on purpose" } : stored.pop()));
      return { status: 200, body: { FailedRecordCount: refused.filter(Boolean).length, Records: outcomes } };
    });

  test("keeps each key in order while parts of requests fail, across a split and a merge", async () => {
    const { options, all, split, merge } = await create();
    let [requests, seen] = [0, 0];
    const reshard = () => (++requests === 3 ? split(0) : requests === 6 ? merge(1, 2) : undefined);
    const endpoint = await refusing("ProvisionedThroughputExceededException", () => ++seen % 7 === 0, reshard);
    await write({ ...options, endpoint }, numbered(0, 200, 25));
    expect(byKey(await all())).toEqual(byKey(numbered(0, 200, 25)));
    expect(seen).toBeGreaterThan(220);
  });

  test("repeats a request whose answer is lost, and outlasts more failures than maxAttempts", async () => {
    const { options, all } = await create();
    const proxy = await TcpProxy.start(new URL(connection.endpoint).port);
    proxy.loseReplyTo(/PutRecords/, 2);
    await write({ ...options, endpoint: `http://127.0.0.1:${proxy.port}`, maxAttempts: 1 }, numbered(0, 3, 1));
    await proxy.close();
    expect(byKey(await all())).toEqual({ key0: ["0", "0", "0", "1", "2"] });
  });

  test.each([
    ["InternalFailure", "SERVER_UNAVAILABLE"],
    ["KMSAccessDeniedException", "PERMISSION_DENIED"],
  ])("fails if a record keeps getting %s", async (name, code) => {
    const options = { ...(await create()).options, endpoint: await refusing(name, () => true) };
    await expect(write({ ...options, maxAttempts: 2, maxThrottleMs: 0 }, numbered(0, 1))).rejects.toMatchObject({
      code,
    });
  });

  test("fills requests up to Kinesis's limits with records that have no order", async () => {
    const { options, all } = await create(2);
    const sizes: number[] = [];
    const endpoint = await intercept((action, input, pass) => {
      if (action === "PutRecords") sizes.push(input.Records.length);
      return pass();
    });
    await write({ ...options, endpoint, ordered: false }, numbered(0, 600, 1));
    await write({ ...options, endpoint }, Array(6).fill({ value: Buffer.alloc(1_000_000, "x") }));
    expect(sizes).toEqual([500, 100, 5, 1]);
    expect(await all()).toHaveLength(606);
  });

  test("refuses a record that Kinesis would refuse or change", async () => {
    const { options, all } = await create();
    const bad = [
      "text",
      null,
      { value: { a: 1 } },
      { value: "\ud800" },
      ...["", 7, null, "k".repeat(257)].map((key) => ({ key, value: "" })),
    ];
    for (const record of bad) await expect(write(options, [record as never])).rejects.toThrow("BAD_RECORD");
    await expect(write(options, [{ key: "k", value: "x".repeat(1024 * 1024) }])).rejects.toThrow("has 1048577 bytes");
    await expect(write({ ...options, stream: "gone" }, [])).rejects.toThrow("STREAM_NOT_FOUND");
    expect(await all()).toEqual([]);
  });

  test("promises no order to a stream that places records by itself", async () => {
    const { options, all } = await create();
    const endpoint = await intercept(async (_action, _input, pass) => {
      const answer = await pass();
      Object(answer.body.StreamDescriptionSummary).RecordDistributionStrategy = "AUTO";
      return answer;
    });
    await expect(write({ ...options, endpoint }, numbered(0, 2))).rejects.toThrow("ordered: false");
    await write({ ...options, endpoint, ordered: false }, numbered(0, 2));
    expect(await all()).toHaveLength(2);
  });

  const env = {
    AWS_ENDPOINT_URL_KINESIS: connection.endpoint,
    AWS_REGION: connection.region,
    AWS_ACCESS_KEY_ID: connection.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: connection.credentials.secretAccessKey,
    AWS_PROFILE: "",
    AWS_SESSION_TOKEN: "",
  };

  test("the README runs", async () => {
    const replace = { "my-clicks": (await create(2)).options.stream };
    await runSnippets("packages/io-kinesis/README.md", { needs: "kinesis", replace, env });
  });

  test("the example runs", async () => {
    const args = ["run-example", "--master", "local[1]", "kinesis-wordcount", (await create(2)).options.stream];
    const { code, stdout } = await firesteel([...args, "to be or", "not to be"], { cwd: folder(), env });
    expect({ code, stdout }).toEqual({ code: 0, stdout: "be 2, not 1, or 1, to 2\n" });
  });
});
