import { connect } from "node:net";
import { FiresteelError } from "@firesteel/core/connector";
import type { Receiver } from "./contracts.js";

const LONGEST_LINE = 16 * 1024 * 1024;
const KEEP_ALIVE_MILLIS = 30_000;

/** Cuts text into lines that end with LF, CRLF or CR, wherever its pieces end. */
class LineCutter {
  /** The line that has not ended yet. */
  rest = "";
  private afterReturn = false;

  cut(piece: string): string[] {
    const text = this.afterReturn && piece.startsWith("\n") ? piece.slice(1) : piece;
    if (piece !== "") this.afterReturn = piece.endsWith("\r");
    const lines = text.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
    lines[0] = this.rest + lines[0];
    this.rest = lines.pop()!;
    return lines;
  }
}

/** Lines of UTF-8. While `store` waits nothing is read, so TCP slows the sender. It connects again when it is cut off. */
export function socketLines(host: string, port: number): Receiver<string> {
  const receive: Receiver<string> = async (store, signal) => {
    const socket = connect({ host, port, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MILLIS });
    const hangUp = (): void => void socket.destroy();
    signal.addEventListener("abort", hangUp);
    const decoder = new TextDecoder();
    const cutter = new LineCutter();
    try {
      for await (const chunk of socket as AsyncIterable<Buffer>) {
        const lines = cutter.cut(decoder.decode(chunk, { stream: true }));
        if (lines.length > 0) await store(lines);
        if (cutter.rest.length <= LONGEST_LINE) continue;
        throw new FiresteelError(
          "RECORD_TOO_LARGE",
          `a line has more than ${LONGEST_LINE} characters. Send line breaks.`,
        );
      }
    } finally {
      signal.removeEventListener("abort", hangUp);
    }
    const last = cutter.rest + decoder.decode();
    if (last !== "") await store([last]);
    throw new FiresteelError("CONNECTION_FAILED", "the other side has closed the connection.", { retryable: true });
  };
  return Object.assign(receive, { description: `The socket to ${host}:${port}` });
}
