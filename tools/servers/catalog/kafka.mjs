// One Apache Kafka broker. The address is host:port of its plain listener. FIRESTEEL_TEST_KAFKA_TLS, …_SASL and
// …_SASL_TLS are those of its others, where the user "firesteel" has the password "firesteel-secret" for PLAIN and SCRAM.
// FIRESTEEL_TEST_KAFKA_CA is the path of its certificate, and …_CLASSPATH has Kafka's own tools.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { maven, run } from "../lib/fetch.mjs";
import { QUICK_JVM } from "../lib/host.mjs";
import { selfSignedKeystore } from "../lib/keystore.mjs";

export const fetch = () =>
  maven("kafka", [
    "org.apache.kafka:kafka_2.13:4.4.0",
    "org.apache.kafka:kafka-tools:4.4.0",
    "org.slf4j:slf4j-simple:1.7.36",
  ]);

const [USER, PASSWORD] = ["firesteel", "firesteel-secret"];
const MECHANISMS = ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"];

/** Makes a broker's storage in `folder`, and gives the path of its settings, which is what `kafka.Kafka` takes. */
export async function formatBroker(folder, classpath, settings, formatFlags = []) {
  const all = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "log.dirs": join(folder, "data"),
    "auto.create.topics.enable": false,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    ...settings,
  };
  const path = join(folder, "server.properties");
  const lines = Object.entries(all).map(([name, value]) => `${name}=${value}\n`);
  await writeFile(path, lines.join(""));
  const format = ["kafka.tools.StorageTool", "format", "-t", "firesteel-test-cluster", "-c", path, ...formatFlags];
  await run("java", [...QUICK_JVM, "-cp", classpath, ...format]);
  return path;
}

export async function start(host, classpath) {
  const at = {};
  for (const name of ["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL", "CONTROLLER"]) {
    at[name] = `127.0.0.1:${await host.port()}`;
  }
  const { keystore, password, certificate } = await selfSignedKeystore(host.dir);
  const logins = ["sasl_plaintext", "sasl_ssl"].flatMap((listener) =>
    MECHANISMS.map((mechanism) => [
      `listener.name.${listener}.${mechanism.toLowerCase()}.sasl.jaas.config`,
      mechanism === "PLAIN"
        ? `org.apache.kafka.common.security.plain.PlainLoginModule required user_${USER}="${PASSWORD}";`
        : "org.apache.kafka.common.security.scram.ScramLoginModule required;",
    ]),
  );
  const settings = {
    listeners: Object.entries(at).map(([name, address]) => `${name}://${address}`),
    "listener.security.protocol.map": Object.keys(at).map(
      (name) => `${name}:${name.replace("CONTROLLER", "PLAINTEXT")}`,
    ),
    "controller.quorum.voters": `1@${at.CONTROLLER}`,
    "ssl.keystore.location": keystore,
    "ssl.keystore.password": password,
    "ssl.keystore.type": "PKCS12",
    "sasl.enabled.mechanisms": MECHANISMS,
    ...Object.fromEntries(logins),
    // So that tests see these happen.
    "listener.name.sasl_plaintext.scram-sha-512.connections.max.reauth.ms": 2000,
    "log.cleaner.backoff.ms": 200,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 200,
    // A busy machine is no failure.
    "broker.session.timeout.ms": 120_000,
  };
  const users = MECHANISMS.slice(1).flatMap((name) => ["--add-scram", `${name}=[name=${USER},password=${PASSWORD}]`]);
  host.java({ classpath, main: "kafka.Kafka", args: [await formatBroker(host.dir, classpath, settings, users)] });
  await host.waitForLog(/Kafka Server started/);
  return {
    address: at.PLAINTEXT,
    env: {
      FIRESTEEL_TEST_KAFKA_TLS: at.SSL,
      FIRESTEEL_TEST_KAFKA_SASL: at.SASL_PLAINTEXT,
      FIRESTEEL_TEST_KAFKA_SASL_TLS: at.SASL_SSL,
      FIRESTEEL_TEST_KAFKA_CA: certificate,
      FIRESTEEL_TEST_KAFKA_CLASSPATH: classpath,
    },
  };
}
