import { channel, tracingChannel } from "node:diagnostics_channel";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { deprecate, promisify } from "node:util";
import { decodeAs, typeCalled } from "@firesteel/values/internal";
import { weakOfId } from "../base/identities.js";
import { countersCalled } from "../coverage/counts.js";
import { importIn, requireIn, resolveName } from "../naming/modules.js";
import { viteImport } from "../naming/vitest.js";
import { FrozenFunction } from "./captured-function.js";
import { makeIntl } from "./intl.js";

type AnyFunction = (...args: unknown[]) => unknown;

/** How to make again the things whose state is hidden, each from what can be read of it. */
export const RECIPES = {
  bound: (target: AnyFunction, self: unknown, ...args: unknown[]) =>
    Function.prototype.bind.call(target, self, ...args),
  method: (object: Record<string, AnyFunction>, name: string) => object[name].bind(object),
  frozen: (bytes: Uint8Array, handles: Map<number, unknown>) => new FrozenFunction(bytes, handles),
  promisified: (original: AnyFunction) => promisify(original),
  /** What `import * as` gives for a CommonJS module. */
  namespace(exports: Record<string, unknown>): object {
    const namespace = { default: exports };
    for (const key of Object.keys(exports)) {
      if (key !== "default") Object.defineProperty(namespace, key, { get: () => exports[key], enumerable: true });
    }
    return namespace;
  },
  require: requireIn,
  import: importIn,
  importMeta: (file: string) => ({ url: pathToFileURL(file).href, filename: file, dirname: dirname(file) }),
  /** Takes the counts of code that istanbul has instrumented. */
  coverage: countersCalled,
  weak: weakOfId,
  registered: (alias: string, encoded: unknown) => decodeAs(typeCalled(alias), encoded),
  url: (href: string) => new URL(href),
  searchParams: (query: string) => new URLSearchParams(query),
  textEncoder: () => new TextEncoder(),
  textDecoder: (encoding: string, fatal: boolean, ignoreBOM: boolean) =>
    new TextDecoder(encoding, { fatal, ignoreBOM }),
  queryOf: (url: URL) => url.searchParams,
  intl: makeIntl,
  zeros: (length: number) => new ArrayBuffer(length),
  sharedBuffer(bytes: Uint8Array): SharedArrayBuffer {
    const buffer = new SharedArrayBuffer(bytes.length);
    new Uint8Array(buffer).set(bytes);
    return buffer;
  },
  viteImport,
  channel: (name: string) => channel(name),
  tracingChannel: (name: string) => tracingChannel(name),
  deprecated: (fn: AnyFunction, message: string, code?: string) => deprecate(fn, message, code),
  /** The language never promises to call a registry's callback, and this one's cannot be read. */
  finalizationRegistry: () => new FinalizationRegistry(() => {}),
  named: resolveName,
};

/** Stands in a capture for a value that the executor makes. */
export class Recipe {
  readonly ingredients: readonly unknown[];

  constructor(
    readonly name: keyof typeof RECIPES,
    ...ingredients: unknown[]
  ) {
    this.ingredients = ingredients;
  }
}
