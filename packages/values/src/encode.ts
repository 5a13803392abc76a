import { elementOf } from "./arrays.js";
import { ByteWriter } from "./bytes.js";
import { type ClassResolver, REGISTER_ADVICE, withRegisterAdvice } from "./classes.js";
import { Constants } from "./constants.js";
import { errorBaseOf } from "./error-values.js";
import { FiresteelError } from "./errors.js";
import { propertyKeys } from "./key-parts.js";
import { bytesOf, describeValue, type Kind, kindOf } from "./kinds.js";
import { FieldChecker, isPlainArray, symbolName } from "./own-properties.js";
import { encodeAs, type RegisteredType, registeredTypeOf } from "./registered-types.js";
import { carriesProperties, PropertyFlag, Tag } from "./tags.js";
import { isValueMap } from "./value-map-methods.js";

/** Tracking identity is slow, so a value is taken for a tree until it nests deeper than this. */
const TREE_DEPTH = 48;
const MAX_DEPTH = 1000;
const TOO_DEEP_FOR_A_TREE = Symbol();
const NONE: readonly never[] = [];

/** Unwinds the writer, and gathers the path to what it refused on the way. */
class Refused {
  path = "";
  constructor(readonly problem: string) {}
}

/**
 * Writes any record in the tagged encoding of `tags.ts`. A property name or a class is written once, as a varint 0
 * followed by the name or the class's token, and after that as its number from 1. So the values of one writer must be
 * read in order by one `ValueReader`.
 *
 * Without `classes` it writes the engine's own messages, and does not search their arrays and bytes for properties.
 */
export class ValueWriter {
  /** Whether some value so far was written with the identity of its objects. */
  wroteCyclic = false;
  private readonly names = new Map<string, number>();
  private readonly prototypes = new Map<object, number>();
  private readonly constants = new Constants();
  private seen: Map<object, number> | undefined;
  private checker = new FieldChecker();

  /** @param lasting Whether another application may read the values. */
  constructor(
    readonly out: ByteWriter,
    private readonly classes?: ClassResolver,
    private readonly lasting = false,
  ) {}

  /** Call it if the user's code has run since the last value, and may have changed the objects of earlier ones. */
  resume(): void {
    this.checker = new FieldChecker();
  }

  write(value: unknown): void {
    const { length } = this.out;
    const names = this.names.size;
    const prototypes = this.prototypes.size;
    try {
      this.value(value, 0);
    } catch (error) {
      if (error !== TOO_DEEP_FOR_A_TREE) throw explain(error);
      this.out.length = length;
      truncate(this.names, names);
      truncate(this.prototypes, prototypes);
      this.writeCyclic(value);
    }
  }

  private writeCyclic(value: unknown): void {
    this.wroteCyclic = true;
    this.seen = new Map();
    this.out.byte(Tag.Cyclic);
    try {
      this.value(value, 0);
    } catch (error) {
      throw explain(error);
    } finally {
      this.seen = undefined;
    }
  }

  private value(value: unknown, depth: number): void {
    const { out } = this;
    if (typeof value === "string") {
      out.byte(Tag.String);
      out.string(value);
    } else if (typeof value === "number") {
      if (Object.is(value | 0, value)) {
        out.byte(Tag.Int);
        out.varint(((value << 1) ^ (value >> 31)) >>> 0);
      } else {
        out.byte(Tag.Float);
        out.float64(value);
      }
    } else if (typeof value === "object") {
      if (value === null) out.byte(Tag.Null);
      else this.object(value, depth + 1);
    } else if (typeof value === "boolean") {
      out.byte(value ? Tag.True : Tag.False);
    } else if (value === undefined) {
      out.byte(Tag.Undefined);
    } else if (typeof value === "bigint") {
      out.byte(Tag.BigInt);
      out.string(value.toString());
    } else {
      throw new Refused(`is ${describeValue(value)}`);
    }
  }

  private object(value: object, depth: number): void {
    const { out, seen } = this;
    if (seen) {
      const number = seen.get(value);
      if (number !== undefined) {
        out.byte(Tag.Reference);
        return out.varint(number);
      }
      if (depth > MAX_DEPTH) throw new Refused(`nests more than ${MAX_DEPTH} levels deep`);
    } else if (depth > TREE_DEPTH) {
      throw TOO_DEEP_FOR_A_TREE;
    }
    if (this.classes ? isPlainArray(value) : Array.isArray(value) && value.constructor === Array) {
      seen?.set(value, seen.size);
      out.byte(Tag.Array);
      return this.elements(value as unknown[], depth);
    }
    const kind = kindOf(value);
    const type = kind.instance && registeredTypeOf(Object.getPrototypeOf(value) as object);
    if (type) return this.registered(type, value, depth);
    seen?.set(value, seen.size);
    const error = kind.tag === undefined ? errorBaseOf(value) : undefined;
    const tag = error ? Tag.Error : kind.tag;
    const instance = kind.instance && !error?.direct;
    if (tag === undefined || (instance && !this.classes)) throw new Refused(`is ${describeValue(value)}`);

    // An object with any property that is no plain field has them all described, which keeps their order.
    const names = tag === Tag.Object || tag === Tag.BareObject ? Object.keys(value) : undefined;
    const plain = names ? this.checker.hasOnlyFields(value, names.length) : !this.classes && ArrayBuffer.isView(value);
    const others = plain ? NONE : propertyKeys(value, kind);
    const constant = instance && !this.classes!.copiesConstants ? this.constants.nameOf(value) : undefined;
    if (constant !== undefined) {
      out.byte(Tag.Constant);
      this.name(constant);
    }
    if (others.length > 0) out.byte(Tag.Extended);
    if (instance) this.classOf(value);
    this.builtin(value, tag, kind, plain && names ? names : NONE, depth);
    if (instance && carriesProperties(tag)) out.varint(0);
    if (others.length > 0) this.described(value, others, depth);
  }

  /** Its `decode` needs a whole value, so no reference leads into or out of what `encode` gave. */
  private registered(type: RegisteredType, value: object, depth: number): void {
    const { seen } = this;
    this.out.byte(Tag.Registered);
    this.name(this.lasting ? type.name : type.alias);
    this.seen = seen && new Map();
    this.member(encodeAs(type, value), ".encode()", depth);
    this.seen = seen;
  }

  private builtin(value: object, tag: Tag, kind: Kind, fields: readonly string[], depth: number): void {
    const { out } = this;
    out.byte(tag === Tag.Map && isValueMap(value) ? Tag.ValueMap : tag);
    switch (tag) {
      case Tag.Array:
        return this.elements(value as unknown[], depth);
      case Tag.Map:
        out.varint(Reflect.get(Map.prototype, "size", value));
        return Map.prototype.forEach.call(value, (item, key) => {
          this.member(key, ".keys()", depth);
          this.member(item, ".values()", depth);
        });
      case Tag.Set:
        out.varint(Reflect.get(Set.prototype, "size", value));
        return Set.prototype.forEach.call(value, (item) => this.member(item, ".values()", depth));
      case Tag.Date:
        return out.float64(Date.prototype.getTime.call(value));
      case Tag.RegExp:
        out.string((value as RegExp).source);
        return out.string((value as RegExp).flags);
      case Tag.Buffer:
        return out.bytes(value as Buffer);
      case Tag.View:
        out.byte(kind.viewType);
        return out.bytes(bytesOf(value as ArrayBufferView));
      case Tag.ArrayBuffer:
        return out.bytes(new Uint8Array(value as ArrayBuffer));
      case Tag.Error:
        return out.string(errorBaseOf(value)!.name);
      default:
        return this.properties(value, fields, depth);
    }
  }

  private elements(array: unknown[], depth: number): void {
    this.out.varint(array.length);
    for (let i = 0; i < array.length; i++) {
      const item = elementOf(array, i);
      if (item === undefined && !(i in array)) this.out.byte(Tag.Hole);
      else this.member(item, i, depth);
    }
  }

  private properties(object: object, names: readonly string[], depth: number): void {
    const { out } = this;
    out.varint(names.length);
    for (const name of names) {
      this.name(name);
      this.member((object as Record<string, unknown>)[name], name, depth);
    }
  }

  /** Writes properties of any sort, each with its flags. */
  private described(object: object, keys: readonly PropertyKey[], depth: number): void {
    const { out } = this;
    out.varint(keys.length);
    for (const key of keys) {
      const symbol = typeof key === "symbol" ? symbolName(key) : undefined;
      if (typeof key === "symbol" && !symbol) {
        throw new Refused(`has a property whose key is ${String(key)} and not one of Symbol.for()`);
      }
      const property = Object.getOwnPropertyDescriptor(object, key)!;
      // Whether the stack of an error is an accessor depends on the version of Node.
      const accessor = !("value" in property) && !(key === "stack" && errorBaseOf(object));
      out.byte(
        (property.enumerable ? 0 : PropertyFlag.Hidden) |
          (!symbol ? 0 : symbol.wellKnown ? PropertyFlag.WellKnownSymbol : PropertyFlag.SymbolFor) |
          (!accessor ? 0 : PropertyFlag.Getter | (property.set ? PropertyFlag.Setter : 0)),
      );
      this.name(symbol?.name ?? (key as string));
      this.member(Reflect.get(object, key), String(key), depth);
    }
  }

  private name(name: string): void {
    if (!this.repeat(this.names, name)) this.out.string(name);
  }

  private member(value: unknown, step: string | number, depth: number): void {
    try {
      this.value(value, depth);
    } catch (error) {
      if (error instanceof Refused && error.path.length < 200) {
        error.path = (typeof step === "number" ? `[${step}]` : step.replace(/^\.?/, ".")) + error.path;
      }
      throw error;
    }
  }

  private classOf(value: object): void {
    const prototype = Object.getPrototypeOf(value) as object;
    this.out.byte(Tag.Instance);
    if (this.repeat(this.prototypes, prototype)) return;
    try {
      this.out.bytes(this.classes!.describe(prototype));
    } catch (error) {
      throw error instanceof FiresteelError ? withRegisterAdvice(error) : error;
    }
  }

  /** Writes the number of `item`, or 0 if it is new and the caller must write it out. */
  private repeat<T>(numbers: Map<T, number>, item: T): boolean {
    const number = numbers.get(item);
    this.out.varint(number ?? 0);
    if (number === undefined) numbers.set(item, numbers.size + 1);
    return number !== undefined;
  }
}

function truncate<T>(numbers: Map<T, number>, size: number): void {
  for (const [item, number] of numbers) if (number > size) numbers.delete(item);
}

function explain(error: unknown): unknown {
  if (!(error instanceof Refused)) return error;
  return new FiresteelError(
    "VALUE_NOT_SERIALIZABLE",
    `\`record${error.path}\` ${error.problem}, which cannot be stored or sent between processes. A record can hold ` +
      "primitives, arrays, plain objects, Map, Set, Date, RegExp, Buffer, typed arrays, Error, URL and instances of " +
      `your classes: map it to those first. ${REGISTER_ADVICE}`,
  );
}

export function encodeValue(value: unknown, classes?: ClassResolver): Uint8Array {
  const writer = new ValueWriter(new ByteWriter(), classes);
  writer.write(value);
  return writer.out.view();
}
