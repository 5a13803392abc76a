// What must hold wherever Spark computes: each script gives there what it gives with DuckDB.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { functions as F, Window } from "@firesteel/sql";
import { useSession } from "./session.js";

export const SCHEMA = `t tinyint, s smallint, i int, b bigint, f float, d double, m decimal(38,9), text string,
  bytes binary, day date, at timestamp, wall timestamp_ntz, ym interval year to month, dt interval day to second,
  flag boolean, list array<decimal(5,2)>, map map<string,array<int>>, inner struct<a:date,b:struct<c:string>>`;
export const RECORDS = [
  {
    ...{ t: -128, s: 32767, i: -1, b: -(2n ** 63n), f: 1.5, d: -0, m: "-99999999999999999999999999999.999999999" },
    ...{ text: "\ufeffé😀\0", bytes: Buffer.from([0, 255]), day: "0001-01-01", at: new Date(-1) },
    ...{ wall: "2025-03-30T02:30:00.000001", ym: "INTERVAL '-1-2' YEAR TO MONTH" },
    ...{ dt: "INTERVAL '1 02:03:04.000005' DAY TO SECOND", flag: false, list: ["1.25", null] },
    ...{ map: new Map().set("a", [1, null]).set("b", null), inner: { a: "2025-01-01", b: null } },
  },
  {},
  { d: NaN, text: "", list: [], map: new Map(), inner: { a: null, b: { c: "x" } } },
];

const PEOPLE = [
  [1, "ann", "a", 1.5],
  [2, "bo", "a", null],
  [3, null, "b", 4],
];
const people = (spark) => spark.createDataFrame(PEOPLE, "id int, name string, team string, score double");

const SCRIPTS = {
  "every type": (spark) => spark.createDataFrame(RECORDS, SCHEMA),
  "no rows": (spark) => spark.createDataFrame([], SCHEMA),
  "no columns": (spark) => spark.range(3).select(),
  "calendar intervals and void": (spark) => spark.sql("SELECT make_interval(1, 2, 0, -3, 0, 0, 1.5) i, array(NULL) n"),
  "named parameters": (spark) =>
    spark.sql("SELECT :a a, :b b, :c c, :d d", { a: "'; --", b: 2n ** 62n, c: [0], d: null }),
  "positional parameters": (spark) => spark.sql("SELECT ? a, ? b", [false, new Date(5)]),
  "a self-join": (spark) => {
    const [a, b] = [people(spark), people(spark)];
    return a
      .join(b, a.col("id").lt(b.col("id")))
      .select(a.col("id"), b.col("name"))
      .orderBy(F.col("id").desc(), 2);
  },
  "filling columns that share a name": (spark) => people(spark).select("id", "name", "name").na.fill("-").orderBy(-1),
  "a cube": (spark) => people(spark).cube("team").agg(F.sum("id"), F.grouping("team")).orderBy(2, 3, 1),
  "lambdas, windows and text": (spark) =>
    people(spark)
      .select(
        F.transform(F.array("id"), (x) => x.plus(F.col("id"))).alias("twice"),
        F.nth_value("score", 2, true).over(Window.orderBy("id").rowsBetween(-2, 0)).alias("second"),
        F.expr("id IN (SELECT 1) AS first"),
        F.struct("id").withField("a b", F.lit(1)).alias("s"),
      )
      .orderBy("twice"),
  "a subquery": (spark) =>
    spark
      .range(3)
      .filter(F.col("id").lt(spark.range(3).agg(F.max("id")).scalar()))
      .orderBy("id"),
  "a long chain": (spark) =>
    Array.from({ length: 120 }).reduce((frame) => frame.withColumn("id", F.col("id").plus(1)), spark.range(1)),
  "a transposition": (spark) => people(spark).drop("team").transpose("name"),
  "a transposition of no rows": (spark) => people(spark).select("id", "score").limit(0).transpose(),
  "a checkpoint": (spark) => people(spark).filter("id = 1").localCheckpoint(),
};

export function testOnSpark(session, { isRemote = false } = {}) {
  const { spark: local } = useSession();
  const folder = mkdtempSync(join(tmpdir(), "firesteel-sql-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const answer = async (frame) => [await frame.dtypes(), await frame.collectArrays()];

  test.each(Object.keys(SCRIPTS))("%s", async (name) =>
    expect(await answer(await SCRIPTS[name](session()))).toEqual(await answer(await SCRIPTS[name](local))),
  );

  test.each(["SELECT 1 / id FROM range(2)", "SELECT nothing", "SELEC 1"])("%s fails as it does here", async (text) => {
    const fail = async (spark) => (await spark.sql(text)).collect();
    const { code, condition } = await fail(local).catch((error) => error);
    await expect(fail(session())).rejects.toMatchObject({
      code,
      condition,
      message: expect.stringContaining("on-spark.ts"),
    });
  });

  test("settings go both ways, and a bad one fails one action", async () => {
    const spark = session().newSession();
    spark.conf.set("spark.sql.session.timeZone", "Asia/Tokyo");
    expect(await (await spark.sql("SELECT current_timezone()")).collectArrays()).toEqual([["Asia/Tokyo"]]);
    await spark.sql("SET TIME ZONE 'Europe/Oslo'");
    expect(spark.conf.get("spark.sql.session.timeZone")).toBe("Europe/Oslo");
    spark.conf.set("spark.sql.session.timeZone", "Mars/Olympus");
    await expect(spark.sql("SELECT 1")).rejects.toMatchObject({ code: "INVALID_CONF_VALUE" });
    expect(await (await spark.sql("SELECT current_timezone()")).collectArrays()).toEqual([["Europe/Oslo"]]);
  });

  test("writes files, caches, and knows its views", async () => {
    const spark = session();
    await people(spark).write.partitionBy("team").json(join(folder, "people"));
    const read = spark.read.json(join(folder, "people")).cache();
    expect(await spark.read.text(join(folder, "people/team=b")).inputFiles()).toEqual([
      expect.stringMatching(/^file:\/\/\/.*\.json$/),
    ]);
    await read.createOrReplaceTempView("people");
    expect(await spark.catalog.isCached("people")).toBe(true);
    expect(await spark.catalog.getTable("people")).toMatchObject({ name: "people", namespace: [], isTemporary: true });
    const old = await spark.sql("SELECT * FROM people WHERE team = 'a'");
    expect(await old.count()).toBe(2);
    await spark.range(1).createOrReplaceTempView("people");
    if (isRemote) await expect(old.count()).rejects.toThrow(/UNSUPPORTED_FEATURE.*`people`.*replaced/);
    else expect(await old.count()).toBe(2);
    expect(await spark.catalog.dropTempView("people")).toBe(true);
  });

  test("cancelling frees the cores", async () => {
    const spark = session();
    const endless = spark
      .range(0, 1e15, 1, 8)
      .agg(F.max(F.hash("id")))
      .collect();
    await sleep(3000);
    endless.cancel();
    await expect(endless).rejects.toMatchObject({ code: "JOB_CANCELLED" });
    expect(await spark.range(10).count()).toBe(10);
  });
}
