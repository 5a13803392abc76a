import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { SparkContext } from "@firesteel/core";
import { s3 } from "@firesteel/io-s3";
import { functions as F, SparkSession, SqlError } from "@firesteel/sql";
import { serveHistory } from "@firesteel/ui";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { RECORDS, SCHEMA, testOnSpark } from "./on-spark.js";

jest.setTimeout(240_000);

describeWithServers(["spark"], "Spark SQL on a standalone cluster", ({ spark: master }) => {
  const folder = mkdtempSync(join(tmpdir(), "firesteel-sql-test-"));
  let sc, spark;
  beforeAll(() => {
    const conf = {
      "firesteel.spark.startTimeout": "200s",
      "spark.sql.shuffle.partitions": "2",
      "spark.eventLog.enabled": "true",
      "spark.eventLog.dir": folder,
      "spark.eventLog.compress": "false",
      "spark.eventLog.rolling.enabled": "false",
    };
    sc = new SparkContext({ master, conf });
    spark = SparkSession.builder
      .sparkContext(sc)
      .config("spark.sql.warehouse.dir", join(folder, "warehouse"))
      .getOrCreate();
  });
  afterAll(async () => {
    await spark.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  describe("with Node workers", () => {
    test("every type goes from an RDD, through a function, and back to an RDD", async () => {
      const frame = spark.createDataFrame(sc.parallelize(RECORDS, 2), SCHEMA);
      const same = F.udf((row) => row, `struct<${SCHEMA}>`);
      const rows = await frame
        .select(same(F.struct("*")).alias("row"))
        .select("row.*")
        .rdd.collect();
      expect(rows).toEqual(await spark.createDataFrame(RECORDS, SCHEMA).collect());
    });

    test("a query reads an RDD that has a shuffle", async () => {
      const sums = sc
        .range(0, 30_000, 1, 2)
        .map((n) => [n % 10_000, 1])
        .reduceByKey((a, b) => a + b, 2);
      await spark.createDataFrame(sums, "k int, n int").createOrReplaceTempView("sums");
      expect(await (await spark.sql("SELECT n, count(*) FROM sums GROUP BY n")).collectArrays()).toEqual([
        [3, 10_000n],
      ]);
    });

    test("a task can import the package, though DuckDB is not shipped", async () => {
      const seen = sc.parallelize([0], 1).map(() => {
        const files = readdirSync(process.env.SPARK_EXECUTOR_DIRS, { recursive: true });
        const shipped = ["protobufjs", "@duckdb", "esbuild"].filter((name) =>
          files.some((file) => file.endsWith(name)),
        );
        return [new SqlError("A.B", "text").code, shipped];
      });
      expect(await seen.collect()).toEqual([["A", ["protobufjs"]]]);
    });

    test("functions are chained, async, and see shared variables", async () => {
      const [suffix, calls] = [sc.broadcast("!"), sc.accumulator(0)];
      spark.udf.register("shout", (text) => (calls.add(1), `${text}${suffix.value}`));
      spark.udf.register("later", async (a, b) => `${b}${a}`);
      const frame = await spark.sql("SELECT later(id, 'x'), shout(later('y', id)) s FROM range(0, 3, 1, 2)");
      expect(await frame.collect()).toEqual([0, 1, 2].map((id) => ({ "later(id, x)": `x${id}`, s: `${id}y!` })));
      expect(calls.value).toBe(3);
    });

    test("a function's error has its condition and its place", async () => {
      const broken = F.udf(() => JSON.parse("{"));
      await expect(spark.range(0, 1, 1, 1).select(broken()).collect()).rejects.toMatchObject({
        condition: "FAILED_EXECUTE_UDF",
        message: expect.stringMatching(/cluster\.server\.test\.ts:\d+ has failed: .*JSON/),
      });
    });
  });

  describe("as on one machine", () => testOnSpark(() => spark));

  describe("where the driver's engine would do otherwise", () => {
    const advice = expect.stringContaining("firesteel.sql.engine=duckdb");

    test("a DataFrame keeps the meaning of its views and functions", async () => {
      await spark.range(3).createOrReplaceTempView("kept");
      await spark.sql("CREATE TEMP VIEW outer_view AS SELECT * FROM kept");
      spark.udf.register("tag", () => "old");
      const frames = [spark.table("kept"), spark.table("outer_view"), await spark.sql("SELECT tag() FROM kept")];
      spark.udf.register("tag", () => "new");
      await spark.table("kept").filter("id = 0").createOrReplaceTempView("kept");
      const last = spark.table("kept");
      await spark.catalog.dropTempView("kept");
      expect(await Promise.all([...frames, last].map((frame) => frame.count()))).toEqual([3, 3, 3, 1]);
      expect(await frames[2].first()).toEqual({ "tag()": "old" });
    });

    test("an RDD of strings is parsed", async () => {
      const json = spark.read.json(sc.parallelize(['{"a":1}', null], 1));
      const csv = spark.read.csv(sc.parallelize(["a;2"], 1), { sep: ";", schema: "k string, n int" });
      expect([await json.collect(), await csv.collect()]).toEqual([[{ a: 1n }], [{ k: "a", n: 2 }]]);
    });

    test("a file system that Spark lacks is an error that names the setting", async () => {
      await expect(spark.read.parquet("s3://shop/orders").count()).rejects.toMatchObject({ message: advice });
    });

    test("a table is in the builder's warehouse, with a warning that it does not last", async () => {
      const warned = jest.spyOn(process, "emitWarning").mockImplementation();
      await spark.range(0, 1, 1, 1).write.saveAsTable("brief");
      expect(warned.mock.calls).toEqual([[advice, expect.anything()]]);
      warned.mockRestore();
      expect(readdirSync(join(folder, "warehouse"))).toEqual(["brief"]);
    });

    // Each process has a working directory of its own, so this path means another folder on each executor.
    (process.platform === "linux" ? test : test.skip)("a path that only the driver has is refused", async () => {
      const own = mkdtempSync(join(process.cwd(), ".bench-"));
      const path = `/proc/self/cwd/${basename(own)}`;
      const refused = { code: "PATH_NOT_SHARED", message: advice };
      try {
        writeFileSync(join(own, "old.txt"), "old");
        await expect(spark.read.text(path).count()).rejects.toMatchObject(refused);
        for (const mode of ["overwrite", "append"])
          await expect(spark.range(0, 1, 1, 1).write.mode(mode).json(path)).rejects.toMatchObject(refused);
        expect(readdirSync(own)).toEqual(["old.txt"]);
      } finally {
        rmSync(own, { recursive: true });
      }
    });
  });

  describe("when an executor is lost", () => {
    const killOnce = (mark) => (partition) => {
      const witness = `${mark}-${process.ppid}`;
      // The executor has finished another task of the stage, whose output goes with it. It is the worker's parent.
      if (existsSync(witness) && !existsSync(mark) && readFileSync(witness, "utf8") !== String(partition)) {
        try {
          writeFileSync(mark, "", { flag: "wx" });
        } catch {
          return;
        }
        process.kill(process.ppid, "SIGKILL");
      }
      writeFileSync(witness, String(partition));
    };

    test("an RDD's job gives the same answer", async () => {
      const visit = killOnce(join(folder, "rdd"));
      const counts = sc.range(0, 4, 1, 4).map((n) => (visit(n), [n % 2, 1]));
      const action = () => counts.reduceByKey((a, b) => a + b, 2).collect();
      expect((await sc.withJobGroup({ id: "rdd" }, action)).sort().flat()).toEqual([0, 2, 1, 2]);
    });

    test("and so does a query", async () => {
      const visit = killOnce(join(folder, "sql"));
      spark.udf.register("visit", (n) => (visit(Number(n)), n), "bigint");
      const frame = await spark.sql("SELECT sum(visit(id)) FROM range(0, 4, 1, 4)");
      expect(await sc.withJobGroup({ id: "sql" }, () => frame.collectArrays())).toEqual([[6n]]);
    });

    test("the UI shows what happened, from the event log", async () => {
      await spark.stop();
      const history = await serveHistory({ path: folder, port: 0 });
      const get = async (path) => (await fetch(`${history.url}api/v1/applications/${sc.applicationId}/${path}`)).json();
      const [executors, { items: jobs }, { items: stages }, tab] = await Promise.all(
        ["executors", "jobs?limit=1000", "stages?limit=1000", "tabs/sql?limit=1000"].map(get),
      ).finally(() => history.close());

      expect(executors.filter(({ removedBecause }) => removedBecause).length).toBe(2);
      expect([...executors, ...jobs, ...stages].filter(({ tasks }) => tasks.running !== 0)).toEqual([]);
      const succeeded = [...jobs, ...stages].filter(({ status }) => status === "succeeded");
      expect(succeeded.filter(({ tasks }) => tasks.succeeded !== tasks.total)).toEqual([]);
      expect(new Set(jobs.map(({ status }) => status))).toEqual(new Set(["succeeded", "failed", "cancelled"]));
      for (const [group, action] of [
        ["rdd", "collect"],
        ["sql", "collectArrays"],
      ]) {
        const first = jobs.findLast((job) => job.group?.id === group);
        expect(first).toMatchObject({
          status: "succeeded",
          name: expect.stringMatching(`^${action} at cluster.server`),
        });
        const { tasks, metrics } = stages.find(({ id }) => id === first.stageIds[0]);
        expect(tasks.failed).toBeGreaterThan(0);
        expect(tasks.succeeded).toBeGreaterThan(4);
        expect(metrics).toMatchObject({ recordsRead: tasks.succeeded, shuffleRecordsWritten: tasks.succeeded });
      }

      const queries = tab.rows.items.map(({ cells }) => cells);
      expect(queries[0]).toMatchObject({
        status: "succeeded",
        query: "SELECT sum(visit(id)) FROM range(0, 4, 1, 4)",
        plan: expect.stringContaining("NodeFunction"),
      });
      expect(new Set(queries.map(({ status }) => status))).toEqual(new Set(["succeeded", "failed", "cancelled"]));
    });

    test("Spark's own log has it too", () => {
      const name = readdirSync(folder).find((each) => /^app-\d+-\d+$/.test(each));
      expect(readFileSync(join(folder, name), "utf8")).toContain("SparkListenerExecutorRemoved");
    });
  });
});

describeWithServers(["spark"], "the choice of the engine on a cluster", ({ spark: master }) => {
  const warehouse = { "spark.sql.warehouse.dir": `file://${join(__dirname, "fixtures/warehouse-v1")}` };

  /** It stops the context before its JVM has started. */
  async function chosen(settings, options = {}) {
    const warned = jest.spyOn(process, "emitWarning").mockImplementation();
    const sc = new SparkContext({ master, ...options });
    try {
      const { session, conf } = SparkSession.builder.sparkContext(sc).config(settings).getOrCreate();
      const other = session.kind.engine === "duckdb" ? "spark" : "duckdb";
      expect(() => SparkSession.builder.config("firesteel.sql.engine", other).getOrCreate()).toThrow("is fixed");
      expect(() => conf.set("firesteel.sql.engine", other)).toThrow("is fixed");
      return [session.kind.engine, ...warned.mock.calls.map(([message]) => /since (.*)\. To choose/.exec(message)[1])];
    } finally {
      warned.mockRestore();
      await sc.stop();
    }
  }

  test.each([
    [{}, ["cluster"]],
    [{ "firesteel.sql.engine": "duckdb" }, ["duckdb"]],
    [warehouse, ["duckdb", expect.stringContaining("has Firesteel's catalog")]],
    [{ ...warehouse, "firesteel.sql.engine": "spark" }, ["cluster"]],
    [{ "spark.sql.catalogImplementation": "hive" }, ["duckdb", "Hive support is on"]],
  ])("with %j", async (settings, expected) => expect(await chosen(settings)).toEqual(expected));

  test("a file system counts if the program gave it, and not if it is only installed", async () => {
    expect(await chosen({}, { fileSystems: [s3()] })).toEqual(["duckdb", expect.stringContaining("s3://")]);
    expect(await chosen({}, { conf: { "firesteel.fileSystems.discover": "true" } })).toEqual(["cluster"]);
  });

  test("the Thrift server keeps the driver's", async () => {
    await import("@firesteel/sql-server");
    expect(await chosen({})).toEqual(["duckdb", "the program has loaded the Thrift server"]);
  });
});
