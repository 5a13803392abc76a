import type { ChildProcess } from "node:child_process";
import { existsSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { FiresteelError } from "@firesteel/core";
import { Frame } from "../frame.js";
import { bridgeJar } from "../launch/bridge-jar.js";
import { findInstallation } from "../launch/installation.js";
import { isKubernetes, isStandalone, validateMaster } from "../launch/master.js";
import { LogTail, makeScratch, sparkSubmit } from "../launch/spark-submit.js";
import { sqlState } from "../launch/sql-state.js";
import {
  entriesOf,
  MODULES,
  namesIn,
  PACKAGES,
  nodeCandidates,
  SQL_STATE,
  startTimeout,
  type Settings,
} from "../settings.js";
import { Bundler, foldersUpFrom } from "../shipping/bundle.js";
import { OWN_PACKAGE } from "../shipping/shipper.js";
import { DriverPod } from "./driver-pod.js";
import type { Launch } from "./launch.js";

export interface ClusterSubmission {
  /** The path of the application's main file. */
  readonly script: string;
  readonly args: readonly string[];
  readonly master: string;
  readonly settings: Readonly<Record<string, string>>;
  /** They come before the script on Node's command line. One that is an absolute path is shipped with its package. */
  readonly nodeArgs?: readonly string[];
}

const APPLICATION_FILE = "firesteel-application.bin";
const WAIT_FOR_POD = "spark.kubernetes.submission.waitAppCompletion";
const CODE_FILE = /\.([cm]?[jt]sx?|json|node|wasm)$/;
const IMPORTED_PACKAGE = /\b(?:from|import|require)\s*\(?\s*["']((?:@[\w.-]+\/)?\w[\w.-]*)["'/]/g;

/**
 * Runs a script on a machine of the cluster, and resolves with 0 if it succeeded. The script goes there with the code
 * files of its project and the packages that those depend on. Spark's progress is printed to standard error.
 */
export async function submitToCluster(submission: ClusterSubmission): Promise<number> {
  const { master, script } = submission;
  validateMaster(master);
  if (isStandalone(master)) {
    throw new FiresteelError(
      "DEPLOY_MODE_UNSUPPORTED",
      "A standalone master cannot run the script itself. Leave out --deploy-mode, or use YARN.",
    );
  }
  const { seconds } = startTimeout(submission.settings);
  const spark = findInstallation();
  const settings: Settings = {
    ...submission.settings,
    [SQL_STATE]: sqlState(spark, submission.settings, namesSql(script)),
  };
  const scratch = makeScratch();
  let child: ChildProcess | undefined;
  const cleanUp = (): void => {
    child?.kill();
    rmSync(scratch, { recursive: true, force: true });
  };
  process.on("exit", cleanUp);
  let timer: NodeJS.Timeout | undefined;
  try {
    const application = join(scratch, APPLICATION_FILE);
    writeFileSync(application, packApplication({ ...submission, settings }, scratch));
    const files = [settings["spark.files"], application].filter(Boolean).join();
    const log = new LogTail();
    const pod = isKubernetes(master) ? new DriverPod(!/^false$/i.test(settings[WAIT_FOR_POD] ?? "")) : undefined;
    let previous = "";
    child = sparkSubmit({
      spark,
      jar: await bridgeJar(spark, scratch),
      master,
      deployMode: "cluster",
      settings: { "spark.app.name": basename(script), ...settings, "spark.files": files },
      scratch,
      argument: APPLICATION_FILE,
      onLine(line) {
        log.add(line);
        pod?.add(line);
        if (line !== previous) process.stderr.write(`${line}\n`);
        previous = line;
      },
    });
    const code = await new Promise<number>((resolve, reject) => {
      child!.on("error", reject).on("close", (code) => resolve(code ?? 1));
      timer = setTimeout(() => {
        if (!log.isRetryingToConnect) return;
        const message = `${master} has not answered in ${seconds} s. Check the addresses in HADOOP_CONF_DIR.${log}`;
        reject(new FiresteelError("MASTER_UNREACHABLE", message, { retryable: true }));
      }, seconds * 1000);
    });
    return code === 0 && pod ? pod.exitCode() : code;
  } finally {
    clearTimeout(timer);
    process.off("exit", cleanUp);
    cleanUp();
  }
}

function projectOf(file: string): string {
  return [...foldersUpFrom(dirname(file))].find((folder) => existsSync(join(folder, "package.json"))) ?? dirname(file);
}

/** Whether the script imports SQL, or its project depends on it. */
function namesSql(script: string): boolean {
  const files = [script, join(projectOf(resolve(script)), "package.json")];
  return files.some((file) => existsSync(file) && /["']@firesteel\/sql["']/.test(readFileSync(file, "utf8")));
}

/** What java/firesteel/spark/ClusterMain.java reads. */
export function packApplication({ args, master, settings, ...submission }: ClusterSubmission, scratch: string): Buffer {
  if (!existsSync(submission.script)) {
    throw new FiresteelError("PATH_NOT_FOUND", `The script ${submission.script} does not exist.`);
  }
  const script = realpathSync(submission.script);
  const bundler = new Bundler();
  const modules = entriesOf(settings[MODULES]);
  const files = [script, ...modules.filter((path) => isAbsolute(path) && existsSync(path))];
  for (const project of new Set(files.map(projectOf))) {
    bundler.addFolder(project, (name, isFolder) => !name.startsWith(".") && (isFolder || CODE_FILE.test(name)));
    bundler.addDependenciesOf(project);
  }
  for (const file of files) {
    bundler.addFile(file);
    for (const [, name] of readFileSync(file, "utf8").matchAll(IMPORTED_PACKAGE))
      bundler.addImport(name, dirname(file));
  }
  for (const name of entriesOf(settings[PACKAGES])) bundler.addImport(name, dirname(script));
  bundler.addPackage(OWN_PACKAGE, [dirname(script)]);

  const nodeArgs = (submission.nodeArgs ?? []).map((text) => {
    if (!isAbsolute(text) || !existsSync(text)) return { text, isPath: false };
    bundler.addPackage(projectOf(realpathSync(text)));
    return { text: realpathSync(text), isPath: true };
  });
  const launch: Launch = {
    argv: [...nodeArgs, { text: script, isPath: true }, ...args.map((text) => ({ text, isPath: false }))],
    settings: { ...settings, ...inContainer(settings), "spark.master": master },
  };
  const launchFile = join(scratch, "launch.json");
  writeFileSync(launchFile, JSON.stringify(launch));
  bundler.addFile(launchFile);
  const head = new Frame("launch").addList(nodeCandidates(settings)).add(join(__dirname, "launch.js"), launchFile);
  return Buffer.concat([...head.encode(), bundler.take()!]);
}

/** The cluster puts files and unpacked archives in the container's working directory. */
function inContainer(settings: Settings): Settings {
  const names = [...namesIn(settings["spark.files"]), ...namesIn(settings["spark.archives"])];
  return {
    "spark.files": names.join(),
    "spark.archives": "",
    "spark.submit.deployMode": "client",
    // This turns off only Firesteel's UI, which nobody could reach. Spark has had the user's value.
    "spark.ui.enabled": "false",
  };
}
