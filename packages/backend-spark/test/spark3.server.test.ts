import { join } from "node:path";
import { SparkSession } from "@firesteel/sql";
import { describeWithServers, describeWithYardsticks } from "../../../tools/servers/testing/index.js";
import { outputOf } from "./applications.js";
import { testFeatures } from "./features.js";

describeWithServers(["spark3"], "Spark 3.5", ({ spark3 }) => {
  testFeatures(spark3, (context) =>
    test("the driver computes SQL, says so, and exchanges rows with RDDs", async () => {
      const warned = jest.spyOn(process, "emitWarning").mockImplementation();
      const spark = SparkSession.builder.sparkContext(context()).getOrCreate();
      expect(warned.mock.calls).toEqual([[expect.stringContaining("SQL runs on the driver"), expect.anything()]]);
      warned.mockRestore();
      const records = spark.sparkContext.range(0, 50_000, 1, 2).map((id) => ({ id, name: `number ${id}` }));
      const { rdd } = spark.createDataFrame(records, "id int, name string").filter("id % 2 = 1");
      const ids = rdd.map(({ id, name }) => (name === `number ${id}` ? id : NaN));
      expect([await ids.sum(), await ids.count(), await ids.getNumPartitions()]).toEqual([25_000 ** 2, 25_000, 2]);
    }),
  );

  describeWithYardsticks("conformance of SQL", (folder) => {
    test("joins give Spark 4's answers", async () => {
      const run = [process.execPath, join(folder, "sql-conformance/run.mjs"), "--master", spark3, "--only", "^join"];
      expect(await outputOf(run)).toMatch(/^[1-9]\d+ passed, 0 failed/m);
    });
  });
});
