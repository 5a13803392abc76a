import { randomUUID } from "node:crypto";
import { SparkContext } from "@firesteel/core";
import { hdfs } from "@firesteel/io-hdfs";
import { SparkSession } from "@firesteel/sql";
import { describeWithServers } from "../../../tools/servers/testing/index.js";

describeWithServers(["hdfs"], "SQL on HDFS", (servers) => {
  const root = `${servers.hdfs}/firesteel/${randomUUID()}`;
  let spark;
  const rows = (frame) => frame.selectExpr("int(id)", "int(part)").orderBy("id").collectArrays();
  const numbers = (from, to) => spark.range(from, to).selectExpr("id", "id % 2 part");

  beforeAll(() => {
    const conf = { "spark.sql.warehouse.dir": `${root}/warehouse` };
    const sc = new SparkContext({ master: "local[1]", fileSystems: [hdfs()], conf });
    spark = SparkSession.builder.sparkContext(sc).getOrCreate();
  });
  afterAll(() => spark.stop());

  test.each(["parquet", "orc", "json", "csv"])("%s is written, and one partition replaced", async (format) => {
    const options = { header: true, partitionOverwriteMode: "dynamic" };
    const write = (frame) =>
      frame.write.format(format).options(options).mode("overwrite").partitionBy("part").save(`${root}/${format}`);
    await write(numbers(0, 4));
    await write(numbers(7, 8));
    const read = spark.read.format(format).options(options).load(`${root}/${format}`);
    expect(await rows(read)).toEqual([
      [0, 0],
      [2, 0],
      [7, 1],
    ]);
    expect(await rows(read.filter("part = 1"))).toEqual([[7, 1]]);
  });

  test("the catalog and its tables lie there", async () => {
    await numbers(0, 1).write.partitionBy("part").saveAsTable("numbers");
    await spark.sql("INSERT INTO numbers VALUES (5, 1)");
    expect(await rows(spark.newSession().table("numbers"))).toEqual([
      [0, 0],
      [5, 1],
    ]);
    await spark.sql("DROP TABLE numbers");
    expect(await spark.catalog.tableExists("numbers")).toBe(false);
  });
});
