import type { Socket } from "node:net";
import type * as Mysql from "mysql2";
import { loadDriver } from "@firesteel/core/connector";
import type { Address, Endpoint } from "../address.js";
import type { JdbcRow } from "../options.js";
import { type Bound, placeholders, type Sql, sql } from "../sql.js";
import { checksCertificate, type Tls } from "../tls.js";
import { type Field, rowBuilder } from "../values.js";
import type { Batch, Connection } from "./connection.js";
import { InsertBatch } from "./mysql-batch.js";
import { fieldOf, type PacketReader, packetReader, typeName } from "./mysql-values.js";
import { collect, connectToAny, networkError, RowStream } from "./network.js";

type Client = Mysql.Connection & { readonly stream: Socket };

/** A packet may be larger than any string. */
const MOST_TEXT_BYTES = 1 << 24;

/** What is no query. MySQL cannot prepare every command, and a query must be prepared for its floats to be exact. */
const COMMAND = /^\s*(?!select\b|with\b|table\b)[a-z]/i;

/**
 * Strict mode makes a value that does not fit an error, where the server would cut it short. The server gives up on a
 * reader that takes no rows for `net_write_timeout` seconds, 60 by default, which a slow task can exceed. A server's
 * `sql_select_limit` would cut a read short.
 */
const SETTINGS = sql`SET NAMES utf8mb4 COLLATE utf8mb4_general_ci, time_zone = '+00:00', autocommit = 1,
  net_write_timeout = 86400, sql_select_limit = 18446744073709551615,
  sql_mode = CONCAT_WS(',', NULLIF(REPLACE(@@sql_mode, 'EMPTY_STRING_IS_NULL', ''), ''),
    'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')`;

const sizeOf = (value: Bound): number =>
  typeof value === "string" || (typeof value === "object" && value !== null) ? Buffer.byteLength(value) + 11 : 24;

class MysqlConnection implements Connection {
  private current?: RowStream;
  private broken?: unknown;
  private session = { id: 0n, server: "", maxPacket: 0 };

  constructor(
    private readonly mysql: typeof Mysql,
    private readonly client: Client,
    private readonly address: Address,
  ) {
    client.on("error", (error) => this.current?.fail((this.broken ??= error)));
  }

  get busy(): boolean {
    return this.current?.ended === false;
  }

  async open(): Promise<this> {
    await new Promise<void>((resolve, reject) => this.client.connect((error) => (error ? reject(error) : resolve())));
    await collect(this.rows(SETTINGS));
    const facts = sql`SELECT CONNECTION_ID() id, CONCAT(@@hostname, ':', @@port) server, @@max_allowed_packet packet`;
    const [{ id, server, packet }] = await collect(this.rows(facts));
    this.session = { id: BigInt(id as number), server: String(server), maxPacket: Number(packet) };
    return this;
  }

  async reset(): Promise<void> {
    if (this.broken) throw this.broken;
    const stream = (this.current = new RowStream(this.client));
    this.client.reset((error) => (error ? stream.fail(error) : stream.end()));
    await collect(stream);
    await collect(this.rows(SETTINGS));
    // A reset neither undoes a USE, nor runs again what the server runs for a new connection.
    const [{ name, init }] = await collect(this.rows(sql`SELECT DATABASE() AS name, @@init_connect AS init`));
    if ((name ?? "") !== this.address.database || init) throw new Error("the connection is not as it was when new");
  }

  async begin(): Promise<void> {
    // At a lower level, a DELETE would not keep another transaction's new rows out.
    await collect(this.rows(sql`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ`));
    await collect(this.rows(sql`START TRANSACTION`));
  }

  rows({ parts, values }: Sql, onFields?: (fields: readonly Field[]) => void): AsyncIterable<JdbcRow[]> {
    // Sent as text, a bigint could be compared as a double.
    const typed = values.map((value) =>
      typeof value === "bigint" && value === BigInt.asIntN(64, value)
        ? this.mysql.TypedParameter.BIGINT(value)
        : typeof value === "bigint"
          ? this.mysql.TypedParameter.NEWDECIMAL(String(value))
          : value,
    );
    return this.execute(parts.join("?"), typed, onFields);
  }

  async batcher(table: string, columns: readonly string[]): Promise<() => Batch> {
    const insert = `INSERT INTO ${table} (${columns.join()}) VALUES `;
    const room = Math.min(this.session.maxPacket, MOST_TEXT_BYTES) - 1024 - Buffer.byteLength(insert);
    return () =>
      new InsertBatch(room, async (rows) => {
        if (typeof rows === "string") await collect(this.execute(insert + rows, []));
        else await this.loadLarge(insert, rows);
      });
  }

  /** As parameters, a row's values take no more than their own bytes. */
  private async loadLarge(insert: string, row: Bound[]): Promise<void> {
    const { maxPacket } = this.session;
    // The server would close the connection, and say nothing of why.
    if (row.reduce((sum: number, value) => sum + sizeOf(value), 0) > maxPacket - 1024) throw packetTooLarge(maxPacket);
    await collect(this.execute(insert + placeholders(1, row.length), row));
  }

  hold(held: boolean): void {
    this.client.stream[held ? "ref" : "unref"]();
  }

  async close(): Promise<void> {
    const { busy, client } = this;
    this.current?.fail(networkError("the connection was closed"));
    if (!busy && !this.broken) client.end(() => {});
    client.destroy();
    client.stream.destroy();
    this.broken ??= networkError("the connection was closed");
    // The server notices a closed connection only when it next has a row to send.
    if (busy) await this.kill().catch(() => {});
  }

  private async kill(): Promise<void> {
    const other = await connectMysql(this.address);
    try {
      // Behind a load balancer, the same number on another server is someone else's.
      if (other.session.server !== this.session.server) return;
      await collect(other.rows(sql`KILL ${String(this.session.id)}`));
    } finally {
      await other.close();
    }
  }

  private execute(text: string, values: unknown[], onFields?: (fields: readonly Field[]) => void): RowStream {
    if (this.broken) throw this.broken;
    const stream = (this.current = new RowStream(this.client));
    let build: ((values: unknown[]) => JdbcRow) | undefined;
    const prepare = values.length > 0 || !COMMAND.test(text);
    const command = prepare ? this.client.execute(text, values as Mysql.ExecuteValues) : this.client.query(text);
    command
      .on("fields", (given: unknown) => {
        try {
          const packets = given as Mysql.FieldPacket[] | undefined;
          const fields = packets?.map((packet) => ({
            ...fieldOf(this.mysql.Types, packet),
            serverType: typeName(this.mysql.Types, packet),
          }));
          if (fields) onFields?.(fields);
          build = fields && rowBuilder(fields);
          if (prepare && packets) parseRowsWith(command, packetReader(this.mysql.Types, packets));
        } catch (error) {
          stream.fail(error);
        }
      })
      .on("result", (row: unknown) => build && stream.push(Array.isArray(row) ? build(row) : (row as JdbcRow)))
      .on("error", (error) => stream.fail(error))
      .on("end", () => stream.end());
    return stream;
  }
}

class RowParser {
  constructor(readonly next: PacketReader) {}
}

/**
 * mysql2 has no public way to do this, and it nearly halves the CPU time of a read: see the README. A version that named
 * things otherwise would go on giving its own arrays.
 */
function parseRowsWith(command: Mysql.Query, next: PacketReader | undefined): void {
  const { buildParserFromFields: own } = Object.getPrototypeOf(command) as Record<string, unknown>;
  const ours = (): unknown => RowParser.bind(undefined, next!);
  Object.assign(command, { buildParserFromFields: next ? ours : own });
}

function packetTooLarge(limit: number): Error {
  const error = new Error(`it is larger than the server's max_allowed_packet of ${limit} bytes at row 1`);
  return Object.assign(error, { errno: 1153, sqlState: "08S01" });
}

export function connectMysql(address: Address, signal?: AbortSignal): Promise<MysqlConnection> {
  const mysql = loadDriver<typeof Mysql>("mysql2", { require, purpose: "MySQL" });
  const { user, password, database } = address;
  const login = (socket: Socket, endpoint: Endpoint, tls?: Tls): Promise<MysqlConnection> => {
    const { mode = "", ...keys } = tls ?? {};
    const client = mysql.createConnection({
      ...{ ...endpoint, user, password, database },
      // mysql2 tells TLS no host when it is an IP address, and the certificate would be checked against "localhost".
      stream: Object.assign(socket.connect(endpoint.port, endpoint.host), { _host: endpoint.host }),
      ssl: tls && { ...keys, rejectUnauthorized: checksCertificate(tls), verifyIdentity: mode === "verify-full" },
      allowPublicKeyRetrieval: address.fetchesServerKey,
      connectTimeout: 0,
      charset: "UTF8MB4_GENERAL_CI",
      flags: ["-LOCAL_FILES"],
      maxPreparedStatements: 32,
      rowsAsArray: true,
      supportBigNumbers: true,
      dateStrings: true,
      jsonStrings: true,
    });
    return new MysqlConnection(mysql, client as Client, address).open();
  };
  const refusesTls = (error: unknown): boolean => (error as { code?: string }).code === "HANDSHAKE_NO_SSL_SUPPORT";
  return connectToAny(address, signal, login, refusesTls);
}
