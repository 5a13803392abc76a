import type * as Connector from "@firesteel/io-jdbc";

// eslint-disable-next-line @typescript-eslint/no-require-imports -- It is not shipped with this package, as its drivers are large.
export const loadJdbc = (): typeof Connector => require("@firesteel/io-jdbc") as typeof Connector;
