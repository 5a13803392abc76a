import { jdbc, toJdbc } from "@firesteel/io-jdbc";
import { useInProcess, useSparkContext } from "@firesteel/testing";
import { failure } from "../../../tools/testing/expectations.js";
import { type Database, times } from "./database.js";

const RING = "(0 0,4 0,4 4,0 0)";
const SHAPES = [
  ["POINT", "POINT(3 4)"],
  ["LINESTRING", "LINESTRING(0 0,1 0.1)"],
  ["POLYGON", `POLYGON(${RING},(1 1,2 1,2 2,1 1))`],
  ["MULTIPOINT", "MULTIPOINT(0 0,1 0.1)"],
  ["MULTILINESTRING", `MULTILINESTRING(${RING})`],
  ["MULTIPOLYGON", `MULTIPOLYGON((${RING}))`],
  ["GEOMETRYCOLLECTION", "GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(0 0,1 1))"],
  ["GEOMETRYCOLLECTION", `GEOMETRYCOLLECTION(MULTIPOINT(1 1),GEOMETRYCOLLECTION(POINT(2 2)),MULTIPOLYGON((${RING})))`],
  ["GEOMETRYCOLLECTION", "GEOMETRYCOLLECTION EMPTY"],
];

export function describeMariadbEdges(db: Database) {
  const jobs = useInProcess();
  const sc = useSparkContext();
  const { url } = db;

  test.each([
    ["ENUM('0', '1', '2')", 1, "1"],
    ["ENUM('1', '0')", false, "0"],
    ["SET('2', '1')", 1n, "1"],
    ["YEAR", "0", 0],
    ["BIT(16)", 5n, Buffer.of(0, 5)],
    ["BIT(1)", "1", true],
  ])("stores in a %s what %p says", async (type, v, stored) => {
    const table = await db.create(`v ${type}`);
    await jobs.write(toJdbc(table), [{ v }]);
    expect(await db.contents(table)).toEqual([{ v: stored }]);
  });

  test.each([
    ["VARCHAR(5)", 1_234_567],
    ["VARCHAR(5)", 3.14159],
    ["ENUM('a', 'b')", 1],
    ["ENUM('a', 'b')", "2"],
    ["SET('a', 'b')", "3"],
    ["YEAR", 24],
    ["TIME", 3600],
    ["BIT(8)", 1.5],
    ["GEOMETRY", [{ x: 0, y: 0, within: "Circle" }]],
    [
      "LINESTRING",
      [
        { x: 0, y: 0 },
        { x: 1, y: 1, srid: 4326 },
      ],
    ],
    ["POINT", { x: 1 }],
  ])("refuses for a %s the value %j, which the server would change", async (type, v) => {
    const writing = jobs.write(toJdbc(await db.create(`v ${type}`)), [{ v }]);
    await expect(writing).rejects.toMatchObject(failure("ROW_REJECTED", "record 1"));
  });

  test("reads each row once when it cuts on a YEAR", async () => {
    const table = await db.create("y YEAR", "(0), (1901), (1950), (1999), (2024), (2155), (NULL)");
    for (const bounds of [{}, { lowerBound: 0, upperBound: 3000 }, { lowerBound: 1, upperBound: 99 }]) {
      expect(await jobs.read(jdbc({ ...table, ...bounds, partitionColumn: "y", numPartitions: 40 }))).toHaveLength(7);
    }
  });

  test("reads the invisible columns that a table stores", async () => {
    const table = await db.create("id INT, hidden INT INVISIBLE DEFAULT 0, twice INT AS (id * 2) INVISIBLE");
    await db.run(`INSERT INTO ${table.table} (id, hidden) VALUES (1, 42)`);
    await jobs.write(toJdbc({ ...table, mode: "overwrite" }), await jobs.read(jdbc(table)));
    expect(await jobs.read(jdbc({ ...table, partitionColumn: "hidden" }))).toEqual([{ id: 1, hidden: 42 }]);
  });

  test("sees through views to an engine that cannot roll back", async () => {
    const { table } = await db.create("id INT", "(1)");
    await db.run(`CREATE VIEW ${table}_a AS SELECT * FROM ${table}`);
    await db.run(`CREATE VIEW ${table}_b AS SELECT v.id FROM ${table}_a v WHERE id > 0`);
    try {
      const output = toJdbc({ url, table: `${table}_b`, mode: "overwrite" });
      await jobs.write(output, [{ id: 2 }]);
      await db.run(`ALTER TABLE ${table} ENGINE = MyISAM`);
      await expect(jobs.write(output)).rejects.toMatchObject(
        failure("INVALID_ARGUMENT", `${table} has no transactions`),
      );
      expect(await db.contents({ table })).toEqual([{ id: 2 }]);
    } finally {
      await db.run(`DROP VIEW ${table}_a, ${table}_b`);
    }
  });

  test.each([
    [["VARCHAR(65531) CHARACTER SET latin1"], 65_531],
    [times(64, () => "VARCHAR(255)"), 255],
  ])("writes a table at the limit of a row's size (%#)", async (types, length) => {
    const filler = types.length > 1 ? ", filler BINARY(125) NOT NULL DEFAULT ''" : "";
    const table = await db.create(
      `id SMALLINT PRIMARY KEY, ${types.map((type, i) => `c${i} ${type} NOT NULL`)}${filler}`,
    );
    const row = (id: number, letter: string) => ({
      id,
      ...Object.fromEntries(types.map((_, i) => [`c${i}`, letter.repeat(length)])),
    });
    await jobs.write(toJdbc(table), [row(1, "a")]);
    await jobs.write(toJdbc({ ...table, mode: "upsert" }), [row(1, "b"), row(2, "c"), row(1, "d")]);
    await expect(jobs.write(toJdbc(table), [row(3, "ee")])).rejects.toMatchObject(failure("ROW_REJECTED", "too long"));
    expect(await db.contents(table)).toMatchObject([row(1, "d"), row(2, "c")]);
  });

  test("copies every geometry with its type and its SRID, through a shuffle too", async () => {
    const columns = SHAPES.map(([type], i) => `own${i} ${type}, any${i} GEOMETRY`);
    const rows = [0, 4326].map(
      (srid) => `(${srid}, ${SHAPES.map(([, text]) => times(2, () => `ST_GeomFromText('${text}', ${srid})`))})`,
    );
    const [from, to] = [await db.create(`id INT, ${columns}`, rows.join()), await db.create(`id INT, ${columns}`)];
    await sc().read(jdbc(from)).repartition(2).write(toJdbc(to));
    const stored = ({ table }) =>
      db.run(`SELECT ${SHAPES.map((_, i) => `HEX(own${i}), HEX(any${i})`)} FROM ${table} ORDER BY id`);
    expect(await stored(to)).toEqual(await stored(from));
    expect((await db.contents(to)).map(({ own0 }) => own0)).toEqual([
      { x: 3, y: 4 },
      { x: 3, y: 4, srid: 4326 },
    ]);
    // The second time, the statement is one that the connection has prepared.
    const input = jdbc({ ...to, select: ["own0"], where: "id = 0" });
    expect([await jobs.read(input), await jobs.read(input)]).toEqual(times(2, () => [{ own0: { x: 3, y: 4 } }]));
  });

  test("takes plain arrays for the geometry that the column declares", async () => {
    const table = await db.create("a LINESTRING, b MULTIPOINT");
    const points = [
      { x: 0, y: 0 },
      { x: 1, y: 2 },
    ];
    await jobs.write(toJdbc(table), [{ a: points, b: points }]);
    expect(await db.run(`SELECT ST_AsText(a) a, ST_AsText(b) b FROM ${table.table}`)).toEqual([
      { a: "LINESTRING(0 0,1 2)", b: "MULTIPOINT(0 0,1 2)" },
    ]);
  });

  test("gives a kept connection none of what a query set", async () => {
    const read = (query: string) => jobs.read(jdbc({ url, query }));
    const state = "SELECT DATABASE(), @@time_zone, @@foreign_key_checks, @n IS NULL, '🐼'";
    const before = await read(state);
    for (const query of ["SET time_zone = '+09:00', foreign_key_checks = 0, @n = 1, NAMES latin1", "USE mysql"]) {
      await read(query);
      expect(await read(state)).toEqual(before);
    }
  });

  test.each(["", "NO_BACKSLASH_ESCAPES"])("keeps text as text where sql_mode is %j", async (mode) => {
    const table = await db.create("id INT, v TEXT");
    const texts = ["\\", "\\'), (9, 'x", "'), (9, 'x", "''", "\0\x1a\r\n", "? ?? :v", "\\🐼", "¥'"];
    const rows = texts.map((v, id) => ({ id, v }));
    await db.run(`SET GLOBAL sql_mode = '${mode}'`);
    await jobs.write(toJdbc(table), rows).finally(() => db.run("SET GLOBAL sql_mode = ''"));
    expect(await db.contents(table)).toEqual(rows);
  });

  test("is not misled by the server's defaults", async () => {
    const table = await db.create("id INT, v TEXT");
    await db.run("SET GLOBAL sql_select_limit = 1, GLOBAL sql_mode = 'ANSI_QUOTES,EMPTY_STRING_IS_NULL,NO_ZERO_DATE'");
    try {
      const rows = times(3, (id) => ({ id, v: "" }));
      await jobs.write(toJdbc(table), rows);
      expect(await jobs.read(jdbc(table))).toEqual(rows);
    } finally {
      await db.run("SET GLOBAL sql_select_limit = DEFAULT, GLOBAL sql_mode = ''");
    }
  });
}
