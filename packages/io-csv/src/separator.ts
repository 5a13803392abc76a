import { FiresteelError } from "@firesteel/core/connector";
import type { ReadOptions } from "./options.js";
import { filledWidth, habitualWidth, isWide, type Row } from "./sample.js";

export const SEPARATORS = [",", ";", "\t", "|"];

/** The first rows of a file as one separator cuts them. */
export interface Trial {
  readonly separator: string;
  readonly rows: readonly Row[];
}

export interface Choice extends Trial {
  /** What to throw if this proves to be the table: another reading fits it too. */
  readonly doubt?: FiresteelError;
}

/** How many rows, the first included, have the cells that the first has. None if that has only one. */
function score({ separator, rows }: Trial, { padShortRows }: ReadOptions): number {
  const width = rows[0]?.length ?? 0;
  if (width < 2) return 0;
  const [least, most] = [padShortRows ? 2 : filledWidth(rows[0]), habitualWidth(rows.slice(1), width, separator)];
  return rows.filter((row) => row.length >= Math.max(least, 2) && row.length <= most && filledWidth(row) <= width)
    .length;
}

function ambiguous(path: string, problem: string): FiresteelError {
  return new FiresteelError("AMBIGUOUS_SEPARATOR", `${path} ${problem}.`);
}

function oneColumnOr({ separator }: Trial, path: string, other: string, advice: string): FiresteelError {
  const shown = JSON.stringify(separator);
  const readings = `could be one column whose values hold ${shown}, or ${other} separated by it`;
  return ambiguous(path, `${readings}. For one column set { separator: "," }; otherwise ${advice}`);
}

/** No separator cuts the first row. So the file has one column, unless that row is a title above a wider table. */
function forOneCell(trials: readonly Trial[], options: ReadOptions, path: string): Choice {
  const [comma, ...others] = trials;
  if (options.skipLines !== undefined || options.columns?.length === 1 || comma.rows.some(isWide)) return comma;
  const table = others.find(({ rows }) => {
    const last = rows.slice(-2);
    return rows.length > 2 && last.every((row) => isWide(row) && row.length === last[0].length);
  });
  if (!table) return comma;
  return { ...table, doubt: oneColumnOr(table, path, "a title above a table", 'skip the title with "skipLines"') };
}

/** The separator that cuts the first row, and the most rows after it, into equally many cells. */
export function chooseSeparator(trials: readonly Trial[], options: ReadOptions, path: string): Choice {
  const scores = new Map(trials.map((trial) => [trial, score(trial, options)]));
  const top = Math.max(...scores.values());
  const best = trials.filter((trial) => scores.get(trial) === top);
  const tab = best.find(({ separator }) => separator === "\t");
  if (tab && /\.(tsv|tab)(\.\w+)?$/i.test(path)) return tab;
  if (top === 0) return forOneCell(trials, options, path);

  const [winner] = best;
  if (winner.separator === ",") {
    // Names and decimals hold commas too, so these can fit every row of a file in which one row is damaged.
    const isRival = (trial: Trial): boolean =>
      2 * scores.get(trial)! > Math.max(top, 2) && trial.rows[0].length > winner.rows[0].length;
    best.push(...trials.filter((trial) => !best.includes(trial) && isRival(trial)));
  } else if (options.header === false && (options.columns?.length ?? 1) === 1) {
    if (!winner.rows.some(isWide)) {
      return { ...winner, doubt: oneColumnOr(winner, path, "rows", 'name that as the "separator"') };
    }
    if (options.columns) return trials[0];
  }
  if (best.length === 1) return winner;
  const choices = best.map(({ separator }) => JSON.stringify(separator)).join(" or by ");
  return {
    ...winner,
    doubt: ambiguous(path, `could be separated by ${choices}. Say which with the option "separator"`),
  };
}
