// A server that stages in InnoDB, as one with a binary log does, gets several records in each row of the stage.
import { toJdbc } from "@firesteel/io-jdbc";
import { batchesOf, taskOf, useInProcess } from "@firesteel/testing";
import { failure } from "../../../tools/testing/expectations.js";
import { type Database, type Flavour, times } from "./database.js";

export function describePacking(db: Database, flavour: Flavour) {
  describe("staging in InnoDB", () => {
    const jobs = useInProcess();
    beforeAll(() => db.run("SET GLOBAL enforce_storage_engine = InnoDB"));
    afterAll(() => db.run("SET GLOBAL enforce_storage_engine = NULL"));

    /** Gives how many rows the stage had. */
    async function write(table: { url: string; table: string }, records: object[]) {
      const [output, job] = [toJdbc(table), jobs.job()];
      await output.setupJob!(job);
      const staged = await output.write(batchesOf(records), taskOf(job));
      const [{ n }] = await db.run(`SELECT COUNT(*) AS n FROM firesteel_stage_${job.jobId}`);
      await output.commitJob!([staged], job);
      return Number(n);
    }

    test("stores every type as an upsert does, whose records have a row each", async () => {
      const records = times(23, (i) => {
        const record = flavour.extremes[i % 3];
        return { ...record, id: i, words: (record.words as string | null)?.slice(0, 60) };
      });
      records.push({ id: 23, era: 0, day: "0000-00-00", local: "0000-00-00T00:00:00", twice: -0 } as never);
      const columns = `id BIGINT PRIMARY KEY, ${flavour.everyType}`;
      const [packed, plain] = [await db.create(columns), await db.create(columns)];
      expect(await write(packed, records)).toBeLessThanOrEqual(6);
      await jobs.write(toJdbc({ ...plain, mode: "upsert" }), records);
      expect(await db.contents(packed)).toEqual(await db.contents(plain));
    });

    test.each(["ROW", "STATEMENT"])("moves one attempt at each partition, in order, logged by %s", async (format) => {
      const table = await db.create("id INT AUTO_INCREMENT PRIMARY KEY, n INT");
      const [output, job] = [toJdbc({ ...table, batchSize: 333 }), jobs.job()];
      const attempt = (partition: number) =>
        output.write(batchesOf(times(1001, (i) => ({ n: partition * 1001 + i }))), taskOf(job, partition));
      await output.setupJob!(job);
      const [second, , first] = [await attempt(1), await attempt(0), await attempt(0)];
      await db.run(`SET GLOBAL binlog_format = ${format}`);
      await output.commitJob!([first, second], job).finally(() => db.run("SET GLOBAL binlog_format = MIXED"));
      expect((await db.contents(table)).map(({ n }) => n)).toEqual(times(2002, (n) => n));
    });

    test("gives each record a row where a replica would run the statement", async () => {
      const table = await db.create("id INT");
      await db.run("SET GLOBAL binlog_format = STATEMENT");
      const writing = write(table, [{ id: 1 }, { id: 2 }]);
      expect(await writing.finally(() => db.run("SET GLOBAL binlog_format = MIXED"))).toBe(2);
    });

    test("names the record and the column that the server refuses", async () => {
      const table = await db.create("id INT PRIMARY KEY, code VARCHAR(3)");
      const records = times(12_000, (id) => ({ id, code: id === 11_236 ? "long" : "ok" }));
      for (const batchSize of [1000, 12_000]) {
        await expect(jobs.write(toJdbc({ ...table, batchSize }), records)).rejects.toMatchObject(
          failure("ROW_REJECTED", /record 11237 .*\(id 11236\).*'code'/),
        );
      }
      expect(await db.contents(table)).toEqual([]);
    });

    test("notices that the stage has lost rows", async () => {
      const [output, job] = [toJdbc(await db.create("id INT")), jobs.job()];
      await output.setupJob!(job);
      const staged = await output.write(batchesOf(times(25, (id) => ({ id }))), taskOf(job));
      await db.run(`DELETE FROM firesteel_stage_${job.jobId} LIMIT 1`);
      await expect(output.commitJob!([staged], job)).rejects.toMatchObject(failure("STAGE_LOST", "15 of the job's 25"));
      await output.abortJob!(job);
    });

    test.each([
      ["VARCHAR(100)", 100, 2],
      ["VARCHAR(3000)", 100, 5],
      ["VARCHAR(9000)", 100, 20],
      ["TEXT", 2500, 10],
      ["POINT", 0, 20],
    ])("puts in a row as many of %s as suit it", async (type, length, rows) => {
      const table = await db.create(`id INT, v ${type}`);
      const records = times(20, (id) => ({ id, v: length ? "x".repeat(length) : { x: id, y: 0 } }));
      expect(await write(table, records)).toBe(rows);
      expect(await db.contents(table)).toEqual(records);
    });

    test("writes a value that fits a packet only as it is", async () => {
      const table = await db.create("id INT, bytes LONGBLOB");
      const [{ most }] = await db.run("SELECT @@max_allowed_packet AS most");
      const sizes = [1, Number(most) / 2 + 1, 2];
      await write(
        table,
        sizes.map((size, id) => ({ id, bytes: Buffer.alloc(size) })),
      );
      const stored = await db.run(`SELECT LENGTH(bytes) AS size FROM ${table.table} ORDER BY id`);
      expect(stored.map(({ size }) => Number(size))).toEqual(sizes);
    });
  });
}
