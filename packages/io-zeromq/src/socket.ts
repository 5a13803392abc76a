import { errorCode, errorMessage, FiresteelError, loadDriver, retry } from "@firesteel/core/connector";
import type * as Zeromq from "zeromq";
import type { ZeromqOptions } from "./options.js";

const CONNECT_TIMEOUT_MS = 10_000;
/** ZeroMQ cannot cancel a wait for a message, except by closing the socket with all that it holds. */
const POLL_MS = 100;
/** At a larger frame ZeroMQ hangs up, before it has taken the memory. No `maxMessageBytes` is larger. */
const MOST_FRAME_BYTES = 2 ** 28;
/** ZeroMQ frees a port a little after its socket is closed. */
const BIND_ATTEMPTS = 5;
/** ZeroMQ says at once that it will connect again, if it will. */
const RETRY_NOTICE_MS = 1000;

type Options = Omit<ZeromqOptions<unknown>, "onBadRecord">;

/** A SUB or PULL socket, and what ZeroMQ would keep to itself about its connection. */
export class Socket {
  private readonly socket: Zeromq.Subscriber | Zeromq.Pull;
  private failure: FiresteelError | undefined;
  private isConnected = false;
  private onChange: (() => void) | undefined;
  private abandoning: NodeJS.Timeout | undefined;

  constructor(
    private readonly description: string,
    private readonly options: Options,
  ) {
    const { Pull, Subscriber } = loadDriver<typeof Zeromq>("zeromq", { require, purpose: "zeromqReceiver()" });
    const { address, type, topics = [""], highWaterMark = 1000, curve } = options;
    const settings = {
      linger: 0,
      receiveTimeout: POLL_MS,
      receiveHighWaterMark: highWaterMark,
      maxMessageSize: MOST_FRAME_BYTES,
      reconnectMaxInterval: 2000,
      ipv6: address.startsWith("tcp://["),
      // ZeroMQ's own heartbeats go unread while the stream is behind, and would end a sound connection.
      tcpKeepalive: 1,
      tcpKeepaliveIdle: 30,
      tcpKeepaliveInterval: 10,
      tcpKeepaliveCount: 3,
      ...(curve && {
        curveServerKey: curve.serverKey,
        curvePublicKey: curve.publicKey,
        curveSecretKey: curve.secretKey,
      }),
    };
    this.socket = type === "sub" ? new Subscriber(settings) : new Pull(settings);
    if (this.socket instanceof Subscriber) for (const topic of topics) this.socket.subscribe(topic);
  }

  get hasMessage(): boolean {
    return this.socket.readable;
  }

  async open(signal: AbortSignal): Promise<void> {
    const { socket } = this;
    const { address, bind } = this.options;
    const isTaken = (error: unknown): boolean => errorCode(error) === "EADDRINUSE";
    try {
      if (bind)
        return await retry(() => socket.bind(address), { signal, again: (e, n) => isTaken(e) && n < BIND_ATTEMPTS });
      this.watch();
      socket.connect(address);
    } catch (error) {
      const advice = bind ? "Give a free port, and an IP address of this machine or *." : "Check the address.";
      throw this.error("CONNECTION_FAILED", `cannot be opened (${errorMessage(error)}). ${advice}`, isTaken(error));
    }
  }

  /** Rejects unless a sender of the right kind answers. ZeroMQ itself would try for ever, and say nothing. */
  async meetSender(signal: AbortSignal): Promise<void> {
    const { address, bind, connectTimeoutMs = CONNECT_TIMEOUT_MS } = this.options;
    // Within a process there is no handshake.
    if (bind || connectTimeoutMs === 0 || address.startsWith("inproc")) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout((this.onChange = resolve), connectTimeoutMs);
      signal.addEventListener("abort", () => resolve(), { once: true });
    });
    clearTimeout(timer);
    if (this.failure) throw this.failure;
    if (this.isConnected) return;
    const advice = "Check the address and that the sender has bound it, or set connectTimeoutMs to 0 to start first.";
    throw this.error("CONNECTION_FAILED", `has not answered in ${connectTimeoutMs} ms. ${advice}`, true);
  }

  /** Undefined if none comes soon. It tells of a failure only when it holds no message. */
  async receive(): Promise<Buffer[] | undefined> {
    if (this.failure && !this.hasMessage) throw this.failure;
    try {
      return await this.socket.receive();
    } catch (error) {
      if (errorCode(error) === "EAGAIN") return undefined;
      throw error;
    }
  }

  close(): void {
    clearTimeout(this.abandoning);
    this.socket.close();
  }

  private watch(): void {
    const { events } = this.socket;
    const { type } = this.options;
    events.on("handshake", () => {
      this.isConnected = true;
      this.onChange?.();
    });
    events.on("handshake:error:auth", () => {
      this.fail(this.error("AUTHENTICATION_FAILED", "has refused this client. Check that it knows curve.publicKey."));
    });
    events.on("connect:retry", () => clearTimeout(this.abandoning));
    events.on("disconnect", () => {
      if (this.socket.closed) return;
      if (this.isConnected) this.onCut();
      else {
        const advice = `Check that it is a ${type === "sub" ? "PUB" : "PUSH"} socket, and curve if it encrypts.`;
        this.fail(this.error("CONNECTION_FAILED", `has hung up in the handshake. ${advice}`, true));
      }
    });
  }

  private onCut(): void {
    this.isConnected = false;
    const message = `${this.description} was cut off, and will be connected again. Messages may have been lost.`;
    process.emitWarning(message, { type: "FiresteelWarning", code: "RECEIVER_FAILED" });
    // After a fault in the protocol ZeroMQ never connects again, so only a new socket helps.
    const problem = `has broken the protocol, or sent a frame of more than ${MOST_FRAME_BYTES} bytes.`;
    this.abandoning = setTimeout(() => this.fail(this.error("CONNECTION_FAILED", problem, true)), RETRY_NOTICE_MS);
  }

  private fail(error: FiresteelError): void {
    this.failure ??= error;
    this.onChange?.();
  }

  private error(code: string, problem: string, retryable = false): FiresteelError {
    return new FiresteelError(code, `${this.description} ${problem}`, { retryable });
  }
}
