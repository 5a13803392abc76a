import { readFileSync } from "node:fs";
import type { SourceMap, SourceMapping } from "node:module";
import { pathToFileURL } from "node:url";
import { pathOf } from "../base/packages.js";
import { mainGlobal } from "../base/realm.js";

/** A place in a file, counted from 1 as stacks do. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface LoadedMap {
  readonly entries: SourceMap;
  /** What the names of its sources are relative to. */
  readonly base: URL;
}

/** Reads the map that `file` points to. A map that is missing or damaged is no map. */
export function loadMap(file: string, mapUrl: string): LoadedMap | undefined {
  try {
    const inline = mapUrl.startsWith("data:");
    const url = inline ? pathToFileURL(file) : new URL(mapUrl, pathToFileURL(file));
    const json = inline ? Buffer.from(mapUrl.slice(mapUrl.indexOf(",") + 1), "base64") : readFileSync(pathOf(url.href));
    const payload = JSON.parse(json.toString());
    const { SourceMap } = mainGlobal.process.getBuiltinModule("node:module");
    const base = payload.sourceRoot ? new URL(payload.sourceRoot.replace(/\/?$/, "/"), url) : url;
    return { entries: new SourceMap(payload), base };
  } catch {
    return undefined;
  }
}

const texts = new Map<string, string>();

/** The text of a source file, or "" if it has none, as a line of the REPL. */
export function textOnDisk(file: string): string {
  let text = texts.get(file);
  if (text === undefined) {
    try {
      text = readFileSync(file, "utf8");
    } catch {
      text = "";
    }
    texts.set(file, text);
  }
  return text;
}

const maps = new Map<string, LoadedMap | undefined>();

/** The map of a file that a compiler wrote. */
export function mapOnDisk(file: string): LoadedMap | undefined {
  if (!/\.[cm]?js$/.test(file)) return undefined;
  if (!maps.has(file)) {
    const url = /\/\/# sourceMappingURL=(\S+)\s*$/.exec(textOnDisk(file))?.[1];
    maps.set(file, url === undefined ? undefined : loadMap(file, url));
  }
  return maps.get(file);
}

export function sourcePath({ base }: LoadedMap, source: string): string {
  return /^([a-z]:)?[\\/]/i.test(source) ? source : pathOf(new URL(source, base).href);
}

export function originalPosition(map: LoadedMap | undefined, position: Position): Position {
  const entry = map?.entries.findEntry(position.line - 1, position.column - 1) as Partial<SourceMapping> | undefined;
  if (!map || entry?.originalSource === undefined) return position;
  return {
    file: sourcePath(map, entry.originalSource),
    line: (entry.originalLine ?? 0) + 1,
    column: (entry.originalColumn ?? 0) + 1,
  };
}
