// The answers are those of Spark 4.1.2. Most inputs are columns, since constants never reach the engine.
import { useSession } from "./session.js";

const { answers, schemas, failures } = useSession();

describe("sums and averages", () => {
  answers([
    [
      "SELECT avg(CAST(v AS DECIMAL(7,2))), avg(CAST(v AS DECIMAL(15,2))), avg(CAST(v AS DECIMAL(38,2))), avg(DISTINCT v) FROM VALUES (-0.01), (-0.01), (0), (NULL) t(v)",
      "-0.006667\t-0.006667\t-0.006667\t-0.005000",
    ],
    [
      "SELECT avg(v), avg(-v), avg(v) FILTER (WHERE v < 0) FROM VALUES (99999999.99), (99999999.99), (99999999.98) t(v)",
      "99999999.986667\t-99999999.986667\tNULL",
    ],
    ["SELECT sum(v), avg(v) FROM VALUES (INTERVAL '1' MONTH), (INTERVAL '2' MONTH) t(v)", "0-3\t0-2"],
    [
      "SELECT try_sum(a), try_sum(b), try_avg(b) FROM VALUES (9223372036854775807L, CAST(9e37 AS DECIMAL(38,0))), (1, CAST(9e37 AS DECIMAL(38,0))) t(a, b)",
      "NULL\tNULL\tNULL",
    ],
    [
      "SELECT sum(1 / v) FILTER (WHERE v > 0), listagg(1 / v) WITHIN GROUP (ORDER BY 2 / v) FILTER (WHERE v > 0) FROM VALUES (0), (2), (4) t(v)",
      "0.75\t0.250.5",
    ],
    [
      "SELECT sum(id), avg(id + 0.5), count(id), collect_list(id), listagg(id), median(id), mode(id, true), approx_count_distinct(id) FROM range(0)",
      "NULL\tNULL\t0\t[]\tNULL\tNULL\tNULL\t0",
    ],
  ]);
  schemas([
    [
      "SELECT sum(1Y), sum(1F), sum(1.5), avg(1.5), mean(1), sum('1'), avg(INTERVAL '1' DAY), count(DISTINCT 1, 2)",
      "struct<sum(1):bigint,sum(1.0):double,sum(1.5):decimal(12,1),avg(1.5):decimal(6,5),mean(1):double,sum(1):double,avg(INTERVAL '1' DAY):interval day to second,count(DISTINCT 1, 2):bigint>",
    ],
  ]);
  failures([
    ["SELECT sum(v) FROM VALUES (9223372036854775807L), (1) t(v)", "ARITHMETIC_OVERFLOW"],
    ["SELECT sum(int(id) + 1) FROM range(2147483640, 2147483648)", "ARITHMETIC_OVERFLOW"],
  ]);
});

describe("counting and picking", () => {
  answers([
    [
      "SELECT count(a, b), count(DISTINCT a, b), count_if(a > 1) FROM VALUES (NULL, 1), (1, 2), (1, 2), (2, NULL) t(a, b)",
      "2\t1\t1",
    ],
    [
      "SELECT first(a), first(a, true), last(b) IGNORE NULLS, max_by(b, a) FROM VALUES (NULL, 1), (1, 2), (1, 2), (2, NULL) t(a, b)",
      "NULL\t1\t2\tNULL",
    ],
    ["SELECT min(v), max(v) FROM VALUES (array(1, NULL)), (array(1, 2)), (NULL) t(v)", "[1,null]\t[1,2]"],
    [
      "SELECT mode(v, true), mode() WITHIN GROUP (ORDER BY v DESC), collect_set(v), bit_xor(v) FROM VALUES (2), (1), (2), (1), (NULL), (3) t(v)",
      "1\t2\t[1,2,3]\t3",
    ],
    [
      "SELECT listagg(v, '-') WITHIN GROUP (ORDER BY k DESC), hex(listagg(binary(v), X'00')) FROM VALUES ('a', 1), (NULL, 2), ('b', 3) t(v, k)",
      "b-a\t610062",
    ],
  ]);
  failures([
    [
      "SELECT listagg(DISTINCT v) WITHIN GROUP (ORDER BY k) FROM VALUES ('a', 1) t(v, k)",
      "INVALID_WITHIN_GROUP_EXPRESSION.MISMATCH_WITH_DISTINCT_INPUT",
    ],
  ]);
});

describe("statistics", () => {
  answers([
    [
      "SELECT stddev(v), var_pop(v), skewness(v), kurtosis(v), corr(v, v) FROM VALUES (1, 5D), (2, double('nan')) t(k, v) GROUP BY k ORDER BY k",
      ["NULL\t0.0\tNULL\tNULL\tNULL", "NULL\tNaN\tNaN\tNaN\tNULL"],
    ],
    [
      "SELECT round(skewness(v + 1e9), 5), round(kurtosis(v + 1e9), 5) FROM VALUES (1), (2), (10) t(v)",
      "0.67456\t-1.5",
    ],
    [
      "SELECT regr_count(y, x), regr_avgx(y, x), round(regr_slope(y, x), 9), round(regr_intercept(y, x), 9), round(regr_r2(y, x), 9) FROM VALUES (1, 1), (3, 2), (4, 3), (NULL, 9) t(y, x)",
      "3\t2.0\t1.5\t-0.333333333\t0.964285714",
    ],
  ]);
  failures([["SELECT corr(a, b) FROM VALUES (1, 1), (1, 2) t(a, b)", "DIVIDE_BY_ZERO"]]);
});

describe("percentiles and estimates", () => {
  answers([
    [
      "SELECT percentile(v, array(0, 0.3, 1)), percentile(v, 0.5, f), median(v), percentile_disc(0.25) WITHIN GROUP (ORDER BY v DESC) FROM VALUES (1, 5), (2, 1), (4, 0), (8, 1), (NULL, 1) t(v, f)",
      "[1.0,1.9,8.0]\t1.0\t3.0\t8.0",
    ],
    [
      "SELECT percentile_approx(id, 0.37), percentile_approx(id, array(0.1, 0.5), 10), histogram_numeric(id % 7, 3) FROM range(1000)",
      '369\t[0,412]\t[{"x":1,"y":429.0},{"x":3,"y":286.0},{"x":5,"y":285.0}]',
    ],
    [
      "SELECT approx_count_distinct(id % 100), approx_count_distinct(id % 2000), approx_count_distinct(string(id)) FROM range(5000)",
      "103\t1947\t4632",
    ],
  ]);
  failures([
    ["SELECT percentile(1, 1.5)", "DATATYPE_MISMATCH.VALUE_OUT_OF_RANGE"],
    ["SELECT percentile_cont(0.5)", "INVALID_WITHIN_GROUP_EXPRESSION.WITHIN_GROUP_MISSING"],
  ]);
});

describe("windows", () => {
  answers([
    [
      "SELECT DISTINCT percentile_approx(id, array(0.07, 0.5)) OVER (), percentile_disc(0.07) WITHIN GROUP (ORDER BY id) OVER (), percentile(0.1D, 0.3) OVER (), median(id) OVER () FROM range(100)",
      "[7,49]\t7.0\t0.1\t49.5",
    ],
    [
      "SELECT lag(v, 1, -1) OVER w, lead(v) IGNORE NULLS OVER w, nth_value(v, 2) IGNORE NULLS OVER w, last(v, true) OVER w, ntile(3) OVER w, rank(k) OVER w, percent_rank() OVER w FROM VALUES (1, 10), (2, NULL), (3, 30), (4, NULL) t(k, v) WINDOW w AS (ORDER BY k) ORDER BY k",
      [
        "-1\t30\tNULL\t10\t1\t1\t0.0",
        "10\t30\tNULL\t10\t1\t2\t0.3333333333333333",
        "NULL\tNULL\t30\t30\t2\t3\t0.6666666666666666",
        "30\tNULL\t30\t30\t3\t4\t1.0",
      ],
    ],
    [
      "SELECT avg(v) OVER w, median(v) OVER w, collect_list(v) OVER (ORDER BY v ROWS 1 PRECEDING) FROM VALUES (1.5), (2.0), (4.0) t(v) WINDOW w AS () ORDER BY v",
      ["2.50000\t2.0\t[1.5]", "2.50000\t2.0\t[1.5,2.0]", "2.50000\t2.0\t[2.0,4.0]"],
    ],
  ]);
  failures([["SELECT ntile(0) OVER (ORDER BY id) FROM range(1)", "DATATYPE_MISMATCH.VALUE_OUT_OF_RANGE"]]);
});
