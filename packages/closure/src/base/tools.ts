// What debuggers and coverage tools need of a unit. Neither costs anything while it is not in use.
import type { Unit } from "./format.js";
import { load } from "./realm.js";

type Inspector = typeof import("node:inspector");

let inspector: Inspector | undefined;
let mapsWanted = false;

/** From now on, functions travel with their source maps. */
export function shipSourceMaps(): void {
  mapsWanted = true;
}

/** Whether this process listens for a debugger. */
export const isDebugged = (): boolean => (inspector ??= load("node:inspector") as Inspector).url() !== undefined;

/** An editor that debugs the driver may attach to its children too. */
export const shipsSourceMaps = (): boolean => mapsWanted || isDebugged();

/**
 * Those tools tell scripts apart by their names, so a unit that they look at has one of its own. Its text begins on the
 * script's second line.
 */
export const ownScriptName = ({ file, line }: Unit, key: string): string => `${file}?line=${line}&unit=${key}`;

/** Where a place in such a script is in the driver's. */
export function inDriversScript<P extends { readonly file: string; readonly line: number }>(position: P): P {
  const [, file, line] = /^(.*)\?line=(\d+)&unit=[^&]*$/.exec(position.file) ?? [];
  return file === undefined ? position : { ...position, file, line: position.line - 1 + Number(line) };
}
