import { isDeepStrictEqual } from "node:util";
import { TaskSignal } from "../../src/executor/task-signal.js";
import { ALIGNMENT } from "@firesteel/values/internal";
import { decodeMessage, encodeMessage } from "../../src/plumbing/message.js";

test("a message comes back whole, with all that JSON cannot hold, and is not changed by being sent", () => {
  const make = () => ({
    numbers: [0, -0, 1e21, 0.1, NaN, -Infinity, 1n, undefined, null],
    texts: ["", "\ud800", '"\\\n', "本"],
    deep: [{ bytes: Buffer.from("ab"), more: [new Float64Array([1.5]), new Map([[1, { a: undefined }]])] }],
    bytes: [
      Buffer.alloc(0),
      new Uint8Array([1]),
      new Uint32Array([1, 2, 3]).subarray(1),
      new Int16Array([-1]),
      Buffer.from("0123456789").subarray(1),
    ],
    odd: [JSON.parse('{"__proto__": [1]}'), Object.create(null), { toJSON: 1, length: 1, 0: new Date(5) }],
  });
  const message = make();
  for (const value of [message, ...message.numbers, ...message.bytes]) {
    expect(isDeepStrictEqual(decodeMessage(encodeMessage(value, ALIGNMENT).subarray(ALIGNMENT)), value)).toBe(true);
  }
  const unaligned = Buffer.concat([Buffer.alloc(1), encodeMessage(message)]).subarray(1);
  expect(isDeepStrictEqual(decodeMessage(unaligned), message)).toBe(true);
  expect(isDeepStrictEqual(message, make())).toBe(true);
  expect(decodeMessage(encodeMessage({ gone: undefined }))).toStrictEqual({});
});

test("blocks stay aligned in a message within a message, and the gaps hold nothing", () => {
  const blocks = Array.from({ length: 20 }, (_, length) => Buffer.alloc(length, 7));
  const inner = encodeMessage(blocks);
  const { result } = decodeMessage(encodeMessage({ result: inner })) as { result: Buffer };
  const decoded = decodeMessage(result) as Buffer[];
  expect(decoded).toEqual(blocks);
  expect(decoded.filter((block) => block.byteOffset % ALIGNMENT !== 0)).toEqual([]);
  expect(new Set(result.subarray(decoded[0].byteOffset - result.byteOffset))).toEqual(new Set([0, 7]));
});

test.each(["before", "after", "after its end"])("a task's signal that is asked for %s a cancellation fires", (when) => {
  const executor = new AbortController();
  const task = new TaskSignal(executor.signal);
  if (when === "before") expect(task.signal.aborted).toBe(false);
  executor.abort("why");
  if (when === "after its end") task.end();
  expect(() => task.throwIfAborted()).toThrow("why");
  expect(task.signal.reason).toBe("why");
});

test.each([true, false])("a later task's cancellation leaves a finished task's signal alone (asked: %s)", (asked) => {
  const executor = new AbortController();
  const task = new TaskSignal(executor.signal);
  if (asked) void task.signal;
  task.end();
  executor.abort();
  expect(task.signal.aborted).toBe(false);
});
