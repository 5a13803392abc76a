// The engine's own messages are small and mostly names. V8's JSON reads and writes those several times as fast as
// `ValueWriter` does before it is warm, which in a short program is always.
import { ByteReader, ByteWriter } from "./bytes.js";
import { ValueReader } from "./decode.js";
import { ValueWriter } from "./encode.js";

/** As they were before the user's code could replace them. */
const { parse, stringify } = JSON;

type Holder = Record<string | number, unknown>;
type Path = (string | number)[];

/** Splits a tree into what JSON holds exactly, and the rest. */
class Splitter {
  readonly others: unknown[] = [];
  /** Where each of the others belongs. */
  readonly paths: Path[] = [];
  private readonly path: Path = [];

  member(key: string | number, value: unknown): unknown {
    if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
    if (Number.isFinite(value) && !Object.is(value, -0)) return value;
    this.path.push(key);
    const plain = this.plain(value);
    if (plain === null) {
      this.others.push(value);
      this.paths.push(this.path.slice());
    }
    this.path.pop();
    return plain;
  }

  private plain(value: unknown): object | null {
    if (Array.isArray(value)) return value.map((item, index) => this.member(index, item));
    if (typeof value !== "object" || Object.getPrototypeOf(value) !== Object.prototype) return null;
    if (Object.hasOwn(value!, "__proto__")) return null;
    const copy: Holder = { ...value };
    for (const key of Object.keys(copy)) if (copy[key] !== undefined) copy[key] = this.member(key, copy[key]);
    return copy;
  }
}

/**
 * Takes data with no cycle, no instance of a class and no hole. Properties that are undefined are left out.
 * @param room How many bytes come first, for the caller to fill.
 */
export function encodeMessage(message: unknown, room = 0): Buffer {
  const out = new ByteWriter(1024);
  out.length = room;
  const splitter = new Splitter();
  out.string(stringify([splitter.member(0, message), splitter.paths]));
  const writer = new ValueWriter(out);
  for (const other of splitter.others) writer.write(other);
  return out.view();
}

export function decodeMessage(bytes: Uint8Array): unknown {
  const reader = new ValueReader(new ByteReader(bytes));
  const root = parse(reader.input.string()) as [message: unknown, paths: Path[]];
  for (const path of root[1]) {
    let holder = root as unknown as Holder;
    for (let at = 0; at < path.length - 1; at++) holder = holder[path[at]] as Holder;
    holder[path[path.length - 1]] = reader.read();
  }
  return root[0];
}
