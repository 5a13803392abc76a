import { FiresteelError } from "@firesteel/core";
import { subscribe } from "node:diagnostics_channel";
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, extname, resolve } from "node:path";
import { COMMAND, notifyLauncher } from "../launcher-link.js";
import { runScript } from "../script/run.js";
import { formatFiles, parseFiles } from "./files.js";
import { MODULES, PACKAGES, parseMemory, type Settings, splitList } from "./flags.js";
import { prepareForDebugger } from "./inspect.js";
import { restartWithHeap } from "./restart.js";

interface ClusterSubmitter {
  submitToCluster(application: {
    script: string;
    args: string[];
    master: string;
    settings: Settings;
    nodeArgs: string[];
  }): Promise<number>;
}

/** What a script needs to know of the process that `prepareDriver` has set up. */
export interface Driver {
  /** The `node_modules` folder of `--packages`. */
  readonly packages?: string;
}

const SCRIPT_EXTENSIONS = [".ts", ".mts", ".cts", ".js", ".mjs", ".cjs"];
const DEFAULTS: Settings = { "spark.ui.enabled": "true", "firesteel.fileSystems.discover": "true" };

const isLocal = (master = "local"): boolean => master.startsWith("local");

export async function submit(path: string, args: string[], given: Settings): Promise<void> {
  const script = findScript(path);
  const settings: Settings = { "spark.app.name": basename(script, extname(script)), ...given };
  if (settings["spark.submit.deployMode"] === "cluster") {
    process.exitCode = await submitToCluster(script, args, settings);
    return;
  }
  const driver = await prepareDriver(settings);
  if (!driver) return;
  notifyLauncher({ firesteel: "running" });
  await runScript(script, args, driver.packages, splitList(settings[MODULES]));
}

function findScript(path: string): string {
  const isFile = (candidate: string): boolean => statSync(candidate, { throwIfNoEntry: false })?.isFile() ?? false;
  if (!isFile(path)) {
    const stem = path.slice(0, path.length - extname(path).length);
    const meant = SCRIPT_EXTENSIONS.map((extension) => stem + extension).find(isFile);
    const advice = meant ? `Did you mean ${meant}?` : "Name a .ts, .js or .mjs file.";
    throw new FiresteelError("SCRIPT_NOT_FOUND", `there is no script at ${resolve(path)}. ${advice}`);
  }
  if (!SCRIPT_EXTENSIONS.includes(extname(path))) {
    const message = `${path} is not TypeScript or JavaScript. A script's name ends in ${SCRIPT_EXTENSIONS.join(", ")}.`;
    throw new FiresteelError("UNSUPPORTED_SCRIPT", message);
  }
  return realpathSync(path);
}

/** Makes the settings the defaults of this process's contexts. Gives nothing if a child process has taken over. */
export async function prepareDriver({ [PACKAGES]: packageList, ...given }: Settings): Promise<Driver | undefined> {
  if (given["spark.submit.deployMode"] === "cluster") {
    throw new FiresteelError("INVALID_SETTING", "a shell runs where you type. Leave out --deploy-mode cluster.");
  }
  const memory = given["spark.driver.memory"];
  if (memory !== undefined && restartWithHeap(heapSize(memory))) return undefined;

  await prepareForDebugger(given);
  const settings = await withFiles({ ...DEFAULTS, ...given });
  process.env.FIRESTEEL_CONF = JSON.stringify(settings);
  subscribe("firesteel.ui.listening", (message) => {
    const { appId, url } = message as { appId: string; url: string };
    notifyLauncher({ firesteel: "ui", appId, url });
    if (process.stderr.isTTY) console.error(`Web UI: ${url}`);
  });
  const specs = splitList(packageList);
  if (specs.length === 0) return {};
  const installer: typeof import("./packages.js") = module.require("./packages.js");
  return { packages: installer.installPackages(specs) };
}

function heapSize(memory: string): number {
  const mebibytes = parseMemory(memory, "spark.driver.memory");
  if (mebibytes >= 64) return mebibytes;
  throw new FiresteelError("INVALID_SETTING", `spark.driver.memory is "${memory}". Give 64m or more, such as 2g.`);
}

/** What is no file may be the name of a package. */
function absoluteModule(path: string): string {
  return existsSync(path) ? realpathSync(path) : path.startsWith(".") ? resolve(path) : path;
}

/** Makes the paths absolute. Spark unpacks the archives of a cluster; here they become folders among the files. */
async function withFiles({
  "spark.files": fileList,
  "spark.archives": archiveList,
  ...settings
}: Settings): Promise<Settings> {
  if (settings[MODULES]) settings[MODULES] = splitList(settings[MODULES]).map(absoluteModule).join();
  const files = parseFiles(fileList, "--files");
  const archives = parseFiles(archiveList, "--archives");
  if (archives.length > 0 && isLocal(settings["spark.master"])) {
    const unpacker: typeof import("./archives.js") = module.require("./archives.js");
    files.push(...(await unpacker.unpackArchives(archives)));
  } else if (archives.length > 0) {
    settings["spark.archives"] = formatFiles(archives);
  }
  return files.length > 0 ? { ...settings, "spark.files": formatFiles(files) } : settings;
}

async function submitToCluster(
  script: string,
  args: string[],
  { [PACKAGES]: packageList, ...given }: Settings,
): Promise<number> {
  const master = given["spark.master"];
  if (isLocal(master)) {
    throw new FiresteelError("INVALID_SETTING", "--deploy-mode cluster needs a cluster, such as --master yarn.");
  }
  if (packageList) {
    const advice = "Install the packages in the script's project, which is sent to the cluster.";
    throw new FiresteelError("INVALID_SETTING", `--packages does not work with --deploy-mode cluster. ${advice}`);
  }
  const settings = await withFiles({ ...DEFAULTS, ...given });
  const submitter = loadSparkBackend();
  notifyLauncher({ firesteel: "running" });
  // This command goes along, and runs the script there as it would here.
  return submitter.submitToCluster({ script, args, master, settings, nodeArgs: [COMMAND, "submit", "--"] });
}

function loadSparkBackend(): ClusterSubmitter {
  try {
    require.resolve("@firesteel/backend-spark");
  } catch {
    throw new FiresteelError("PACKAGE_MISSING", "--deploy-mode cluster needs @firesteel/backend-spark. Install it.");
  }
  return module.require("@firesteel/backend-spark");
}
