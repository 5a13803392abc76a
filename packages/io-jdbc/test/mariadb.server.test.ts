import { jdbc, toJdbc } from "@firesteel/io-jdbc";
import { batchesOf, InProcess, taskOf, useInProcess } from "@firesteel/testing";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { failure } from "../../../tools/testing/expectations.js";
import { EVERY_BYTE, ODD_TEXT, useDatabase, withNulls } from "./database.js";
import { describeNetworked, type ServerFlavour } from "./networked.js";
import { describeJobs } from "./jobs.js";
import { describeMariadbEdges } from "./mariadb-edges.js";
import { describePacking } from "./mariadb-packing.js";
import { describeReading } from "./reading.js";
import { describeAbandonedStages, describeSafeguards } from "./safeguards.js";
import { describeWriting } from "./writing.js";

const mariadb: ServerFlavour = {
  timestamp: "DATETIME(6)",
  mostColumns: 1017,
  everyType: `tiny TINYINT, small SMALLINT, medium MEDIUMINT, whole INT, unsigned32 INT UNSIGNED,
    unsigned64 BIGINT UNSIGNED, flag BOOLEAN, bit1 BIT(1), bits BIT(16), exact DECIMAL(65,30), single FLOAT, twice DOUBLE,
    words LONGTEXT, latin VARCHAR(9) CHARACTER SET latin1, bytes BLOB, day DATE, local DATETIME(6), seconds DATETIME,
    instant TIMESTAMP(6) NULL, span TIME(6), era YEAR, document JSON, choice ENUM('it''s', 'b?'), several SET('a', 'b'), uid UUID`,
  extremes: withNulls([
    {
      ...{ tiny: -128, small: -32_768, medium: -8_388_608, whole: -(2 ** 31), unsigned32: 0, unsigned64: 0n },
      ...{ flag: false, bit1: false, bits: Buffer.from([0, 0]), exact: `-${"9".repeat(35)}.${"9".repeat(30)}` },
      ...{ single: Math.fround(0.1), twice: Number.MIN_VALUE, words: "", latin: "", bytes: Buffer.alloc(0) },
      ...{ day: "1000-01-01", local: "1000-01-01T00:00:00.000000", seconds: "2024-03-31T02:30:00.000000" },
      ...{ instant: "1970-01-01T00:00:01.000001Z", span: "-838:59:59.000000", era: 1901, document: "null" },
      ...{ choice: "it's", several: "", uid: "00000000-0000-0000-0000-000000000000" },
    },
    {
      ...{ tiny: 127, small: 32_767, medium: 8_388_607, whole: 2 ** 31 - 1, unsigned32: 2 ** 32 - 1 },
      ...{ unsigned64: 2n ** 64n - 1n, flag: true, bit1: true, bits: Buffer.from([255, 1]) },
      ...{ exact: `0.${"0".repeat(29)}1`, single: Math.fround(3.4e38), twice: Number.MAX_VALUE },
      ...{ words: `${ODD_TEXT}\0`.repeat(5000), latin: "é", bytes: EVERY_BYTE, day: "9999-12-31" },
      ...{ local: "9999-12-31T23:59:59.999999", instant: "2038-01-19T03:14:07.999999Z", span: "00:00:00.000001" },
      ...{ era: 2155, document: '{"n": 18446744073709551615}', choice: "b?", several: "a,b" },
      uid: "123e4567-e89b-12d3-a456-426614174000",
    },
  ]),
  quote: (name) => `\`${name.replaceAll("`", "``")}\``,
  stages: async (db) =>
    (await db.run("SHOW TABLES LIKE 'firesteel_stage%'")).map((row) => Object.values(row)[0] as string),
  certificate: process.env.FIRESTEEL_TEST_MARIADB_CA,
  sessionId: "SELECT CONNECTION_ID() AS value",
  isEncrypted:
    "SELECT variable_value <> '' AS value FROM information_schema.session_status WHERE variable_name = 'Ssl_cipher'",
  endless: "SELECT seq, REPEAT('x', 1000) AS padding FROM seq_1_to_1000000000",
  sleep: (seconds) => `SELECT BENCHMARK(${seconds} * 10000000, MD5('x'))`,
  async sessions(db) {
    const rows = await db.run("SELECT id, info FROM information_schema.processlist");
    return new Map(rows.map(({ id, info }) => [String(id), String(info)]));
  },
};

describeWithServers(["mariadb"], "io-jdbc on MariaDB", ({ mariadb: url }) => {
  const db = useDatabase(url);
  const jobs = useInProcess();
  describeReading(db, mariadb);
  describeWriting(db, mariadb);
  describeSafeguards(db, mariadb);
  describeAbandonedStages(db, mariadb);
  describeJobs("MariaDB", db, mariadb);
  describeNetworked(db, mariadb);
  describeMariadbEdges(db);
  describePacking(db, mariadb);

  test("reads a type alike whichever others are beside it", async () => {
    const table = await db.create(`id BIGINT PRIMARY KEY, ${mariadb.everyType}`);
    await jobs.write(toJdbc(table), [...mariadb.extremes]);
    const whole = await db.contents(table);
    const names = Object.keys(whole[0]);
    const common = names.filter((name) => !["bit1", "bits", "bytes", "span", "era", "document"].includes(name));
    for (const select of [common, common.toReversed(), ...names.map((name) => [name])]) {
      const expected = whole.map((row) => Object.fromEntries(select.map((name) => [name, row[name]])));
      expect(await db.run(`SELECT ${select.map(mariadb.quote)} FROM ${table.table} ORDER BY id`)).toEqual(expected);
    }
  });

  test("numbers rows by AUTO_INCREMENT, but keeps an id of 0", async () => {
    const table = await db.create("id INT AUTO_INCREMENT PRIMARY KEY, name TEXT");
    await jobs.write(toJdbc(table), [{ id: 0, name: "a" }]);
    await jobs.write(toJdbc({ url, table: `${new URL(url).pathname.slice(1)}.${table.table}` }), [{ name: "b" }]);
    expect(await db.contents(table)).toEqual([
      { id: 0, name: "a" },
      { id: 1, name: "b" },
    ]);
  });

  test("reads zero dates, and does not let them skew the ranges", async () => {
    const table = await db.create(
      "day DATE, at DATETIME",
      "(0, 0), ('2024-01-01', '2024-01-01'), ('2024-01-02', NULL)",
    );
    expect(await jobs.partitions(jdbc({ ...table, partitionColumn: "day" }))).toEqual([
      [
        { day: "0000-00-00", at: "0000-00-00T00:00:00.000000" },
        { day: "2024-01-01", at: "2024-01-01T00:00:00.000000" },
      ],
      [{ day: "2024-01-02", at: null }],
    ]);
  });

  test("names a row that is larger than a packet", async () => {
    const table = await db.create("id INT PRIMARY KEY, bytes LONGBLOB");
    const [{ most }] = await db.run("SELECT @@max_allowed_packet AS most");
    const writing = jobs.write(toJdbc(table), [{ id: 1 }, { id: 2, bytes: Buffer.alloc(Number(most)) }]);
    await expect(writing).rejects.toMatchObject(failure("ROW_REJECTED", /record 2 .*\(id 2\).*max_allowed_packet/));
  });

  test.each([
    ["NULL", "MyISAM"],
    ["InnoDB", "InnoDB"],
  ])("with enforce_storage_engine = %s, stages in %s", async (setting, engine) => {
    const [table, own] = [await db.create("id INT PRIMARY KEY, n INT"), new InProcess()];
    const [output, job] = [toJdbc({ ...table, mode: "upsert" }), own.job()];
    await db.run(`SET GLOBAL enforce_storage_engine = ${setting}`);
    await output.setupJob!(job).finally(() => db.run("SET GLOBAL enforce_storage_engine = NULL"));
    const stages = await db.run(`SHOW TABLE STATUS LIKE 'firesteel_stage_${job.jobId}'`);
    const later = await output.write(batchesOf([{ id: 1, n: 2 }]), taskOf(job, 1));
    await output.commitJob!([await output.write(batchesOf([{ id: 1, n: 1 }]), taskOf(job, 0)), later], job);
    await own.close();
    expect([stages[0].Engine, await db.contents(table)]).toEqual([engine, [{ id: 1, n: 2 }]]);
  });

  test("refuses NaN, which it has no form of", async () => {
    const writing = jobs.write(toJdbc(await db.create("x DOUBLE")), [{ x: NaN }]);
    await expect(writing).rejects.toMatchObject(failure("ROW_REJECTED", "NaN"));
  });

  test("will not empty a table that cannot roll back", async () => {
    const table = await db.create("id INT", "(1)");
    await db.run(`ALTER TABLE ${table.table} ENGINE = MyISAM`);
    const writing = jobs.write(toJdbc({ ...table, mode: "overwrite" }), [{ id: 2 }]);
    await expect(writing).rejects.toMatchObject(failure("INVALID_ARGUMENT", "has no transactions"));
    expect(await db.contents(table)).toEqual([{ id: 1 }]);
  });
});
