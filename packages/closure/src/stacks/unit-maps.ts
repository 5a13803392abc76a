// For a debugger that is attached to an executor. A function is compiled there as a script of its own, so it gets its
// own part of the driver's source map: with the whole, a breakpoint in another function would stop in this one.
import { pathToFileURL } from "node:url";
import type { SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { Unit } from "../base/format.js";
import { load } from "../base/realm.js";
import { mapOf } from "./map-stack.js";
import { type LoadedMap, sourcePath, textOnDisk } from "./source-maps.js";

const decoded = new WeakMap<LoadedMap, SourceMapSegment[][]>();

/** As JSON, for a script that has the unit's text from its second line on. Nothing if the driver's script has no map. */
export function unitMap({ file, line, column, text }: Unit): string | undefined {
  const map = mapOf(file);
  if (!map) return undefined;
  const { decode, encode } = load("@jridgewell/sourcemap-codec") as typeof import("@jridgewell/sourcemap-codec");
  const { sources, sourcesContent, names, mappings } = map.entries.payload;
  if (!decoded.has(map)) decoded.set(map, decode(mappings));
  const lines = text.split("\n").map(({ length }, index) => {
    const start = index === 0 ? column : 0;
    return (decoded.get(map)![line + index] ?? []).filter(([at]) => at >= start && at < start + length);
  });
  const paths = sources.map((source) => sourcePath(map, source));
  return JSON.stringify({
    version: 3,
    sources: paths.map((path) => pathToFileURL(path).href),
    sourcesContent: paths.map((path, index) => sourcesContent?.[index] ?? textOnDisk(path)),
    names,
    mappings: encode([[], ...lines]),
  });
}
