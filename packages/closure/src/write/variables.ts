import { isAbsolute, resolve } from "node:path";
import { isObject, isStandardGlobal, sourceOf } from "../base/realm.js";
import { noteCounters } from "../coverage/counts.js";
import { mayBeDeclared } from "../naming/declarations.js";
import { importedPrimitive } from "../naming/imports.js";
import { hasListed } from "../naming/listed.js";
import type { Written } from "../naming/origins.js";
import { vitestRoot } from "../naming/vitest.js";
import { Recipe } from "../read/recipes.js";
import { textOnDisk } from "../stacks/source-maps.js";
import { Unshippable } from "../stacks/unshippable.js";
import type { FreeName, Syntax } from "../syntax/syntax.js";
import type { Scope } from "../v8/inspector.js";
import { probe } from "./probe.js";

/** A free name with the value that it has now. */
export interface Binding {
  readonly free: FreeName;
  readonly value: unknown;
  /** Where it was found, unless the scopes do not show it. */
  readonly scope: Scope | undefined;
}

/** What a script's source says about its names. It only picks the few that are worth a probe, so it may err. */
interface Suspects {
  /** The names of function expressions, which scopes leave out, with how many functions have each. */
  readonly hidden: ReadonlyMap<string, number>;
  /** Names that get a value where they are declared. Node 20 shows them as undefined until then. */
  readonly initialised: ReadonlySet<string>;
}

const FUNCTION = /^(?:async\s+)?function[\s*]+([\w$]+)/;
/** With this many, or with minified names, parsing the script costs less than the probes that it saves. */
const MANY_HIDDEN = 10;
const suspects = new Map<string, Suspects>();
/** Names that a probe found in no scope, truly undefined or just as the scopes show them, by the place of their function. */
const cleared = new Set<string>();
/** The `this` of each arrow that has been probed. */
const selves = new WeakMap<object, unknown>();

function suspectsIn(file: string): Suspects {
  let found = suspects.get(file);
  if (!found) {
    const text = textOnDisk(file);
    const names = (pattern: RegExp): string[] => Array.from(text.matchAll(pattern), (match) => match[1] ?? match[2]);
    const functions = names(/\bfunction[\s*]+([\w$]+)/g);
    const expressions = names(/(?:[=(,:?|&![>]|return)\s*(?:async\s+)?function[\s*]+([\w$]+)/g);
    found = {
      hidden: new Map(expressions.map((name) => [name, functions.filter((other) => other === name).length])),
      initialised: new Set(names(/\b(?:const|let)\s+([\w$]+)[^;=\n]*=|\bclass\s+([\w$]+)/g)),
    };
    suspects.set(file, found);
  }
  return found;
}

function uninitialised(name: string): unknown {
  const error = new Unshippable(
    "which has no value yet",
    "A function takes its variables with it when it is handed over, so declare this one first.",
  );
  return Unshippable.at(error, { text: name, variable: "user" });
}

/** Whether the scopes may lack the name, show another variable of that name, or hide that it has no value yet. */
function isDoubtful({ free: { name }, value, scope }: Binding, fn: object, origin: Written): boolean {
  const { is, script } = origin;
  if (!scope) return true;
  if (is === "package") return false;
  const { hidden, initialised } = suspectsIn(script.file);
  const itself = hidden.get(name) === 1 && typeof value === "function" && FUNCTION.exec(sourceOf(value))?.[1] === name;
  const around = (kind: "own" | "lexical"): boolean =>
    (name.length > 2 && hidden.size < MANY_HIDDEN) || mayBeDeclared(kind, name, fn, origin);
  return (
    (hidden.has(name) && !itself && around("own")) ||
    (value === undefined && initialised.has(name) && around("lexical"))
  );
}

/** What stands in for the things that Node, a module system or a coverage tool provides. */
function substitute({ free: { name }, value, scope }: Binding, file: string): unknown {
  const base = isAbsolute(file) ? file : resolve("repl");
  if (name === "import" || name === "import.meta") return new Recipe(name === "import" ? "import" : "importMeta", base);
  if (name === "__vite_ssr_import_meta__") return new Recipe("importMeta", base);
  if (name === "__vite_ssr_dynamic_import__") return new Recipe("viteImport", base, vitestRoot());
  if (name === "process.argv") return process.argv;
  const listed =
    hasListed() && scope?.description === "Module" && !isObject(value) && importedPrimitive(file, name, value);
  if (listed) return new Recipe("named", listed);
  if (typeof value !== "function") return value;
  if (/^cov_[a-z\d]+$/.test(name) && sourceOf(value).includes("actualCoverage")) {
    noteCounters(name, value());
    return new Recipe("coverage", name);
  }
  return "resolve" in value && "cache" in value && "extensions" in value ? new Recipe("require", base) : value;
}

/** The current values of the names that a function does not declare, without the globals that every process has. */
export function bindingsOf(fn: object, syntax: Syntax, origin: Written): Binding[] {
  if (syntax.free.length === 0) return [];
  const { scopes, location } = origin.internals;
  const global = scopes.at(-1)?.object ?? globalThis;
  const place = `${location?.scriptId}:${location?.lineNumber}:${location?.columnNumber}`;
  const bindings = new Map<string, Binding>();
  const doubtful: FreeName[] = [];

  for (const free of syntax.free) {
    const { name } = free;
    if (name === "this" && selves.has(fn)) {
      bindings.set(name, { free, value: selves.get(fn), scope: undefined });
      continue;
    }
    const scope = scopes.find(({ object }) => Object.hasOwn(object, name));
    if ((!scope || scope.object === global) && isStandardGlobal(global, name)) continue;
    let value: unknown;
    try {
      value = scope?.object[name];
    } catch {
      throw uninitialised(name);
    }
    const binding = { free, value, scope };
    const provided = /^(import|import\.meta|process\.argv)$/.test(name);
    if (scope || provided) bindings.set(name, binding);
    const settled = provided || syntax.shadowed.has(name) || cleared.has(`${place} ${name}`);
    if (!settled && isDoubtful(binding, fn, origin)) doubtful.push(free);
  }

  const answers = doubtful.length > 0 && probe(fn, global, (evaluate) => doubtful.map(({ name }) => evaluate(name)));
  for (const [index, free] of doubtful.entries()) {
    const { name } = free;
    const shown = bindings.get(name);
    if (!answers) {
      if (name !== "this") continue;
      throw new Unshippable(
        "uses `this`, which could not be read",
        "Copy what it needs into a local const first.",
        true,
      );
    }
    const answer = answers[index];
    if (shown && !answer) throw uninitialised(name);
    if (answer) bindings.set(name, { free, value: answer.value, scope: shown?.scope });
    if (name === "this") selves.set(fn, answer?.value);
    else if (answer?.value === undefined || Object.is(answer.value, shown?.value)) cleared.add(`${place} ${name}`);
  }

  return syntax.free.flatMap(({ name }) => {
    const binding = bindings.get(name);
    return binding ? { ...binding, value: substitute(binding, origin.script.file) } : [];
  });
}
