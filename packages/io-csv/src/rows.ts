import { FiresteelError, objectLiteral } from "@firesteel/core/connector";
import type { Head } from "./head.js";
import type { ReadOptions } from "./options.js";
import { converterFor } from "./values.js";

type Convert = (cell: string) => unknown;

interface Column {
  readonly name: string;
  readonly convert?: Convert;
}

const SHOWN_NAMES = 8;
const TITLE_ADVICE = "If lines precede the header, set skipLines";

const listed = (names: readonly string[]): string =>
  JSON.stringify(names.slice(0, SHOWN_NAMES).map((name) => name.slice(0, 40))) +
  (names.length > SHOWN_NAMES ? "..." : "");

function badHeader(path: string, header: readonly string[], problem: string): FiresteelError {
  return new FiresteelError("BAD_HEADER", `${path} has the header ${listed(header)}, in which ${problem}.`);
}

/** A first column without a name is an index, as pandas and R write it; last ones come from trailing separators. */
function namesIn(header: readonly string[], path: string): string[] {
  const names = header.slice(0, header.findLastIndex((name) => name !== "") + 1);
  if (names[0] === "") names[0] = "_c0";
  const seen = new Set<string>();
  for (const [index, name] of names.entries()) {
    const problem =
      name === "" ? `column ${index + 1} has no name` : seen.has(name) && `${JSON.stringify(name)} comes twice`;
    if (problem)
      throw badHeader(
        path,
        header,
        `${problem}. Check the separator. ${TITLE_ADVICE}; or name the columns with "columns"`,
      );
    seen.add(name);
  }
  return names;
}

const loosely = (name: string): string => name.trim().normalize().toLowerCase();

/** A typed column takes the spelling that `types` gives it. */
function withTypes(names: readonly string[], { types = {} }: ReadOptions, path: string): Column[] {
  const columns: Column[] = names.map((name) => ({ name }));
  for (const [name, type] of Object.entries(types)) {
    const matches = names.includes(name)
      ? [name]
      : names.filter((other) => loosely(other) === loosely(name) && !Object.hasOwn(types, other));
    if (matches.length !== 1) {
      const problem = `${matches.length === 0 ? "no" : "more than one"} column is ${JSON.stringify(name)}`;
      throw badHeader(path, names, `${problem}. Check "types" and the separator. ${TITLE_ADVICE}`);
    }
    columns[names.indexOf(matches[0])] = { name, convert: converterFor(type) };
  }
  return columns;
}

/** One object literal for the whole file gives every row the same shape, and V8 can inline each conversion. */
function compile(columns: readonly Column[]): (cells: readonly string[]) => unknown {
  const literal = objectLiteral(
    columns.map(({ name }) => name),
    (i) => (columns[i].convert ? `convert[${i}](cells[${i}])` : `cells[${i}]`),
  );
  const make = new Function("convert", `return (cells) => (${literal});`);
  return make(columns.map(({ convert }) => convert)) as (cells: readonly string[]) => unknown;
}

/** Makes the rows of one file from their cells. */
export class RowMaker {
  /** Throws if a cell is not of its type. */
  readonly make: (cells: readonly string[]) => unknown;
  private readonly columns: readonly Column[] | undefined;
  private readonly width: number;
  private readonly widest: number;
  private readonly pads: boolean;

  constructor({ firstRow, widest }: Head, options: ReadOptions, path: string) {
    const names = options.columns ?? (options.header === false ? undefined : namesIn(firstRow, path));
    this.columns = names && withTypes(names, options, path);
    this.width = (names ?? firstRow).length;
    this.widest = options.ignoreTrailingSeparators ? Infinity : widest;
    this.pads = options.padShortRows ?? false;
    this.make = this.columns ? compile(this.columns) : (cells) => cells.slice(0, this.width);
  }

  /** Makes the first `count` cells fit the columns, or says why they do not. */
  fit(cells: string[], count: number): string | undefined {
    const { width, columns } = this;
    if (count === width) return undefined;
    let advice = `Check the separator and quotes. ${TITLE_ADVICE}`;
    if (count < width) {
      if (this.pads) {
        for (let i = count; i < width; i++) cells[i] = "";
        return undefined;
      }
      advice += ". If rows leave out their last cells, set padShortRows";
    } else if (cells.slice(width, count).every((cell) => cell === "")) {
      if (count <= this.widest) return undefined;
      advice = "Quote a cell that holds the separator. If the row only ends in one, set ignoreTrailingSeparators";
    }
    const expected = columns
      ? `the columns are ${listed(columns.map(({ name }) => name))}`
      : `the first row has ${width}`;
    return `it has ${count} cell${count === 1 ? "" : "s"}, but ${expected}. ${advice}`;
  }

  /** Why `make` threw. */
  typeFault(cells: readonly string[], thrown: unknown): string {
    for (const [index, { name, convert }] of (this.columns ?? []).entries()) {
      try {
        convert?.(cells[index]);
      } catch (error) {
        return `${JSON.stringify(cells[index].slice(0, 40))} in column ${JSON.stringify(name)} ${(error as Error).message}`;
      }
    }
    return `a cell ${(thrown as Error).message}`;
  }
}
