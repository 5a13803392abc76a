import { unpack } from "../src/aggregates.js";
import { kinesisStream, toKinesis } from "../src/index.js";
import { aggregate, seal } from "./support.js";

describe("an aggregate", () => {
  const membersOf = (data: Buffer) => unpack(data)?.map(({ key, data }) => [key, data.toString()]);

  test("gives its members, past explicit hash keys and tags", () => {
    // Two keys, a hash key, a record with that hash key and a tag, and an empty record.
    const message = "0a0161 0a02c3a9 120137 1a0d 0801 1000 1a026869 22030a0174 1a04 0800 1a00".replaceAll(" ", "");
    expect(membersOf(seal(Buffer.from(message, "hex")))).toEqual([
      ["é", "hi"],
      ["a", ""],
    ]);
  });

  const sound = aggregate([["a", "hello"]]);
  test.each([
    ["nothing", Buffer.alloc(0)],
    ["only the magic bytes", sound.subarray(0, 4)],
    ["a wrong digest", Buffer.concat([sound.subarray(0, -1), Buffer.of(~sound.at(-1)!)])],
    ["a message that is cut short", seal(sound.subarray(4, -17))],
    ["a key that its table lacks", seal(Buffer.from("0a01611a0408011a00", "hex"))],
    ["no members", seal(Buffer.from("0a0161", "hex"))],
  ])("is not seen in %s", (_, data) => expect(unpack(data)).toBeUndefined());
});

test.each([
  [{}, 'needs "stream"'],
  [{ stream: "two words" }, 'for "stream"'],
  [{ streamName: "a" }, 'has no option "streamName"'],
  [{ stream: "a", startingPosition: "TRIM_HORIZON" }, '"earliest", "latest" or a Date'],
  [{ stream: "a", startingPosition: new Date(NaN) }, '"earliest", "latest" or a Date'],
  [{ stream: "a", endpoint: "http://me:hush@127.0.0.1" }, "with no credentials in it"],
  [{ stream: "a", credentials: { secretAccessKey: "hush" } }, "neither empty"],
])("%j is refused", (options, message) => {
  expect(() => kinesisStream(options as never)).toThrow(message);
  expect(() => kinesisStream(options as never)).not.toThrow("hush");
  expect(() => toKinesis(options as never)).toThrow("toKinesis()");
});
