import { describeValue, FiresteelError, type OptionRule } from "@firesteel/core/connector";
import { isObject } from "./options.js";
import { faultOf, type Sink } from "./sink.js";

type Position = number | bigint | string;

/** For a service that can go on from a place that is named in the query. */
export interface CursorOptions<T> {
  /** The query parameter, such as `"cursor"`. A value for it in the URL counts only at the very first start. */
  readonly parameter: string;
  /** A record's place: a number that never falls, or a text. Undefined for a record that has none. */
  readonly of: (record: T) => number | bigint | string | undefined;
  /** Asks for this much less than the last number, and drops what comes again. 0 unless given. */
  readonly rewind?: number;
}

export const CURSOR_RULE: OptionRule = {
  expected: "{ parameter, of, rewind? }: a name, a function and a whole number from 0",
  test(value) {
    if (!isObject(value)) return false;
    const { parameter, of, rewind = 0, ...others } = value;
    const isRewind = Number.isSafeInteger(rewind) && (rewind as number) >= 0;
    return typeof parameter === "string" && typeof of === "function" && isRewind && Object.keys(others).length === 0;
  },
};

/** As it is stored: the last place, and how many records in a row have had it. */
export type Mark = readonly [position: Position, count: number];

const isBefore = (a: Position, b: Position): boolean => typeof a !== "string" && typeof b !== "string" && a < b;

function rewound(position: Position, rewind = 0): Position {
  if (typeof position === "string" || rewind === 0) return position;
  const earlier = typeof position === "bigint" ? position - BigInt(rewind) : position - rewind;
  return earlier < 0 && position >= 0 ? 0 : earlier;
}

export function queryOf<T>(cursor: CursorOptions<T> | undefined, mark: Mark | undefined): Record<string, string> {
  return cursor && mark ? { [cursor.parameter]: String(rewound(mark[0], cursor.rewind)) } : {};
}

/** Where a reader puts the messages of one connection. */
export interface Messages<T> {
  /** `decode` throws for a bad message. */
  add(place: string, bytes: Buffer, decode: (bytes: Buffer) => T): void;
  addTooLarge(place: string, bytes: Buffer): void;
}

/** Moves the cursor with each record, and drops those at the start of a connection that were stored before. */
export class Follower<T> implements Messages<T> {
  /** The place that the server has not passed yet, and how many of its records are still to come again. */
  private behind: [position: Position, count: number] | undefined;
  /** Whether what comes is certain to be old: a repeat has come, and the last of them has not. */
  private isAmongRepeats = false;

  constructor(
    private readonly sink: Sink<T, Mark>,
    private readonly cursor: CursorOptions<T> | undefined,
  ) {
    this.behind = sink.position && [...sink.position];
  }

  add(place: string, bytes: Buffer, decode: (bytes: Buffer) => T): void {
    const { sink } = this;
    let record: T, position: Position | undefined;
    try {
      record = decode(bytes);
      position = this.cursor?.of(record) ?? undefined;
    } catch (error) {
      if (!this.isAmongRepeats) sink.addBad(place, bytes, faultOf(error));
      return;
    }
    if (position === undefined ? this.isAmongRepeats : this.isRepeat(this.checked(position))) return;
    sink.add(record);
    if (position !== undefined) sink.moveTo([position, sink.position?.[0] === position ? sink.position[1] + 1 : 1]);
  }

  addTooLarge(place: string, bytes: Buffer): void {
    if (!this.isAmongRepeats) this.sink.addTooLarge(place, bytes);
  }

  private checked(position: Position): Position {
    if (typeof position === "string" || typeof position === "bigint" || Number.isFinite(position)) return position;
    const problem = `cursor.of() has given ${typeof position === "number" ? describeValue(position) : typeof position}`;
    const advice = "Return a number, a bigint, a string or undefined.";
    throw new FiresteelError("INVALID_ARGUMENT", `${this.sink.endpoint.description}: ${problem}. ${advice}`);
  }

  private isRepeat(position: Position): boolean {
    const { behind } = this;
    if (!behind) return false;
    const isEarlier = isBefore(position, behind[0]);
    // The server has ignored the cursor, or counts anew. Dropping these could drop everything.
    const isUnasked = isBefore(position, rewound(behind[0], this.cursor!.rewind));
    if (isUnasked) {
      const advice = "Check cursor.parameter, and that the server has not begun to count anew.";
      this.sink.endpoint.warn("CURSOR_IGNORED", `has sent what lies before its cursor, which may repeat. ${advice}`);
    }
    const isRepeat = !isUnasked && (isEarlier || (position === behind[0] && behind[1]-- > 0));
    if (!isRepeat || behind[1] === 0) this.behind = undefined;
    this.isAmongRepeats = this.behind !== undefined;
    return isRepeat;
  }
}
