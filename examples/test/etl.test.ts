import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runSql } from "@firesteel/io-jdbc";
import { firesteel, useFolders } from "../../tools/testing/command.js";

const folder = useFolders();
const example = (...args: string[]) => firesteel(["run-example", "--master", "local[2]", ...args]);

test("etl-sqlite makes its samples, and replaces the totals when the orders change", async () => {
  const path = folder();
  const first = await example("etl-sqlite", path);
  expect(first).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Harbour Books: \d+ orders/) });
  const url = `jdbc:sqlite:${join(path, "shop.db")}`;
  expect(await runSql({ url }, "SELECT SUM(orders) AS orders FROM totals")).toEqual([{ orders: 10_000n }]);

  const orders = "\uFEFFOrder;Customer;Cents\r\n1;3;250\r\n\r\n2;9;1\r\n3;3;9007199254740993\r\n";
  const again = folder({ "shop.db": readFileSync(join(path, "shop.db")), "orders.csv": orders });
  expect((await example("etl-sqlite", again)).code).toBe(0);
  expect(await runSql({ url: `jdbc:sqlite:${join(again, "shop.db")}` }, "SELECT * FROM totals")).toEqual([
    { customer: 3n, name: "North, Ltd", orders: 2n, cents: 9007199254741243n },
    { customer: 9n, name: "(unknown)", orders: 1n, cents: 1n },
  ]);
  expect(readFileSync(join(again, "totals", "part-00000.csv"), "utf8")).toBe(
    'customer,name,orders,cents\n3,"North, Ltd",2,9007199254741243\n9,(unknown),1,1\n',
  );
});

test("etl-warehouse says what it needs", async () => {
  expect(await example("etl-warehouse")).toMatchObject({ code: 2, stderr: expect.stringContaining("MYSQL_URL") });
});

test("nightly-etl sets a bad row aside, and running its day again leaves the other day and no reject", async () => {
  const { stdout, ...rest } = await firesteel(["run-example", "--master", "local[1]", "nightly-etl"], {
    env: { TMPDIR: folder() },
  });
  expect(rest).toEqual({ code: 0, stderr: "" });
  const [report, path] = stdout.trimEnd().split("\nThe files are in ");
  expect(report.split("\n")).toEqual([
    "2025-01-30: 1 orders for 19.99 EUR, 0 rejected",
    "2025-01-31: 3 orders for 0.30 EUR and 7.00 USD, 1 rejected",
    "  shop.csv:4 total: not an amount such as 12.50",
    "2025-01-31: 4 orders for 12.80 EUR and 7.00 USD, 0 rejected",
  ]);
  const textOf = (name: string) =>
    readdirSync(join(path, name))
      .map((file) => readFileSync(join(path, name, file), "utf8"))
      .join("");
  expect(textOf("rejects/dt=2025-01-31")).toBe("");
  expect(textOf("totals/dt=2025-01-31")).toBe("currency,total\nEUR,12.80\nUSD,7.00\n");
  expect(textOf("orders/dt=2025-01-30")).toBe("id,email,currency,total\n1,ada@example.com,EUR,19.99\n");
});
