import { once } from "node:events";
import fs from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { describeWithServers, describeWithYardsticks } from "../../../tools/servers/testing/index.js";
import { Frame, frameDecoder } from "../src/frame.js";
import { bridgeJar } from "../src/launch/bridge-jar.js";
import { findInstallation } from "../src/launch/installation.js";
import { makeScratch, sparkSubmit } from "../src/launch/spark-submit.js";
import { freePort } from "../../../tools/testing/ports.js";
import { fixture, launch, livingProcesses, outputOf, PATIENT, until } from "./applications.js";
import { testFeatures } from "./features.js";

jest.setTimeout(240_000);

const count = (master, conf, env?) => launch([process.execPath, fixture("count.mjs"), master], conf, env).ended;

describeWithServers(["spark"], "a standalone cluster", ({ spark: master }) => {
  let scratch, oversized, withoutYarn;
  // These two wait out the default timeout and take no core meanwhile, so they run beside the other tests.
  beforeAll(async () => {
    scratch = makeScratch();
    const address = `<name>yarn.resourcemanager.address</name><value>127.0.0.1:${await freePort()}</value>`;
    fs.writeFileSync(join(scratch, "yarn-site.xml"), `<configuration><property>${address}</property></configuration>`);
    await bridgeJar(findInstallation(), scratch);
    oversized = count(master, { "spark.executor.memory": "64g" });
    withoutYarn = count("yarn", {}, { HADOOP_CONF_DIR: scratch });
  });
  afterAll(async () => {
    await Promise.all([oversized, withoutYarn]);
    fs.rmSync(scratch, { recursive: true });
  });

  test("the bridge serves only the client that knows its secret", async () => {
    const spark = findInstallation();
    const own = makeScratch();
    let port;
    const child = sparkSubmit({
      ...{ spark, jar: await bridgeJar(spark, own), master: "local", deployMode: "client", settings: {} },
      ...{ scratch: own, argument: own, env: { FIRESTEEL_BRIDGE_SECRET: "right" } },
      onLine: (line) => (port ??= /^FIRESTEEL_BRIDGE_PORT=(\d+)/.exec(line)?.[1]),
    });
    await until(() => port);
    const client = (secret) => {
      const heard = [];
      const socket = connect(Number(port), "127.0.0.1").on("error", () => {});
      socket.on(
        "data",
        frameDecoder(({ type }) => heard.push(type)),
      );
      socket.write(Buffer.concat([Buffer.from(secret), ...new Frame("start").addList([]).encode()]));
      return { socket, heard };
    };
    const wrong = client("wrong");
    await until(() => wrong.socket.destroyed);
    const right = client("right");
    await until(() => right.heard.includes("ready"));
    expect(wrong.heard).toEqual([]);
    right.socket.end();
    await once(child, "exit");
  });

  describe("Spark 4", () => testFeatures(master));

  test("with the archive switched off, the cache holds only the bridge", async () => {
    const cache = join(scratch, "no archive");
    const conf = { ...PATIENT, "spark.cores.max": "1", "firesteel.spark.classArchive": "false" };
    expect(await count(master, conf, { XDG_CACHE_HOME: cache })).toMatchObject({ code: 0, stdout: "4\n" });
    expect(fs.readdirSync(join(cache, "firesteel"))).toEqual([expect.stringMatching(/^firesteel-bridge.*jar$/)]);
  });

  test("an application leaves an archive, from which the next one's driver takes Spark's classes", async () => {
    const [cache, log] = [join(scratch, 'a "cache"'), join(scratch, "classes.log")];
    const conf = {
      ...PATIENT,
      "spark.cores.max": "1",
      "spark.driver.extraJavaOptions": `-Xlog:class+load:file=${log}`,
    };
    const sourceOfSpark = async () => {
      expect(await count(master, conf, { XDG_CACHE_HOME: cache })).toMatchObject({ code: 0, stdout: "4\n" });
      return /spark\.SparkContext source: (.*)/.exec(fs.readFileSync(log, "utf8"))![1];
    };
    expect(await sourceOfSpark()).toMatch(/spark-core.*jar$/);
    await until(() => fs.readdirSync(join(cache, "firesteel")).some((name) => name.endsWith(".jsa")));
    expect(await sourceOfSpark()).toBe("shared objects file");
  });

  test("a worker without Node says so", async () => {
    const conf = { ...PATIENT, "firesteel.spark.node": "/no/such/node", "spark.cores.max": "1" };
    const { code, stderr } = await count(master, conf);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/NODE_NOT_FOUND: On 127.0.0.1.*\/no\/such\/node/)]);
  });

  test("nothing stays behind a killed driver, not even a task that never yields", async () => {
    const report = join(scratch, "pids.json");
    const { child } = launch([process.execPath, fixture("spin.mjs"), master, report], {
      ...PATIENT,
      "spark.cores.max": "1",
    });
    const workerAndExecutor = JSON.parse(await until(() => fs.existsSync(report) && fs.readFileSync(report, "utf8")));
    const living = () => livingProcesses().map(({ pid }) => pid);
    const bridge = livingProcesses().find(({ parent }) => parent === child.pid).pid;
    const pids = [...workerAndExecutor, bridge];
    expect(living()).toEqual(expect.arrayContaining(pids));
    child.kill("SIGKILL");
    await until(() => !living().some((pid) => pids.includes(pid)));
  });

  describeWithYardsticks("conformance", (folder) => {
    test("every case gives Spark's answer", async () => {
      const run = [process.execPath, join(folder, "conformance/run.mjs"), "--master", master, "--timeout", "240"];
      expect(await outputOf(run)).toMatch(/^[1-9]\d+ passed, 0 failed$/m);
    }, 1_200_000);
  });

  test("a request larger than the cluster ends with a message", async () => {
    expect(await oversized).toMatchObject({ code: 1, stderr: expect.stringMatching(/NO_EXECUTORS.*65536 MiB/) });
  });

  test("so does a YARN that is down", async () => {
    expect(await withoutYarn).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/MASTER_UNREACHABLE.*HADOOP_CONF/),
    });
  });
});
