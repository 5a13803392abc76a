import { jdbc, runSql, toJdbc } from "@firesteel/io-jdbc";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { failure, useInProcess } from "../../testing/test/in-process.js";
import { addressOf } from "../src/address.js";
import { collect } from "../src/dialects/network.js";
import { connectPostgres } from "../src/dialects/postgres-connection.js";
import { sql } from "../src/sql.js";
import { EVERY_BYTE, ODD_TEXT, useDatabase, withNulls } from "./database.js";
import { describeNetworked, type ServerFlavour } from "./networked.js";
import { describeJobs } from "./jobs.js";
import { describeBinaryCopy } from "./postgres-copy.js";
import { describeReading } from "./reading.js";
import { describeWriting } from "./writing.js";

// Only for what is imported from src: the package itself is its build.
jest.mock("../src/dialects/postgres-rows.js", () => ({ divertRows() {}, rowReader() {} }));

const postgres: ServerFlavour = {
  timestamp: "TIMESTAMP",
  everyType: `small SMALLINT, whole INT, flag BOOLEAN, exact NUMERIC, single REAL, twice DOUBLE PRECISION, words TEXT,
    bytes BYTEA, day DATE, local TIMESTAMP, instant TIMESTAMPTZ, clock TIME, span INTERVAL, uid UUID, plain JSON,
    document JSONB, longs BIGINT[], texts TEXT[], blobs BYTEA[], instants TIMESTAMPTZ[], net INET, stretch INT4RANGE`,
  extremes: withNulls([
    {
      ...{ small: -32_768, whole: -(2 ** 31), flag: false, exact: `-${"9".repeat(80)}.${"0".repeat(79)}1` },
      ...{ single: 0.1, twice: -0, words: "", bytes: Buffer.alloc(0), day: "0001-01-01" },
      ...{ local: "0001-01-01T00:00:00.000000", instant: "1883-11-18T12:00:00.000001Z", clock: "00:00:00" },
      ...{ span: "P-1Y-2M3DT4H5M6.000007S", uid: "00000000-0000-0000-0000-000000000000", plain: " [1,  2] " },
      ...{
        document: "null",
        longs: [],
        texts: ["", "NULL", null],
        blobs: [],
        instants: [],
        net: "::1",
        stretch: "empty",
      },
    },
    {
      ...{
        small: 32_767,
        whole: 2 ** 31 - 1,
        flag: true,
        exact: "0.10",
        single: 3.4028235e38,
        twice: Number.MIN_VALUE,
      },
      ...{ words: `${ODD_TEXT}\n\\.\n`.repeat(5000), bytes: EVERY_BYTE, day: "9999-12-31" },
      ...{ local: "9999-12-31T23:59:59.999999", instant: "2024-03-31T01:30:00.100000Z", clock: "23:59:59.999999" },
      ...{
        document: '{"n": 18446744073709551615}',
        longs: [
          [2n ** 63n - 1n, null],
          [0n, -1n],
        ],
        texts: [ODD_TEXT, "{a,b}"],
      },
      ...{ blobs: [EVERY_BYTE], instants: ["2024-01-01T00:00:00.000001Z"], stretch: "[1,5)" },
    },
    {
      exact: "NaN",
      single: NaN,
      twice: -Infinity,
      day: "0044-03-15 BC",
      local: "infinity",
      instant: "294276-12-31 23:59:59+00",
    },
  ]),
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  stages: async (db) =>
    (await db.run("SELECT relname FROM pg_class WHERE relname LIKE 'firesteel_stage%'")).map(
      (row) => row.relname as string,
    ),
  certificate: process.env.FIRESTEEL_TEST_POSTGRES_CA,
  sessionId: "SELECT pg_backend_pid() AS value",
  isEncrypted: "SELECT ssl AS value FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
  endless: "SELECT generate_series(1, 1000000000), repeat('x', 1000)",
  sleep: (seconds) => `SELECT pg_sleep(${seconds})`,
  async sessions(db) {
    const rows = await db.run("SELECT pid, CASE state WHEN 'active' THEN query END AS query FROM pg_stat_activity");
    return new Map(rows.map(({ pid, query }) => [String(pid), String(query)]));
  },
};

describeWithServers(["postgres"], "io-jdbc on PostgreSQL", ({ postgres: url }) => {
  const db = useDatabase(url);
  const jobs = useInProcess();
  describeReading(db, postgres);
  describeWriting(db, postgres);
  describeJobs("PostgreSQL", db, postgres);
  describeNetworked(db, postgres);
  describeBinaryCopy(db);

  test("writes objects as JSON, tells its ? operator from a placeholder, and binds arrays", async () => {
    const table = await db.create("id INT, document JSONB");
    await jobs.write(toJdbc(table), [
      { id: 1, document: { a: 2n ** 60n } },
      { id: 2, document: ["b"] },
    ]);
    const first = [{ id: 1, document: '{"a": 1152921504606846976}' }];
    expect(
      await jobs.read(jdbc({ ...table, where: "document ? 'a'", partitionColumn: "id", lowerBound: 0, upperBound: 9 })),
    ).toEqual(first);
    expect(await jobs.read(jdbc({ ...table, where: ["document ?? ? AND id = ANY(?)", "a", [1, 2]] }))).toEqual(first);
  });

  test("reads the same rows with a version of pg that parses them itself", async () => {
    const table = await db.create(`id BIGINT, ${postgres.everyType}`);
    await jobs.write(toJdbc(table), [...postgres.extremes]);
    const connection = await connectPostgres(addressOf({ url }));
    const reading = collect(connection.rows(sql`SELECT * FROM ${table.table} ORDER BY 1`));
    expect(await reading.finally(() => connection.close())).toEqual(await db.contents(table));
  });

  test("does not let infinities skew the ranges", async () => {
    const table = await db.create("day DATE", "('-infinity'), ('2024-01-01'), ('2024-01-02'), ('infinity')");
    expect((await jobs.partitions(jdbc({ ...table, partitionColumn: "day" }))).map((rows) => rows.length)).toEqual([
      2, 2,
    ]);
  });

  test("works in a schema, with identities, domains, enums and a partitioned table", async () => {
    const schema = `Schema ${Date.now()}`;
    const inSchema = { url: `${url}?currentSchema=${encodeURIComponent(`"${schema}"`)}` };
    await db.run(`CREATE SCHEMA "${schema}"`);
    try {
      await runSql(inSchema, "CREATE DOMAIN code AS VARCHAR(3) NOT NULL DEFAULT 'abc'");
      await runSql(inSchema, "CREATE TYPE mood AS ENUM ('ok')");
      await runSql(
        inSchema,
        "CREATE TABLE t (id INT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, c code, m mood[]) PARTITION BY RANGE (id)",
      );
      await runSql(inSchema, "CREATE TABLE rest PARTITION OF t DEFAULT");
      await jobs.write(toJdbc({ url, table: `${schema}.t` }), [{ m: ["ok"] }]);
      await jobs.write(toJdbc({ ...inSchema, table: "t", mode: "upsert" }), [{ id: 5, m: "{ok}" }]);
      expect(await jobs.read(jdbc({ ...inSchema, table: "t" }))).toEqual(
        [1, 5].map((id) => ({ id, c: "abc", m: "{ok}" })),
      );
    } finally {
      await db.run(`DROP SCHEMA "${schema}" CASCADE`);
    }
  });

  test("never shortens a read that fails after its first rows", async () => {
    const reading = jobs.read(jdbc({ url, query: "SELECT 1 / (50000 - generate_series(1, 60000))" }));
    await expect(reading).rejects.toMatchObject(failure("QUERY_REJECTED", "division by zero"));
  });

  test("names a permission that is missing", async () => {
    const { table } = await db.create("id INT");
    const reading = jobs.read(jdbc({ url: `${url}?options=-c%20role%3Dpg_monitor`, table }));
    await expect(reading).rejects.toMatchObject(failure("PERMISSION_DENIED", table));
  });
});
