import { connect, isIP, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { errorCode, errorMessage, FiresteelError, isTlsError, type TlsOptions } from "@firesteel/core/connector";
import { ApiVersions } from "./apis.js";
import { PassingError } from "./errors.js";
import { type Api, int16, int32, Reader, string, Writer } from "./schema.js";

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface ConnectionSettings {
  readonly tls: TlsOptions<string | Buffer> | undefined;
  readonly clientId: string;
  /** For how long a broker may be silent while it owes an answer. */
  readonly requestTimeoutMs: number;
}

interface Awaited {
  readonly id: number;
  resolve(frame: Buffer): void;
  reject(error: Error): void;
}

const LONGEST_GREETING = 1 << 16;
const LONGEST_ANSWER = 1 << 30;
const GREETING_TIMEOUT_MS = 10_000;
/** How a TLS alert begins. */
const TLS_ALERT = 0x1503;
/** Each socket's bytes are copied out before another's arrive, so all can share it. */
const inbox = Buffer.allocUnsafeSlow(1 << 20);

export const nameOf = ({ host, port }: Address): string =>
  host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;

/** One socket to a broker. Requests may overlap, and are answered in order. Any fault ends it for good. */
export class Connection {
  /** When the broker will want a new login, by `performance.now()`. */
  expiry = Infinity;
  readonly name: string;
  private readonly socket: Socket;
  private readonly awaited: Awaited[] = [];
  private readonly sizeField = Buffer.alloc(4);
  private frame: Buffer = this.sizeField;
  private filled = 0;
  private nextId = 0;
  private isRetired = false;
  private offered: Map<number, { oldest: number; newest: number }> | undefined;
  private failure: Error | undefined;

  constructor(
    address: Address,
    private readonly settings: ConnectionSettings,
    /** What to suggest if the broker is not there, or hangs up. */
    private readonly advice: string,
  ) {
    const { tls, requestTimeoutMs } = settings;
    const { host, port } = address;
    const options = { host, port, onread: { buffer: inbox, callback: (size: number) => this.receive(size) } };
    this.name = nameOf(address);
    this.socket = tls
      ? connectSecurely({ ...tls, ...options, servername: tls.servername ?? (isIP(host) ? undefined : host) })
      : connect(options);
    this.socket.setNoDelay().setKeepAlive(true, 30_000).setTimeout(Math.min(requestTimeoutMs, GREETING_TIMEOUT_MS));
    this.socket.on("timeout", () => this.awaited.length > 0 && this.lose("it does not answer"));
    this.socket.on("close", () => this.lose("it has closed the connection"));
    this.socket.on("error", (cause: Error & { reason?: string }) => {
      if (!isTlsError(cause)) return this.lose(errorCode(cause) ?? errorMessage(cause), cause);
      const problem = `TLS with the Kafka broker ${this.name} has failed: ${cause.reason ?? errorMessage(cause)}`;
      this.close(new FiresteelError("TLS_FAILED", `${problem}. Check the port and the option tls.`, { cause }));
    });
  }

  get isUsable(): boolean {
    return !this.failure && performance.now() < this.expiry;
  }

  /** Learns which versions of each request the broker takes. It comes before any other request. */
  async greet(): Promise<void> {
    const { apis } = await this.send(ApiVersions, {});
    this.offered = new Map(apis.map((range) => [range.key, range]));
    this.socket.setTimeout(this.settings.requestTimeoutMs);
  }

  async send<Request, Response>(api: Api<Request, Response>, request: NoInfer<Request>): Promise<Response> {
    if (this.failure) throw this.failure;
    const layout = this.choose(api);
    const id = (this.nextId = (this.nextId + 1) & 0x7fffffff);
    const writer = new Writer(false);
    int32.write(writer, 0);
    int16.write(writer, api.key);
    int16.write(writer, layout.version);
    int32.write(writer, id);
    string.write(writer, this.settings.clientId);
    writer.flexible = layout.flexible;
    writer.noTags();
    layout.request.write(writer, request);
    const bytes = Buffer.concat(writer.pieces);
    bytes.writeInt32BE(bytes.length - 4);
    this.socket.write(bytes);

    const frame = await new Promise<Buffer>((resolve, reject) => this.awaited.push({ id, resolve, reject }));
    try {
      const reader = new Reader(frame, layout.flexible, 4);
      reader.skipTags();
      return layout.response.read(reader);
    } catch (cause) {
      throw this.close(this.notKafka(cause));
    }
  }

  /** Closes it once the requests that it has are answered. */
  retire(): void {
    this.isRetired = true;
    if (this.awaited.length === 0) this.close();
  }

  /** Gives the error with which all requests now fail. */
  close(reason: Error = new PassingError("CONNECTION_FAILED", `the connection to ${this.name} was closed.`)): Error {
    this.failure ??= reason;
    this.socket.destroy();
    for (const { reject } of this.awaited.splice(0)) reject(this.failure);
    return this.failure;
  }

  private choose<Request, Response>(api: Api<Request, Response>): Api<Request, Response>["versions"][number] {
    if (!this.offered) return api.versions[0];
    const range = this.offered.get(api.key);
    const layout = range && api.versions.find(({ version }) => version >= range.oldest && version <= range.newest);
    if (layout) return layout;
    const problem = `the broker ${this.name} does not take version ${api.versions.at(-1)!.version} of ${api.name}`;
    throw new FiresteelError("UNSUPPORTED_SERVER", `${problem}. Use a broker's port, of Kafka 2.5 or later.`);
  }

  private receive(size: number): boolean {
    for (let at = 0; at < size && !this.failure;) {
      const copied = inbox.copy(this.frame, this.filled, at, size);
      at += copied;
      if ((this.filled += copied) < this.frame.length) break;
      const { frame, sizeField } = this;
      this.filled = 0;
      if (frame === sizeField) {
        const length = frame.readInt32BE();
        if (length < 4 || length > (this.offered ? LONGEST_ANSWER : LONGEST_GREETING)) this.close(this.notKafka());
        else this.frame = Buffer.allocUnsafe(length);
      } else if (frame.readInt32BE() === this.awaited[0]?.id) {
        this.frame = sizeField;
        this.awaited.shift()!.resolve(frame);
        if (this.isRetired) this.retire();
      } else this.close(this.notKafka());
    }
    return true;
  }

  private lose(reason: string, cause?: unknown): void {
    const message = `cannot talk to the Kafka broker ${this.name}: ${reason}. ${this.advice}.`;
    this.close(new PassingError("CONNECTION_FAILED", message, cause));
  }

  private notKafka(cause?: unknown): FiresteelError {
    return this.sizeField.readUInt16BE() === TLS_ALERT
      ? new FiresteelError("TLS_FAILED", `${this.name} speaks TLS. Set the option tls.`)
      : new FiresteelError("NOT_KAFKA", `${this.name} does not answer as a Kafka broker. Check the port.`, { cause });
  }
}
