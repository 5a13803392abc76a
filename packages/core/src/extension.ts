// The entry `@firesteel/core/extension`: what packages such as SQL and streams build on. See docs/extending.md.
import { registerOwnExports } from "@firesteel/closure/internal";

export { captureFunction } from "./api/captured-function.js";
export {
  backendService,
  beforeStop,
  givenSchemes,
  onStop,
  qualifyPath,
  runOnDriver,
  useSettings,
} from "./api/driver-access.js";
export { submittedSettings } from "./api/spark-conf.js";
export { addTab, emitEvent, type Tab } from "./api/package-events.js";
export {
  cutLineage,
  defineStep,
  dropShufflesSince,
  planJob,
  type Step,
  type StepPlan,
  withRegisteredTypes,
  writeLabelled,
} from "./api/steps.js";
export type { Async, IfSingle, ListMerge, ListOf, Merged, TupleHint } from "./api/shaped.js";
export { progressLine } from "./driver/progress-bar.js";
export type { StepInput, StepPartition } from "./executor/operators/custom.js";
export { objectOutput, textInput, textOutput } from "./formats/builtin.js";
export { readStored, StoredWriter } from "./storage/stored-values.js";
export { Copier, KeyTable } from "@firesteel/values/internal";
export { callSite, captureOnce, withCallSite } from "@firesteel/closure/internal";
export type { CapturedFunction } from "@firesteel/closure/internal";
export type { CallSite } from "@firesteel/closure/internal";
export type { TabCells, TabColumn, TabLayout } from "./contracts/events.js";
export { errorInfo } from "./driver/task-error.js";
export { isSecret } from "./config/secrets.js";
export { readSettings, type Setting, settingParsers, type SettingValues } from "./config/settings.js";

registerOwnExports(module.exports as object, __filename);
