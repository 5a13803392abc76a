// A date without an offset is in UTC, wherever the executor runs. What the readers throw completes a sentence that
// begins with the cell.
import { checkOptions, FiresteelError } from "@firesteel/core/connector";

/** How the dates of a column are written. */
export interface DateSpelling {
  readonly type: "date";
  /** A pattern as in Spark, such as `dd/MM/yyyy[ HH:mm]`, or `"excel"` for a spreadsheet's count of days. */
  readonly format: string;
}

type Field = "year" | "month" | "day" | "hour" | "minute" | "second" | "fraction" | "half" | "zone";
type Fields = Partial<Record<Field, string>>;
/** Gives nothing if the cell is no such date. */
type DateReader = (cell: string) => Date | undefined;

const ISO_DATE =
  /^(\d{4}|[-+]\d{6})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,3}0*)?)?) ?(Z|[-+]\d\d(?::?\d\d)?)?)?$/;
/** What `Date` reads rightly as it stands: every field is in range, whatever the month. */
const AS_JSON = /^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])(?:T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z)?$/;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const MONTH_NAME = MONTHS.flatMap((name) => [name, name.slice(0, 3)]).join("|");
/** Two digits, or one that touches no other: in `2024111` the month is anyone's guess. */
const SHORT = String.raw`\d\d|(?<!\d)\d(?!\d)`;
const LETTERS: readonly (readonly [run: RegExp, field: Field, pattern: string])[] = [
  [/^yyyy$/, "year", "\\d{4}"],
  [/^yy$/, "year", "\\d\\d"],
  [/^MMMM?$/, "month", MONTH_NAME],
  [/^MM?$/, "month", SHORT],
  [/^dd?$/, "day", SHORT],
  [/^HH?$/, "hour", SHORT],
  [/^hh?$/, "hour", String.raw`1[0-2]|0[1-9]|(?<!\d)[1-9](?!\d)`],
  [/^mm$/, "minute", "\\d\\d"],
  [/^ss$/, "second", "\\d\\d"],
  [/^S+$/, "fraction", "\\d{1,3}0*"],
  [/^a$/, "half", "[ap]m"],
  [/^(?:X{1,3}|Z)$/, "zone", "Z|[-+]\\d\\d(?::?\\d\\d)?"],
];
/** Spellings that can mean only one day. */
const UNAMBIGUOUS = ["yyyy/M/d", "d MMM yyyy", "d-MMM-yyyy", "MMM d[,] yyyy"];
const DAY = 86_400_000;
/** Spreadsheets count from here, and disagree about the days before March 1900. */
const SERIAL = { zero: Date.UTC(1899, 11, 30), least: 61, end: 2_958_466 };

function dateOf(year: string, month: string, day: string, time = "00:00", zone = "Z"): Date | undefined {
  const date = new Date(`${year}-${month}-${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  // `Date` would take 30 February for a day in March.
  const isRealDay = Number(day) <= 28 || new Date(`${year}-${month}-${day}T00:00Z`).getUTCDate() === Number(day);
  return isRealDay && !Number.isNaN(date.getTime()) ? date : undefined;
}

function fromFields(fields: Fields): Date | undefined {
  const { year = "", month = "", day = "1", hour = "0", minute = "00", second = "00", fraction = "0", half } = fields;
  const two = (value: string | number): string => String(value).padStart(2, "0");
  const monthNumber = month.length > 2 ? MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1 : month;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const time = `${two(hours)}:${minute}:${second}.${fraction}`;
  return dateOf(year.padStart(4, "20"), two(monthNumber), two(day), time, fields.zone?.toUpperCase());
}

function patternReader(format: string): DateReader {
  const refused = (problem: string): FiresteelError =>
    new FiresteelError("INVALID_ARGUMENT", `the date format "${format}" ${problem}. Write it like "dd/MM/yyyy HH:mm".`);
  const source = format.replace(/'([^']*)'|([a-zA-Z])\2*|[^]/g, (token, quoted?: string, letter?: string) => {
    if (token === "[" || token === "]") return token === "[" ? "(?:" : ")?";
    if (!letter) return (quoted === undefined ? token : quoted || "'").replace(/[^\w\s]/g, "\\$&");
    const [, field, pattern] = LETTERS.find(([run]) => run.test(token)) ?? [];
    if (!pattern) throw refused(`has the unknown letters "${token}"`);
    return `(?<${field}>${pattern})`;
  });
  if (!source.includes("<year>") || !source.includes("<month>")) throw refused("needs a year (yyyy) and a month (MM)");
  if (source.includes("<hour>1") !== source.includes("<half>")) throw refused('needs both "h" and "a", or neither');
  let expression: RegExp;
  try {
    expression = new RegExp(`^${source.replace(/ /g, "[ \u00a0\u202f]")}$`, "i");
  } catch {
    throw refused("has a field twice, or a bracket without its pair");
  }
  return (cell) => {
    const fields = expression.exec(cell)?.groups;
    return fields && fromFields(fields);
  };
}

function fromSerial(cell: string): Date | undefined {
  const days = /^\d+(?:[.,]\d+)?$/.test(cell) ? Number(cell.replace(",", ".")) : NaN;
  return days >= SERIAL.least && days < SERIAL.end ? new Date(SERIAL.zero + Math.round(days * DAY)) : undefined;
}

let unambiguous: readonly DateReader[] | undefined;

/** Reads ISO 8601, and the other spellings that leave no doubt. */
export function toDate(cell: string): Date {
  if (AS_JSON.test(cell)) return new Date(cell);
  const iso = ISO_DATE.exec(cell);
  let date = iso ? dateOf(iso[1], iso[2], iso[3], iso[4], iso[5]) : undefined;
  if (date) return date;
  unambiguous ??= UNAMBIGUOUS.map((format) => patternReader(`${format}[ H:mm[:ss]]`));
  for (const read of unambiguous) if ((date = read(cell))) return date;
  throw new Error(
    "is not a date like 2024-01-31 or 2024-01-31T23:59:59.999Z. " +
      'State its spelling in "types", such as { type: "date", format: "dd/MM/yyyy" } or the format "excel"',
  );
}

export function spelledDate(spelling: DateSpelling): (cell: string) => Date {
  const { format = "" } = checkOptions("csvFile", spelling, { type: ["date"], format: "string" });
  const read = format === "excel" ? fromSerial : patternReader(format);
  return (cell) => {
    const date = read(cell);
    if (date) return date;
    throw new Error(`is not a date in the format "${format}"`);
  };
}
