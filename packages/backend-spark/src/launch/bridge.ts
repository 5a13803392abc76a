import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { FiresteelError } from "@firesteel/core";
import { Frame, frameDecoder } from "../frame.js";
import { CLASS_ARCHIVE, jvmSettings, ownSettings, SQL_STATE, submittedSettings, type Settings } from "../settings.js";
import { bridgeJar } from "./bridge-jar.js";
import { ClassArchive } from "./class-archive.js";
import { findInstallation, type Installation } from "./installation.js";
import { checkReachable } from "./master.js";
import { LogTail, makeScratch, sparkSubmit } from "./spark-submit.js";
import { isSqlLoaded, sqlState, type SqlState } from "./sql-state.js";

const STOP_MILLIS = 30_000;

export interface BridgeListener {
  onFrame(frame: Frame): void;
  /** Called at most once, and not after `stop`. */
  onFailure(error: Error): void;
}

/** The JVM that holds Spark's driver: a child of this process or, in cluster mode, its parent. */
export class Bridge {
  readonly log = new LogTail();
  readonly scratch: string;
  /** Until the JVM is launched, it may yet become "expected". */
  sqlState: SqlState;
  private child?: ChildProcessWithoutNullStreams;
  private socket?: Socket;
  private archive?: ClassArchive;
  private ended: Promise<unknown> = Promise.resolve();
  private onSparkEnded?: () => void;
  private stopped = false;

  /** Throws at once if this machine lacks Spark or Java. */
  constructor(
    private readonly master: string,
    private readonly settings: Settings,
    private readonly listener: BridgeListener,
  ) {
    const parent = process.env.FIRESTEEL_BRIDGE;
    const spark = parent ? undefined : findInstallation();
    this.sqlState = spark ? sqlState(spark, settings, isSqlLoaded()) : (submittedSettings()[SQL_STATE] as SqlState);
    this.scratch = makeScratch();
    if (spark) {
      this.ended = this.launch(spark).catch((error: Error) => this.fail(error));
    } else {
      const [port, secret] = parent!.split(":");
      const submitted = submittedSettings();
      const late = Object.entries(jvmSettings(settings)).filter(([key, value]) => submitted[key] !== value);
      this.connect(Number(port), secret, Object.fromEntries(late));
    }
  }

  /** Whether the JVM is up, though it may not have reached the cluster. */
  get isUp(): boolean {
    return this.socket !== undefined;
  }

  /** Only once the JVM has said that it is ready. */
  send(frame: Frame): void {
    const socket = this.socket!;
    if (!socket.writable) return;
    socket.cork();
    for (const piece of frame.encode()) socket.write(piece);
    socket.uncork();
  }

  /** Before `stop` or `kill`, since the JVM removes the scratch folder as it ends. */
  archiveClasses(): void {
    if (!this.stopped) this.archive?.build();
  }

  /** Lets Spark end the application in order, and waits for that. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.socket?.end();
    this.child?.stdin.end();
    const timer = setTimeout(() => this.child?.kill("SIGKILL"), STOP_MILLIS);
    await Promise.race([this.ended, new Promise<void>((resolve) => (this.onSparkEnded = resolve))]);
    clearTimeout(timer);
    this.kill();
  }

  /** The JVM ends by itself once its standard input or the socket has closed. */
  kill(): void {
    this.stopped = true;
    this.socket?.destroy();
    this.child?.stdin.destroy();
    rmSync(this.scratch, { recursive: true, force: true });
  }

  /** Reports that Spark has ended, for the reason in its log. */
  lost(what: string): void {
    const message = `${what}${this.log}`;
    const advice = message.includes("OutOfMemoryError") ? "\nRaise spark.driver.memory." : "";
    this.fail(new FiresteelError("SPARK_FAILED", message + advice));
  }

  private fail(error: Error): void {
    if (this.stopped) return;
    this.kill();
    this.listener.onFailure(error);
  }

  private async launch(spark: Installation): Promise<void> {
    const { master, settings, scratch } = this;
    await checkReachable(master);
    if (this.stopped) return;
    const jar = await bridgeJar(spark, scratch);
    if (this.stopped) return;
    const secret = randomUUID();
    const echo = "spark.log.level" in settings;
    const onLine = (line: string): void => {
      const port = /^FIRESTEEL_BRIDGE_PORT=(\d+)$/.exec(line)?.[1];
      if (port && !this.socket && !this.stopped) return this.connect(Number(port), secret, {});
      if (line === "FIRESTEEL_BRIDGE_ENDED") return this.onSparkEnded?.();
      this.log.add(line);
      if (echo) process.stderr.write(`${line}\n`);
    };
    const env = { FIRESTEEL_BRIDGE_SECRET: secret };
    if (ownSettings(settings)[CLASS_ARCHIVE]) this.archive = new ClassArchive(spark, scratch);
    this.sqlState = sqlState(spark, settings, isSqlLoaded());
    const child = sparkSubmit({
      spark,
      jar,
      master,
      deployMode: "client",
      settings: { ...settings, [SQL_STATE]: this.sqlState },
      scratch,
      argument: scratch,
      env,
      archive: this.archive,
      onLine,
    });
    this.child = child;
    for (const handle of [child, child.stdin, child.stdout, child.stderr]) (handle as Socket).unref();
    const status = await new Promise((resolve) =>
      child.on("error", resolve).on("close", (code, signal) => resolve(signal ?? `code ${code}`)),
    );
    this.lost(`Spark's driver ended unexpectedly (${String(status)}).`);
  }

  private connect(port: number, secret: string, settings: Settings): void {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true }).unref();
    this.socket = socket;
    socket.write(secret);
    this.send(new Frame("start").addList(Object.keys(settings)).add(...Object.values(settings)));
    socket.on("data", frameDecoder(this.listener.onFrame));
    socket.on("error", () => {});
    // A child's exit says more than its socket does.
    if (this.child) return;
    socket.on("close", () =>
      this.lost("Spark's driver closed the connection. In cluster mode a script can make only one SparkContext."),
    );
  }
}
