import { basename, isAbsolute } from "node:path";
import { isFiresteelFile, mapStack, parseFrame } from "@firesteel/closure/internal";
import { FiresteelError } from "@firesteel/values/internal";
import { HIDDEN, SECRET_IN_URL } from "../config/secrets.js";
import type { TaskFailedError, TaskFailure } from "../contracts/backend.js";
import type { ErrorInfo } from "../contracts/events.js";
import { readField, safely } from "../executor/error-fields.js";
import { describeFailure } from "../executor/failure.js";

const BUILT_IN = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError];
const MAX_SHOWN_CAUSES = 8;

/** The frames of a stack that are neither Firesteel's nor Node's. */
function outerFrames(stack: string): { text: string; file: string; line: number }[] {
  return stack.split("\n").flatMap((text) => {
    const frame = text.includes("(eval at ") ? undefined : parseFrame(text);
    const inner = !frame || frame.file.startsWith("node:") || (isAbsolute(frame.file) && isFiresteelFile(frame.file));
    return inner ? [] : [{ ...frame, text }];
  });
}

function rebuild(failure: TaskFailure, where: (frame: string | undefined) => string): Error {
  const { name, code, retryable, properties = {}, hidden = [] } = failure;
  const stack = mapStack(failure.stack);
  const frames = outerFrames(stack);
  const own = frames.find(({ file }) => !/[\\/]node_modules[\\/]/.test(file)) ?? frames[0];
  const message = failure.message + where(own && `${basename(own.file)}:${own.line}`);
  const options = failure.cause && { cause: rebuild(failure.cause, () => "") };
  const type = BUILT_IN.find((builtIn) => builtIn.name === name) ?? Error;
  const ours = name === "FiresteelError" && code !== undefined;
  const error = ours
    ? new FiresteelError(code, "", { ...options, retryable })
    : name === "AggregateError"
      ? new AggregateError([], "", options)
      : new type("", options);
  // Where the user's code has no part in it, the engine's frames are all there is to report.
  const lines = frames.length > 0 || ours ? frames.map(({ text }) => text) : stack.split("\n").filter(parseFrame);
  for (const [key, value] of Object.entries({ name, message, stack: [`${name}: ${message}`, ...lines].join("\n") })) {
    Object.defineProperty(error, key, { value, writable: true, configurable: true });
  }
  for (const [key, field] of Object.entries(properties)) {
    const value = readField(field, (inner) => rebuild(inner, () => ""));
    Object.defineProperty(error, key, { value, writable: true, configurable: true, enumerable: !hidden.includes(key) });
  }
  return Object.assign(error, code === undefined ? {} : { code });
}

/** The error that a task threw, as the action rejects with it: the same name and message, and where it happened. */
export function taskError({ failure, stage, partition, attempts }: TaskFailedError): Error {
  const tries = attempts > 1 ? `, after ${attempts} attempts` : "";
  // The record stays out of the message and is not enumerable, since those go into logs.
  const { path, line, record } = failure.input ?? {};
  const input = path && !failure.message.includes(path) ? `, reading ${line ? `line ${line} of ` : ""}${path}` : "";
  const where = (frame: string | undefined): string =>
    ` (${frame ? `at ${frame}, ` : ""}in partition ${partition} of ${stage.name}${tries}${input})`;
  const error = rebuild(failure, where);
  if (path || record) Object.defineProperty(error, "taskInput", { value: failure.input, configurable: true });
  return "partition" in error ? error : Object.assign(error, { partition });
}

/** Whatever the driver has thrown, as events tell of it. */
export function errorInfo(thrown: unknown): ErrorInfo {
  const describe = (error: unknown, above: readonly unknown[]): ErrorInfo => {
    const { name, message: whole, stack } = describeFailure(error);
    const message = whole.replace(SECRET_IN_URL, HIDDEN);
    const below = stack.replace(whole, "");
    const frames = outerFrames(below).map(({ text }) => text);
    // As in `rebuild`, the engine's frames stay only if they are all there is to report.
    const lines = frames.length > 0 || name === "FiresteelError" ? frames : below.split("\n").filter(parseFrame);
    const info = { name, message, stack: [`${name}: ${message}`, ...lines].join("\n") };
    const [cause, chain] = [safely(() => (error as Error).cause, undefined), [...above, error]];
    const isLast = cause === undefined || chain.includes(cause) || chain.length > MAX_SHOWN_CAUSES;
    return isLast ? info : { ...info, cause: describe(cause, chain) };
  };
  return describe(thrown, []);
}

/** The same for what a task has thrown, whose frames are those of compiled code. */
export function failureInfo(failure: TaskFailure): ErrorInfo {
  return errorInfo(rebuild(failure, () => ""));
}
