import { allocate } from "./arrays.js";
import { ByteReader, copyBytes, corruptData } from "./bytes.js";
import type { ClassResolver } from "./classes.js";
import { ABSENT, ALIGNMENT, ColumnType, UNITS } from "./column-types.js";
import { ValueReader } from "./decode.js";
import { objectLiteral } from "./object-literal.js";
import { estimateElements } from "./size.js";

/** One column of a batch. Values are built when asked for, so a column that waits costs the collector nothing. */
export interface Column {
  readonly length: number;
  /** Whether it comes from a block. */
  readonly packed: boolean;
  /** Whether `get` builds all of a value anew each time. */
  readonly fresh: boolean;
  /** How many of its bytes were in the tagged encoding, which is slow to read. */
  readonly decoded: number;
  /** Roughly the memory that it holds. */
  readonly bytes: number;
  get(index: number): unknown;
  toArray(): unknown[];
}

type Accessors = (parts: unknown[], length: number, allocator: typeof allocate) => Pick<Column, "get" | "toArray">;

const MAX_SHAPES = 1000;
const accessorsByShape = new Map<string, Accessors>();

/** The columns keep `bytes`. */
export function decodeColumns(bytes: Uint8Array, classes?: ClassResolver): Column[] {
  const input = new ByteReader(bytes.byteOffset % ALIGNMENT === 0 ? bytes : copyBytes(bytes));
  const general = new ValueReader(input, classes);
  const length = input.varint();
  const columns: Column[] = [];
  for (let n = input.byte(); n > 0; n--) columns.push(new ColumnReader(input, general, classes).read(length));
  return columns;
}

/** A column of values that have been built already. */
export function arrayColumn(values: unknown[]): Column {
  const bytes = estimateElements(values, 8);
  return {
    length: values.length,
    packed: false,
    fresh: false,
    decoded: 0,

    bytes,
    get: (i) => values[i],
    toArray: () => values,
  };
}

/**
 * Compiles, for each shape, one expression that builds value `i` as a literal: the fastest way to make objects. Its
 * comments keep shapes apart that differ only in their kinds of number.
 */
class ColumnReader {
  private readonly parts: unknown[] = [];
  private helpers = "";
  private fresh = true;
  private decoded = 0;
  private bytes = 0;

  constructor(
    private readonly input: ByteReader,
    private readonly general: ValueReader,
    private readonly classes: ClassResolver | undefined,
  ) {}

  read(length: number): Column {
    const expression = this.expression(length);
    const { get, toArray } = accessorsFor(this.parts.length, this.helpers, expression)(this.parts, length, allocate);
    return { length, packed: true, fresh: this.fresh, decoded: this.decoded, bytes: this.bytes, get, toArray };
  }

  private expression(length: number): string {
    const { input } = this;
    const type: ColumnType = input.byte();
    switch (type) {
      case ColumnType.General: {
        const values = allocate(length);
        const start = input.position;
        for (let i = 0; i < length; i++) values[i] = this.general.read();
        this.fresh &&= values.every((value) => typeof value !== "object" || value === null);
        this.decoded += input.position - start;
        return `${this.part(values, Math.max(estimateElements(values, 4), input.position - start))}[i]`;
      }
      case ColumnType.Int32:
        return `${this.part(this.int32s(length), length * 4)}[i /* int */]`;
      case ColumnType.Float64:
        return `${this.part(this.float64s(length), length * 8)}[i /* float */]`;
      case ColumnType.BigInt64:
        return `${this.part(new BigInt64Array(input.buffer.buffer, this.aligned(length * 8), length), length * 8)}[i /* big */]`;
      case ColumnType.Date:
        return `new Date(${this.part(this.float64s(length), length * 8)}[i])`;
      case ColumnType.Unit:
        return this.part(UNITS[input.byte()], 0);
      case ColumnType.Latin1:
      case ColumnType.Utf16: {
        const offsets = this.int32s(length + 1);
        const wide = type === ColumnType.Utf16;
        const size = offsets[length] * (wide ? 2 : 1);
        const text = input.buffer.toString(wide ? "utf16le" : "latin1", input.skip(size), input.position);
        // A copy, so that a column of strings does not hold the batch as well as its text.
        const at = this.part(offsets.slice(), length * 4);
        return `${this.part(text, size)}.substring(${at}[i],${at}[i+1])`;
      }
      case ColumnType.Tuple:
        return `[${Array.from({ length: input.varint() }, () => this.expression(length)).join()}]`;
      case ColumnType.List:
        return this.collection(length, "new Array(end - start)", (n) => `all[i - start] = ${this.expression(n)}`);
      case ColumnType.Set:
        return this.collection(length, "new Set()", (n) => `all.add(${this.expression(n)})`);
      case ColumnType.Map:
        return this.collection(length, "new Map()", (n) => `all.set(${this.expression(n)}, ${this.expression(n)})`);
      case ColumnType.Struct:
        return objectLiteral(this.names(), () => this.expression(length));
      case ColumnType.Assigned:
        return this.assigned(length);
      case ColumnType.Mixed:
        return this.mixed(length);
      default:
        throw corruptData(`${type} is not a type of column`);
    }
  }

  /** `add` is given the number of members in all rows. */
  private collection(length: number, empty: string, add: (total: number) => string): string {
    const offsets = this.int32s(length + 1);
    const at = this.part(offsets, length * 4);
    const statement = add(offsets[length]);
    this.helpers += `function members${at}(row) {
      const start = ${at}[row], end = ${at}[row + 1], all = ${empty};
      for (let i = start; i < end; i++) ${statement};
      return all;
    }`;
    return `members${at}(i)`;
  }

  private assigned(length: number): string {
    const isInstance = this.input.byte() === 1;
    const token = this.input.bytes();
    if (isInstance && !this.classes) throw corruptData("they hold an instance of a class");
    const names = this.names();
    const blank = this.part(blankOf(isInstance ? this.classes!.resolve(copyBytes(token)) : Object.prototype), 0);
    const absent = this.part(ABSENT, 0);
    const statements = names.map(
      (name) => `if ((value = ${this.expression(length)}) !== ${absent}) object[${JSON.stringify(name)}] = value;`,
    );
    this.helpers += `function object${blank}(i) {
      const object = new ${blank}();
      let value;
      ${statements.join("\n")}
      return object;
    }`;
    return `object${blank}(i)`;
  }

  /** Each sort is compiled by itself, or a few fields with nulls would make more shapes than there are batches. */
  private mixed(length: number): string {
    const { input } = this;
    const sorts = new Uint8Array(input.buffer.buffer, this.aligned(length), length);
    const getters = Array.from({ length: input.varint() }, () => {
      const count = input.varint();
      const column = count > 0 ? new ColumnReader(input, this.general, this.classes).read(count) : undefined;
      this.bytes += column?.bytes ?? 0;
      this.decoded += column?.decoded ?? 0;
      this.fresh &&= column?.fresh ?? true;
      return column?.get;
    });
    const ranks = this.part(ranksOf(sorts, getters.length), length * 4);
    return `(0, ${this.part(getters, 0)}[${this.part(sorts, length)}[i]])(${ranks}[i])`;
  }

  private names(): string[] {
    return Array.from({ length: this.input.varint() }, () => this.input.string());
  }

  private part(value: unknown, bytes: number): string {
    this.bytes += bytes;
    return `p${this.parts.push(value) - 1}`;
  }

  private int32s(length: number): Int32Array {
    return new Int32Array(this.input.buffer.buffer, this.aligned(length * 4), length);
  }

  private float64s(length: number): Float64Array {
    return new Float64Array(this.input.buffer.buffer, this.aligned(length * 8), length);
  }

  private aligned(size: number): number {
    const { input } = this;
    input.skip(-input.position & (ALIGNMENT - 1));
    return input.buffer.byteOffset + input.skip(size);
  }
}

/** For each row, how many of its sort come before it. */
function ranksOf(sorts: Uint8Array, count: number): Int32Array {
  const seen = new Int32Array(count);
  const ranks = new Int32Array(sorts.length);
  for (let i = 0; i < sorts.length; i++) ranks[i] = seen[sorts[i]]++;
  return ranks;
}

const blanks = new WeakMap<object, unknown>();

/** Makes empty objects with this prototype, several times faster than setting it afterwards, and all of one layout. */
function blankOf(prototype: object): unknown {
  if (!blanks.has(prototype))
    blanks.set(
      prototype,
      Object.assign(function () {}, { prototype }),
    );
  return blanks.get(prototype);
}

function accessorsFor(partCount: number, helpers: string, expression: string): Accessors {
  const shape = helpers + expression;
  let accessors = accessorsByShape.get(shape);
  if (!accessors) {
    if (accessorsByShape.size >= MAX_SHAPES) accessorsByShape.clear();
    const body = `"use strict";
      ${Array.from({ length: partCount }, (_, i) => `const p${i} = parts[${i}];`).join("")}
      ${helpers}
      return {
        get: (i) => (${expression}),
        toArray() {
          const values = allocate(length);
          for (let i = 0; i < length; i++) values[i] = ${expression};
          return values;
        },
      };`;
    accessorsByShape.set(shape, (accessors = new Function("parts", "length", "allocate", body) as Accessors));
  }
  return accessors;
}
