import { homedir } from "node:os";
import { join } from "node:path";

/** Where a file is kept that can always be made again. */
export function cachePath(name: string): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "firesteel", name);
}
