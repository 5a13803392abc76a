// Checks a day's orders, sets the bad rows aside, and writes the rest with exact totals. A day can be run again.
//   npm install zod
//   firesteel run-example nightly-etl [FOLDER DAY...]
// It reads FOLDER/in/dt=DAY/, and writes dt=DAY/ in FOLDER/orders, FOLDER/totals and FOLDER/rejects.
import { isBadRecord, isGoodRecord, SparkContext } from "@firesteel/core";
import { csvFile, toCsvFile } from "@firesteel/io-csv";
import { toJsonFile } from "@firesteel/io-json";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { z } from "zod";

/** Money is a whole number of cents from the text onwards, so no sum is ever rounded. */
function toCents(amount: string): bigint {
  const [whole, fraction = ""] = amount.split(".");
  return BigInt(whole + fraction.padEnd(2, "0"));
}

function toAmount(cents: bigint): string {
  const digits = String(cents < 0n ? -cents : cents).padStart(3, "0");
  return `${cents < 0n ? "-" : ""}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

const Order = z.object({
  id: z.string().min(1),
  email: z.string().toLowerCase().pipe(z.email()),
  currency: z
    .string()
    .toUpperCase()
    .pipe(z.enum(["EUR", "USD"])),
  total: z
    .string()
    .regex(/^-?\d+(\.\d\d?)?$/, "not an amount such as 12.50")
    .transform(toCents),
});

async function load(sc: SparkContext, folder: string, day: string): Promise<void> {
  const rows = sc.read(csvFile(`${folder}/in/dt=${day}`, { schema: Order, onBadRecord: "keep" })).cache();
  const [rejects, orders] = [rows.filter(isBadRecord), rows.filter(isGoodRecord).distinct(1)];

  // The day's folder is named, so that a run with no rejects clears those of the run before.
  await rejects.coalesce(1).write(toJsonFile(`${folder}/rejects/dt=${day}`, { mode: "overwrite" }));
  const [bad, good] = [await rejects.count(), await orders.count()];
  if (bad >= good) throw new Error(`${day} has ${good} orders and ${bad} rejects. Its old output stays.`);

  const byDay = { partitionBy: () => ({ dt: day }), mode: "overwritePartitions" } as const;
  await orders.map((order) => ({ ...order, total: toAmount(order.total) })).write(toCsvFile(`${folder}/orders`, byDay));
  const totals = orders
    .map((order) => [order.currency, order.total])
    .reduceByKey((a, b) => a + b)
    .sortByKey()
    .map(([currency, cents]) => ({ currency, total: toAmount(cents) }));
  await totals.write(toCsvFile(`${folder}/totals`, byDay));

  const sums = (await totals.collect()).map(({ currency, total }) => `${total} ${currency}`);
  console.log(`${day}: ${good} orders for ${sums.join(" and ")}, ${bad} rejected`);
  for (const { path, line, reason } of await rejects.take(5)) {
    console.log(`  ${path.split("/").at(-1)}:${line} ${reason}`);
  }
  rows.unpersist();
}

/** Two days of files as shops send them. Then one is mended, and its day is run again. */
async function demonstrate(sc: SparkContext): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "firesteel-nightly-"));
  const save = (name: string, text: string): void => {
    mkdirSync(dirname(join(folder, "in", name)), { recursive: true });
    writeFileSync(join(folder, "in", name), text);
  };
  const header = "id,email,currency,total\n";
  const excel = "\ufeffid;email;currency;total\r\n3;Cy@Example.com;eur;0.20\r\n\r\n4;di@example.com;EUR;12,50\r\n";
  save("dt=2025-01-30/web.csv", `${header}1,ada@example.com,EUR,19.99\n`);
  save("dt=2025-01-31/web.csv", `${header}${"2,bo@example.com,EUR,0.10\n".repeat(2)}5,ed@example.com,USD,7\n`);
  save("dt=2025-01-31/shop.csv", excel);
  for (const day of ["2025-01-30", "2025-01-31"]) await load(sc, folder, day);
  save("dt=2025-01-31/shop.csv", excel.replace("12,50", "12.50"));
  await load(sc, folder, "2025-01-31");
  console.log(`The files are in ${folder}`);
}

const [folder, ...days] = process.argv.slice(2);
if (folder !== undefined && (days.length === 0 || !days.every((day) => z.iso.date().safeParse(day).success))) {
  console.error("Give a folder and its days, such as: nightly-etl data 2025-01-31");
  process.exit(2);
}
const sc = new SparkContext();
if (folder === undefined) await demonstrate(sc);
for (const day of days) await load(sc, folder, day);
await sc.stop();
