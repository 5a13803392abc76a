"""The PySpark twin of closures.mjs."""
import json
import sys
import time

from pyspark.sql import SparkSession, functions as F

rows, rounds = int(sys.argv[1]), int(sys.argv[2])
spark = (
    SparkSession.builder.master(sys.argv[3])
    .config("spark.driver.memory", "4g")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .getOrCreate()
)
domain = F.udf(lambda email: email[email.index("@") + 1 :].upper(), "string")


def udf():
    emails = spark.range(rows).selectExpr("concat('user', id, '@host', id % 1000, '.example') AS email")
    return emails.agg(F.sum(F.length(domain("email")))).collect()[0][0]


def rdd():
    records = spark.sparkContext.range(0, rows, 1, 4).map(lambda id: (id, f"customer number {id}", id / 4))
    table = spark.createDataFrame(records, "id int, name string, score double")
    return table.withColumn("score", F.col("score") * 4).rdd.map(lambda row: len(row.name) + row.score).sum()


results = {}
for job in map({"udf": udf, "rdd": rdd}.get, sys.argv[4:]):
    result = results[job.__name__] = {"seconds": []}
    for _ in range(rounds):
        start = time.perf_counter()
        result["answer"] = job()
        result["seconds"].append(time.perf_counter() - start)
print(json.dumps(results))
