// Spark Connect looks a name up anew for each action, where a DataFrame should keep the meaning that it was made with.
// So before a name changes, Spark is asked to keep the plans that use it. Where it cannot, such a DataFrame is refused.
import { parseStatement } from "../parser/index.js";
import type { Name, Statement } from "../plan/command.js";
import { unsupported } from "../types/errors.js";

/** Undefined for SQL that only Spark can parse. */
export function parsed(text: string): Statement | undefined {
  try {
    return parseStatement(text);
  } catch {
    return undefined;
  }
}

const wordsOf = (text: string): Name[] =>
  [...text.matchAll(/`((?:[^`]|``)+)`|\w+/g)].map(([word, quoted]) => [quoted?.replaceAll("``", "`") ?? word]);

/** The tables and views that a query may read. */
function namesIn(text: string): Name[] {
  const statement = /\bIDENTIFIER\s*\(|\$\{/i.test(text) ? undefined : parsed(text);
  if (!statement) return wordsOf(text);
  const names: Name[] = [];
  const nodes = new Set<object>([statement]);
  for (const node of nodes as Set<{ kind?: string; name: Name }>) {
    if (node.kind === "table") names.push(node.name);
    if (node.kind === "literal") continue;
    for (const inner of Object.values<unknown>(node)) if (inner && typeof inner === "object") nodes.add(inner);
  }
  return names;
}

/** A table's name or a query's text, and the time at which a DataFrame was made of it. */
export interface NameUse {
  readonly source: Name | string;
  readonly since: number;
  names?: Name[];
}

const namesOf = (use: NameUse): Name[] =>
  (use.names ??= typeof use.source === "string" ? namesIn(use.source) : [use.source]);

const keyOf = (name: Name): string => name.join(".").toLowerCase();

const outdated = (name: string, event: string): Error =>
  unsupported(
    `On Spark, a DataFrame that uses \`${name}\` and was made before ${event}`,
    "Make it again, or keep its rows with localCheckpoint() first.",
  );

export class NameWatch {
  #time = 0;
  #databaseChanged = 0;
  /** When each name of a temporary view last got or lost a meaning. */
  readonly #changed = new Map<string, number>();
  #views = new Set<string>();
  /** The same for functions and variables. */
  readonly #redefined = new Map<string, number>();

  /** Notes what a table's name, or the names in a query's text, mean now. */
  watch(source: Name | string): NameUse {
    return { source, since: this.#time };
  }

  /** The error for a use whose names have come to mean something else, if they have. */
  problem(use: NameUse): Error | undefined {
    const { source, since } = use;
    if (since === this.#time) return undefined;
    const words = typeof source === "string" && this.#redefined.size > 0 ? wordsOf(source).flat() : [];
    const word = words.find((each) => (this.#redefined.get(each.toLowerCase()) ?? 0) > since);
    if (word) return outdated(word, "that function or variable changed");
    for (const name of namesOf(use)) {
      const key = keyOf(name);
      const moved = name.length === 1 && !this.#views.has(key) && this.#databaseChanged > since;
      if (!moved && (this.#changed.get(key) ?? 0) <= since) continue;
      return outdated(name.join("."), moved ? "the current database changed" : "that view was replaced or dropped");
    }
    return undefined;
  }

  /** Gives a test for the uses whose meaning `change` may touch, directly or within a view. It changes nothing here. */
  touchedBy(change: (names: NameWatch) => void): ((use: NameUse) => boolean) | undefined {
    const next = new NameWatch();
    next.#time = this.#time;
    next.#views = new Set(this.#views);
    change(next);
    if (next.#time === this.#time) return undefined;
    const reachesViews = next.#redefined.size > 0 || [...next.#changed.keys()].some((key) => this.#views.has(key));
    return (use) =>
      next.problem(use) !== undefined || (reachesViews && namesOf(use).some((name) => this.#views.has(keyOf(name))));
  }

  redefined(name: string): void {
    this.#redefined.set(name.toLowerCase(), ++this.#time);
  }

  viewChanged(name: Name, exists: boolean): void {
    const key = keyOf(name);
    this.#changed.set(key, ++this.#time);
    if (exists) this.#views.add(key);
    else this.#views.delete(key);
  }

  /** Notes what a command that has succeeded did to the names. */
  ran(given: Statement | string): void {
    if (
      typeof given === "string" &&
      !/\b(VIEW|USE|DROP|CACHE|CATALOG|TEMP|TEMPORARY|VAR|VARIABLE|DECLARE|INTO)\b/i.test(given)
    )
      return;
    const statement = typeof given === "string" ? parsed(given) : given;
    if (!statement) return this.#guess(given as string);
    if (statement.kind !== "command") return;
    if (statement.command === "declareVariable" && statement.replace)
      for (const name of statement.names) this.redefined(name.at(-1)!);
    if (statement.command === "dropVariable") this.redefined(statement.name.at(-1)!);
    const assigned =
      statement.command === "setVariables"
        ? statement.names
        : statement.command === "executeImmediate" && statement.into;
    for (const name of assigned || []) this.redefined(name.at(-1)!);
    if (statement.command === "use") this.#databaseChanged = ++this.#time;
    if (statement.command === "cacheTable" && statement.query) this.viewChanged(statement.name, true);
    if (statement.command === "createView" && statement.scope !== "permanent") {
      this.viewChanged(statement.scope === "global" ? ["global_temp", ...statement.name] : statement.name, true);
    }
    if (statement.command !== "dropTable" && statement.command !== "alterTable") return;
    const isView = this.#views.has(keyOf(statement.name));
    if (isView) this.viewChanged(statement.name, statement.command === "alterTable");
  }

  #guess(text: string): void {
    if (/^\s*(USE|SET\s+CATALOG)\b/i.test(text)) this.#databaseChanged = ++this.#time;
    const [, global, name] = /(\bGLOBAL\s+)?\bTEMP(?:ORARY)?\s+VIEW\s+(`(?:[^`]|``)+`|\w+)/i.exec(text) ?? [];
    if (name) this.viewChanged([...(global ? ["global_temp"] : []), ...wordsOf(name)[0]], true);
  }
}
