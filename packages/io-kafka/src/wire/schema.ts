// The types of Kafka's protocol: https://kafka.apache.org/protocol

/** In a `flexible` message lengths are varints, and each structure ends with tagged fields. */
export class Reader {
  constructor(
    readonly bytes: Buffer,
    readonly flexible: boolean,
    private at = 0,
  ) {}

  /** Moves on by `size` bytes, and gives where they begin. */
  skip(size: number): number {
    if (size < 0 || this.at + size > this.bytes.length) throw new RangeError("it ends too early");
    return (this.at += size) - size;
  }

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      const byte = this.bytes[this.skip(1)];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  /** -1 stands for null. */
  length(plain: Type<number>): number {
    return this.flexible ? this.varint() - 1 : plain.read(this);
  }

  skipTags(): void {
    for (let count = this.flexible ? this.varint() : 0; count > 0; count--) {
      this.varint();
      this.skip(this.varint());
    }
  }
}

export class Writer {
  readonly pieces: Buffer[] = [];

  constructor(public flexible: boolean) {}

  add(size: number): Buffer {
    this.pieces.push(Buffer.allocUnsafe(size));
    return this.pieces.at(-1)!;
  }

  length(plain: Type<number>, length: number): void {
    if (!this.flexible) return plain.write(this, length);
    for (length++; length >= 0x80; length >>>= 7) this.add(1)[0] = length | 0x80;
    this.add(1)[0] = length;
  }

  noTags(): void {
    if (this.flexible) this.add(1)[0] = 0;
  }
}

export interface Type<T> {
  read(reader: Reader): T;
  write(writer: Writer, value: T): void;
}

export type ValueOf<T> = T extends Type<infer Value> ? Value : never;

const integer = (size: number): Type<number> => ({
  read: (reader) => reader.bytes.readIntBE(reader.skip(size), size),
  write: (writer, value) => void writer.add(size).writeIntBE(value, 0, size),
});

function converted<From, To>(type: Type<From>, read: (value: From) => To, write: (value: To) => From): Type<To> {
  return { read: (reader) => read(type.read(reader)), write: (writer, value) => type.write(writer, write(value)) };
}

const sized = (plain: Type<number>): Type<Buffer | null> => ({
  read(reader) {
    const length = reader.length(plain);
    const start = reader.skip(Math.max(length, 0));
    return length < 0 ? null : reader.bytes.subarray(start, start + length);
  },
  write(writer, value) {
    writer.length(plain, value?.length ?? -1);
    if (value) writer.pieces.push(value);
  },
});

export const [int8, int16, int32] = [1, 2, 4].map(integer);
export const boolean = converted(int8, Boolean, Number);
export const bigint: Type<bigint> = {
  read: (reader) => reader.bytes.readBigInt64BE(reader.skip(8)),
  write: (writer, value) => void writer.add(8).writeBigInt64BE(value),
};
/** For offsets and times, which stay far below 2^53. */
export const int64: Type<number> = converted<bigint, number>(bigint, Number, BigInt);
/** In the text form that Kafka's tools print. */
export const uuid: Type<string> = {
  read: (reader) => reader.bytes.subarray(reader.skip(16)).toString("base64url", 0, 16),
  write: (writer, value) => void writer.add(16).fill(0).write(value, "base64url"),
};
/** Null is read as empty. */
export const bytes = converted<Buffer | null, Buffer>(
  sized(int32),
  (value) => value ?? Buffer.alloc(0),
  (value) => value,
);
export const optionalString = converted<Buffer | null, string | null>(
  sized(int16),
  (value) => value && value.toString(),
  (value) => (value === null ? null : Buffer.from(value)),
);
/** Null is read as empty. */
export const string = converted<string | null, string>(optionalString, (value) => value ?? "", String);

export function optionalArray<T>(item: Type<T>): Type<readonly T[] | null> {
  return {
    read(reader) {
      const length = reader.length(int32);
      const items: T[] = [];
      while (items.length < length) items.push(item.read(reader));
      return length < 0 ? null : items;
    },
    write(writer, items) {
      writer.length(int32, items?.length ?? -1);
      for (const value of items ?? []) item.write(writer, value);
    },
  };
}

/** Null is read as empty. */
export function array<T>(item: Type<T>): Type<readonly T[]> {
  return converted<readonly T[] | null, readonly T[]>(
    optionalArray(item),
    (items) => items ?? [],
    (items) => items,
  );
}

/** A field that is of no interest when it is read, and always has `value` when it is written. */
export function fixed<T>(type: Type<T>, value?: T): Type<undefined> {
  return converted<T, undefined>(
    type,
    () => undefined,
    () => value!,
  );
}

/** A field that only some versions have. In the others it is read as `otherwise`. */
export function onlyIf<T>(isThere: boolean, type: Type<T>, otherwise?: T): Type<T> {
  return isThere ? type : { read: () => otherwise!, write: () => {} };
}

type Shape<Fields> = {
  readonly [Name in keyof Fields as ValueOf<Fields[Name]> extends undefined ? never : Name]: ValueOf<Fields[Name]>;
};

export function struct<Fields extends Record<string, Type<unknown>>>(fields: Fields): Type<Shape<Fields>> {
  const entries = Object.entries(fields);
  return {
    read(reader) {
      const value: Record<string, unknown> = {};
      for (const [name, type] of entries) value[name] = type.read(reader);
      reader.skipTags();
      return value as Shape<Fields>;
    },
    write(writer, value) {
      for (const [name, type] of entries) type.write(writer, (value as Record<string, unknown>)[name]);
      writer.noTags();
    },
  };
}

export interface Message<Request, Response> {
  readonly request: Type<Request>;
  readonly response: Type<Response>;
}

export interface Api<Request, Response> {
  readonly name: string;
  readonly key: number;
  /** The best first. */
  readonly versions: readonly (Message<Request, Response> & { readonly version: number; readonly flexible: boolean })[];
}

/** @param firstFlexible The first version that is flexible, as the protocol has it. */
export function api<Request, Response>(
  name: string,
  { key, versions, firstFlexible }: { key: number; versions: number[]; firstFlexible: number },
  layout: (version: number) => Message<Request, Response>,
): Api<Request, Response> {
  const all = versions.map((version) => ({ version, flexible: version >= firstFlexible, ...layout(version) }));
  return { name, key, versions: all };
}
