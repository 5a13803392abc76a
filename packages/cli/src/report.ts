import { resolve } from "node:path";
import { inspect, types } from "node:util";

const INTERNAL_FRAME =
  /[ (]node:|\(<anonymous>\)$|^\s+at <anonymous>$|[\\/]node_modules[\\/](tsx|esbuild|commander|@firesteel)[\\/]/;
const MAX_CAUSES = 5;

/** One from Node's loader thread is not native, and one from another realm is no instance. */
const isError = (value: unknown): value is Error => types.isNativeError(value) || value instanceof Error;

/** In a checkout, Firesteel's packages lie beside this one and not in node_modules. */
const SIBLINGS = resolve(__dirname, "../..");

function isInternal(line: string): boolean {
  if (!/^\s+at /.test(line)) return false;
  return INTERNAL_FRAME.test(line) || /^[\\/][\w-]+[\\/](dist|bin)[\\/]/.test(line.split(SIBLINGS)[1] ?? "");
}

/** An error as its user needs it: their own frames, and none of Node's, the loader's or Firesteel's. */
export function describeError(error: unknown, depth = 0): string {
  if (!isError(error)) return `Uncaught ${inspect(error)}`;
  const transformFailure = /^Transform failed with .*\n(.*?): ERROR: (.*)/.exec(error.message);
  if (transformFailure) return `SyntaxError: ${transformFailure[2]}\n    at ${fromEsbuild(transformFailure[1])}`;

  const stack = error.stack?.includes(error.message) ? error.stack : `${error.name}: ${error.message}`;
  const record = (error as { taskInput?: { record?: string } }).taskInput?.record;
  const lines = stack.split("\n").filter((line) => !isInternal(line));
  const text = [...lines, ...(record === undefined ? [] : [`The record was ${record}`])].join("\n");
  const { cause } = error;
  if (cause === undefined || depth >= MAX_CAUSES) return text;
  const reason = isError(cause) ? describeError(cause, depth + 1) : inspect(cause);
  const addsNothing = isError(cause) && [cause.message, reason.split("\n")[0]].some((words) => text.includes(words));
  return addsNothing ? text : `${text}\nCaused by ${reason}`;
}

/** esbuild counts columns from 0, and editors from 1. */
function fromEsbuild(location: string): string {
  return location.replace(/\d+$/, (column) => String(Number(column) + 1));
}

export function exitWithError(error: unknown): never {
  console.error(process.env.FIRESTEEL_FULL_STACKS ? error : describeError(error));
  process.exit(1);
}
