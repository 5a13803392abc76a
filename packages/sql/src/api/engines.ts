// Chooses what computes a session's SQL.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { SparkConf, SparkContext } from "@firesteel/core";
import { backendService, givenSchemes } from "@firesteel/core/extension";
import { localRunner } from "../commands/local-runner.js";
import type * as Connect from "../connect/index.js";
import { Session, type SessionKind } from "../session/session.js";
import { SessionSettings } from "../session/settings.js";
import { engineName } from "../session/shared-state.js";
import { CATALOG_FOLDER } from "../sources/confinement.js";
import { sqlError, warn } from "../types/errors.js";

// eslint-disable-next-line @typescript-eslint/no-require-imports -- Few programs need it.
export const loadConnect = (): typeof Connect => require("../connect/index.js") as typeof Connect;

const LOCAL: SessionKind = { engine: "duckdb", runnerOf: localRunner };

export const ENGINE = "firesteel.sql.engine";
const ADVICE = `Spark computes this SQL, as the master is a cluster. With ${ENGINE}=duckdb, the driver does.`;

// A back end that finds this as it starts its JVMs prepares them to compute.
Reflect.set(globalThis, Symbol.for("firesteel.sql.loaded"), true);

/** All sessions of a context have the same. */
const kinds = new WeakMap<SparkContext, SessionKind>();
let mayServeClients = false;

/** Says that the program may start a Thrift server. */
export function expectServer(): void {
  mayServeClients = true;
}

/** What the driver's engine has, and Spark would lack or do otherwise. */
function reasonForDriver(sc: SparkContext, settings: SessionSettings): string | undefined {
  const warehouse = settings.get("spark.sql.warehouse.dir").replace(/^file:(\/\/(localhost)?(?=\/))?/i, "");
  const schemes = givenSchemes(sc);
  if (settings.get("spark.sql.catalogImplementation").trim().toLowerCase() === "hive") return "Hive support is on";
  if (existsSync(join(warehouse, CATALOG_FOLDER)))
    return `${warehouse} has Firesteel's catalog, which Spark cannot read`;
  if (schemes.length > 0) return `Spark does not have the context's file system for ${schemes[0]}://`;
  return mayServeClients ? "the program has loaded the Thrift server" : undefined;
}

function choose(sc: SparkContext, given: ReadonlyMap<string, string>): SessionKind {
  const service = backendService(sc, "spark-sql") as Connect.SparkSqlService | undefined;
  const values = new Map([...sc.getConf().getAll(), ...given]);
  const asked = values.get(ENGINE);
  if (!service || asked === "duckdb") return LOCAL;
  if (service.state === "lacking") {
    if (asked)
      throw sqlError("SPARK_UNSUPPORTED", `${ENGINE}=spark needs Spark 4.1. Without it, SQL runs on the driver.`);
    warn(`SQL runs on the driver, since only Spark 4.1 can compute it. ${ENGINE}=duckdb says that this is meant.`);
    return LOCAL;
  }
  const reason = asked ? undefined : reasonForDriver(sc, new SessionSettings(values, new Map()));
  if (reason) {
    warn(
      `SQL runs on the driver and not on the cluster, since ${reason}. To choose, set ${ENGINE} to duckdb or spark.`,
    );
    return LOCAL;
  }
  const application = loadConnect().openApplication(sc, service, values, !asked);
  const runnerOf: SessionKind["runnerOf"] = (session) => loadConnect().clusterRunner(session, application);
  return { engine: "cluster", advice: asked ? undefined : ADVICE, runnerOf };
}

/** Refuses a setting that asks for another engine than the context's sessions have. */
export function checkEngine(sc: SparkContext | undefined, given: ReadonlyMap<string, string>): void {
  if (!given.has(ENGINE)) return;
  const wantsDriver = engineName(given.get(ENGINE)!, ENGINE) === "duckdb";
  const kind = sc && !sc.master.startsWith("local") ? kinds.get(sc) : undefined;
  if (kind && wantsDriver !== (kind === LOCAL))
    throw sqlError("INVALID_ARGUMENT", `${ENGINE} is fixed by a context's first session. Give it to that.`);
}

/** `given` are the builder's settings. */
export function sessionOn(sc: SparkContext, given: ReadonlyMap<string, string>): Session {
  const kind = kinds.get(sc) ?? choose(sc, given);
  const session = new Session(sc, kind);
  session.settings = session.settings.with(given);
  kinds.set(sc, kind);
  return session;
}

/** Its context has no work but to run, cancel and stop actions, and never learns the address. */
export function remoteSession(url: string, settings: ReadonlyMap<string, string>): Session {
  const { parseAddress, remoteRunner } = loadConnect();
  const address = parseAddress(url);
  const conf = new SparkConf();
  for (const [key, value] of settings)
    if (/^spark\.(sql\.|driver\.maxResultSize$|app\.name$)/.test(key)) conf.set(key, value);
  conf.setMaster("local[1]").set("spark.remote", `sc://${address.target}`);
  conf.set("spark.ui.enabled", false).set("spark.eventLog.enabled", false);
  return new Session(new SparkContext(conf), {
    engine: "remote",
    runnerOf: (session) => remoteRunner(session, address),
  });
}
