import mysql from "mysql2";
import { flatten, resetWith } from "../jdbc.mjs";
import { batchesOf } from "../rows.mjs";

export { drop, input, output } from "../jdbc.mjs";
export const servers = ["mariadb"];
export const address = (env) => `${env.FIRESTEEL_TEST_MARIADB}?sslMode=DISABLED&allowPublicKeyRetrieval=true`;
export const reset = resetWith(["BIGINT PRIMARY KEY", "VARCHAR(40)", "INT", "DOUBLE", "DECIMAL(12,2)", "DATETIME(6)"]);

const connect = (url) => mysql.createConnection({ uri: url.split("?")[0], allowPublicKeyRetrieval: true });

export async function loopWrite(url, table, count) {
  const connection = connect(url).promise();
  await connection.beginTransaction();
  for (const rows of batchesOf(count, 1000)) {
    await connection.execute(`INSERT INTO ${table} VALUES ${rows.map(() => "(?,?,?,?,?,?)")}`, flatten(rows));
  }
  await connection.commit();
  await connection.end();
}

export function loopRead(url, table) {
  const connection = connect(url);
  let total = 0;
  return new Promise((resolve, reject) => {
    connection
      .execute(`SELECT * FROM ${table}`)
      .on("result", (row) => (total += row.quantity))
      .on("error", reject)
      .on("end", () => connection.end(() => resolve(total)));
  });
}

export function spark(address) {
  const { host, pathname, username: user, password } = new URL(address);
  const url = `jdbc:mysql://${host}${pathname}?sslMode=DISABLED&allowPublicKeyRetrieval=true&rewriteBatchedStatements=true`;
  return { artifact: "com.mysql:mysql-connector-j:8.0.33", options: { url, user, password } };
}
