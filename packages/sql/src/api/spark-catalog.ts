// `spark.catalog` where Spark computes. What changes the catalog is a command, and needs nothing of its own here.
import type { Action } from "@firesteel/core";
import type { SparkRunner } from "../connect/runner.js";
import { collect } from "../session/results.js";
import type { Session } from "../session/session.js";
import { act, mapAction } from "./actions.js";
import { text } from "./arguments.js";
import {
  Catalog,
  type CatalogColumn,
  type CatalogDatabase,
  type CatalogFunction,
  type CatalogTable,
} from "./catalog.js";
import { loadConnect } from "./engines.js";
import type { SparkSession } from "./spark-session.js";

type Optional = string | null | undefined;

const database = (row: CatalogDatabase): CatalogDatabase => ({ ...row, description: row.description ?? "" });
const table = (row: CatalogTable): CatalogTable => ({ ...row, namespace: row.namespace ?? [] });

export class SparkCatalog extends Catalog {
  readonly #session: Session;

  constructor(spark: SparkSession) {
    super(spark);
    this.#session = spark.session;
  }

  override currentCatalog(): Action<string> {
    return this.#value("currentCatalog");
  }

  override currentDatabase(): Action<string> {
    return this.#value("currentDatabase");
  }

  override listDatabases(pattern?: Optional): Action<CatalogDatabase[]> {
    return this.#rows("listDatabases", [pattern], database);
  }

  override getDatabase(name: string): Action<CatalogDatabase> {
    return mapAction(this.#rows("getDatabase", [name], database), ([row]) => row);
  }

  override databaseExists(name: string): Action<boolean> {
    return this.#value("databaseExists", name);
  }

  override listTables(name?: Optional, pattern?: Optional): Action<CatalogTable[]> {
    return this.#rows("listTables", [name, pattern], table);
  }

  override getTable(name: string): Action<CatalogTable> {
    return mapAction(this.#rows("getTable", [name], table), ([row]) => row);
  }

  override tableExists(name: string, within?: Optional): Action<boolean> {
    return this.#value("tableExists", name, within);
  }

  override listColumns(name: string, within?: Optional): Action<CatalogColumn[]> {
    return this.#rows("listColumns", [name, within], (row: CatalogColumn) => {
      const { description, dataType, nullable, isPartition } = row;
      return { name: row.name, description, dataType, nullable, isPartition };
    });
  }

  override listFunctions(within?: Optional, pattern?: Optional): Action<CatalogFunction[]> {
    return this.#rows("listFunctions", [within, pattern], (row: { name: string; className: string | null }) => ({
      name: row.name,
      isBuiltIn:
        row.className === null
          ? /^(!=|<>|\|\||between|case)$/.test(row.name)
          : row.className.startsWith("org.apache.spark.sql.catalyst."),
    }));
  }

  override functionExists(name: string): Action<boolean> {
    return this.#value("functionExists", name);
  }

  override dropTempView(name: string): Action<boolean> {
    return this.#dropped("dropTempView", [name]);
  }

  override dropGlobalTempView(name: string): Action<boolean> {
    return this.#dropped("dropGlobalTempView", ["global_temp", name]);
  }

  override isCached(name: string): Action<boolean> {
    return this.#value("isCached", name);
  }

  #dropped(method: string, name: readonly string[]): Action<boolean> {
    const runner = this.#session.runner as SparkRunner;
    runner.beforeChange((names) => names.viewChanged(name, false));
    return mapAction(this.#value<boolean>(method, name.at(-1)), (existed) => {
      if (existed) runner.names.viewChanged(name, false);
      return existed;
    });
  }

  #value<T>(method: string, ...args: Optional[]): Action<T> {
    return mapAction(
      this.#rows(method, args, (row: Record<string, T>) => Object.values(row)[0]),
      ([value]) => value,
    );
  }

  #rows<Row, T>(method: string, args: readonly Optional[], convert: (row: Row) => T): Action<T[]> {
    return act(method, (site) => {
      const { leafOf, catalogRequest } = loadConnect();
      const request = catalogRequest(method, ...args.map((each) => (each == null ? undefined : text(each))));
      const rows = collect(
        this.#session,
        site,
        leafOf(() => request),
        "objects",
      ) as Action<Row[]>;
      return mapAction(rows, (all) => all.map(convert));
    });
  }
}
