// Loopback servers, written from the standards and from the services' manuals.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";

export const EVENTS = { "content-type": "text/event-stream; charset=utf-8" };

export interface Handlers {
  /** `number` counts the requests from 0. */
  http?(request: IncomingMessage, response: ServerResponse, number: number): unknown;
  /** Without it, `http` answers requests for a WebSocket too. */
  ws?(request: IncomingMessage, socket: WebSocket, number: number): unknown;
  tls?: { key: Buffer; cert: Buffer };
}

export const queryOf = ({ url }: IncomingMessage) => new URL(url!, "http://127.0.0.1").searchParams;

export async function serve({ http, ws, tls }: Handlers) {
  const requests: IncomingMessage[] = [];
  const sockets = new Set<Socket>();
  const server = tls ? createSecureServer(tls) : createServer();
  server.on("request", (request, response) => http!(request, response, requests.push(request) - 1));
  server.on("connection", (socket: Socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  if (ws) {
    new WebSocketServer({ server }).on("connection", (socket, request) => {
      ws(
        request,
        socket.on("error", () => {}),
        requests.push(request) - 1,
      );
    });
  }
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  const cut = () => sockets.forEach((socket) => socket.destroy());
  return {
    url: `http${tls ? "s" : ""}://127.0.0.1:${port}`,
    wsUrl: `ws${tls ? "s" : ""}://127.0.0.1:${port}`,
    requests,
    sockets,
    cut,
    close: () => new Promise((resolve) => (server.close(resolve), cut())),
    reopen: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };
}

/**
 * A log that is given from a cursor: as events after `Last-Event-ID`, or as `{ time_us, value }` from the parameter
 * `cursor` on, that one included, as Jetstream does. Without a cursor it gives only what is new.
 */
export async function serveLog() {
  const log: unknown[] = [];
  const followers = new Set<(at: number) => unknown>();
  const follow = (request: IncomingMessage, from: number, give: (at: number) => unknown) => {
    for (let at = Math.max(0, from); at < log.length; at++) give(at);
    followers.add(give);
    request.socket.on("close", () => followers.delete(give));
  };
  const EPOCH = 1_725_911_162_329_308;
  const line = (at: number) => JSON.stringify({ time_us: EPOCH + at, value: log[at] });
  const fromOf = (request: IncomingMessage) => Number(queryOf(request).get("cursor") ?? Infinity) - EPOCH;
  const server = await serve({
    ws: (request, socket) => follow(request, fromOf(request), (at) => socket.send(line(at))),
    http(request, response) {
      const isEvents = request.headers.accept === "text/event-stream";
      response.writeHead(200, isEvents ? EVENTS : {}).flushHeaders();
      if (!isEvents) return follow(request, fromOf(request), (at) => response.write(`${line(at)}\n`));
      const from = Number(request.headers["last-event-id"] ?? Infinity) + 1;
      follow(request, from, (at) => response.write(`id: ${at}\ndata: ${line(at)}\n\n`));
    },
  });
  async function send(values: unknown[]) {
    for (const value of values) {
      const at = log.push(value) - 1;
      for (const give of followers) give(at);
    }
  }
  return { ...server, send, interrupt: async () => void server.cut() };
}
