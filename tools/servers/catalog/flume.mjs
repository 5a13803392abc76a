// An Apache Flume agent, which passes the events that are posted to it as JSON on to an Avro sink.
// The address is http://host:port/?sink=PORT, where PORT is the one on 127.0.0.1 that the sink sends to.
// FIRESTEEL_TEST_FLUME_DEFLATE and FIRESTEEL_TEST_FLUME_TLS are the same for sinks with those settings.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { javac, maven } from "../lib/fetch.mjs";

export async function fetch() {
  const classpath = await maven("flume", ["org.apache.flume:flume-ng-node:1.11.0", "org.slf4j:slf4j-simple:1.7.36"]);
  return javac("flume", [join(import.meta.dirname, "EagerSinkProcessor.java")], classpath);
}

const FLOWS = { plain: {}, deflate: { "compression-type": "deflate" }, tls: { ssl: true, "trust-all-certs": true } };

export async function start(host, classpath) {
  const names = Object.keys(FLOWS);
  const lines = ["sources", "channels", "sinks", "sinkgroups"].map((kind) => `agent.${kind} = ${names.join(" ")}`);
  const urls = {};
  for (const name of names) {
    const [port, sink] = [await host.port(), await host.port()];
    const parts = {
      sources: { type: "http", bind: "127.0.0.1", port, channels: name },
      channels: { type: "memory", capacity: 1_000_000, transactionCapacity: 10_000, "keep-alive": 0 },
      sinks: { type: "avro", hostname: "127.0.0.1", port: sink, channel: name, ...FLOWS[name] },
      sinkgroups: { sinks: name, "processor.type": "EagerSinkProcessor" },
    };
    for (const [kind, settings] of Object.entries(parts)) {
      for (const [key, value] of Object.entries(settings)) lines.push(`agent.${kind}.${name}.${key} = ${value}`);
    }
    urls[name] = new URL(`http://127.0.0.1:${port}/?sink=${sink}`);
  }
  await writeFile(join(host.dir, "agent.conf"), lines.join("\n"));
  const args = ["--name", "agent", "--conf-file", "agent.conf", "--no-reload-conf"];
  host.java({ classpath, main: "org.apache.flume.node.Application", args });
  for (const { port } of Object.values(urls)) await host.waitForPort(Number(port));
  const env = { FIRESTEEL_TEST_FLUME_DEFLATE: urls.deflate.href, FIRESTEEL_TEST_FLUME_TLS: urls.tls.href };
  return { address: urls.plain.href, env };
}
