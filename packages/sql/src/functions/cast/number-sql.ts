// Pieces of DuckDB's SQL for exact work on numbers.
import { literalSql, storage } from "../../duckdb/text.js";
import type { DecimalType } from "../../types/data-type.js";
import { decimalType, DOUBLE, MAX_PRECISION } from "../../types/data-type.js";
import { powerOfTen } from "../../values/decimal.js";

/** A double holds every whole number of this many digits. */
export const DOUBLE_DIGITS = 15;
/** The greatest power of ten that a double holds exactly. */
export const DOUBLE_POWERS = 22;
/** The engine keeps a decimal of up to this many digits in 64 bits. */
export const NARROW_DIGITS = 18;

/** A number with an exponent is a double already, and quicker to parse than a cast. One with a sign is no atom. */
export const doubleSql = (value: number): string =>
  Number.isFinite(value) && (value > 0 || Object.is(value, 0)) ? value.toExponential() : literalSql(value, DOUBLE);

export const powerSql = (exponent: number): string => doubleSql(Number(`1e${exponent}`));

/** `attempt`, or `otherwise` where that is NULL although `input` is not. */
export const orElse = (attempt: string, input: string, otherwise: string): string =>
  `coalesce(${attempt}, CASE WHEN ${input} IS NOT NULL THEN ${otherwise} END)`;

/** A test that a decimal has at most so many digits, those of its fraction included. */
export function withinDigits(x: string, type: DecimalType, digits: number): string {
  if (digits >= type.precision) return "true";
  return `abs(${x}) < ${literalSql(powerOfTen(Math.max(digits, 0)), type)}`;
}

/** `fast` where all the tests hold, and `slow` where one fails. NULL where one is NULL. */
export function where(tests: readonly string[], fast: string, slow: () => string): string {
  const test = tests.filter((each) => each !== "true").join(" AND ");
  return test ? `CASE WHEN ${test} THEN ${fast} WHEN NOT (${test}) THEN ${slow()} END` : fast;
}

/** The decimal with these digits. They must fit `precision`. */
export function scaledSql(unscaled: string, precision: number, scale: number): string {
  const width = Math.min(Math.max(precision, scale), MAX_PRECISION);
  const whole = `CAST(${unscaled} AS ${storage(decimalType(width, 0))})`;
  return scale === 0 ? whole : `(${whole} * ${literalSql(1n, decimalType(scale, scale))})`;
}

/** The digits below which `roundedSql` is exact. */
export const ROUNDED_DIGITS = DOUBLE_DIGITS - 1;

/**
 * The digits that a double prints, rounded at `scale`, as a whole double. It compares with the double nearest to the
 * tie, which prints as just that tie, so 1.005 rounds up although it is stored a little below.
 */
export function roundedSql(x: string, scale: number, rounding: "halfUp" | "halfEven"): string {
  const below = `floor(abs(${x}) * ${powerSql(scale)})`;
  const tie = `(${below} + ${doubleSql(0.5)}) / ${powerSql(scale)}`;
  const up =
    rounding === "halfUp" ? `abs(${x}) >= ${tie}` : `abs(${x}) > ${tie} OR (abs(${x}) = ${tie} AND ${below} % 2 = 1)`;
  // Adding zero turns -0.0 into 0.0.
  return `(sign(${x}) * (${below} + CAST(${up} AS DOUBLE)) + ${doubleSql(0)})`;
}

/** A double as a decimal of this scale, rounded as Spark's cast does. It must have at most `ROUNDED_DIGITS` then. */
export const roundedDecimalSql = (x: string, scale: number): string =>
  scaledSql(`CAST(${roundedSql(x, scale, "halfUp")} AS BIGINT)`, DOUBLE_DIGITS, scale);
