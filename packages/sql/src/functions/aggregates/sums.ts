// Sums and averages.
import { storage } from "../../duckdb/text.js";
import type { Expression } from "../../resolved/expression.js";
import { ANY_DAY_TIME, ANY_NUMBER, ANY_YEAR_MONTH, asDecimal } from "../../types/coercion.js";
import {
  BIGINT,
  type DataType,
  DAY_TIME,
  decimalType,
  type DecimalType,
  DOUBLE,
  isAnsiInterval,
  isIntegral,
  MAX_PRECISION,
  YEAR_MONTH,
} from "../../types/data-type.js";
import { divideRounding, fitsPrecision } from "../../values/decimal.js";
import { DOUBLE_DIGITS, orElse, powerSql, ROUNDED_DIGITS, roundedDecimalSql } from "../cast/number-sql.js";
import { aggregate, type FunctionEntry, type Invocation } from "../entry.js";
import { boundedDecimal, DecimalOperation } from "../numbers/decimals.js";
import { countOf, listOf } from "./parts.js";

/** The digits that Spark adds to a decimal for its sum, and to its fraction for its average. */
const SUM_DIGITS = 10;
const AVERAGE_DIGITS = 4;

/** A timestamp counts as its seconds. */
const SUMMABLE = [
  { ...ANY_NUMBER, convert: (type: DataType) => (["string", "timestamp"].includes(type.kind) ? DOUBLE : undefined) },
  ANY_YEAR_MONTH,
  ANY_DAY_TIME,
];

function decimalSum(call: Invocation, x: Expression, type: DecimalType, isTry: boolean): Expression {
  const returns = boundedDecimal(type.precision + SUM_DIGITS, type.scale);
  if (!isTry || type.precision + SUM_DIGITS <= MAX_PRECISION) return call.aggregate("sum", [x], returns);
  // The engine's sum fails at 38 digits, and an aggregate's error cannot be caught.
  return call.define("try_sum", [listOf(call, x)], {
    returns,
    js: (values: bigint[]) => {
      const total = values.reduce((sum, value) => sum + value);
      return fitsPrecision(total, returns.precision) ? total : null;
    },
  });
}

/** The sum of values that are stored as integers. */
function wholeSum(call: Invocation, x: Expression, returns: DataType, isTry: boolean): Expression {
  if (!isTry && isIntegral(returns)) return call.aggregate("sum", [x], returns);
  return call.define(isTry ? "try_sum" : "sum", [call.aggregate("sum", [x], decimalType(MAX_PRECISION, 0))], {
    returns,
    sql: ([total], tools) => {
      const fitted = `TRY_CAST(${total} AS ${storage(returns)})`;
      const condition = "INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION";
      return isTry ? fitted : orElse(fitted, total, tools.fail(condition, "a sum of intervals is too large."));
    },
  });
}

function sum(call: Invocation, isTry: boolean): Expression {
  const [x] = call.args;
  if (x.type.kind === "decimal") return decimalSum(call, x, x.type, isTry);
  if (isIntegral(x.type)) return wholeSum(call, x, BIGINT, isTry);
  return isAnsiInterval(x.type)
    ? wholeSum(call, x, x.type, isTry)
    : call.aggregate("sum", [call.cast(x, DOUBLE)], DOUBLE);
}

function decimalAverage(call: Invocation, x: Expression, type: DecimalType, isTry: boolean): Expression {
  const returns = boundedDecimal(type.precision + AVERAGE_DIGITS, type.scale + AVERAGE_DIGITS);
  const [total, count] = [decimalSum(call, x, type, isTry), countOf(call, [x])];
  if (returns.precision <= DOUBLE_DIGITS) {
    // Spark averages the digits of a narrow decimal as doubles, and that decides how a tie is rounded.
    const power = powerSql(type.scale);
    const mean = call.define("average of digits", [total, count], {
      returns: DOUBLE,
      sql: ([sum, n]) => `round(CAST(${sum} AS DOUBLE) * ${power}) / ${n} / ${power}`,
    });
    if (returns.precision > ROUNDED_DIGITS) return call.cast(mean, returns);
    // An average fits where its values do, so it needs none of a cast's checks.
    return call.define("rounded average", [mean], { returns, sql: ([x]) => roundedDecimalSql(x, returns.scale) });
  }
  const divisor = call.cast(count, asDecimal(BIGINT));
  const division = new DecimalOperation("/", asDecimal(total.type), asDecimal(BIGINT), returns, isTry);
  return call.define(isTry ? "try_avg" : "avg", [total, divisor], division.definition());
}

export function average(call: Invocation, x: Expression, isTry = false): Expression {
  if (x.type.kind === "decimal") return decimalAverage(call, x, x.type, isTry);
  if (!isAnsiInterval(x.type)) {
    // DISTINCT must see whole numbers before they are rounded to doubles.
    return call.aggregate("avg", [call.distinct && isIntegral(x.type) ? x : call.cast(x, DOUBLE)], DOUBLE);
  }
  const returns = x.type.kind === "yearMonth" ? YEAR_MONTH : DAY_TIME;
  return call.define("avg", [wholeSum(call, x, returns, isTry), countOf(call, [x])], {
    returns,
    js: (total: number | bigint, count: bigint) => {
      const mean = divideRounding(BigInt(total), count);
      return returns === YEAR_MONTH ? Number(mean) : mean;
    },
  });
}

export const SUMS: readonly FunctionEntry[] = [
  aggregate("sum", [SUMMABLE], (call) => sum(call, false)),
  aggregate("try_sum", [SUMMABLE], (call) => sum(call, true)),
  aggregate("avg mean", [SUMMABLE], (call) => average(call, call.args[0])),
  aggregate("try_avg", [SUMMABLE], (call) => average(call, call.args[0], true)),
];
