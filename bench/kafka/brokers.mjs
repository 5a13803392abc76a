// Brokers that a script can kill and start again.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fetch, formatBroker } from "../../tools/servers/catalog/kafka.mjs";
import { run } from "../../tools/servers/lib/fetch.mjs";
import { Host, QUICK_JVM } from "../../tools/servers/lib/host.mjs";

const classpath = await fetch();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

class Broker {
  #child;
  #exit;

  constructor(folder, settings, address) {
    Object.assign(this, { folder, settings, address });
    process.on("exit", () => this.#child?.kill("SIGKILL"));
  }

  async start() {
    const path = join(this.folder, "server.log");
    const log = openSync(path, "w");
    const args = ["-Xmx512m", ...QUICK_JVM, "-cp", classpath, "kafka.Kafka", this.settings];
    this.#child = spawn("java", args, { stdio: ["ignore", log, log] });
    this.#exit = once(this.#child, "exit");
    closeSync(log);
    for (; !readFileSync(path, "utf8").includes("Kafka Server started"); await sleep(200)) {
      if (this.#child.exitCode !== null) throw new Error(`The broker has ended. See ${path}.`);
    }
  }

  async stop(signal = "SIGKILL") {
    this.#child.kill(signal);
    await this.#exit;
  }
}

/** Starts `count` brokers, each with a replica of everything. What an earlier cluster has left in `folder` is kept. */
export async function startCluster(folder, count = 1) {
  const ports = new Host("kafka-ports", {});
  const nodes = [];
  for (let id = 1; id <= count; id++) {
    nodes.push({ id, address: `127.0.0.1:${await ports.port()}`, controller: `127.0.0.1:${await ports.port()}` });
  }
  const start = async ({ id, address, controller }) => {
    const own = join(folder, `broker-${id}`);
    mkdirSync(own, { recursive: true });
    const settings = {
      "node.id": id,
      listeners: `PLAINTEXT://${address},CONTROLLER://${controller}`,
      "controller.quorum.voters": nodes.map((node) => `${node.id}@${node.controller}`),
      "default.replication.factor": count,
      "offsets.topic.replication.factor": count,
      "offsets.topic.num.partitions": count,
      "transaction.state.log.replication.factor": count,
      "transaction.state.log.num.partitions": count,
      "min.insync.replicas": Math.ceil(count / 2),
      "log.retention.ms": -1,
    };
    const broker = new Broker(own, await formatBroker(own, classpath, settings, ["--ignore-formatted"]), address);
    await broker.start();
    return broker;
  };
  const members = await Promise.all(nodes.map(start));
  const brokers = nodes.map(({ address }) => address);
  return {
    members,
    brokers,
    createTopic: (topic, partitions) =>
      run("java", [
        ...[...QUICK_JVM, "-cp", classpath, "org.apache.kafka.tools.TopicCommand", "--bootstrap-server", `${brokers}`],
        ...["--create", "--if-not-exists", "--topic", topic, "--partitions", `${partitions}`],
      ]),
    stop: (signal) => Promise.all(members.map((member) => member.stop(signal))),
  };
}
