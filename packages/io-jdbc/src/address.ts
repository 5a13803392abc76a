// Turns a JDBC URL and the connection options into plain data. No message here quotes the URL: it may hold a password.
import { isIPv6 } from "node:net";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type Demands, demandsOf } from "./dialects/postgres-demands.js";
import { invalid, type JdbcConnectionOptions } from "./options.js";
import { Parameters, PG_PLACES, PG_SETTINGS } from "./parameters.js";
import { type Tls, tlsOf } from "./tls.js";

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export interface Address {
  readonly dialect: "mysql" | "postgres" | "sqlite";
  /** Tried in order. SQLite has none. */
  readonly endpoints: readonly Endpoint[];
  /** For SQLite, an absolute path. */
  readonly database: string;
  readonly timeoutMs: number;
  readonly user?: string;
  readonly password?: string;
  readonly tls?: Tls;
  /** PostgreSQL's search path. */
  readonly schemas?: string;
  /** PostgreSQL's start-up options, such as `-c statement_timeout=60s`. */
  readonly startupOptions?: string;
  readonly demands?: Demands;
  /** Whether a MySQL login without TLS may encrypt the password with whatever key the server sends. */
  readonly fetchesServerKey?: boolean;
  /** Whether the URL forbids changes. */
  readonly readOnly?: boolean;
}

const SERVERS = new Map<string, readonly [Address["dialect"], port: number]>([
  ["mysql", ["mysql", 3306]],
  ["mariadb", ["mysql", 3306]],
  ["postgresql", ["postgres", 5432]],
  ["postgres", ["postgres", 5432]],
]);

/** What says where to connect or how to log in, and is left when all that is followed has been asked for. */
const ABOUT_ACCESS =
  /auth|gss|krb|kerberos|jaas|credential|encrypt|publickeyfile|rsapublic|proxy|^service|^hostaddr$|pipe$|socket(factory|path)?$/;

const BAD_URL =
  "the option url should look like jdbc:mysql://host:3306/database, jdbc:postgresql://host:5432/database or " +
  "jdbc:sqlite:path. If it holds a password with one of / ? & %, give that as the option password";

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid(BAD_URL);
  }
}

function endpointOf(text: string, defaultPort: number): Endpoint {
  const match = /^(?:\[([\da-f:.]+)\]|([\p{L}\d_.-]*))(?::(\d{1,5}))?$/iu.exec(text);
  const port = Number(match?.[3] ?? defaultPort);
  if (!match || port < 1 || port > 65_535) throw invalid(BAD_URL);
  return { host: match[1] ?? (match[2] || "localhost"), port };
}

function pairsOf(query: string, decodeValue: (text: string) => string): [string, string][] {
  return query.split("&").map((pair) => {
    const [, name, value] = /^([^=]*)=?(.*)$/s.exec(pair)!;
    return [name, decodeValue(value)];
  });
}

function sqlitePath(rest: string): string {
  const name = rest.replace(/\?.*/s, "");
  const isUri = name.startsWith("file:");
  if (/^(file:)?(:memory:)?$/.test(name) || /[?&]mode=memory/.test(rest)) {
    throw invalid("the executors cannot share an SQLite database that is in memory. Give the path of a file");
  }
  if (name.startsWith("file:/")) return fileURLToPath(name);
  return resolve(isUri ? decode(name.slice("file:".length)) : name.replace(/^\/\//, ""));
}

function sqliteAddress(rest: string, timeoutMs: number): Address {
  const parameters = new Parameters(pairsOf(/\?(.*)/s.exec(rest)?.[1] ?? "", (text) => text));
  parameters.refuseOthers(/^(hex)?key$|^password$|cipher/, "asks for encryption, which these drivers of SQLite lack");
  // The Java driver's open_mode has SQLite's own flags, of which the lowest is for reading only.
  const readOnly =
    parameters.get("mode") === "ro" || parameters.flag("immutable") || Number(parameters.get("openmode")) % 2 === 1;
  return { dialect: "sqlite", endpoints: [], database: sqlitePath(rest), timeoutMs, readOnly };
}

/** As in libpq, a parameter goes before the URL's own part, and that before the environment. */
function endpointsOf(hosts: string, parameters: Parameters, defaultPort: number): Endpoint[] {
  const named = parameters.inUrl("host") ?? (hosts || parameters.get("host") || "");
  if (/^[/@]/.test(named)) throw parameters.refusal(["host"], "names a Unix socket. Give the URL a host, for TCP");
  const ports = parameters.get("port")?.split(",").map(Number) ?? [defaultPort];
  if (!ports.every((port) => Number.isInteger(port) && port >= 1 && port <= 65_535)) {
    throw parameters.refusal(["port"], "must be a port");
  }
  return named.split(",").map((host, i) => {
    const port = ports[i] ?? ports[0];
    const endpoint = endpointOf(isIPv6(host) ? `[${host}]` : host, port);
    return parameters.inUrl("port") ? { ...endpoint, port } : endpoint;
  });
}

function postgresPart(parameters: Parameters): Partial<Address> {
  const schema = parameters.get("schema");
  return {
    schemas: parameters.get("currentschema", "searchpath") ?? (schema && `"${schema.replaceAll('"', '""')}"`),
    startupOptions: parameters.get("options"),
    demands: demandsOf(parameters),
    readOnly: parameters.flag("readonly") && parameters.get("readonlymode") !== "ignore",
  };
}

export function addressOf(options: JdbcConnectionOptions): Address {
  const [, prefix, written, rest] = /^(jdbc:)?([a-z][a-z\d]*):(.*)$/is.exec(options.url.trim()) ?? [];
  if (written === undefined) throw invalid(BAD_URL);
  const scheme = written.toLowerCase();
  const timeoutMs = options.connectTimeoutMs ?? 15_000;
  if (scheme === "sqlite") return sqliteAddress(rest, timeoutMs);

  const server = SERVERS.get(scheme);
  if (!server) {
    if (!prefix) throw invalid(BAD_URL);
    throw invalid(`there is no dialect for jdbc:${scheme}. There are mysql, mariadb, postgresql and sqlite`);
  }
  const [dialect, defaultPort] = server;
  const parts = /^(?:(?:\w+:)?\/\/(?:([^:/?]*)(?::([^/?]*))?@)?([^/?]*))?\/?([^?@/:]*)(?:\?(.*))?$/s.exec(rest);
  if (!parts) throw invalid(BAD_URL);
  const [, user, password, hosts = "", database, query = ""] = parts;
  // Where a password holds a raw "?", its start would pass for a port.
  if (/^[^=]*@/.test(query)) throw invalid(BAD_URL);
  // The Java drivers for MySQL and PostgreSQL decode as a web form does; the other clients leave a plus alone.
  const plusIsSpace = prefix !== undefined && scheme !== "mariadb";
  const pairs = pairsOf(query, (text) => decode(plusIsSpace ? text.replaceAll("+", " ") : text));
  const parameters = new Parameters(pairs, dialect === "postgres" ? PG_SETTINGS.concat(prefix ? [] : PG_PLACES) : []);
  const address: Address = {
    dialect,
    endpoints: endpointsOf(hosts, parameters, defaultPort),
    database: parameters.inUrl("dbname") ?? (decode(database) || parameters.get("database") || ""),
    timeoutMs,
    user: options.user ?? parameters.inUrl("user") ?? (user ? decode(user) : parameters.get("user")),
    password: options.password ?? parameters.get("password") ?? (password && decode(password)),
    tls: tlsOf(options.tls, parameters, scheme),
    ...(dialect === "postgres"
      ? postgresPart(parameters)
      : { fetchesServerKey: parameters.flag("allowpublickeyretrieval") }),
  };
  parameters.dismiss(/^usepipelineauth$/);
  parameters.refuseOthers(ABOUT_ACCESS, "is not supported. Remove it, if the connection may do without it");
  return address;
}

/** Where the database is, with no secret. */
export function locationOf({ dialect, endpoints, database }: Address): string {
  if (dialect === "sqlite") return `the SQLite file ${database}`;
  const hosts = endpoints.map(({ host, port }) => `${host.includes(":") ? `[${host}]` : host}:${port}`);
  return `${dialect === "mysql" ? "MySQL" : "PostgreSQL"} at ${hosts.join(",")}/${database}`;
}
