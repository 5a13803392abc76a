import { expectServer } from "@firesteel/sql/internal";

export type { ThriftServerOptions } from "./options.js";
export { startThriftServer, type ThriftServer } from "./server.js";

// On a cluster, only the driver's engine can confine clients and show them the program's views.
expectServer();
