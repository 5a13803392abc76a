import { firesteel, useFolders } from "../../../tools/testing/command.js";

const folder = useFolders();
const sql = (args: string[], options = {}) =>
  firesteel(["sql", "--master", "local[1]", ...args], { cwd: folder(), ...options });

test.concurrent("-e prints rows as spark-sql does, and the time on standard error", async () => {
  const text = "SELECT 1.50, NULL, array('a;b', NULL), map(1, DATE '2024-01-02'); -- a comment;\nSHOW DATABASES";
  const { code, stdout, stderr } = await sql(["-e", text]);
  expect([code, stdout]).toEqual([0, '1.50\tNULL\t["a;b",null]\t{1:2024-01-02}\ndefault\n']);
  expect(stderr).toMatch(/^(Time taken: [\d.]+ seconds, Fetched 1 row\(s\)\n){2}$/);
});

test.concurrent("-f runs a file as Windows saves it, with variables and a header, and its tables last", async () => {
  const cwd = folder({ "make.sql": "\uFEFFCREATE TABLE t USING csv\r\nAS SELECT '${day}' AS day;\r\n" });
  expect(await sql(["-S", "-d", "day=monday", "-f", "make.sql"], { cwd })).toEqual({ code: 0, stdout: "", stderr: "" });
  const header = ["--conf", "spark.sql.cli.print.header=true"];
  expect((await sql(["-S", ...header], { cwd, input: "SELECT *\nFROM t" })).stdout).toBe("day\nmonday\n");
});

test.concurrent("a script ends at its first error, which has its place", async () => {
  const { code, stdout, stderr } = await sql(["-S"], { input: "SELECT 1;\nSELECT idd FROM range(1);\nSELECT 3;" });
  expect([code, stdout]).toEqual([1, "1\n"]);
  expect(stderr).toMatch(/^UNRESOLVED_COLUMN: .*`id`.*\nAt line 1, position 8:\n.*\n +\^\^\^\n$/);
});

test.concurrent("a variable with no value is an error", async () => {
  expect((await sql(["-e", "SELECT '${day}'"])).stderr).toMatch(/^UNDEFINED_VARIABLE: \$\{day\}/);
});

test.concurrent("variables are left alone if the setting says so", async () => {
  const off = ["--conf", "spark.sql.variable.substitute=false"];
  expect((await sql(["-S", ...off, "-e", "SELECT '${day}'"])).stdout).toBe("${day}\n");
});

test.concurrent("the shell has spark and F", async () => {
  const input = 'spark.range(3).agg(F.sum("id")).collectArrays()\n';
  expect((await firesteel(["shell", "--master", "local[1]"], { cwd: folder(), input })).stdout).toBe("[ [ 3n ] ]\n");
});
