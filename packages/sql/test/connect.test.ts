// The parts of SQL on Spark that need no Spark.
import { parseAddress } from "../src/connect/address.js";
import { fromArrow, toArrow } from "../src/connect/arrow.js";
import { NameWatch } from "../src/connect/names.js";
import { parseSchema } from "../src/parser/index.js";

test.each([
  ["sc://localhost", { target: "localhost:15002", tls: false }],
  ["sc://[::1]:9/;token=a%3Bb", { target: "[::1]:9", tls: false, token: "a;b" }],
  ["sc://spark.example/;token=t", { tls: true }],
  [
    "sc://spark.example:443/;use_ssl=TRUE;user_id=ann;X-Cluster=7",
    { tls: true, user: "ann", headers: { "x-cluster": "7" } },
  ],
])("the address %s", (url, address) => expect(parseAddress(url)).toMatchObject(address));

test.each([
  "spark://host/;token=hush",
  "sc://host:99999/;token=hush",
  "sc://host;token=hush",
  "sc://host/;hush",
  "sc://host/;token=hush%",
  "sc://host/;token=hush%0A",
  "sc://host/;token=hush;use_ssl=false",
  "sc://host/;token=hush;use_ssl=yes",
])("%s is refused without being quoted", (url) => {
  expect(() => parseAddress(url)).toThrow("INVALID_SETTING");
  expect(() => parseAddress(url)).not.toThrow("hush");
});

test.each([
  ["decimal(38,0)", [-(10n ** 38n) + 1n, null, 2n ** 64n]],
  ["timestamp", [-62135596800000000n, 253402300799999999n]],
  ["string", ["\ufeffa", "", null]],
  ["interval", [{ months: -1, days: 2, micros: -3n }, null]],
  ["array<array<date>>", [[], [[], null], null]],
  ["map<int,struct<a:boolean,a:void>>", [[[1, [true, null]]], [[2, null]], null]],
])("%s survives Arrow", (text, values) => {
  const type = parseSchema(text);
  const bytes = toArrow([{ name: "x", type, nullable: true }], [values]);
  expect(fromArrow(bytes, [type], values.length).columns).toEqual([values]);
});

test.each([
  ["SELECT * FROM v", "CREATE OR REPLACE TEMP VIEW V AS SELECT 1", false],
  ["SELECT (SELECT 1 FROM v)", "DROP VIEW v", false],
  ["SELECT v FROM t", "DROP VIEW v", true],
  ["SELECT x", "SET VAR x = 2", false],
  ["SELECT * FROM t", "USE other", false],
  ["SELECT * FROM v, db.t", "USE other", true],
])("%s after %s keeps its meaning: %s", (query, statement, keeps) => {
  const names = new NameWatch();
  names.ran("CREATE TEMP VIEW v AS SELECT 0");
  const use = names.watch(query);
  expect(names.touchedBy((next) => next.ran(statement))(use)).toBe(!keeps);
  expect(names.problem(use)).toBeUndefined();
  names.ran(statement);
  expect(names.problem(use)?.code).toBe(keeps ? undefined : "UNSUPPORTED_FEATURE");
});
