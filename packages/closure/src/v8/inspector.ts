import type { Runtime, Session } from "node:inspector";
import { errorMessage, FiresteelError } from "@firesteel/values/internal";
import { load, mainGlobal } from "../base/realm.js";

/** A copy of one scope's variables. `description` is such as "Closure (main)", "Module" or "Global". */
export interface Scope {
  readonly description: string;
  readonly object: Record<string, unknown>;
}

export interface Location {
  readonly scriptId: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

/** What V8 knows about a function and the language does not show. */
export interface Internals {
  /** Innermost first. The last is the global object. */
  readonly scopes: readonly Scope[];
  readonly location: Location | undefined;
  readonly bound: [target: unknown, self: unknown, ...args: unknown[]] | undefined;
}

/** A #private field, method or accessor. */
export type PrivateProperty = PropertyDescriptor & { readonly name: string };

interface Properties {
  internalProperties?: { name: string; value: Runtime.RemoteObject }[];
  privateProperties?: ({ name: string } & Partial<Record<"value" | "get" | "set", Runtime.RemoteObject>>)[];
}

/** The inspector keeps every object that it names alive until its group is released. */
export const objectGroup = "firesteel";

/** Values pass between JavaScript and the inspector through this object. */
const box: { value?: unknown } = {};
let boxId: string | undefined;
let connected: Session | undefined;

export function session(): Session {
  if (connected) return connected;
  try {
    const fresh = new (load("node:inspector") as typeof import("node:inspector")).Session();
    fresh.connect();
    return (connected = fresh);
  } catch (cause) {
    throw new FiresteelError(
      "INSPECTOR_UNAVAILABLE",
      `Firesteel reads a function's variables through node:inspector, which this process cannot use ` +
        `(${errorMessage(cause)}). If it runs with --permission, add --allow-inspector.`,
      { cause },
    );
  }
}

/** A session in the same thread answers before `post` returns. */
export function post<Result>(method: string, params?: object): Result {
  let answer: { error: Error | null; result: unknown } | undefined;
  session().post(method, params, (error, result) => (answer = { error, result }));
  if (answer?.error) throw answer.error;
  return answer?.result as Result;
}

function callOnBox(functionDeclaration: string, args?: Runtime.CallArgument[]): Runtime.RemoteObject {
  if (boxId === undefined) {
    mainGlobal.firesteelBox = box;
    try {
      boxId = post<Runtime.EvaluateReturnType>("Runtime.evaluate", { expression: "firesteelBox" }).result.objectId;
    } finally {
      delete mainGlobal.firesteelBox;
    }
  }
  const params = { objectId: boxId, functionDeclaration, arguments: args, objectGroup };
  return post<Runtime.CallFunctionOnReturnType>("Runtime.callFunctionOn", params).result;
}

export function idOf(value: object): string | undefined {
  box.value = value;
  return callOnBox("function () { return this.value }").objectId;
}

function valueOf({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
  if (objectId === undefined && unserializableValue === undefined) return value;
  callOnBox("function (value) { this.value = value }", [{ objectId, unserializableValue }]);
  return box.value;
}

export function release(): void {
  box.value = undefined;
  post("Runtime.releaseObjectGroup", { objectGroup });
}

/** The inspector copies every string among the properties whole, so never ask this about a scope or plain data. */
function withProperties<T>(object: object, read: (properties: Properties) => T): T {
  try {
    const params = { objectId: idOf(object), ownProperties: true, nonIndexedPropertiesOnly: true };
    return read(post<Properties>("Runtime.getProperties", params));
  } finally {
    release();
  }
}

function internal({ internalProperties }: Properties, name: string): unknown {
  const remote = internalProperties?.find((property) => property.name === name)?.value;
  return remote && valueOf(remote);
}

function internalList<T>(properties: Properties, name: string): T[] {
  return Array.from((internal(properties, name) ?? []) as ArrayLike<T>);
}

const locations = new WeakMap<object, Location>();

/** A function never moves, so for one that was seen before V8 is asked only if the scopes are needed. */
export function internalsOf(fn: object): Internals {
  const location = locations.get(fn);
  if (!location) {
    const internals = askAbout(fn);
    if (internals.location && !internals.bound) locations.set(fn, internals.location);
    return internals;
  }
  let scopes: readonly Scope[] | undefined;
  return {
    location,
    bound: undefined,
    get scopes() {
      return (scopes ??= askAbout(fn).scopes);
    },
  };
}

function askAbout(fn: object): Internals {
  return withProperties(fn, (properties) => {
    const target = internal(properties, "[[TargetFunction]]");
    return {
      scopes: internalList<Scope>(properties, "[[Scopes]]"),
      location: internal(properties, "[[FunctionLocation]]") as Location | undefined,
      bound: target
        ? [target, internal(properties, "[[BoundThis]]"), ...internalList(properties, "[[BoundArgs]]")]
        : undefined,
    };
  });
}

/** The value of a variable in the scopes around a function, other than the global one. */
export function variableOf(fn: object, name: string): unknown {
  const scopes = internalsOf(fn).scopes.slice(0, -1);
  return scopes.find(({ object }) => Object.hasOwn(object, name))?.object[name];
}

export function privatesOf(object: object, methods: boolean): PrivateProperty[] {
  return withProperties(object, (properties) => [
    ...(properties.privateProperties ?? []).map(({ name, value, get, set }) =>
      value
        ? { name, value: valueOf(value) }
        : ({ name, get: get && valueOf(get), set: set && valueOf(set) } as PrivateProperty),
    ),
    ...(methods ? internalList<PrivateProperty>(properties, "[[PrivateMethods]]") : []),
  ]);
}
