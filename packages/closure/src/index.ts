// What Firesteel's other packages use of this one. They require this very version, so it may change at any time.
import type { CallSite, Captured, Shipment } from "./base/shipment.js";
import { remembered } from "./capture-once.js";
import { capturing } from "./capturing.js";
import type { ResolveHandle } from "./read/reader.js";
import { currentClasses } from "./read/task-classes.js";

export { captureOnce } from "./capture-once.js";
export { shipSourceMaps } from "./base/tools.js";
export { addCoverage, type Coverage, takeCoverage } from "./coverage/counts.js";
export { useStandIns } from "./read/fast-globals.js";
export { capturingClasses, checkpointClasses, liveClasses, registerClasses, storedClasses } from "./class-resolvers.js";
export {
  foundAt,
  inherit,
  knownClasses,
  mergeLineages,
  NO_LINEAGE,
  noteFound,
  StageClassesBuilder,
} from "./read/lineage.js";
export { registerOwnExports, setModuleLocator } from "./naming/modules.js";
export type { Revived } from "./read/revive.js";
export * from "./base/shipment.js";
export { addOwnFolder, isFiresteelFile, packagesUsedSince, shippedPackages, useCount } from "./base/packages.js";
export type { ModuleShipment } from "./modules/compiled.js";
export type { Finding } from "./modules/configuration.js";
export type { ListedModule } from "./modules/driver.js";
export { setListing } from "./naming/listed.js";
export { type CapturedFunction, FrozenFunction } from "./read/captured-function.js";
export {
  beginTask,
  type Guard,
  lastingClasses,
  type SectionReaders,
  type StageClasses,
  type TaskClasses,
} from "./read/task-classes.js";
export { blame, callSite, fileOfSite, parseFrame, siteIfAsked, withCallSite } from "./stacks/call-site.js";

/* eslint-disable @typescript-eslint/no-require-imports -- few programs need these, and every start would pay for them */
export const listing = (): typeof import("./modules/driver.js") => require("./modules/driver.js");
export const importing = (): typeof import("./modules/executor.js") => require("./modules/executor.js");
export const configuration = (): typeof import("./modules/configuration.js") => require("./modules/configuration.js");
export const packageState = (): typeof import("./modules/package-state.js") => require("./modules/package-state.js");
if (process.env.JEST_WORKER_ID || process.env.VITEST) {
  (require("./coverage/test-runners.js") as typeof import("./coverage/test-runners.js")).countsBlocks();
}
/* eslint-enable @typescript-eslint/no-require-imports */

/** Freezes any value, with the functions in it and the variables that they use. Identity and cycles are kept. */
export function capture(value: unknown, site: CallSite): Captured {
  return remembered(Array.isArray(value) ? value : [value], site, () => capturing().capture(value, site));
}

/** Captures a function that calls `object[name]`. Of an object of the user's, only what that method uses travels. */
export function captureMethod(object: object, name: string, site: CallSite): Captured {
  return remembered([object, name], site, () => capturing().captureMethod(object, name, site));
}

/** Loads and warms up what the first capture needs, for a process that has nothing else to do. */
export function prepareToCapture(): void {
  capturing().prepare();
}

/** Makes a fresh copy of what was captured. Code is compiled once, and a class stays the same class. */
export function reviveSync(shipment: Shipment, resolveHandle: ResolveHandle): unknown {
  return currentClasses().revive(shipment, resolveHandle).value;
}

/** On the driver, points the frames of an executor's stack at the user's own source. */
export function mapStack(stack: string): string {
  return capturing().mapStack(stack);
}
