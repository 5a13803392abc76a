import { isSecret } from "../../src/config/secrets.js";

test.each([
  ["spark.hadoop.fs.s3a.secret.key", "x"],
  ["fs.azure.account.key.shop.blob.core.windows.net", "x"],
  ["my.authtoken", "x"],
  ["my.tokenizer.token", "x"],
  ["MY_API_KEY", "x"],
  ["ssl.keyPassphrase", "x"],
  ["db", "postgres://ann:x@db/shop"],
  ["db", "jdbc:sqlserver://db;user=ann;Password=x"],
  ["db", "jdbc:oracle:thin:ann/x@db:1521"],
  ["blob", "https://store.test/a?sv=1&sig=x"],
  ["flags", "--db-password x"],
  ["jaas", 'PlainLoginModule required username="ann" password="x";'],
  ["json", '{"token": "x"}'],
  ["header", "Bearer x"],
])("%s = %s is a secret", (name, value) => expect(isSecret(name, value)).toBe(true));

test.each([
  ["my.tokenizer", "bert"],
  ["my.tokenisation.model", "x"],
  ["office.secretary", "ann"],
  ["partition.key", "id"],
  ["spark.app.name", "password resets and token counts"],
  ["input", "/data/secrets-of-rome.txt"],
  ["spark.master", "spark://host:7077"],
])("%s = %s is none", (name, value) => expect(isSecret(name, value)).toBe(false));
