import { ArrayType, type DataFrame, DataType, functions as F, IntegerType, StructType, Window } from "@firesteel/sql";
import { cliResult } from "@firesteel/sql/internal";
import { targets } from "../dist/api/functions/signatures.js";
import { FUNCTIONS } from "../dist/functions/table.js";
import { useSession } from "./session.js";

const { spark, folder } = useSession();
const staff = spark.createDataFrame(
  [
    [1, "Ada", 10, 1.5],
    [2, "Bo", 10, NaN],
    [3, null, 20, null],
    [4, "Dee", null, 4],
  ],
  "id int, name string, team int, score double",
);
const teams = spark.createDataFrame([{ team: 10, city: "Oslo" }], "team int, city string");
const id = F.col("id");

/** The columns' names, and then the rows in sorted order. */
async function table(frame: DataFrame<unknown>) {
  const rows = (await cliResult(frame)).lines.map((line) => line.replaceAll("\t", "|"));
  return [(await frame.columns()).join("|"), ...rows.sort()];
}

test.each<[string, () => DataFrame<unknown>, string[]]>([
  [
    "operators",
    () => staff.filter(id.between(2, 3)).select(id.plus(1), id.notEqual(2), id.cast("int").cast("long")),
    ["(id + 1)|(NOT (id = 2))|id", "3|false|2", "4|true|3"],
  ],
  [
    "a string is a name or a value, as in PySpark",
    () =>
      staff
        .limit(1)
        .select(
          F.concat_ws("-", "id", "name").alias("a"),
          F.trim("name", F.lit("A")).alias("b"),
          F.lpad("name", 4, "id").alias("c"),
        ),
    ["a|b|c", "1-Ada|da|iAda"],
  ],
  [
    "lambdas",
    () => staff.limit(1).select(F.transform(F.lit([5, 6]), (x, at) => x.plus(at).plus(id)).alias("a")),
    ["a", "[6,8]"],
  ],
  [
    "when",
    () => staff.select(F.when(id.lt(2), "a").when(id.lt(3), "b").otherwise("c").alias("a")).distinct(),
    ["a", "a", "b", "c"],
  ],
  ["a join by name", () => staff.join(teams, "team", "left_semi").select("id"), ["id", "1", "2"]],
  [
    "each side's column",
    () =>
      staff
        .join(teams, staff.col("team").equalTo(teams.col("team")))
        .drop(staff.col("team"))
        .select("team"),
    ["team", "10", "10"],
  ],
  [
    "every numeric column",
    () => staff.drop("score").groupBy("team").max(),
    ["team|max(id)|max(team)", "10|2|10", "20|3|20", "NULL|4|NULL"],
  ],
  ["aggregates by name", () => staff.agg({ id: "mean", "*": "count" }), ["avg(id)|count(1)", "2.5|4"]],
  ["rollup", () => staff.filter("team = 10").rollup("team").count(), ["team|count", "10|2", "NULL|2"]],
  ["pivot", () => staff.groupBy().pivot("team").sum("id"), ["null|10|20", "4|3|3"]],
  [
    "a frame",
    () => staff.select(F.sum("id").over(Window.orderBy("id").rowsBetween(-1, Window.currentRow)).alias("s")),
    ["s", "1", "3", "5", "7"],
  ],
  ["a subquery", () => staff.filter(F.col("team").isin(teams.select("team"))).select("id"), ["id", "1", "2"]],
  [
    "fill",
    () => staff.filter("id in (2, 3)").na.fill(0.5).na.fill({ name: "?" }),
    ["id|name|team|score", "2|Bo|10|0.5", "3|?|20|0.5"],
  ],
  ["dropna", () => staff.dropna("any", 3).select("id"), ["id", "1", "2", "4"]],
  ["replace", () => staff.select("team").replace({ 10: 11 }).replace([20], null).distinct(), ["team", "11", "NULL"]],
  [
    "summary",
    () => staff.select("id", "name").summary("count", "mean", "50%", "max"),
    ["summary|id|name", "50%|2|NULL", "count|4|3", "max|4|Dee", "mean|2.5|NULL"],
  ],
  ["crosstab", () => staff.filter("id < 4").crosstab("team", "id"), ["team_id|1|2|3", "10|1|1|0", "20|0|0|1"]],
  ["frequent items", () => staff.freqItems(["team"], 0.5), ["team_freqItems", "[10]"]],
  ["too few names", () => spark.createDataFrame([["a", true]], ["x"]), ["x|_2", "a|true"]],
  ["to", () => staff.limit(1).to("NAME string, id long, extra int"), ["NAME|id|extra", "Ada|1|NULL"]],
])("%s", async (_, build, expected) => expect(await table(build())).toEqual(expected));

test("actions", async () => {
  const ids = staff.orderBy(id.desc()).select("id");
  expect([await ids.count(), await ids.first(), await ids.tail(1), await ids.limit(0).head()]).toEqual([
    4,
    { id: 4 },
    [{ id: 1 }],
    null,
  ]);
  expect(await staff.approxQuantile(["id", "score"], [0, 1], 0)).toEqual([
    [1, 4],
    [1.5, 4],
  ]);
  expect(await staff.cov("id", "id")).toBeCloseTo(5 / 3);
  expect(await ids.limit(1).toJSON().collect()).toEqual(['{"id":4}']);
});

test("a random split gives each row to one part, and the same one each time", async () => {
  const [a, b] = spark.range(1000).randomSplit([1, 3]);
  expect([await a.union(b).count(), await a.union(b).distinct().count()]).toEqual([1000, 1000]);
  expect(await a.collect()).toEqual(await a.collect());
  expect(Math.abs((await a.count()) - 250)).toBeLessThan(100);
});

test("a checkpoint outlives the files that it came from", async () => {
  const path = `${folder}/checkpointed`;
  await teams.write.csv(path, { header: true });
  const kept = await spark.read.csv(path, null, ",", { header: true, inferSchema: true }).localCheckpoint();
  await staff.write.csv(path, "overwrite");
  expect(await kept.collect()).toEqual([{ team: 10, city: "Oslo" }]);
});

test("show pads wide characters, escapes line breaks, and says what it leaves out", async () => {
  const frame = spark.createDataFrame(
    [
      ["日本", "a\nb"],
      [null, "long text"],
      ["", ""],
    ],
    ["a", "b"],
  );
  expect((await frame.showString(2, 6)).split("\n")).toEqual([
    "+----+------+",
    "|   a|     b|",
    "+----+------+",
    "|日本|  a\\nb|",
    "|NULL|lon...|",
    "+----+------+",
    "only showing top 2 rows",
  ]);
  expect(await teams.showString(1, true, true)).toBe("-RECORD 0----\n team | 10   \n city | Oslo \n");
});

test("a schema goes to text and back", async () => {
  const schema = new StructType()
    .add("a b", new ArrayType(new IntegerType(), false), false)
    .add("m", "map<string,long>");
  expect(await spark.createDataFrame([], schema).schema()).toEqual(schema);
  expect(DataType.fromJson(schema.json())).toEqual(schema);
  expect(schema.toDDL()).toBe("`a b` ARRAY<INT> NOT NULL,m MAP<STRING, BIGINT>");
  expect(schema.treeString().split("\n")).toEqual([
    "root",
    " |-- a b: array (nullable = false)",
    " |    |-- element: integer (containsNull = false)",
    " |-- m: map (nullable = true)",
    " |    |-- key: string",
    " |    |-- value: long (valueContainsNull = true)",
    "",
  ]);
});

test("a loop can join thousands of conditions, but not stack operators without end", async () => {
  const tests = Array.from({ length: 2000 }, (_, at) => id.equalTo(2 * at));
  expect(await staff.filter(tests.reduce((a, b) => a.or(b))).count()).toBe(2);
  expect(() => tests.reduce((sum) => sum.plus(1), id)).toThrow(/more than 1000 operators/);
});

test("a mistake in a chain names the call that made it", async () => {
  const wrong = staff.withColumn("x", F.lit(1)).select("nmae").limit(1);
  await expect(wrong.collect()).rejects.toThrow(/Did you mean `name`[^]*In select\(\) at data-frame\.test\.ts:\d+/);
});

test.each<[string, () => unknown, RegExp]>([
  ["an operator of JavaScript", () => (id as never as number) + 1, /plus\(\)/],
  ["a value in place of a Column", () => staff.withColumn("x", 1 as never), /F\.lit/],
  ["undefined as a value", () => id.equalTo(undefined as never), /got undefined/],
  ["a promise in place of a DataFrame", () => staff.union(Promise.resolve(staff) as never), /`await` missing/],
  ["an unknown join", () => staff.join(teams, "team", "sideways" as never), /no join/],
  ["a second otherwise", () => F.when(id.gt(1), 1).otherwise(2).otherwise(3), /can only follow/],
  ["an argument too many", () => (F.upper as (...args: string[]) => unknown)("a", "b"), /at most 1/],
])("%s is refused at once", (_, call, message) => expect(call).toThrow(message));

test("each of `functions` calls one that the function table has", () => {
  const ofTheAnalyser = ["grouping", "grouping_id", "input_file_name", "session_window", "window", "window_time"];
  const missing = [...new Set(targets.values())].filter((name) => !FUNCTIONS.has(name));
  expect(missing.sort()).toEqual(ofTheAnalyser);
});

test("transpose names its columns by the index, in order and without NULL", async () => {
  const turned = staff.drop("team").transpose("name");
  expect(await table(turned)).toEqual(["key|Ada|Bo|Dee", "id|1.0|2.0|4.0", "score|1.5|NaN|4.0"]);
  expect(await table(staff.select("id", "name").limit(0).transpose())).toEqual(["key", "name"]);
});

test.each([
  [() => staff.transpose(), "TRANSPOSE_NO_LEAST_COMMON_TYPE"],
  [() => staff.transpose(id.plus(1)), "TRANSPOSE_INVALID_INDEX_COLUMN"],
  [() => spark.range(501).transpose(), "TRANSPOSE_EXCEED_ROW_LIMIT"],
])("transpose refuses %s", (frame, condition) => expect(frame().collect()).rejects.toMatchObject({ condition }));

test("inputFiles has each file once, whatever the filter", async () => {
  await staff.filter("team IS NOT NULL").write.partitionBy("team").json(`${folder}/in put`);
  const read = spark.read.json(`${folder}/in put`);
  const names = await read.select(F.input_file_name()).distinct().collectArrays();
  expect(names).toHaveLength(2);
  expect((await read.union(read).filter("team = 10").inputFiles()).sort()).toEqual(names.flat().sort());
  expect(await staff.inputFiles()).toEqual([]);
});
