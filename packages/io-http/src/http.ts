import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { constants, createBrotliDecompress, createUnzip } from "node:zlib";
import { Connection } from "./connection.js";
import { dial, refusalOf, type Route } from "./dial.js";
import type { Endpoint } from "./endpoint.js";
import { cutOff, Failure, reasonOf } from "./errors.js";

export interface HttpRoute extends Route {
  /** Makes it a POST. */
  readonly json?: unknown;
  /** What to do about an answer of this media type, if it is wrong. */
  readonly adviceFor?: (type: string) => string | undefined;
}

/** The body of an answer. */
export function openHttp(endpoint: Endpoint, route: HttpRoute, stop: AbortSignal): Promise<Connection> {
  const body = route.json === undefined ? undefined : JSON.stringify(route.json);
  return dial(endpoint, { ...route, isPrivate: body !== undefined }, stop, ({ url, headers, tls, signal }) => {
    const options = {
      ...tls,
      signal,
      agent: false,
      method: body ? "POST" : "GET",
      headers: { ...headers, ...(body && { "content-type": "application/json" }) },
    };
    return new Promise((resolve, reject) => {
      const request = (url.protocol === "https:" ? secureRequest : plainRequest)(url, options, (response) => {
        const isStream = [200, 201, 204].includes(response.statusCode!);
        const problem = isStream && response.statusCode !== 204 ? problemOf(endpoint, response, route) : undefined;
        if (!problem) return resolve(isStream ? bodyOf(endpoint, response) : refusalOf(response));
        reject(new Failure("WRONG_FORMAT", endpoint, problem));
        response.destroy();
      });
      request.on("error", reject).end(body);
    });
  });
}

const encodingOf = ({ headers }: IncomingMessage): string => headers["content-encoding"]?.toLowerCase() || "identity";

function problemOf(endpoint: Endpoint, response: IncomingMessage, { adviceFor }: HttpRoute): string | undefined {
  const type = (response.headers["content-type"] ?? "").split(";")[0].trim().toLowerCase();
  const advice = adviceFor?.(type);
  if (advice) return `has answered with the content type ${endpoint.quote(type)}. ${advice}`;
  if (/^(identity|gzip|deflate|br)$/.test(encodingOf(response))) return undefined;
  return `has answered in the encoding ${endpoint.quote(encodingOf(response))}. Ask only for gzip, deflate or br.`;
}

function bodyOf(endpoint: Endpoint, response: IncomingMessage): Connection {
  const { headers, statusCode } = response;
  const encoding = encodingOf(response);
  // A stream that is cut off has no trailer.
  const inflater =
    encoding === "identity"
      ? undefined
      : encoding === "br"
        ? createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH })
        : createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
  const body = inflater ? response.pipe(inflater) : response;
  const connection = new Connection(endpoint, {
    pause: () => body.pause(),
    resume: () => body.resume(),
    destroy: () => [response, body].forEach((stream) => stream.destroy()),
  });
  // With neither header, the end of the body looks just like a cut.
  const isFramed = "content-length" in headers || "transfer-encoding" in headers;
  let cut = isFramed ? undefined : cutOff(endpoint, "has closed the connection.");
  const onData = (piece: Buffer): void => connection.push(piece);
  const onEnd = (): void => connection.end(statusCode === 204 ? "finished" : (cut ?? "whole"));
  body.on("data", onData).on("end", onEnd);
  inflater?.on("error", (error) => connection.end(cutOff(endpoint, `cannot be decompressed (${error.message}).`)));
  response.on("error", (error) => {
    cut = cutOff(endpoint, `was cut off (${reasonOf(endpoint, error)}).`);
    // Node would drop what it holds of a paused response.
    response.unpipe().off("data", onData);
    const rest = response.read() as Buffer | null;
    if (inflater) return void inflater.end(rest ?? undefined);
    if (rest) onData(rest);
    onEnd();
  });
  return connection;
}
