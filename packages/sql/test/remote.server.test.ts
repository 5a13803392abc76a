import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer } from "node:tls";
import { promisify } from "node:util";
import { SparkSession, functions as F } from "@firesteel/sql";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { testOnSpark } from "./on-spark.js";

jest.setTimeout(120_000);

describeWithServers(["spark-connect"], "remote()", ({ "spark-connect": address }) => {
  let spark;
  beforeAll(
    () => (spark = SparkSession.builder.remote(address).config("spark.sql.shuffle.partitions", 2).getOrCreate()),
  );
  afterAll(() => spark.stop());

  testOnSpark(() => spark, { isRemote: true });

  test("refuses what needs Node on the executors, by name", async () => {
    expect(() => spark.sparkContext).toThrow(/UNSUPPORTED_FEATURE: A SparkContext/);
    expect(() => spark.range(1).rdd).toThrow(/UNSUPPORTED_FEATURE: A DataFrame's `rdd`/);
    expect(() => spark.udf.register("same", (x) => x)).toThrow(/UNSUPPORTED_FEATURE: The JavaScript function `same`/);
    const call = F.udf((x) => x)("id");
    await expect(spark.range(1).select(call).collect()).rejects.toThrow(/UNSUPPORTED_FEATURE: The JavaScript function/);
  });

  test("keeps its token out of the settings", async () => {
    const shown = JSON.stringify([spark.conf.getAll, await (await spark.sql("SET")).collect()]);
    expect(shown).not.toContain(address.split("token=")[1]);
  });

  test("speaks TLS to a gateway, but only if it trusts the certificate", async () => {
    const run = promisify(execFile);
    const folder = mkdtempSync(join(tmpdir(), "firesteel-sql-test-"));
    const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
    await run("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...subject, "-keyout", key, "-out", cert]);
    const port = /:(\d+)/.exec(address)[1];
    const gateway = createServer(
      { key: readFileSync(key), cert: readFileSync(cert), ALPNProtocols: ["h2"] },
      (client) => {
        const server = connect(Number(port), "127.0.0.1").on("error", () => {});
        client
          .on("error", () => server.destroy())
          .pipe(server)
          .pipe(client);
      },
    );
    await once(gateway.listen(0, "127.0.0.1"), "listening");
    const SPARK_REMOTE = `${address.replace(`:${port}`, `:${gateway.address().port}`)};use_ssl=true`;
    const script = `const spark = require("@firesteel/sql").SparkSession.builder.getOrCreate();
      spark.sql("SELECT 7").then((frame) => frame.collectArrays(), (error) => error.code).then((it) => console.log(String(it)));`;
    const output = async (env) =>
      (await run(process.execPath, ["-e", script], { cwd: __dirname, env: { ...process.env, SPARK_REMOTE, ...env } }))
        .stdout;
    try {
      expect(await output({ NODE_EXTRA_CA_CERTS: cert })).toBe("7\n");
      expect(await output({})).toBe("CONNECTION_FAILED\n");
    } finally {
      gateway.close();
      rmSync(folder, { recursive: true });
    }
  });

  test.each([
    [address.replace(/token=.*/, "token=mistyped"), "AUTHENTICATION_FAILED"],
    [address.replace(/token=.*/, "token=mistyped;use_ssl=true"), "CONNECTION_FAILED"],
  ])("a mistake in the address is named, and its token is not (%#)", async (wrong, code) => {
    const other = SparkSession.builder.remote(wrong).getOrCreate();
    const error = await other.sql("SELECT 1").catch((error) => error);
    await other.stop();
    expect(error.code).toBe(code);
    expect(error.stack).not.toContain("mistyped");
  });
});
