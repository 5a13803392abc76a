import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { parseProperties } from "@firesteel/core/backend";
import { bridgeJar } from "../src/launch/bridge-jar.js";
import { ClassArchive } from "../src/launch/class-archive.js";
import { findInstallation } from "../src/launch/installation.js";
import { checkReachable, validateMaster } from "../src/launch/master.js";
import { sqlState } from "../src/launch/sql-state.js";
import { jvmDefaults, jvmSettings, SQL_STATE, startTimeout, toProperties } from "../src/settings.js";
import { until } from "./applications.js";

let root;
beforeEach(() => (root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "launch-")))));
afterEach(() => fs.rmSync(root, { recursive: true }));

function program(path, script = "") {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true });
  fs.writeFileSync(join(root, path), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}

/** The files by which Spark and Java are recognised. */
function machine(build = "2.13-4.1.2", java = "") {
  program("spark/bin/spark-submit");
  program(`spark/jars/spark-core_${build}.jar`);
  program("java/bin/java", java);
  return { SPARK_HOME: join(root, "spark"), JAVA_HOME: join(root, "java"), PATH: "" };
}

describe("finding Spark", () => {
  test("by SPARK_HOME, by the PATH, or behind a wrapper on the PATH", () => {
    const env = machine();
    program("usr/bin/spark-submit", `echo "Spark Command: java -cp /etc/conf/:${root}/spark/jars/* -Xmx1g" >&2`);
    const onPath = (folder) => ({ ...env, SPARK_HOME: "", PATH: join(root, folder) });
    for (const one of [env, onPath("spark/bin"), onPath("usr/bin")]) {
      expect(findInstallation(one)).toMatchObject({ jars: join(root, "spark/jars"), build: "2.13-4.1.2" });
    }
  });

  test.each([
    [{ SPARK_HOME: undefined }, /SPARK_NOT_FOUND: SPARK_HOME is not set.*pip install pyspark/],
    [{ SPARK_HOME: "/no/such" }, /SPARK_NOT_FOUND: \/no\/such lacks/],
    [{ JAVA_HOME: undefined }, /JAVA_NOT_FOUND: java is not on the PATH/],
    [{ JAVA_HOME: "/no/such" }, /JAVA_NOT_FOUND: JAVA_HOME is \/no\/such/],
  ])("%j", (change, message) => {
    expect(() => findInstallation({ ...machine(), ...change })).toThrow(message);
  });

  test("an old Spark is refused", () => {
    expect(() => findInstallation(machine("2.12-3.4.1"))).toThrow(/SPARK_UNSUPPORTED.*holds Spark 3\.4/);
  });

  test("a Java with no compiler says how to do without", async () => {
    const spark = findInstallation(machine("2.13-4.0.99", "echo Module jdk.compiler not found; exit 1"));
    await expect(bridgeJar(spark, root)).rejects.toThrow(/JAVA_COMPILER_NOT_FOUND.*copy .*bridge_2\.13-4\.0\.99/);
  });
});

describe("the archive of classes", () => {
  const { XDG_CACHE_HOME: cache } = process.env;
  beforeEach(() => {
    process.env.XDG_CACHE_HOME = root;
    fs.mkdirSync(join(root, "firesteel"));
  });
  afterEach(() => (cache ? (process.env.XDG_CACHE_HOME = cache) : delete process.env.XDG_CACHE_HOME));

  /** A Java whose archive is a copy of the list. */
  const dumping = (status) =>
    findInstallation(machine(undefined, `cp "\${2#*=}" "\${3#*=}"; touch ../ran; exit ${status}`));
  const kept = () => fs.readdirSync(join(root, "firesteel"));
  async function runApplication(spark, isDone) {
    const archive = new ClassArchive(spark, root);
    fs.writeFileSync(archive.flag!.replace("-XX:DumpLoadedClassList=", ""), "a/Whole\na/Ha");
    archive.build();
    await until(isDone);
  }

  test("is made from whole lines, and made anew in its place when Spark changes", async () => {
    const spark = dumping(0);
    const isBuilt = () => /^[^,]+\.jsa$/.test(kept().join());
    await runApplication(spark, isBuilt);
    const first = join(root, "firesteel", kept()[0]);
    expect(new ClassArchive(spark, root).flag).toBe(`-XX:SharedArchiveFile=${first}`);
    expect(fs.readFileSync(first, "utf8")).toBe("a/Whole\n");
    program("spark/jars/new.jar");
    await runApplication(spark, isBuilt);
    expect(fs.existsSync(first)).toBe(false);
  });

  test("is neither used nor tried again if Java fails to make it", async () => {
    const spark = dumping(1);
    await runApplication(spark, () => fs.existsSync(join(root, "ran")) && kept().length === 1);
    expect(new ClassArchive(spark, root).flag).toBeUndefined();
  });
});

describe("masters", () => {
  test.each(["spark://host", "spark://host:99999", "spark://", "yarn-client", "http://host:8080"])("%s", (master) => {
    expect(() => validateMaster(master)).toThrow("INVALID_MASTER");
  });

  test("one that is down is reported at once, unless its standby is up", async () => {
    const [up, down] = [createServer((socket) => socket.destroy()), createServer()];
    await Promise.all([up, down].map((server) => once(server.listen(0, "127.0.0.1"), "listening")));
    const [good, bad] = [up, down].map((server) => `127.0.0.1:${server.address().port}`);
    await once(down.close(), "close");
    await expect(checkReachable(`spark://${bad}`)).rejects.toThrow(/MASTER_UNREACHABLE.*ECONNREFUSED/);
    await expect(checkReachable(`spark://${bad},${good}`)).resolves.toBeUndefined();
    up.close();
  });
});

describe("settings", () => {
  test("Spark gets its own, and not those of others", () => {
    const sparks = { "spark.a": "1", "spark.ui.port": "2", "spark.master.rest.enabled": "3" };
    expect(jvmSettings({ ...sparks, "spark.master": "yarn", "firesteel.x": "4", "my.key": "5" })).toEqual(sparks);
  });

  test("JVMs have the optimising compiler only if Spark is likely to compute SQL", () => {
    const optimises = (hasSql, engine, importsSql) => {
      const state = sqlState({ hasSql }, engine ? { "firesteel.sql.engine": engine } : {}, importsSql);
      return !jvmDefaults({ [SQL_STATE]: state }, {})["spark.driver.defaultJavaOptions"].includes("TieredStopAtLevel");
    };
    expect([optimises(true, "", true), optimises(true, "spark", false)]).toEqual([true, true]);
    expect([optimises(true, "", false), optimises(true, "duckdb", true), optimises(false, "", true)]).not.toContain(
      true,
    );
    expect(() => optimises(false, "spark", true)).toThrow("SPARK_UNSUPPORTED");
  });

  test("JVMs that encrypt keep the optimising compiler", () => {
    const quick = (settings, site) =>
      Object.values(jvmDefaults(settings, parseProperties(site))).filter((value) => value.includes("TieredStopAtLevel"))
        .length;
    expect(quick({}, "# spark.io.encryption.enabled true")).toBe(2);
    expect(quick({}, "a b\r\n spark.io.encryption.enabled\ttrue\r\n")).toBe(0);
    expect(quick({ "spark.network.crypto.enabled": "TRUE" }, "")).toBe(0);
    expect(quick({ "spark.ssl.rpc.enabled": "false" }, "spark.ssl.rpc.enabled = true")).toBe(2);
  });

  test("a value cannot add a setting", () => {
    expect(toProperties({ "a b": "x\nc=\\" })).toBe("a\\u0020b=x\\u000ac\\u003d\\u005c\n");
  });

  test("the timeout has Spark's units", () => {
    const secondsOf = (text) => startTimeout({ "firesteel.spark.startTimeout": text }).seconds;
    expect(["90", "90s", "2m", "2min", "1h", "500ms"].map(secondsOf)).toEqual([90, 90, 120, 120, 3600, 0.5]);
    expect(() => startTimeout({ "firesteel.spark.timeout": "1s" })).toThrow(/no setting .* has .*spark.startTimeout/);
    for (const text of ["soon", "0", "-1", "9999h"]) expect(() => secondsOf(text)).toThrow("INVALID_SETTING");
  });
});
