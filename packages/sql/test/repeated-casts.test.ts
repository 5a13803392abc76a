import { castTo, withoutRepeatedCasts } from "../src/duckdb/casts.js";
import { INT } from "../src/types/data-type.js";

test.each([
  ["CAST(f(a) AS INTEGER)", false],
  ["CAST(length(')''(') AS INTEGER)", false],
  ["CAST(a AS BIGINT)", true],
  ["CAST(a AS BIGINT) + CAST(b AS INTEGER)", true],
  ["CAST('(' AS BIGINT) + CAST(')' AS INTEGER)", true],
])("%s needs a cast to an integer: %s", (sql, needs) => {
  expect(castTo(sql, INT)).toBe(needs ? `CAST(${sql} AS INTEGER)` : sql);
});

test("drops only the casts that an argument has had", () => {
  const [a, b] = ["\x010\x02", "\x011\x02"];
  const kept = `TRY_CAST(${a} AS DECIMAL(7,2)), CAST(${a} AS DECIMAL(7,1)), CAST(${b} AS DECIMAL(7,2))`;
  const args = ["CAST(x AS DECIMAL(7,2))", "y"];
  expect(withoutRepeatedCasts(`CAST(${a} AS DECIMAL(7,2)), ${kept}`, args)).toBe(`${a}, ${kept}`);
});
