export { DStream, MapWithStateDStream, type UpdateOptions, type WindowOptions } from "./api/dstream.js";
export { milliseconds, minutes, seconds } from "./api/durations.js";
export { type StateFunction, StateSpec } from "./api/state-spec.js";
export {
  type StartOptions,
  type StopOptions,
  StreamingContext,
  type StreamingOptions,
} from "./api/streaming-context.js";
export { ManualClock } from "./scheduler/clock.js";
export type { BatchInfo } from "./scheduler/reporter.js";
export type { Receiver, SourceContext, Store, StreamSource } from "./sources/contracts.js";
export type { FileStreamOptions } from "./sources/files.js";
export { type BadMessage, MESSAGE_RULES, MessageBatcher, type MessageOptions } from "./sources/messages.js";
export type { State } from "./state/state.js";
