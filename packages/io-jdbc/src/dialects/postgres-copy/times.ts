// Dates and timestamps in binary, from `2024-05-31` and `2024-05-31T13:45:00.123456`. Decimals may be left out.
import { DECLINED, type Writer } from "./writer.js";

const [ZERO, DASH, T, SPACE, COLON, DOT] = [48, 45, 84, 32, 58, 46];
/** Above the limit of every part. */
const NO_NUMBER = 1_000_000;
/** Before any day that has a year of four digits. */
const NO_DAY = -1_000_000;
/** The days of a common year that come before each month, and all of them. */
const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

function digitAt(text: string, at: number): number {
  const digit = text.charCodeAt(at) - ZERO;
  return digit >= 0 && digit <= 9 ? digit : NO_NUMBER;
}

const pairAt = (text: string, at: number): number => digitAt(text, at) * 10 + digitAt(text, at + 1);

/** From 2000-01-01 to the `YYYY-MM-DD` that the text starts with. */
function daysSince2000(text: string): number {
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  if (text.charCodeAt(4) !== DASH || text.charCodeAt(7) !== DASH) return NO_DAY;
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1) return NO_DAY;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const ofYear = DAYS_BEFORE[month - 1] + (month > 2 ? leapDay : 0) + day;
  if (ofYear > DAYS_BEFORE[month] + (month >= 2 ? leapDay : 0)) return NO_DAY;
  const past = year - 1;
  return past * 365 + (past >> 2) - ((past / 100) | 0) + ((past / 400) | 0) + ofYear - 730_120;
}

export const date: Writer = (value, _bytes, view, at) => {
  const days = typeof value === "string" && value.length === 10 ? daysSince2000(value) : NO_DAY;
  view.setInt32(at, days);
  return days === NO_DAY ? DECLINED : 4;
};

function hasMarksOfTime(text: string): boolean {
  const between = text.charCodeAt(10);
  const end = text.length === 19 || (text.length > 20 && text.length <= 26 && text.charCodeAt(19) === DOT);
  return end && (between === T || between === SPACE) && text.charCodeAt(13) === COLON && text.charCodeAt(16) === COLON;
}

/** Microseconds since 2000, with a zone or without: the session's zone is UTC. */
export const timestamp: Writer = (value, _bytes, view, at) => {
  if (typeof value !== "string" || !hasMarksOfTime(value)) return DECLINED;
  const days = daysSince2000(value);
  const hour = pairAt(value, 11);
  const minute = pairAt(value, 14);
  const second = pairAt(value, 17);
  let micros = 0;
  for (let i = 20; i < 26; i++) micros = micros * 10 + (i < value.length ? digitAt(value, i) : 0);
  if (days === NO_DAY || hour > 23 || minute > 59 || second > 59 || micros > 999_999) return DECLINED;
  // A double holds the count exactly only without its last six bits, and a second is 15,625 such steps.
  const steps = (days * 86_400 + hour * 3600 + minute * 60 + second) * 15_625 + (micros >> 6);
  const high = Math.floor(steps / 2 ** 26);
  view.setInt32(at, high);
  view.setUint32(at + 4, (steps - high * 2 ** 26) * 64 + (micros & 63));
  return 8;
};
