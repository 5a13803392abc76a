// The sessions that a server gives its clients.
import type { Action } from "@firesteel/core";
import { callSite, qualifyPath, runOnDriver } from "@firesteel/core/extension";
import { stream } from "../session/results.js";
import type { Queries, SizedBatch } from "../session/runner.js";
import { NO_NAMES, type Scope } from "../session/session.js";
import type { Field } from "../types/data-type.js";
import { unsupported } from "../types/errors.js";
import { isSecretOption } from "../types/secrets.js";
import type { SparkSession } from "./spark-session.js";

export interface ResultBatch extends SizedBatch {
  readonly fields: readonly Field[];
  readonly timeZone: string;
}

const SHOWN = ["views", "functions", "sqlFunctions"] as const;

export class ClientSession {
  readonly spark: SparkSession;
  #inherited: Pick<Scope, (typeof SHOWN)[number]> = NO_NAMES;

  /** It starts with the program's settings, but not its secrets, which `${name}` would show. */
  constructor(
    private readonly program: SparkSession,
    user: string | undefined,
    folders: readonly string[] | undefined,
  ) {
    this.spark = program.newSession();
    const { session } = this.spark;
    const { settings } = program.session;
    const secrets = [...settings.values].filter(([key, value]) => isSecretOption(key, value));
    session.settings = session.initialSettings = secrets.reduce((rest, [key]) => rest.without(key), settings);
    session.client = { user, folders };
  }

  /** Takes over what the program has defined, replaced or dropped, unless the client has given the name a meaning. */
  refresh(): void {
    const { session } = this.spark;
    const [before, now] = [this.#inherited, (this.#inherited = this.program.session.scope)];
    for (const kind of SHOWN) {
      if (before[kind] === now[kind]) continue;
      for (const name of new Set([...before[kind].keys(), ...now[kind].keys()]))
        if (session.scope[kind].get(name) === before[kind].get(name)) session.define(kind, name, now[kind].get(name));
    }
  }

  /** Yields at least one batch. `settings` hold for this statement alone. Aborting ends it even if nobody reads. */
  async *run(
    text: string,
    settings: Readonly<Record<string, string>>,
    signal: AbortSignal,
  ): AsyncGenerator<ResultBatch> {
    const { session } = this.spark;
    const start = <T>(begin: () => Action<T>): Action<T> => {
      signal.throwIfAborted();
      const own = session.settings;
      session.settings = own.with(Object.entries(settings));
      try {
        const action = begin();
        signal.addEventListener("abort", () => action.cancel());
        return action;
      } finally {
        session.settings = own;
      }
    };
    const { relation } = await start(() => this.spark.sql(text));
    const runner: Pick<typeof session.runner, "action"> = {
      action: (site, body) => start(() => session.runner.action(site, body)),
    };
    yield* stream(runner, callSite("sql"), async function* (queries: Queries) {
      const { fields, batches } = await queries.result(relation);
      const about = { fields, timeZone: queries.settings.timeZone };
      let isEmpty = true;
      for await (const batch of batches) {
        isEmpty = false;
        yield { ...batch, ...about };
      }
      if (isEmpty) yield { columns: fields.map(() => []), length: 0, bytes: 0, ...about };
    });
  }
}

/** Gives the way to make a client's session. Without `folders`, a client reaches all that the program can. */
export async function clientSessions(
  program: SparkSession,
  folders: readonly string[] | undefined,
): Promise<(user: string | undefined) => ClientSession> {
  const { engine, advice } = program.session.kind;
  if (advice) {
    const choice =
      "Set firesteel.sql.engine to duckdb, or to spark for an unconfined server that shows only global views.";
    throw unsupported("A Thrift server that is loaded after Spark has begun to compute the SQL", choice);
  }
  if (folders && engine !== "duckdb") {
    const choice = "Start the server unconfined, or set firesteel.sql.engine to duckdb.";
    throw unsupported("Keeping clients to some folders where Spark computes the SQL", choice);
  }
  const qualified =
    folders &&
    (await runOnDriver(program.sparkContext, callSite("startThriftServer"), async (job) =>
      folders.map((folder) => qualifyPath(folder, job)),
    ));
  return (user) => new ClientSession(program, user, qualified);
}
