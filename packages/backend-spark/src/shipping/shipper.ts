import { statSync, symlinkSync, mkdirSync, existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { FiresteelError } from "@firesteel/core";
import { executorNodeFlags, shippedPackages } from "@firesteel/core/backend";
import { Frame } from "../frame.js";
import { entriesOf, namesIn, nodeCandidates, PACKAGES, submittedSettings, type Settings } from "../settings.js";
import { Bundler } from "./bundle.js";

export const OWN_PACKAGE = join(__dirname, "..", "..");
const WORKER_SCRIPT = join(__dirname, "..", "worker", "main.js");
/** Only a driver compiles modules and runs queries. These would be most of what is shipped. */
const DRIVER_ONLY = [
  "@firesteel/closure > esbuild",
  ...["@duckdb/node-bindings", "@grpc/grpc-js", "thrift", "@firesteel/io-jdbc"].map(
    (name) => `@firesteel/sql > ${name}`,
  ),
];

/** Keeps the cluster supplied with the runtime, the packages that tasks use, and the user's files. Each goes once. */
export class Shipper {
  private readonly bundler = new Bundler(undefined, DRIVER_ONLY);
  private readonly packages = new Set<string>();
  /** The source of each name. In cluster mode, the cluster has put the submitted files on every machine. */
  private readonly files = new Map(namesIn(submittedSettings()["spark.files"]).map((name) => [name, resolve(name)]));
  private readonly unsent: Frame[] = [];
  private memoryBytes = 0;

  constructor(
    private readonly settings: Settings,
    private readonly scratch: string,
  ) {}

  addFile(path: string, name: string): void {
    const source = resolve(path);
    if (this.files.get(name) === source) return;
    if (this.files.has(name)) {
      throw new FiresteelError(
        "FILE_ALREADY_ADDED",
        `${source} cannot be added as "${name}": Spark already has ${this.files.get(name)} under that name. Rename it.`,
      );
    }
    if (statSync(source).isDirectory()) {
      this.bundler.addSparkFolder(source, name);
    } else {
      // Spark names a file after its path.
      const link = join(this.scratch, "files", name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(source, link);
      this.unsent.push(new Frame("file").add(pathToFileURL(link).href));
    }
    this.files.set(name, source);
  }

  /** What the JVM has yet to be told, before a stage is defined whose workers each have `memoryBytes`. */
  update(memoryBytes: number): Frame[] {
    if (this.packages.size === 0) for (const name of entriesOf(this.settings[PACKAGES])) this.addNamedPackage(name);
    for (const root of [OWN_PACKAGE, ...shippedPackages()].filter((root) => !this.packages.has(root))) {
      this.bundler.addPackage(root, importers());
      this.packages.add(root);
    }
    const frames = this.unsent.splice(0);
    const bundle = this.bundler.take();
    if (bundle) frames.push(new Frame("bundle").add(bundle));
    if (bundle || memoryBytes !== this.memoryBytes) {
      const ownFlags = this.settings["firesteel.executor.nodeOptions"]?.match(/\S+/g) ?? [];
      const worker = new Frame("worker").addList(nodeCandidates(this.settings));
      frames.push(
        worker.addList([...executorNodeFlags(memoryBytes), ...ownFlags]).add(WORKER_SCRIPT, `${memoryBytes}`),
      );
      this.memoryBytes = memoryBytes;
    }
    return frames;
  }

  private addNamedPackage(name: string): void {
    if (importers().some((importer) => this.bundler.addImport(name, importer))) return;
    throw new FiresteelError("INVALID_SETTING", `${PACKAGES} names "${name}", which is not installed. Install it.`);
  }
}

/** The folders from which the user's code imports packages. */
function importers(): string[] {
  const main = process.argv[1];
  return [...(main && existsSync(main) ? [dirname(realpathSync(main))] : []), process.cwd()];
}
