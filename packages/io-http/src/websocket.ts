import type { Socket } from "node:net";
import { checkOptions, errorCode, type OptionRule } from "@firesteel/core/connector";
import { MessageBatcher, type Receiver } from "@firesteel/streaming";
import { WebSocket } from "ws";
import { Connection, type Ending } from "./connection.js";
import { CURSOR_RULE, type CursorOptions, Follower, type Mark, queryOf } from "./cursor.js";
import { dial, type Hop, refusalOf } from "./dial.js";
import { Endpoint } from "./endpoint.js";
import { cutOff, Failure, reasonOf, type Refusal } from "./errors.js";
import { FUNCTION, HTTP_RULES, type HttpOptions } from "./options.js";
import { receiverOf } from "./receive.js";
import { textOf } from "./sink.js";

const [NORMAL, GOING_AWAY] = [1000, 1001];
/** The codes with which servers close on a client that they do not admit. */
const NOT_ADMITTED = [1008, 3000, 3003, 4401, 4403];

export interface WebSocketOptions<T> extends HttpOptions<T> {
  /** Makes a record of a message, on the driver, in place of its text. If it throws, the message is a bad one. */
  readonly decode?: (bytes: Buffer) => T;
  readonly cursor?: CursorOptions<T>;
  /** The subprotocols to ask for. */
  readonly protocols?: readonly string[];
  /** Messages to send at the start of each connection, such as a login and a subscription. */
  readonly send?: readonly (string | Uint8Array)[];
}

const RULES: Record<keyof WebSocketOptions<unknown>, OptionRule> = {
  decode: FUNCTION,
  cursor: CURSOR_RULE,
  protocols: {
    expected: "an array of names",
    test: (names) => Array.isArray(names) && names.every((name) => typeof name === "string"),
  },
  send: {
    expected: "an array of strings and Buffers",
    test: (all) => Array.isArray(all) && all.every((one) => typeof one === "string" || ArrayBuffer.isView(one)),
  },
  ...HTTP_RULES,
};

/** The messages of a WebSocket, as text unless `decode` is given. */
export function webSocketReceiver<T = string>(url: string | URL, options: WebSocketOptions<T> = {}): Receiver<T> {
  const checked = checkOptions("webSocketReceiver", options, RULES, { secret: true });
  const { cursor, decode = textOf as (bytes: Buffer) => T, protocols = [], send = [] } = checked;
  const endpoint = new Endpoint("webSocketReceiver", "The WebSocket", url, checked, "ws");
  // Some services take the token as a subprotocol.
  endpoint.keepSecret([...protocols, ...send.filter((message) => typeof message === "string")]);
  const isPrivate = send.length + protocols.length > 0;
  const { maxMessageBytes } = new MessageBatcher(endpoint.description, checked);
  const request = (hop: Hop): Promise<Connection | Refusal> =>
    upgrade(endpoint, hop, { protocols, send, maxMessageBytes });
  return receiverOf<T, Mark>({
    endpoint,
    options: checked,
    open: (mark, signal) => dial(endpoint, { query: queryOf(cursor, mark), isPrivate }, signal, request),
    readers: (sink) => () => {
      const follower = new Follower(sink, cursor);
      let number = 0;
      return { read: (message) => follower.add(`message ${++number}`, message, decode) };
    },
  });
}

type Handshake = Required<Pick<WebSocketOptions<unknown>, "protocols" | "send" | "maxMessageBytes">>;

function upgrade(endpoint: Endpoint, hop: Hop, handshake: Handshake): Promise<Connection | Refusal> {
  const { protocols, send, maxMessageBytes: maxPayload } = handshake;
  const { url, headers, tls, signal } = hop;
  return new Promise((resolve, reject) => {
    // Text is checked message by message, so that a bad one does not end the connection.
    const socket = new WebSocket(url, [...protocols], { ...tls, headers, maxPayload, skipUTF8Validation: true });
    const connection = new Connection(endpoint, {
      pause: () => socket.pause(),
      resume: () => socket.resume(),
      ping: () => socket.ping(),
      destroy() {
        socket.close(GOING_AWAY);
        socket.terminate();
      },
    });
    let wire: Socket;
    let hasSpoken = false;
    signal.addEventListener("abort", () => socket.terminate());
    socket.on("unexpected-response", (_, response) => resolve(refusalOf(response).finally(() => socket.terminate())));
    socket.on("upgrade", (response) => (wire = response.socket));
    socket.on("open", () => {
      wire.on("data", () => connection.heard());
      for (const message of send) socket.send(message);
      resolve(connection);
    });
    socket.on("message", (message: Buffer) => {
      hasSpoken = true;
      connection.push(message);
    });
    socket.on("error", (error) => {
      reject(error);
      connection.end(broken(endpoint, error, maxPayload));
    });
    socket.on("close", (code, reason) => connection.end(closed(endpoint, code, reason.toString(), hasSpoken)));
  });
}

function broken(endpoint: Endpoint, error: Error, mostBytes: number): Failure {
  if (errorCode(error) !== "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH") {
    return cutOff(endpoint, `was cut off (${reasonOf(endpoint, error)}).`);
  }
  const problem = `has sent a message of more than maxMessageBytes (${mostBytes}), which cannot be passed over.`;
  return new Failure("RECORD_TOO_LARGE", endpoint, `${problem} Raise that option.`);
}

function closed(endpoint: Endpoint, code: number, reason: string, hasSpoken: boolean): Ending {
  const problem = `has closed with the code ${code}${reason && `: ${endpoint.quote(reason)}`}.`;
  if (hasSpoken || !NOT_ADMITTED.includes(code))
    return code === NORMAL && !reason ? "whole" : cutOff(endpoint, problem);
  return new Failure("AUTHENTICATION_FAILED", endpoint, `${problem} Check the token, and what it is allowed to read.`);
}
