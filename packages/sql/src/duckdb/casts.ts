// Leaves out casts that change nothing. The engine parses and binds each, which is much of a short query's time.
import type { DataType } from "../types/data-type.js";
import { storage } from "./text.js";

/** Whether all of the SQL is one cast to this storage. */
function isCastTo(sql: string, stored: string): boolean {
  if (!sql.startsWith("CAST(") || !sql.endsWith(` AS ${stored})`)) return false;
  let depth = 0;
  for (const { 0: token, index } of sql.matchAll(/'[^']*'|"[^"]*"|[()]/g)) {
    if (token === "(") depth++;
    else if (token === ")" && --depth === 0) return index === sql.length - 1;
  }
  return false;
}

/** An atom of just that type's storage. */
export function castTo(sql: string, type: DataType): string {
  const stored = storage(type);
  return isCastTo(sql, stored) ? sql : `CAST(${sql} AS ${stored})`;
}

/** An argument's mark, cast to a type that is not nested. */
// eslint-disable-next-line no-control-regex
const CAST_MARK = /\bCAST\((\x01(\d+)\x02) AS (\w+(?:\(\d+,\d+\))?)\)/g;

/** Drops a template's casts of those arguments whose SQL is that very cast already. */
export function withoutRepeatedCasts(template: string, args: readonly string[]): string {
  return template.replace(CAST_MARK, (cast, mark: string, index: string, stored: string) =>
    isCastTo(args[Number(index)], stored) ? mark : cast,
  );
}
