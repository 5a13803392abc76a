import { inspect, types } from "node:util";
import { errorCode } from "@firesteel/values/internal";
import type { FieldValue, TaskFailure } from "../contracts/backend.js";
import { FieldWriter, isSecretField, readField, safely, shortened } from "./error-fields.js";

const MAX_CAUSES = 32;
const MAX_FIELDS = 200;
/** In characters. Each field has room of its own, so that a huge one does not crowd out the rest. */
const FIELD_ROOM = 256 << 10;
const TOTAL_ROOM = 2 << 20;
const OWN_FIELDS = new Set(["name", "message", "stack", "retryable"]);

type Thrown = Record<string, unknown>;

const isError = (value: unknown): boolean => safely(() => types.isNativeError(value) || value instanceof Error, false);

/** Whatever a task threw, as plain data. It never throws, whatever getters and proxies do. */
export function describeFailure(thrown: unknown): TaskFailure {
  const writer: FieldWriter = new FieldWriter((error) => describe(error, writer));
  writer.room = TOTAL_ROOM;
  const unreadable = { name: "Error", message: "a value that cannot be read was thrown", stack: "", retryable: true };
  return safely(() => describe(thrown, writer), unreadable);
}

function describe(thrown: unknown, writer: FieldWriter): TaskFailure {
  const read = (key: string): unknown => safely(() => (thrown as Thrown)[key], undefined);
  const [name, original, stack, cause] = ["name", "message", "stack", "cause"].map(read);
  const message = typeof original === "string" ? shortened(original) : standInMessage(thrown, original);
  const whole =
    typeof original === "string" && typeof stack === "string" ? stack.replace(original, () => message) : stack;
  writer.ancestors.add(thrown);
  try {
    const chained = isError(cause) && !writer.ancestors.has(cause) && writer.ancestors.size <= MAX_CAUSES;
    return {
      name: typeof name === "string" ? shortened(name) : "Error",
      message: writer.text(message),
      stack: typeof whole === "string" ? writer.text(whole.slice(0, 3 * message.length + 20_000)) : "",
      code: safely(() => errorCode(thrown)?.slice(0, 1000), undefined),
      retryable: read("retryable") !== false,
      ...fieldsOf(thrown, writer, chained),
      cause: chained ? describe(cause, writer) : undefined,
    };
  } finally {
    writer.ancestors.delete(thrown);
  }
}

/** A message goes into logs, so an object is shown without its secrets. */
function standInMessage(thrown: unknown, message: unknown): string {
  if (typeof thrown === "string") return shortened(thrown);
  const shown = isError(thrown) ? message : thrown;
  if (isError(thrown) && shown === undefined) return "its message cannot be read";
  if (typeof shown !== "object") return shortened(safely(() => inspect(shown), typeof shown));
  return shortened(inspect(withoutCredentials(shown, 10_000)));
}

/** A copy of about `room` characters. */
export function withoutCredentials(value: unknown, room: number): unknown {
  const writer = new FieldWriter(() => ({ name: "Error", message: "", stack: "", retryable: true }));
  writer.room = room;
  return readField(writer.write(value), () => "[Error]");
}

/** Those that are not enumerable too, such as `errors` of an AggregateError and `issues` of a ZodError. */
function fieldsOf(thrown: unknown, writer: FieldWriter, chained: boolean): Pick<TaskFailure, "properties" | "hidden"> {
  if (typeof thrown !== "object" || thrown === null || Array.isArray(thrown) || ArrayBuffer.isView(thrown)) return {};
  const properties: [string, FieldValue][] = [];
  const hidden: string[] = [];
  for (const key of safely(() => Object.getOwnPropertyNames(thrown), []).slice(0, MAX_FIELDS)) {
    if (OWN_FIELDS.has(key) || (key === "cause" && chained)) continue;
    const value = safely(() => (thrown as Thrown)[key], "[unreadable]");
    const enumerable = safely(() => Object.prototype.propertyIsEnumerable.call(thrown, key), false);
    if (typeof value === "function" || (!enumerable && key.startsWith("_"))) continue;
    const spare = Math.max(0, writer.room - FIELD_ROOM);
    writer.room -= spare;
    // A parser's error has a `token` too.
    properties.push([key, writer.write(value, key !== "token" && isSecretField(key, value))]);
    writer.room += spare;
    if (!enumerable) hidden.push(key);
  }
  return { properties: Object.fromEntries(properties), hidden };
}
