import { checkOptions, FiresteelError, type OptionRule } from "@firesteel/core/connector";
import { MESSAGE_RULES, type MessageOptions } from "@firesteel/streaming";

export interface ZeromqOptions<T = string[]> extends MessageOptions<T> {
  /** Such as `tcp://feed:5556` or `ipc:///run/feed`. */
  readonly address: string;
  /** This socket's: `"sub"` reads from a PUB socket, and `"pull"` from a PUSH socket. */
  readonly type: "sub" | "pull";
  /** For `"sub"`: a message comes if its first frame starts with one of these. All come unless given. */
  readonly topics?: readonly (string | Buffer)[];
  /** Listens at the address, for any number of senders, and does not connect to it. */
  readonly bind?: boolean;
  /** Makes a record of a message, on the driver, in place of its frames as text. If it throws, the message is bad. */
  readonly decode?: (frames: Buffer[]) => T;
  /** How many messages of each sender ZeroMQ holds while the stream is behind. 1,000 unless given. */
  readonly highWaterMark?: number;
  /** How long `start()` waits for the sender: 10,000 unless given. With 0 it does not wait. */
  readonly connectTimeoutMs?: number;
  /** For a sender that encrypts with CURVE. Each key is 40 characters of Z85. */
  readonly curve?: { readonly serverKey: string; readonly publicKey: string; readonly secretKey: string };
}

const whole = (least: number): OptionRule => ({
  expected: `a whole number from ${least}`,
  test: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) < 2 ** 31,
});

const RULES: Record<keyof ZeromqOptions, OptionRule> = {
  address: {
    expected: 'an address such as "tcp://127.0.0.1:5556", "ipc:///run/feed" or "inproc://feed"',
    test: (address) => typeof address === "string" && /^(tcp:\/\/[^\s/@]+:\d+|(ipc|inproc):\/\/.+)$/.test(address),
  },
  type: ["sub", "pull"],
  topics: {
    expected: "an array of at least one string or Buffer",
    test: (all) =>
      Array.isArray(all) && all.length > 0 && all.every((one) => typeof one === "string" || Buffer.isBuffer(one)),
  },
  bind: "boolean",
  decode: { expected: "a function", test: (decode) => typeof decode === "function" },
  highWaterMark: whole(1),
  connectTimeoutMs: whole(0),
  curve: {
    expected: "{ serverKey, publicKey, secretKey }, each 40 characters of Z85,",
    test: (keys) =>
      ["serverKey", "publicKey", "secretKey"].every((name) =>
        /^[\da-zA-Z.\-:+=^!/*?&<>()[\]{}@%$#]{40}$/.test(String((keys as Record<string, unknown> | null)?.[name])),
      ),
  },
  ...MESSAGE_RULES,
};

export function checkZeromqOptions<T>(options: ZeromqOptions<T>): ZeromqOptions<T> {
  const checked = checkOptions("zeromqReceiver", options, RULES, { secret: true });
  const { address, type, topics, bind, curve } = checked;
  const refuse = (problem: string): Error => new FiresteelError("INVALID_ARGUMENT", `zeromqReceiver() ${problem}.`);
  if (!address || !type) throw refuse('needs "address" and "type"');
  if (topics && type === "pull") throw refuse('takes "topics" only with the type "sub". Filter the stream instead');
  if (curve && bind) throw refuse('takes "curve" only when it connects. Let the sender bind');
  return checked;
}
