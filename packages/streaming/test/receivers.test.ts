import { cpSync } from "node:fs";
import { join } from "node:path";
import { FiresteelError } from "@firesteel/core";
import { MessageBatcher, type MessageOptions, type Receiver } from "@firesteel/streaming";
import { useStreams, watch } from "./support.js";

const world = useStreams({ master: "local[1]" });

/** Starts a stream whose receiver makes those calls of `store`, and resolves once it has. */
async function run(calls: [unknown[], unknown?][], description = "a feed", name?: string) {
  const ssc = world.stream();
  const given: unknown[] = [];
  let done: () => void;
  const stored = new Promise<void>((resolve) => (done = resolve));
  const receiver: Receiver<unknown> = async (store, _signal, cursor) => {
    given.push(cursor);
    for (const call of calls) await store(...call);
    done();
  };
  const check = async (_: unknown, cursor: unknown) => void given.push(cursor);
  const stream = ssc.receiverStream(Object.assign(receiver, { description, check }));
  const seen = watch(name ? stream.setName(name) : stream);
  await ssc.start();
  await stored;
  const stop = async (seconds: number) => {
    await world.clock.advance(seconds * 1000);
    await ssc.stop({ stopSparkContext: false });
    await ssc.awaitTermination();
    return { given, records: [...seen.values()].flat() };
  };
  return { stop };
}

describe("a cursor", () => {
  test("comes back with the records that no batch has taken, and after their files are gone", async () => {
    expect(await (await run([[["a"], 1n], [["b"]]])).stop(0)).toEqual({ given: [undefined, undefined], records: [] });
    expect(await (await run([])).stop(2)).toEqual({ given: [1n, 1n], records: ["a", "b"] });
    expect(await (await run([[[], { at: 2 }]])).stop(2)).toEqual({ given: [1n, 1n], records: [] });
    expect((await (await run([])).stop(0)).given).toEqual([{ at: 2 }, { at: 2 }]);
  });

  test("goes to a receiver of something else only if the stream is named", async () => {
    await (await run([[["a"], 1]])).stop(1);
    await expect(run([], "another")).rejects.toThrow(/CHECKPOINT_MISMATCH.*"a feed".*setName\("receiverStream-1"\)/);
    expect((await (await run([], "another", "receiverStream-1")).stop(0)).given).toEqual([1, 1]);
  });

  test.each([
    ["a block", false, { given: [{ at: 2n }, { at: 2n }], records: ["b"] }],
    ["a commit", true, { given: ["only", "only"], records: [] }],
  ])("is read from %s of a golden checkpoint", async (_, isOfCommit, expected) => {
    const golden = join(__dirname, `fixtures/checkpoint-1-cursor-in-${isOfCommit ? "commit" : "block"}`);
    cpSync(golden, world.path("checkpoint"), { recursive: true });
    expect(await (await run([])).stop(2)).toEqual(expected);
  });
});

test("a receiver is started again from its cursor, until an error that will not pass", async () => {
  const ssc = world.stream(false);
  const errors = [new Error("cut"), new FiresteelError("BUSY", "", { retryable: true }), new FiresteelError("NO", "")];
  const receiver: Receiver<number, number> = async (store, _signal, cursor = 0) => {
    await store([cursor], cursor + 1);
    throw errors[cursor];
  };
  const seen = watch(ssc.receiverStream(Object.assign(receiver, { stopsUnlessRetryable: true })));
  await ssc.start();
  await expect(ssc.awaitTermination()).rejects.toBe(errors[2]);
  expect([...seen.values()].flat()).toEqual([0, 1, 2]);
  expect(world.warnings).toHaveLength(2);
});

test("a receiver that does not ask otherwise is started again after any error", async () => {
  const ssc = world.stream(false);
  let runs = 0;
  const again = new Promise<void>((resolve) => {
    watch(ssc.receiverStream(async () => (runs++ > 0 ? resolve() : Promise.reject(new FiresteelError("NO", "")))));
  });
  await ssc.start();
  await Promise.race([again, ssc.awaitTermination()]);
  expect(runs).toBe(2);
});

test.each<[MessageOptions<string>["onBadRecord"], unknown[], number, RegExp?]>([
  [undefined, [["a"], 1], 0, /^BAD_RECORD: a feed, line 2: it is odd\. It reads "\?"/],
  ["skip", [["a", "b"], 3], 2, undefined],
  [async (bad) => bad.replaceWith(bad.text), [["a", "?", "b", "!"], 3], 2, undefined],
  [(bad) => bad.text === "!" && Promise.reject(new Error("no")), [["a", "b"], 3], 1, /^RECORD_TOO_LARGE.*thrown: no/],
])("a batcher with onBadRecord %p stores %j", async (onBadRecord, call, count, problem) => {
  const [add, store] = [jest.fn(), jest.fn()];
  const batcher = new MessageBatcher<string>("a feed", { onBadRecord, badRecordCount: { add } });
  batcher.add("a");
  batcher.moveTo(1);
  batcher.addBad("line 2", Buffer.from("?"), "it is odd");
  batcher.add("b");
  batcher.moveTo(3);
  batcher.addTooLarge("line 4", Buffer.from("!"));
  await (problem ? expect(batcher.flush(store)).rejects.toThrow(problem) : batcher.flush(store));
  await batcher.flush(store);
  expect(store.mock.calls).toEqual([call]);
  expect(add).toHaveBeenCalledTimes(count);
});
