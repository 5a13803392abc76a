import { withoutSecrets } from "../src/types/secrets.js";
import { useSession } from "./session.js";

const { spark } = useSession({ "spark.ui.enabled": "true", "spark.ui.port": "0" });

test("the SQL tab has each query's text, plan, time and outcome, and no key", async () => {
  const rows = {};
  spark.sparkContext.onEvent((event) => {
    if (event.type === "tabUpdated") rows[event.rowId] = { ...rows[event.rowId], ...event.cells };
  });
  await (await spark.sql("SELECT sum(id) FROM range(4)")).collect();
  await (
    await spark.sql("SELECT 1 / id, aes_encrypt(string(id), 'sixteen byte key') FROM range(1)")
  )
    .collect()
    .catch(() => {});
  expect(Object.values(rows)).toMatchObject([
    {
      action: expect.stringMatching(/^collect at monitor\.test\.ts:\d+$/),
      query: "SELECT sum(id) FROM range(4)",
      plan: expect.stringContaining("Range"),
      duration: expect.any(Number),
      status: "succeeded",
    },
    { status: "failed", error: expect.stringContaining("DIVIDE_BY_ZERO") },
  ]);
  expect(JSON.stringify(rows)).not.toContain("sixteen");
});

test.each([
  ["OPTIONS (password 'hush', user 'ann')", "OPTIONS (password '********', user 'ann')"],
  ["('a' 'b', 'fs.s3a.secret.key' = \"hush\")", "('a' 'b', 'fs.s3a.secret.key' = '********')"],
  ["OPTIONS (tokenizer 'bert', url 'jdbc:h2:hush')", "OPTIONS (tokenizer 'bert', url '********')"],
  ["LOCATION 's3a://ann:hush@bucket/a' -- 's3a://bucket/b'", "LOCATION '********' -- 's3a://bucket/b'"],
  ["SET my.token=hush", "SET my.token=********"],
  ["SET my.tokenizer=bert", "SET my.tokenizer=bert"],
])("%s is shown as %s", (text, shown) => {
  expect(withoutSecrets(text)).toBe(shown);
  expect(withoutSecrets(text, true)).toHaveLength(text.length);
});
