import { pathOf } from "../base/packages.js";
import { inDriversScript } from "../base/tools.js";
import { listedScript } from "../v8/scripts.js";
import { parseFrame } from "./call-site.js";
import { type LoadedMap, loadMap, mapOnDisk, originalPosition } from "./source-maps.js";

/** The scripts that functions were taken from, by file. Executors compile them under the same name and positions. */
const shippedScripts = new Map<string, string>();
const compiledMaps = new Map<string, LoadedMap | undefined>();
const maps = new Map<string, LoadedMap | undefined>();

export function noteShippedScript(file: string, scriptId: string): void {
  shippedScripts.set(file, scriptId);
}

/** For code that Firesteel has compiled itself, which stacks show under `url`. */
export function noteCompiledScript(url: string, file: string, map: string): void {
  compiledMaps.set(pathOf(url), loadMap(file, `data:,${Buffer.from(map).toString("base64")}`));
}

export function mapOf(file: string): LoadedMap | undefined {
  if (compiledMaps.has(file)) return compiledMaps.get(file);
  const scriptId = shippedScripts.get(file);
  if (scriptId === undefined) return undefined;
  if (!maps.has(scriptId)) {
    const { sourceMapUrl } = listedScript(scriptId);
    maps.set(scriptId, sourceMapUrl ? loadMap(file, sourceMapUrl) : mapOnDisk(file));
  }
  return maps.get(scriptId);
}

/** On the driver, points the frames of an executor's stack at the user's own source. */
export function mapStack(stack: string): string {
  return stack.replace(/^.*$/gm, (line) => {
    const frame = parseFrame(line);
    if (!frame) return line;
    const generated = inDriversScript(frame);
    const { file, line: row, column } = originalPosition(mapOf(generated.file), generated);
    return line.replace(`${frame.file}:${frame.line}:${frame.column}`, () => `${file}:${row}:${column}`);
  });
}
