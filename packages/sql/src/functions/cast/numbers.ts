// Casts among numbers and booleans.
import { storage } from "../../duckdb/text.js";
import type { Computation, SqlTools } from "../../resolved/computation.js";
import { asDecimal, holdsAll } from "../../types/coercion.js";
import { type DataType, type DecimalType, isFloating, isIntegral, typeSql } from "../../types/data-type.js";
import { type SqlError, sqlError } from "../../types/errors.js";
import { type Decimal, decimalToDouble, fitDecimal, rescale } from "../../values/decimal.js";
import { bitsOf, fitInteger, greatestInteger } from "../../values/integers.js";
import { decimalToFloat, doubleToDecimal } from "../../values/number-text.js";
import { valueToText } from "../../values/to-text.js";
import type { Value } from "../../values/value.js";
import type { CastMode } from "../entry.js";
import {
  DOUBLE_DIGITS,
  DOUBLE_POWERS,
  orElse,
  powerSql,
  ROUNDED_DIGITS,
  roundedDecimalSql,
  where,
  withinDigits,
} from "./number-sql.js";

type Numeric = number | bigint | boolean;

/** The digits and the powers of ten that a float holds exactly. */
const FLOAT_DIGITS = 7;
const FLOAT_POWERS = 10;

const exactly = (value: Numeric, type: DataType): Decimal => ({
  unscaled: BigInt(value),
  scale: type.kind === "decimal" ? type.scale : 0,
});

function overflowCondition(to: DataType, mode: CastMode): string {
  if (mode === "store") return "CAST_OVERFLOW_IN_TABLE_INSERT";
  return to.kind === "decimal" ? "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION" : "CAST_OVERFLOW";
}

const overflowMessage = (value: string, to: DataType): string =>
  `${value} does not fit ${typeSql(to)}. Use a wider type, or \`try_cast\` to get NULL.`;

export const castOverflow = (value: string, to: DataType, mode: CastMode): SqlError =>
  sqlError(overflowCondition(to, mode), overflowMessage(value, to));

class NumberCast {
  constructor(
    readonly from: DataType,
    readonly to: DataType,
    readonly mode: CastMode,
  ) {}

  readonly plain = ([x]: readonly string[]): string => `CAST(${x} AS ${storage(this.to)})`;

  overflow(value: Numeric): Value {
    if (this.mode === "try") return null;
    throw castOverflow(valueToText(value, this.from, "UTC"), this.to, this.mode);
  }

  /** The engine's cast of `prepared`, which fails as Spark's does if the value `x` is out of range. */
  checked(x: string, prepared: string, tools: SqlTools): string {
    const attempt = `TRY_CAST(${prepared} AS ${storage(this.to)})`;
    if (this.mode === "try") return attempt;
    return orElse(attempt, x, tools.fail(overflowCondition(this.to, this.mode), overflowMessage("{}", this.to), x));
  }

  toIntegral(): Computation {
    const { from, to } = this;
    if (isFloating(from)) {
      return {
        sql: ([x], tools) => orElse(`TRY_CAST(trunc(CAST(${x} AS DOUBLE)) AS ${storage(to)})`, x, tools.js()),
        js: (x: number) => {
          // Spark compares with the greatest bigint as a double, which is one more.
          if (x === 2 ** 63 && to.kind === "bigint") return greatestInteger(to);
          return (Number.isFinite(x) ? fitInteger(BigInt(Math.trunc(x)), to) : undefined) ?? this.overflow(x);
        },
      };
    }
    const { scale } = exactly(0, from);
    const isSafe = from.kind === "boolean" || (isIntegral(from) && bitsOf(from) <= bitsOf(to));
    return {
      sql: isSafe ? this.plain : ([x], tools) => this.checked(x, scale > 0 ? `trunc(${x})` : x, tools),
      js: (x: Numeric) => fitInteger(rescale(BigInt(x), scale, 0, "down"), to) ?? this.overflow(x),
    };
  }

  toDecimal(to: DecimalType): Computation {
    const { from } = this;
    if (!isFloating(from)) {
      const js = (x: Numeric): Value => fitDecimal(exactly(x, from), to) ?? this.overflow(x);
      if (holdsAll(to, from)) return { sql: this.plain, js };
      return { sql: ([x], tools) => this.checked(x, from.kind === "boolean" ? `CAST(${x} AS TINYINT)` : x, tools), js };
    }
    const sql = ([given]: readonly string[], tools: SqlTools): string => {
      const x = `CAST(${given} AS DOUBLE)`;
      const rounded = roundedDecimalSql(x, to.scale);
      const fits = `abs(${x}) < ${powerSql(ROUNDED_DIGITS - to.scale)}`;
      return orElse(`CASE WHEN ${fits} THEN TRY_CAST(${rounded} AS ${storage(to)}) END`, given, tools.js());
    };
    return {
      sql: to.scale <= ROUNDED_DIGITS ? sql : undefined,
      js: (x: number) => {
        const decimal = doubleToDecimal(x);
        return decimal ? (fitDecimal(decimal, to) ?? this.overflow(x)) : null;
      },
    };
  }

  toFloating(): Computation {
    const { from, to } = this;
    const isFloat = to.kind === "float";
    if (isFloating(from)) {
      if (!isFloat) return { sql: this.plain, js: (x: number) => x };
      return { sql: ([x], tools) => orElse(`TRY_CAST(${x} AS FLOAT)`, x, tools.js()), js: Math.fround };
    }
    const js = (x: Numeric): number => {
      const decimal = exactly(x, from);
      return isFloat ? decimalToFloat(decimal) : decimalToDouble(decimal.unscaled, decimal.scale);
    };
    if (from.kind !== "decimal") return { sql: this.plain, js };
    // The engine divides the digits by a power of ten, which rounds once only while both are exact.
    const [digits, powers] = isFloat ? [FLOAT_DIGITS, FLOAT_POWERS] : [DOUBLE_DIGITS, DOUBLE_POWERS];
    const sql = ([x]: readonly string[]): string => {
      const byText = (): string => this.plain([`CAST(${x} AS VARCHAR)`]);
      return from.scale > powers ? byText() : where([withinDigits(x, from, digits)], this.plain([x]), byText);
    };
    return { sql, js };
  }
}

export function numberCast(from: DataType, to: DataType, mode: CastMode): Computation {
  if (to.kind === "boolean") return { sql: ([x]) => `${x} <> 0`, js: (x: Numeric) => Number(x) !== 0 };
  const cast = new NumberCast(from, to, mode);
  if (isFloating(to)) return cast.toFloating();
  return isIntegral(to) ? cast.toIntegral() : cast.toDecimal(asDecimal(to));
}
