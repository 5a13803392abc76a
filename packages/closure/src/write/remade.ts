// The objects that can be neither copied nor named, and are made again from what can be read of them.
import { Channel } from "node:diagnostics_channel";
import { isDeepStrictEqual, types } from "node:util";
import { classOf, isObject, sourceOf } from "../base/realm.js";
import { PROMISIFIED } from "../naming/modules.js";
import type { Origins } from "../naming/origins.js";
import { intlIngredients } from "../read/intl.js";
import { Recipe } from "../read/recipes.js";
import { additionsTo, type Schema, zodRegistry } from "../read/zod.js";
import { MAKE_INSIDE, Unshippable } from "../stacks/unshippable.js";
import type { Use } from "../syntax/uses.js";
import { type Internals, privatesOf } from "../v8/inspector.js";
import { hiddenState, isBuiltinClass } from "./hidden-state.js";
import type { UsedMember } from "./write-part.js";

function queryRecipe(query: object): Recipe {
  const held = [
    ...privatesOf(query, false).map(({ value }): unknown => value),
    ...Object.getOwnPropertySymbols(query).map((key): unknown => Reflect.get(query, key)),
  ];
  const url = held.find((value) => isObject(value) && (value as Partial<URL>).searchParams === query);
  return url ? new Recipe("queryOf", url) : new Recipe("searchParams", String(query));
}

function intlRecipe(kind: string, value: object): Recipe {
  const ingredients = intlIngredients(kind, value);
  if (ingredients) return new Recipe("intl", kind, ...ingredients);
  throw new Unshippable(`an Intl.${kind} that cannot be made again from its resolved options`, MAKE_INSIDE);
}

/** A diagnostics channel is found by its name. */
function channelRecipe(value: object): Recipe | undefined {
  if (value instanceof Channel) return new Recipe("channel", value.name);
  const { start } = value as { start?: unknown };
  const name = start instanceof Channel ? /^tracing:(.*):start$/.exec(String(start.name))?.[1] : undefined;
  return name === undefined ? undefined : new Recipe("tracingChannel", name);
}

/** The recipe for a direct instance of one of the built-in classes that scripts often keep in a constant. */
export function recipeFor(value: object): Recipe | undefined {
  if (/^(Active|Tracing)?Channel$/.test(classOf(Object.getPrototypeOf(value))?.name ?? "")) return channelRecipe(value);
  const tag = String((value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag]);
  if (tag.split(".").at(-1) !== value.constructor?.name) return undefined;
  if (tag === "URL") return new Recipe("url", String(value));
  if (tag === "URLSearchParams") return queryRecipe(value);
  if (tag === "FinalizationRegistry") return new Recipe("finalizationRegistry");
  if (tag === "TextEncoder") return new Recipe("textEncoder");
  if (tag === "TextDecoder") {
    const { encoding, fatal, ignoreBOM } = value as InstanceType<typeof TextDecoder>;
    return new Recipe("textDecoder", encoding, fatal, ignoreBOM);
  }
  if (types.isSharedArrayBuffer(value)) return new Recipe("sharedBuffer", new Uint8Array(value).slice());
  return tag.startsWith("Intl.") ? intlRecipe(tag.slice("Intl.".length), value) : undefined;
}

/** The recipe for a function that one of Node's has wrapped around another. */
export function wrapperRecipe(wrapper: object, { scopes }: Internals): Recipe | undefined {
  const { original, fn, msg, code } = scopes[0]?.object ?? {};
  if (original && Reflect.get(wrapper, Symbol.for(PROMISIFIED)) === wrapper) return new Recipe("promisified", original);
  const isDeprecated = typeof fn === "function" && sourceOf(wrapper).startsWith("function deprecated(");
  return isDeprecated ? new Recipe("deprecated", fn, msg ?? "This function is deprecated.", code) : undefined;
}

/** A Zod schema's constructor, definition and additions. Zod that is bundled is copied with its state, like any code. */
export function zodParts(value: object, origins: Origins): [object, unknown, unknown] | undefined {
  const zod = Object.getOwnPropertyDescriptor(value, "_zod")?.value as Schema["_zod"] | undefined;
  if (typeof zod?.constr !== "function" || origins.of(zod.constr).is === "user") return undefined;
  if (!zodRegistry() && (value as Schema).meta?.() !== undefined) {
    throw new Unshippable("a Zod schema with metadata", "Update Zod, or export the schema from a file in `modules`.");
  }
  return [zod.constr, zod.def, additionsTo(value as Schema)];
}

/** Its compiled checks refer to a registry of the driver's process, so no copy of it would work. */
export function isArkType(fn: object): boolean {
  return Reflect.get(fn, " arkKind") === "root";
}

function isNodes(value: object, origins: Origins): boolean {
  for (let level = Object.getPrototypeOf(value); level !== null; level = Object.getPrototypeOf(level)) {
    const type = classOf(level);
    // A signal is there to change, so its present state would mislead.
    if (type && isBuiltinClass(type, origins)) return !/^(Object|Abort\w+|URL\w*|Text\w+coder)$/.test(type.name);
  }
  return false;
}

/** One of Node's objects cannot travel, but what code merely reads of it can, as `req.headers` does. */
export function readableMembers(value: object, use: Use, origins: Origins): UsedMember[] | undefined {
  if (use.whole || !isNodes(value, origins) || !hiddenState(Object.getPrototypeOf(value), origins, "variable")) {
    return undefined;
  }
  const members: UsedMember[] = [];
  for (const [key, memberUse] of use.members) {
    if (memberUse.called || memberUse.assigned || key.startsWith("#")) return undefined;
    const read: unknown = Reflect.get(value, key);
    if (!isDeepStrictEqual(read, Reflect.get(value, key))) return undefined;
    members.push({ key, use: memberUse, property: { value: read, enumerable: true, writable: true } });
  }
  return members;
}
