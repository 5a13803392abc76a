import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { type HttpOptions, ndjsonReceiver, sseReceiver, webSocketReceiver } from "@firesteel/io-http";
import { until, useReceivers } from "../../../tools/testing/receivers.js";
import { EVENTS, type Handlers, serve, serveLog } from "./servers.js";

const { start, warnings, after } = useReceivers();
const server = (handlers: Handlers) => serve(handlers).then((one) => (after(one.close), one));
const giving: Handlers = { http: (_, response) => response.write('"a"\n'), ws: (_, socket) => socket.send("a") };
const redirecting = (location: string) =>
  server({ http: (_, response) => response.writeHead(302, { location }).end() });
const headers = { Authorization: "Bearer SECRET1", "X-Key": "SECRET2" };

let tls: { key: Buffer; cert: Buffer };
beforeAll(() => {
  const folder = mkdtempSync(join(tmpdir(), "tls-"));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert";
  execFileSync("openssl", `${request} -addext subjectAltName=IP:127.0.0.1`.split(" "), {
    cwd: folder,
    stdio: "ignore",
  });
  tls = { key: readFileSync(join(folder, "key")), cert: readFileSync(join(folder, "cert")) };
  rmSync(folder, { recursive: true });
});

describe.each([
  ["HTTP", (url: string, options?: HttpOptions<string>) => ndjsonReceiver(url, options)],
  [
    "a WebSocket",
    (url: string, options?: HttpOptions<string>) => webSocketReceiver(url.replace("http", "ws"), options),
  ],
])("over %s", (_, receiver) => {
  async function refusal(url: string, options: HttpOptions<string> = {}) {
    const error = await start(receiver(`${url}/SECRET3?token=SECRET4`, { headers, ...options })).catch(
      (error) => error,
    );
    expect(inspect(error, { depth: null })).not.toContain("SECRET");
    return error.message;
  }

  test.each([
    [401, /^AUTHENTICATION_FAILED: .* has answered 401: "no \*\*\* at \/\*\*\*\?token=\*\*\*"\. Check the token/],
    [404, /^REQUEST_REJECTED: .*404.*Check the URL/],
  ])("start() fails for the status %d", async (status, problem) => {
    const { url } = await server({
      http: ({ url, headers }, response) => response.writeHead(status).end(`no ${headers.authorization} at ${url}`),
    });
    expect(await refusal(url)).toMatch(problem);
  });

  test("start() fails for a server that does not answer, or is down", async () => {
    const { url, close } = await server({ http() {} });
    expect(await refusal(url, { connectTimeoutMs: 50 })).toMatch(/^CONNECTION_FAILED: .*not answered/);
    await close();
    expect(await refusal(url)).toMatch(/^CONNECTION_FAILED: .*ECONNREFUSED/);
  });

  test("a certificate is checked, and TLS is never left", async () => {
    const { url } = await server({ ...giving, tls });
    expect(await refusal(url)).toMatch(/^TLS_FAILED/);
    expect(await (await start(receiver(url, { tls: { ca: tls.cert } }))).receive(1)).toEqual(["a"]);
    const plain = await server(giving);
    const down = await server({ tls, http: (_, response) => response.writeHead(307, { location: plain.url }).end() });
    expect(await refusal(down.url, { tls: { ca: tls.cert } })).toMatch(/without TLS/);
    expect(plain.requests).toEqual([]);
  });

  test("headers follow a redirect within the origin, and go to no other", async () => {
    const other = await server(giving);
    const home = await server({
      http: (_, response, at) => response.writeHead(301, { location: at ? `${other.url}/c` : "/b" }).end(),
    });
    await (await start(receiver(`${home.url.replace("//", "//ann:SECRET3@")}/?token=SECRET4`, { headers }))).receive(1);
    expect(home.requests[1].headers).toMatchObject({ authorization: "Bearer SECRET1", "x-key": "SECRET2" });
    expect(JSON.stringify(other.requests.map(({ url, headers }) => [url, headers]))).not.toMatch(
      /SECRET|authorization/,
    );

    const strict = await server({ http: (_, response) => response.writeHead(401).end() });
    expect(await refusal((await redirecting(strict.url)).url)).toMatch(
      `redirects to ${strict.url}, which has answered 401`,
    );
    expect(await refusal((await redirecting("/again")).url)).toMatch(/more than 5 times/);
  });

  test("the connection of start() is the one that is read, and is closed at the stop", async () => {
    const { url, requests, sockets } = await server(giving);
    const run = await start(receiver(url));
    await run.receive(1);
    await run.stop();
    await until(() => sockets.size === 0);
    expect([requests.length, warnings]).toEqual([1, []]);
  });

  test("while store waits, it stops reading and sees no stall; then it takes all that came before a cut", async () => {
    const line = JSON.stringify("a".repeat(10_000));
    let [sent, isFlooding] = [0, true];
    const flood = (write: (next: () => void) => void, end: () => void) =>
      isFlooding ? write(() => (sent++, flood(write, end))) : end();
    const { url, requests } = await server({
      http: (request, response, at) =>
        at ||
        flood(
          (next) => response.write(`${line}\n`, next),
          () => request.socket.end(),
        ),
      ws: (request, socket, at) =>
        at ||
        flood(
          (next) => socket.send(line, next),
          () => request.socket.end(),
        ),
    });
    let release: () => void;
    const run = await start(receiver(url, { stallTimeoutMs: 400 }), undefined, new Promise((go) => (release = go)));
    for (let before = -1; before < sent && sent < 10_000; await sleep(250)) before = sent;
    expect([sent < 10_000, requests.length]).toEqual([true, 1]);
    isFlooding = false;
    release!();
    await until(() => requests.length === 2);
    expect(run.records).toHaveLength(sent);
  });
});

test("a WebSocket's messages to send go to no other origin", async () => {
  const other = await server(giving);
  const { wsUrl } = await redirecting(other.wsUrl);
  await expect(start(webSocketReceiver(wsUrl, { send: ["login"] }))).rejects.toThrow(`redirects to ${other.url}`);
  expect(other.requests).toEqual([]);
});

test("it waits out a busy server, a stall and a 404 in a restart, and stops at a token that is revoked", async () => {
  const times: number[] = [];
  const { url } = await server({
    http(_, response, at) {
      times.push(performance.now());
      const status = [429, 200, 404, 200, 403][at];
      response.writeHead(status, { "retry-after": "1" }).write(`${at}\n`);
      if (at !== 1) response.end();
    },
  });
  const run = await start(ndjsonReceiver(url, { stallTimeoutMs: 300 }));
  await expect(run.ended).rejects.toMatchObject({ code: "AUTHENTICATION_FAILED", retryable: false });
  expect(run.records).toEqual([1, 3]);
  expect(warnings).toEqual(
    [/429/, /stallTimeoutMs/, /404/, /ended its answer/].map((one) => expect.stringMatching(one)),
  );
  expect(times[1] - times[0]).toBeGreaterThan(990);
});

test("what is sent while the server is down comes afterwards", async () => {
  const log = await serveLog();
  after(log.close);
  const run = await start(sseReceiver(log.url, { decode: ({ data }) => JSON.parse(data).value }));
  await log.send([1]).then(() => run.receive(1));
  await log.close().then(() => log.send([2, 3]));
  await until(() => warnings.some((one) => /ECONNREFUSED.*from its cursor/.test(one)));
  await log.reopen();
  expect(await run.receive(3)).toEqual([1, 2, 3]);
});

test.each([
  [ndjsonReceiver, { "content-type": "text/html" }, /WRONG_FORMAT.*login page/],
  [ndjsonReceiver, EVENTS, /Use sseReceiver/],
  [ndjsonReceiver, { "content-encoding": "zstd" }, /the encoding "zstd"/],
  [sseReceiver, { "content-type": "application/json" }, /use ndjsonReceiver/],
])("%p refuses an answer with %j", async (receiver, headers, problem) => {
  const { url } = await server({ http: (_, response) => response.writeHead(200, headers).write("1\n") });
  await expect(start<unknown>(receiver(url))).rejects.toThrow(problem);
});

test.each<[() => unknown, RegExp]>([
  [() => ndjsonReceiver("127.0.0.1/SECRET"), /a URL with http:\/\/ or https:\/\/\.$/],
  [() => webSocketReceiver("http://127.0.0.1/SECRET"), /a URL with ws:\/\/ or wss:\/\/\.$/],
  [() => sseReceiver("http://127.0.0.1", { headers: { a: "SECRET\r\nb: c" } }), /no line break for "headers"\.$/],
  [() => sseReceiver("http://127.0.0.1", { headers: new Headers({ a: "b" }) as never }), /a plain object/],
  [() => ndjsonReceiver("http://127.0.0.1", { cursor: { parameter: "a" } as never }), /parameter, of/],
])("wrong arguments are refused, and not shown: %#", (make, problem) => expect(make).toThrow(problem));
