import { isUtf8 } from "node:buffer";
import { errorMessage } from "@firesteel/core/connector";
import { MessageBatcher, type Receiver, type SourceContext } from "@firesteel/streaming";
import { checkZeromqOptions, type ZeromqOptions } from "./options.js";
import { Socket } from "./socket.js";

/** The most for one call of `store`. */
const GROUP = { messages: 10_000, bytes: 4 * 1024 * 1024 };
/** For how long after a stop it still takes what ZeroMQ holds. */
const DRAIN_MS = 1000;

function asTexts(frames: Buffer[]): string[] {
  const at = frames.findIndex((frame) => !isUtf8(frame));
  if (at >= 0) throw new Error(`its frame ${at + 1} is not valid UTF-8. Give decode for binary frames`);
  return frames.map((frame) => frame.toString());
}

/** The messages of a SUB or PULL socket. Each is an array of its frames as text, unless `decode` is given. */
export function zeromqReceiver<T = string[]>(options: ZeromqOptions<T>): Receiver<T> {
  const checked = checkZeromqOptions(options);
  const { address, decode = asTexts as (frames: Buffer[]) => T } = checked;
  const description = `ZeroMQ at ${address}`;
  /** Those that `start()` has opened. A second connection would miss messages, or take some of the first's. */
  const waiting = new Set<Socket>();

  const check = async ({ signal }: SourceContext): Promise<void> => {
    const socket = new Socket(description, checked);
    try {
      await socket.open(signal);
      await socket.meetSender(signal);
      signal.throwIfAborted();
    } catch (error) {
      socket.close();
      throw error;
    }
    waiting.add(socket);
    signal.addEventListener("abort", () => waiting.delete(socket) && socket.close(), { once: true });
  };

  const receive: Receiver<T> = async (store, signal) => {
    const batcher = new MessageBatcher(description, checked);
    let number = 0;
    const add = (frames: Buffer[]): number => {
      const place = `message ${++number}`;
      const bytes = frames.reduce((sum, { length }) => sum + length, 0);
      try {
        if (bytes > batcher.maxMessageBytes) batcher.addTooLarge(place, Buffer.concat(frames, Math.min(bytes, 1024)));
        else batcher.add(decode(frames));
      } catch (error) {
        batcher.addBad(place, Buffer.concat(frames), errorMessage(error).replace(/\.$/, ""));
      }
      return bytes;
    };
    const pass = async (socket: Socket): Promise<void> => {
      for (let [count, bytes] = [0, 0]; count < GROUP.messages && bytes < GROUP.bytes; count++) {
        const frames = count === 0 || socket.hasMessage ? await socket.receive() : undefined;
        if (!frames) break;
        bytes += add(frames);
      }
      await batcher.flush(store);
    };

    const [socket = new Socket(description, checked)] = waiting;
    try {
      if (!waiting.delete(socket)) await socket.open(signal);
      while (!signal.aborted) await pass(socket);
      for (const end = performance.now() + DRAIN_MS; socket.hasMessage && performance.now() < end;) await pass(socket);
    } finally {
      socket.close();
    }
  };
  return Object.assign(receive, { check, description, stopsUnlessRetryable: true });
}
