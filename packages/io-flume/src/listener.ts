import { once } from "node:events";
import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { errorCode, errorMessage, FiresteelError } from "@firesteel/core/connector";
import type { FlumeOptions } from "./options.js";

const QUIET_MILLIS = 60_000;
const SOCKETS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };

export type Address = Pick<FlumeOptions, "port" | "tls"> & { readonly host: string };

function serverFor(tls: Address["tls"]): Server {
  try {
    return tls ? createTlsServer({ ...SOCKETS, ...tls }) : createServer(SOCKETS);
  } catch (cause) {
    const problem = `flumeReceiver() cannot use its certificate and key: ${errorMessage(cause)}.`;
    throw new FiresteelError("TLS_FAILED", `${problem} Give the content of PEM files, not their paths.`, { cause });
  }
}

/** The open port. Connections that come before `accept` wait for it. */
export class Listener {
  private readonly sockets = new Set<Socket>();
  private readonly early: Socket[] = [];
  private onSocket = (socket: Socket): void => void this.early.push(socket);
  private readonly warned = new Map<string, number>();

  private constructor(
    private readonly server: Server,
    private readonly description: string,
    isSecure: boolean,
  ) {
    server.on("connection", (socket) => {
      this.sockets.add(socket);
      socket.on("close", () => this.sockets.delete(socket));
    });
    server.on(isSecure ? "secureConnection" : "connection", (socket: Socket) => {
      this.onSocket(socket.on("error", () => {}));
    });
    server.on("tlsClientError", (error: Error, socket: Socket) => {
      const reason = errorCode(error);
      // A check of the port's health hangs up without a word.
      if (reason !== "ECONNRESET")
        this.warn(socket.remoteAddress, `TLS has failed (${reason}). Check the sink's ssl settings`);
    });
    server.on("error", (error) => server.listening && this.warn(undefined, errorMessage(error)));
  }

  static async open({ host, port, tls }: Address, description: string): Promise<Listener> {
    const server = serverFor(tls);
    const listener = new Listener(server, description, !!tls);
    await once(server.listen(port, host), "listening").catch((cause: unknown) => {
      const isTaken = errorCode(cause) === "EADDRINUSE";
      const advice = isTaken
        ? "Stop what has that port, or choose another."
        : "The host is an address of the driver's machine, not the agent's.";
      const message = `flumeReceiver() cannot listen on ${host}:${port}: ${errorMessage(cause)}. ${advice}`;
      throw new FiresteelError("CANNOT_LISTEN", message, { cause, retryable: isTaken });
    });
    return listener;
  }

  accept(onSocket: (socket: Socket) => void): void {
    this.onSocket = onSocket;
    this.early.splice(0).forEach(onSocket);
  }

  /** A sink tries again every few seconds, so each reason is given once a minute. */
  warn(peer: string | undefined, reason: string): void {
    if (performance.now() - (this.warned.get(reason) ?? -Infinity) < QUIET_MILLIS) return;
    this.warned.set(reason, performance.now());
    const message = `${this.description} has closed a connection${peer ? ` from ${peer}` : ""}, since ${reason}.`;
    process.emitWarning(message, { type: "FiresteelWarning", code: "CONNECTION_REFUSED" });
  }

  /** Frees the port at once, and cuts whatever is still connected once `answered` has settled. */
  async close(answered?: Promise<unknown>): Promise<void> {
    this.onSocket = (socket) => socket.destroy();
    this.server.close();
    await answered;
    for (const socket of this.sockets) socket.destroy();
  }
}
