import { types } from "node:util";
import { ByteWriter, encodeAs, type Kind, kindOf, registeredTypeOf } from "@firesteel/values/internal";
import { digest } from "../base/digest.js";
import { type Header, type Name, Op, type Unit } from "../base/format.js";
import { idOfSymbol, idOfWeak } from "../base/identities.js";
import { noteShipped } from "../base/packages.js";
import { classOf, type Constructor, isObject } from "../base/realm.js";
import {
  type CallSite,
  type Handle,
  type Refusal,
  type Shipment,
  STAYS_ON_DRIVER,
  TRAVELS_AS,
} from "../base/shipment.js";
import { listedNamespace } from "../naming/listed.js";
import type { Origins } from "../naming/origins.js";
import { FrozenFunction } from "../read/captured-function.js";
import { Recipe } from "../read/recipes.js";
import { MAKE_INSIDE, THROUGH_OWNER, Unshippable } from "../stacks/unshippable.js";
import type { Use } from "../syntax/uses.js";
import { hiddenState, withArticle } from "./hidden-state.js";
import { isArkType, readableMembers, recipeFor, wrapperRecipe, zodParts } from "./remade.js";
import type { Place } from "./sections.js";
import { type SharedVariable, sharedVariables } from "./sharing.js";
import { isWeakCollection, type WeakCollection, writeWeakEntries } from "./weak-collections.js";
import { containerOp, isModuleLike, writeContents, writeLock, writeState, writeShell } from "./write-data.js";
import { usedAsClass, usedAsPrototype, writeFunction, type WrittenClosure } from "./write-function.js";
import { selfUse, usedMembers, writePart } from "./write-part.js";

/** What the writers of one capture have in common. */
export interface Context {
  readonly origins: Origins;
  readonly site?: CallSite;
  /** The instances that are in a static field of their class, each with that class and the field's name. */
  readonly constants: Map<object, readonly [Constructor, string]>;
  idOf(type: Constructor): string;
  /** The class's id, if whoever reads the shipment has the class already. */
  knownId?(fn: object): string | undefined;
  /** Where the objects are that earlier sections hold. */
  readonly places?: ReadonlyMap<object, Place>;
  /** Whether some code needs all of the object, so that no part of it will do. */
  isWhole?(value: object): boolean;
  /** Sees each object that is written, and may throw. */
  admit?(value: object): void;
}

const MAX_DEPTH = 200;

/** Writes one value, and all that it leads to, in the format of `format.ts`. */
export class GraphWriter {
  readonly origins: Origins;
  readonly out = new ByteWriter();
  readonly numbers = new Map<object, number>();
  /** The objects of which only some members are written so far, with the uses that each of those serves. */
  readonly parts = new Map<object, Map<PropertyKey, Set<Use>>>();
  readonly closures: WrittenClosure[] = [];
  /** The classes that are written, each after those that it leads to. */
  readonly classes = new Set<Constructor>();
  readonly handles: Handle[] = [];
  /** The functions within it that were captured earlier. */
  readonly frozen: FrozenFunction[] = [];
  /** The weak collections, each with the name of a variable that holds it. */
  readonly weak = new Map<WeakCollection, string>();
  /** The keys of each whose entries are written. */
  readonly weakKeys = new Map<WeakCollection, Set<object>>();
  private readonly units = new Map<string, number>();
  private readonly names: Name[] = [];
  private readonly keys = new Map<PropertyKey, number>();
  private readonly postponed: (() => void)[] = [];
  private depth = 0;

  constructor(readonly context: Context) {
    this.origins = context.origins;
  }

  /** Writes what has been put off, and the entries of weak collections. */
  complete(): void {
    this.catchUp();
    writeWeakEntries(this, () => this.catchUp());
  }

  private catchUp(): void {
    for (const contents of this.postponed) contents();
    this.postponed.length = 0;
  }

  sharedVariables(): SharedVariable<WrittenClosure>[] {
    return sharedVariables(this.closures, () => this.copied());
  }

  /** Ends the shipment, once its root value is written. A section leaves its weak collections to the rest. */
  finish(withWeakEntries = true): Shipment {
    if (withWeakEntries) this.complete();
    else this.catchUp();
    this.out.byte(0);
    const units = [...this.units.keys()];
    const shared = this.sharedVariables();
    this.out.varint(shared.length);
    for (const { name, closures, modules } of shared) {
      this.out.string(name);
      this.out.varint(closures.length + modules.length);
      for (const { fn, unit } of closures) {
        this.out.varint(this.numbers.get(fn)!);
        units[unit] = JSON.stringify(sharing(JSON.parse(units[unit]), name));
      }
      for (const exports of modules) this.out.varint(this.numbers.get(exports)!);
    }
    const header = `{"units":[${units.join()}],"names":${JSON.stringify(this.names satisfies Header["names"])}}`;
    const bytes = new ByteWriter(Buffer.byteLength(header) + this.out.length + 16);
    bytes.bytes(Buffer.from(header));
    bytes.raw(this.out.view());
    return { codeKey: digest(header), bytes: bytes.view() };
  }

  private *copied(): Iterable<object> {
    for (const object of this.numbers.keys()) if (!this.origins.nameOf(object)) yield object;
  }

  /** Without `use`, all of the value is written. */
  value(value: unknown, use?: Use): void {
    const { out } = this;
    switch (typeof value) {
      case "string":
        out.byte(Op.String);
        return out.string(value);
      case "number":
        out.byte(Object.is(value >>> 0, value) ? Op.Int : Op.Float);
        return Object.is(value >>> 0, value) ? out.varint(value) : out.float64(value);
      case "boolean":
        return out.byte(value ? Op.True : Op.False);
      case "undefined":
        return out.byte(Op.Undefined);
      case "bigint":
        out.byte(Op.BigInt);
        return out.string(value.toString());
      case "symbol":
        return this.symbol(value);
      case "function":
        return this.function(value);
      default:
        return value === null ? out.byte(Op.Null) : this.object(value as object, use);
    }
  }

  /** Writes a value that was found in `holder`, which a method needs for `super`. */
  member(value: unknown, holder: object, use?: Use): void {
    if (typeof value === "function") this.function(value, holder);
    else this.value(value, use);
  }

  /** Writes 0 for no more keys, 1 and the key the first time, and its number from 2 after that. */
  key(key: PropertyKey | undefined): void {
    const number = key === undefined ? 0 : this.keys.get(key);
    this.out.varint(number ?? 1);
    if (number !== undefined) return;
    this.keys.set(key!, this.keys.size + 2);
    this.value(key);
  }

  number(value: object): void {
    this.context.admit?.(value);
    this.numbers.set(value, this.numbers.size);
  }

  unit(unit: Unit): number {
    const json = JSON.stringify(unit);
    if (!this.units.has(json)) this.units.set(json, this.units.size);
    return this.units.get(json)!;
  }

  /** Writes what `made` is made from. Returns true if that led back to `made`, which is then written too. */
  after(inputs: Iterable<unknown>, made: object): boolean {
    for (const input of inputs) {
      if (!isObject(input) || (this.numbers.has(input) && !this.parts.has(input))) continue;
      this.out.byte(Op.After);
      this.value(input);
    }
    return this.reference(made);
  }

  private reference(value: object): boolean {
    const number = this.numbers.get(value);
    if (number === undefined) return this.external(value);
    if (this.parts.size > 0 && this.parts.has(value)) return false;
    this.out.byte(Op.Reference);
    this.out.varint(number);
    return true;
  }

  private external(value: object): boolean {
    const place = this.context.places?.get(value);
    if (!place) return false;
    this.out.byte(Op.External);
    this.out.string(place.section.key);
    this.out.varint(place.number);
    this.number(value);
    return true;
  }

  private named(value: object | symbol, name: Name): void {
    if (name.kind === "commonjs" || name.kind === "esm") noteShipped(name.module, name.kind);
    this.out.byte(Op.Named);
    this.out.varint(this.names.push(name) - 1);
    if (typeof value !== "symbol") this.number(value);
  }

  private symbol(symbol: symbol): void {
    const key = Symbol.keyFor(symbol);
    const name = key === undefined ? this.origins.nameOf(symbol) : undefined;
    if (name) return this.named(symbol, name);
    this.out.byte(key === undefined ? Op.UniqueSymbol : Op.RegisteredSymbol);
    this.out.string(key ?? idOfSymbol(symbol));
  }

  recipe(value: object, { name, ingredients }: Recipe, use?: Use): void {
    if (!use && this.after(ingredients, value)) return;
    this.out.byte(Op.Recipe);
    this.out.string(name);
    this.out.varint(ingredients.length);
    for (const ingredient of ingredients) this.value(ingredient, use);
    this.number(value);
  }

  private function(fn: Constructor, holder?: object): void {
    if (this.reference(fn)) return;
    if (types.isProxy(fn)) return this.opaque(fn, new Unshippable("a Proxy", MAKE_INSIDE));
    const id = this.context.knownId?.(fn);
    if (id !== undefined) {
      this.out.byte(Op.KnownClass);
      this.out.string(id);
      return this.number(fn);
    }
    const origin = this.origins.of(fn);
    if (origin.is === "named") return this.named(fn, origin.name);
    if (isArkType(fn)) throw new Unshippable("an ArkType type", "Export it from a file, and list that in `modules`.");
    if (origin.is === "bound") return this.bound(fn, origin.bound);
    if (origin.is !== "internal") return writeFunction(this, fn, origin, holder);
    const wrapped = wrapperRecipe(fn, origin.internals);
    if (wrapped) return this.recipe(fn, wrapped);
    throw new Unshippable("a built-in function that belongs to an object of the driver's", THROUGH_OWNER);
  }

  /** Of the object that it is bound to, only what the function uses travels. */
  private bound(fn: object, [target, self, ...args]: readonly unknown[]): void {
    const use = selfUse(this, target, false);
    const ingredients = [
      () => this.member(target, Object(self)),
      () => this.value(use === null ? undefined : self, use ?? undefined),
      ...args.map((arg) => () => this.value(arg)),
    ];
    for (const write of ingredients) {
      this.out.byte(Op.After);
      write();
    }
    if (this.reference(fn)) return;
    this.out.byte(Op.Recipe);
    this.out.string("bound" satisfies Recipe["name"]);
    this.out.varint(ingredients.length);
    for (const write of ingredients) write();
    this.number(fn);
  }

  /** For what cannot be copied. It may still be of a registered type, or something that a module exports. */
  private opaque(value: object, problem: Unshippable): void {
    const type = !types.isProxy(value) && !this.parts.has(value) && registeredTypeOf(Object.getPrototypeOf(value));
    if (type) return this.recipe(value, new Recipe("registered", type.alias, encodeAs(type, value)));
    const name = this.origins.nameOf(value) ?? this.origins.lastResortName(value);
    if (!name || this.parts.has(value)) throw problem;
    this.named(value, name);
  }

  /** Properties that a Proxy merely hands through can travel. A notebook's kernel keeps its variables in one. */
  private proxy(value: object, use?: Use): void {
    const isPlain = (key: PropertyKey): boolean => {
      const property = Object.getOwnPropertyDescriptor(value, key);
      return property !== undefined && "value" in property && Object.is(property.value, Reflect.get(value, key));
    };
    const prunable = use && !this.origins.nameOf(value) && [...use.members.keys()].every(isPlain);
    const members = prunable ? usedMembers(this, value, use) : undefined;
    if (members?.every(({ key }) => isPlain(key))) return writePart(this, value, members);
    this.opaque(value, new Unshippable("a Proxy", MAKE_INSIDE));
  }

  private object(value: object, use?: Use): void {
    if (this.reference(value)) return;
    if (types.isProxy(value)) return this.proxy(value, use);
    if (value instanceof Recipe) return this.recipe(value, value);
    const type = classOf(value);
    if (type) return this.prototype(value, type);
    if (STAYS_ON_DRIVER in value) {
      const { what, advice } = value[STAYS_ON_DRIVER] as Refusal;
      throw new Unshippable(what, advice);
    }
    if (TRAVELS_AS in value) return this.handle(value as Handle);
    if (value instanceof FrozenFunction) {
      this.frozen.push(value);
      return this.recipe(value, new Recipe("frozen", value.bytes, value.handles));
    }

    const part = this.parts.size > 0 && this.parts.has(value);
    // Plain data that no function leads to is copied without a look at the modules.
    const name = part || this.closures.length === 0 ? undefined : this.origins.nameOf(value);
    if (name) return this.named(value, name);
    const kind = kindOf(value);
    const op = containerOp(value, kind);
    if (use && !part && this.namespace(value)) return;
    const prunable = use && (op === Op.Object || op === Op.BareObject || (op === undefined && isModuleLike(value)));
    const members =
      prunable && !this.context.isWhole?.(value)
        ? (usedMembers(this, value, use) ?? readableMembers(value, use, this.origins))
        : undefined;
    if (members) return writePart(this, value, members);
    if (op !== undefined && !kind.instance) return part ? this.completePart(value) : this.container(value, op, kind);
    this.instance(value, op, kind);
  }

  /** Writes what `import * as` made of a built-in or CommonJS module, if the value is that. */
  private namespace(value: object): boolean {
    const listed = listedNamespace(value);
    if (listed) {
      this.named(value, listed);
      return true;
    }
    const exports: unknown = Object.getOwnPropertyDescriptor(value, "default")?.value;
    const name = isObject(exports) ? this.origins.nameOf(exports) : undefined;
    if (!name || name.path.length > 0 || !isModuleLike(value)) return false;
    const own = (key: string): boolean => key === "default" || key === "module.exports" || key in (exports as object);
    if (!Object.keys(value).every(own)) return false;
    this.recipe(value, new Recipe("namespace", exports));
    return true;
  }

  private prototype(value: object, type: Constructor): void {
    usedAsClass.add(type);
    if (this.after([type], value)) return;
    this.out.byte(Op.Prototype);
    this.value(type);
    this.number(value);
    // It may have been written as a plain function before an instance of it was met.
    if (this.closures.some(({ fn }) => fn === type)) this.classes.add(type);
  }

  private handle(handle: Handle): void {
    const { kind, id } = handle[TRAVELS_AS]();
    this.handles.push(handle);
    this.out.byte(Op.Handle);
    this.out.string(kind);
    this.out.varint(id);
    this.number(handle);
  }

  private instance(value: object, op: Op | undefined, kind: Kind): void {
    const recipe = this.parts.has(value) ? undefined : recipeFor(value);
    if (recipe) return this.recipe(value, recipe);
    const prototype = Object.getPrototypeOf(value) as object;
    // Zod 4 gives a class its methods when the first schema is constructed, so a mere copy would have none.
    const zod = this.parts.has(value) ? undefined : zodParts(value, this.origins);
    if (zod) return this.construct(value, ...zod);
    if (isWeakCollection(value) && /^Weak(Map|Set)$/.test(kind.name)) {
      this.weak.set(value, kind.name);
      return this.recipe(value, new Recipe("weak", idOfWeak(value), types.isWeakMap(value)));
    }
    if (op === undefined) {
      const advice = types.isPromise(value) ? "Await it first, and use its result." : MAKE_INSIDE;
      return this.opaque(value, new Unshippable(withArticle(kind.name), advice));
    }
    const problem = usedAsPrototype.has(value) ? undefined : hiddenState(prototype, this.origins, "variable");
    if (problem) return this.opaque(value, problem);
    if (this.parts.has(value)) return this.completePart(value);
    const name = this.origins.nameOf(value);
    if (name) return this.named(value, name);
    try {
      if (this.after([prototype], value)) return;
    } catch (error) {
      throw Unshippable.inMember(error, "constructor");
    }
    if (this.parts.has(value)) return this.completePart(value);
    const constant = op === Op.Object && this.context.constants.get(value);
    if (constant) return this.constant(value, prototype, ...constant);
    this.out.byte(Op.Instance);
    this.value(prototype);
    this.container(value, op, kind, true);
  }

  private constant(value: object, prototype: object, type: Constructor, name: string): void {
    this.out.byte(Op.Constant);
    this.value(prototype);
    this.value(type);
    this.out.string(name);
    this.number(value);
    writeState(this, value, Reflect.ownKeys(value));
  }

  private construct(value: object, type: object, argument: unknown, additions: unknown): void {
    this.out.byte(Op.Construct);
    this.value(type);
    this.number(value);
    this.value(argument);
    this.value(additions);
  }

  private completePart(value: object): void {
    this.parts.delete(value);
    this.out.byte(Op.Complete);
    this.out.varint(this.numbers.get(value)!);
    this.value(Object.getPrototypeOf(value));
    writeState(this, value, Reflect.ownKeys(value));
    writeLock(this, value);
  }

  private container(value: object, op: Op, kind: Kind, instance = false): void {
    const later = this.depth >= MAX_DEPTH;
    if (later) this.out.byte(Op.Later);
    writeShell(this, value, op, kind);
    this.number(value);
    if (later) return void this.postponed.push(() => writeContents(this, value, op, instance));
    this.depth++;
    writeContents(this, value, op, instance);
    this.depth--;
  }
}

function sharing(unit: Unit, name: string): Unit {
  if (unit.isClass) return unit;
  return { ...unit, variables: unit.variables.map((one) => (one.name === name ? { name, binding: "shared" } : one)) };
}
