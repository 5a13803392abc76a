// Fetches what the servers are made of, through each registry's ordinary client, into a cache outside the repository.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const cacheRoot =
  process.env.FIRESTEEL_SERVER_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "firesteel");

const HOW_TO_INSTALL = {
  java: "Install a JDK, version 17 or 21.",
  javac: "Install a JDK, version 17 or 21.",
  mvn: "Install Apache Maven.",
  micromamba: "Install micromamba, a client for conda-forge.",
  python3: "Install Python 3.",
};

/** The path of a program on the PATH or in one of `folders`, if there is one. */
export function findProgram(name, folders = []) {
  const candidates = [...(process.env.PATH ?? "").split(delimiter), ...folders].map((folder) => join(folder, name));
  return candidates.find((path) => existsSync(path));
}

/** The path of a program that the machine must have. */
export function requireProgram(name) {
  const path = findProgram(name);
  if (path === undefined) throw new Error(`"${name}" is not on the PATH. ${HOW_TO_INSTALL[name] ?? "Install it."}`);
  return path;
}

const running = new Set();
process.on("exit", () => running.forEach((child) => child.kill()));

/** Runs a program to its end and gives its standard output. A failure shows the end of all its output. */
export async function run(program, args, options = {}) {
  const path = basename(program) === program ? requireProgram(program) : program;
  const env = { ...process.env, ...options.env };
  const result = promisify(execFile)(path, args, { maxBuffer: 1 << 28, ...options, env });
  running.add(result.child);
  try {
    return (await result).stdout;
  } catch (error) {
    const output = `${error.stdout ?? ""}${error.stderr ?? ""}`.slice(-4000) || error.message;
    throw new Error(`${basename(program)} ${args.join(" ").slice(0, 200)} failed:\n${output}`, { cause: error });
  } finally {
    running.delete(result.child);
  }
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code === "EPERM";
  }
}

/** Runs `work` while no other run on this machine holds the same lock. A dead holder's lock is taken over. */
async function locked(name, work) {
  const lock = join(cacheRoot, `${name}.lock`);
  await mkdir(cacheRoot, { recursive: true });
  for (;;) {
    try {
      await writeFile(lock, String(process.pid), { flag: "wx" });
      break;
    } catch (error) {
      if (error.code !== "EEXIST") throw error;
      await sleep(500);
      const holder = Number(await readFile(lock, "utf8").catch(() => process.pid));
      if (holder === 0 || !isRunning(holder)) await rm(lock, { force: true });
    }
  }
  try {
    return await work();
  } finally {
    await rm(lock, { force: true });
  }
}

/** A folder of the cache that `fill(folder)` has filled, once for each distinct `recipe` (any JSON value). */
export async function cached(name, recipe, fill) {
  const key = `${name}-${createHash("sha256").update(JSON.stringify(recipe)).digest("hex").slice(0, 12)}`;
  const folder = join(cacheRoot, key);
  const complete = join(folder, ".complete");
  if (existsSync(complete)) return folder;
  return locked(key, async () => {
    if (existsSync(complete)) return folder;
    console.error(`Preparing ${name} in ${folder}`);
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder, { recursive: true });
    const began = Date.now();
    await fill(folder);
    await writeFile(complete, "");
    console.error(`Prepared ${name} in ${Math.round((Date.now() - began) / 1000)} s`);
    return folder;
  });
}

const xml = (fields) =>
  Object.entries(fields)
    .map(([tag, value]) => (value ? `<${tag}>${value}</${tag}>` : ""))
    .join("");

function dependencyXml(artifact, exclude) {
  const [groupId, artifactId, version, classifier] = artifact.split(":");
  const exclusions = exclude
    .map((pattern) => pattern.split(":"))
    .map(([groupId, artifactId]) => xml({ exclusion: xml({ groupId, artifactId }) }))
    .join("");
  return xml({ dependency: xml({ groupId, artifactId, version, classifier, exclusions }) });
}

/**
 * A Java class path with the artifacts (`group:artifact:version[:classifier]`) and all that they depend on, less the
 * `group:artifact` patterns in `exclude`, where `*` matches any name.
 */
export async function maven(name, artifacts, { exclude = [] } = {}) {
  const dependencies = artifacts.map((artifact) => dependencyXml(artifact, exclude)).join("\n");
  const pom = xml({
    project: xml({ modelVersion: "4.0.0", groupId: "firesteel", artifactId: name, version: "0", dependencies }),
  });
  const folder = await cached(name, pom, async (cwd) => {
    await writeFile(join(cwd, "pom.xml"), pom);
    const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";
    const args = ["--batch-mode", "--quiet", goal, "-Dmdep.outputFile=classpath", "-DincludeScope=runtime"];
    const env = { MAVEN_OPTS: `-XX:TieredStopAtLevel=1 -XX:+UseSerialGC ${process.env.MAVEN_OPTS ?? ""}` };
    // Maven's local repository is not safe for two writers.
    await locked("maven", () => run("mvn", args, { cwd, env }));
  });
  const classpath = (await readFile(join(folder, "classpath"), "utf8")).trim();
  if (classpath.split(delimiter).every((jar) => existsSync(jar))) return classpath;
  await rm(folder, { recursive: true });
  return maven(name, artifacts, { exclude });
}

/** Compiles Java source files against `classpath`, and gives that class path with the new classes in front. */
export async function javac(name, sources, classpath) {
  const texts = await Promise.all(sources.map((source) => readFile(source, "utf8")));
  const folder = await cached(`${name}-classes`, [texts, classpath], (out) =>
    run("javac", [
      "-J-XX:TieredStopAtLevel=1",
      "-proc:none",
      "--release",
      "17",
      "-cp",
      classpath,
      "-d",
      out,
      ...sources,
    ]),
  );
  return folder + delimiter + classpath;
}

/** The prefix of an environment with these conda-forge packages, such as `minio-server=2025.01.20`. */
export async function conda(name, packages, { dependencies = true } = {}) {
  const flags = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"];
  if (!dependencies) flags.push("--no-deps");
  const folder = await cached(name, [packages, dependencies], (parent) =>
    run("micromamba", ["create", ...flags, "--prefix", join(parent, "env"), ...packages]),
  );
  return join(folder, "env");
}

/** The prefix of a Python virtual environment with these PyPI packages. */
export function pypi(name, packages) {
  return cached(name, packages, async (prefix) => {
    await run("python3", ["-m", "venv", prefix]);
    await run(join(prefix, "bin", "pip"), ["install", "--quiet", ...packages]);
  });
}

/** The `node_modules` folder of an install of these npm packages, whose scripts are not run. */
export async function npm(name, packages) {
  const flags = ["--no-audit", "--ignore-scripts"];
  const prefix = await cached(name, packages, (folder) =>
    run("npm", ["install", "--prefix", folder, ...flags, ...packages]),
  );
  return join(prefix, "node_modules");
}

/** What `find()` gives, such as a program's path. If it gives nothing, Debian's `packages` are installed first. */
export async function debian(packages, find) {
  if (await find()) return find();
  if (findProgram("apt-get") === undefined || process.getuid?.() !== 0) {
    throw new Error(`Install these packages (Debian's names), then run this again: ${packages.join(" ")}`);
  }
  await locked("apt", async () => {
    console.error(`Installing ${packages.join(" ")}`);
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    await run("apt-get", ["update"], { env });
    await run("apt-get", ["install", "--yes", "--no-install-recommends", ...packages], { env });
  });
  const found = await find();
  if (!found) throw new Error(`${packages.join(" ")} installed, but the server's program is still missing.`);
  return found;
}
