// Spark as a session's engine. The API loads this folder, and its libraries, only for a session that needs it.
import type { SparkContext } from "@firesteel/core";
import type { Session } from "../session/session.js";
import type { Address } from "./address.js";
import { Application, type SparkSqlService } from "./application.js";
import { Opening } from "./opening.js";
import { SparkRunner } from "./runner.js";

export { parseAddress } from "./address.js";
export type { SparkSqlService } from "./application.js";
export { catalogRequest } from "./commands.js";
export { leafOf } from "./relations.js";

export function remoteRunner(session: Session, address: Address): SparkRunner {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- A cluster needs no gRPC.
  const { GrpcTransport } = require("./grpc.js") as typeof import("./grpc.js");
  const transport = new GrpcTransport(address);
  return new SparkRunner(session, transport, []).releaseOnStop(() => transport.close());
}

/** `settings` are those of the context's first session. `isDefault` says that nobody asked for Spark. */
export function openApplication(
  sc: SparkContext,
  service: SparkSqlService,
  settings: ReadonlyMap<string, string>,
  isDefault: boolean,
): Application {
  return new Application(sc, service, new Opening(settings, isDefault));
}

export function clusterRunner(session: Session, application: Application): SparkRunner {
  return new SparkRunner(session, application, [...session.sc.getConf().getAll(), ...application.opening.fixed]);
}
