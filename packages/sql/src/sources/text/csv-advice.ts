// Spark reads any text as CSV, and says nothing. The rows here are Spark's, but a warning names the likely mistake.
import type { CsvOptions, CsvRecord } from "../../records/index.js";

const SEPARATORS = [";", "\t", "|", ","];
const SAMPLE = 100;

function doubt([first, ...rest]: readonly CsvRecord[], { multiLine, quote }: CsvOptions): string | undefined {
  if (/^sep=.$/.test(first.text)) return "begins with Excel's line `sep=`, which is read as a row. Remove it.";
  const inEveryLine = (separator: string): boolean => [first, ...rest].every(({ text }) => text.includes(separator));
  const other = SEPARATORS.find((each) => first.cells[0]?.includes(each) && inEveryLine(each));
  if (first.cells.length === 1 && other && !first.text.startsWith(quote)) {
    return `is read as one column, but every line has ${JSON.stringify(other)}. If that separates columns, set \`sep\`.`;
  }
  const isOpen = ({ cells, text }: CsvRecord): boolean =>
    !cells.at(-1)?.includes(quote) && text.split(quote).length % 2 === 0 && text.endsWith(quote + cells.at(-1));
  if (!multiLine && rest.some(isOpen))
    return "has a line that ends inside quotes. If cells span lines, set `multiLine`.";
  const wider = rest.find(({ cells }) => cells.slice(first.cells.length).some(Boolean));
  if (!wider) return undefined;
  return (
    `has ${first.cells.length} cells in its first line and ${wider.cells.length} in a later one, whose last cells are ` +
    "dropped. Remove any title above the header, or give a schema."
  );
}

/** Looks at the first records of the file whose first line gives the columns. */
export function warnOfLayout(path: string, records: readonly CsvRecord[], options: CsvOptions): void {
  const found = doubt(records.slice(0, SAMPLE), options);
  if (found) process.emitWarning(`${path} ${found}`, { type: "FiresteelWarning" });
}
