// Where the metastore is.
import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { errorMessage } from "@firesteel/core/connector";
import { sqlError, unsupported } from "../../types/errors.js";

export interface MetastoreConfig {
  /** To be tried in this order. */
  readonly servers: readonly { readonly host: string; readonly port: number }[];
  readonly user: string;
  /** 0 is no limit. */
  readonly timeoutMs: number;
  /** For new databases. Without it, the metastore's own. */
  readonly warehouse?: string;
}

const SITE_FILE = "hive-site.xml";
const UNITS: Readonly<Record<string, number>> = { ms: 1, "": 1000, s: 1000, sec: 1000, m: 60_000, min: 60_000 };
const REFUSED = {
  "hive.metastore.sasl.enabled": "A metastore with Kerberos",
  "hive.metastore.use.SSL": "A metastore with TLS",
  "hive.metastore.thrift.framed.transport.enabled": "A metastore with Thrift's framed transport",
  "hive.metastore.thrift.compact.protocol.enabled": "A metastore with Thrift's compact protocol",
};

export function siteSettings({ env } = process): ReadonlyMap<string, string> {
  const { SPARK_CONF_DIR = env.SPARK_HOME && join(env.SPARK_HOME, "conf"), HIVE_CONF_DIR, HADOOP_CONF_DIR } = env;
  const folder = [SPARK_CONF_DIR, HIVE_CONF_DIR, HADOOP_CONF_DIR].find(
    (own) => own && existsSync(join(own, SITE_FILE)),
  );
  if (!folder) return new Map();
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most sessions have no such file
  const { readSiteFiles } = require("@firesteel/io-hdfs/internal") as typeof import("@firesteel/io-hdfs/internal");
  try {
    return readSiteFiles(folder, env, [SITE_FILE]);
  } catch (error) {
    throw sqlError("INVALID_CONF_VALUE", `the ${SITE_FILE} in ${folder} cannot be read: ${errorMessage(error)}`);
  }
}

/** `given` are the session's settings, which beat the file's. */
export function metastoreConfig(given: ReadonlyMap<string, string>): MetastoreConfig {
  const site = siteSettings();
  const setting = (key: string): string | undefined =>
    (given.get(key) ?? given.get(`spark.${key}`) ?? given.get(`spark.hadoop.${key}`) ?? site.get(key))?.trim();
  const invalid = (key: string, example: string): Error =>
    sqlError("INVALID_CONF_VALUE", `${key} must be like ${example}.`);
  for (const [key, feature] of Object.entries(REFUSED))
    if (setting(key)?.toLowerCase() === "true") throw unsupported(`${feature} (${key})`);
  const uris = setting("hive.metastore.uris");
  if (!uris) {
    const advice = `Set hive.metastore.uris, or put ${SITE_FILE} in SPARK_CONF_DIR, or leave enableHiveSupport() out.`;
    throw unsupported("Hive support without a metastore's server", advice);
  }
  const servers = uris.split(",").map((uri) => {
    const [, name, address, port = "9083"] =
      /^thrift:\/\/(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?\/?$/i.exec(uri.trim()) ?? [];
    if (!(name ?? address) || Number(port) > 65_535) throw invalid("hive.metastore.uris", "thrift://host:9083");
    return { host: name ?? address, port: Number(port) };
  });
  const timeout = "hive.metastore.client.socket.timeout";
  const [, amount, unit] = /^(\d+)\s*(ms|s|sec|m|min|)$/.exec(setting(timeout) ?? "600s") ?? [];
  if (!amount) throw invalid(timeout, "600s");
  return {
    servers,
    user: process.env.HADOOP_USER_NAME ?? userInfo().username,
    timeoutMs: Math.min(Number(amount) * UNITS[unit], 2 ** 31 - 1),
    warehouse: given.get("spark.sql.warehouse.dir") ?? setting("hive.metastore.warehouse.dir"),
  };
}
