// One action's way from a relation to its rows.
import { type CallSite, qualifyPath } from "@firesteel/core/extension";
import type { Environment, NamedRelation, SqlFunction } from "../analyzer/environment.js";
import { analyze, explainPlan } from "../analyzer/index.js";
import { type Catalog, CATALOG_NAME, checkUsable, fullName, showName } from "../catalog/catalog.js";
import type { StoredView } from "../catalog/contents.js";
import { FileCatalog } from "../catalog/file-catalog.js";
import { functionPlace, sqlFunction } from "../catalog/functions.js";
import { HiveCatalog } from "../catalog/hive/catalog.js";
import { tableSource, viewRelation } from "../catalog/relations.js";
import { translatePlan } from "../duckdb/plan.js";
import type { EngineRun } from "../duckdb/run.js";
import { selectFields } from "../duckdb/text.js";
import { literal } from "../functions/literal.js";
import { withoutLengths } from "../parser/index.js";
import type { ExpressionNode } from "../plan/expression.js";
import type { ExternalNode, ReadNode, Relation } from "../plan/relation.js";
import type { Literal } from "../resolved/expression.js";
import { operatorsOf, type Plan } from "../resolved/plan.js";
import type { QueryRun, TableSource } from "../resolved/source.js";
import { confinementOf } from "../sources/confinement.js";
import { FILE_FORMATS, openSource } from "../sources/index.js";
import { type Field, field, typeSql } from "../types/data-type.js";
import { sqlError } from "../types/errors.js";
import type { Settings } from "../types/settings.js";
import { packedSize, unpack } from "../values/packed.js";
import type { Batch, Value } from "../values/value.js";
import { findName, requireName, temporaryPlace, variableName } from "./names.js";
import type { Queries, Result, SizedBatch } from "./runner.js";
import { NO_NAMES, pinned, programViews, type Scope, type Session } from "./session.js";
import { bindUserFunction } from "./user-functions.js";

/** The `handle` of an `ExternalNode`. */
export interface ExternalRows {
  open(execution: Execution): Promise<TableSource>;
}

/** What holds for a part of one analysis. */
interface Reading {
  readonly places: Set<string>;
  readonly settings: Settings;
  /** How many views lie above. */
  readonly depth: number;
  /** The cached relation whose own plan this is. */
  readonly filling?: Relation;
  /** In a view of the program, whose sources are read for a confined client too. */
  readonly trusted?: boolean;
}

type Names = Omit<Scope, "database">;

const MAX_VIEW_DEPTH = 100;

export const fieldsOf = (plan: Plan): Field[] => plan.output.map((each) => field(each.label, each.type, each.nullable));

/** As a table or a view that is made from the plan has them: a column that is passed on keeps its declaration. */
export const declaredFieldsOf = (plan: Plan): Field[] =>
  plan.output.map(({ label, type, nullable, declared }) => {
    const own = field(label, type, nullable);
    const isSame = declared && typeSql(withoutLengths(declared.type)) === typeSql(type);
    return isSame ? { ...own, type: declared.type, comment: declared.comment } : own;
  });

export class Execution implements Queries {
  readonly startMicros = BigInt(Date.now()) * 1000n;
  /** The paths and tables that the plans analysed so far read. */
  readonly places = new Set<string>();
  /** The session's own views, functions and variables that they use, each as a noun phrase. */
  readonly temporaries = new Set<string>();
  readonly catalog: Catalog;
  /** The SQL that the user wrote for the plans analysed so far. */
  readonly texts = new Set<string>();
  /** False once the user has seen some of the rows. */
  repeatable = true;

  constructor(
    readonly session: Session,
    readonly run: EngineRun,
    readonly scope: Scope,
    readonly site: CallSite,
  ) {
    this.catalog =
      run.settings.get("spark.sql.catalogImplementation") === "hive"
        ? new HiveCatalog(session.settings.values, run)
        : new FileCatalog(run.settings.get("spark.sql.warehouse.dir"), run.job);
  }

  get settings(): Settings {
    return this.run.settings;
  }

  get signal(): AbortSignal {
    return this.run.job.signal;
  }

  async schema(relation: Relation): Promise<Field[]> {
    return fieldsOf(await this.analyze(relation));
  }

  async result(relation: Relation): Promise<Result> {
    const plan = await this.analyze(relation);
    return { fields: fieldsOf(plan), batches: this.#sizedBatches(plan) };
  }

  async explain(relation: Relation): Promise<string> {
    return explainPlan(await this.analyze(relation));
  }

  async inputFiles(relation: Relation): Promise<string[]> {
    const files: string[][] = [];
    for (const operator of operatorsOf((await this.analyze(relation)).root)) {
      if (operator.kind === "scan") files.push((await operator.source.files?.(this.run)) ?? []);
    }
    return [...new Set(files.flat())];
  }

  analyze(relation: Relation): Promise<Plan> {
    return analyze(relation, this.environment(this.scope));
  }

  /** DuckDB's SQL, whose columns are the plan's output in order. */
  sql(plan: Plan): Promise<string> {
    this.session.shared.monitor.planned(this, () => explainPlan(plan));
    return translatePlan(plan, this.run);
  }

  async *batches(plan: Plan): AsyncGenerator<Batch> {
    yield* this.run.batches(
      await this.sql(plan),
      plan.output.map(({ type }) => type),
    );
  }

  async rows(plan: Plan): Promise<Value[][]> {
    return this.run.rows(
      await this.sql(plan),
      plan.output.map(({ type }) => type),
    );
  }

  /** The value of an expression that reads no table of its own query. */
  async constant(expression: ExpressionNode): Promise<Literal> {
    const plan = await this.analyze({ kind: "project", input: { kind: "oneRow" }, expressions: [expression] });
    return literal((await this.rows(plan))[0][0], plan.output[0].type);
  }

  environment(
    scope: Scope,
    reading: Reading = { places: this.places, settings: this.run.settings, depth: 0 },
  ): Environment {
    return {
      settings: reading.settings,
      context: { startMicros: this.startMicros, database: scope.database, user: this.session.client?.user },
      table: (name) => this.#table(name, scope, reading),
      source: (node) => this.#source(node, reading),
      substitute: async (node) => {
        const own = pinned.get(node) ?? scope;
        if (node.origin?.sql && reading.depth === 0) this.texts.add(node.origin.sql.text);
        if (this.session.shared.cache.has(node)) {
          const places = new Set<string>();
          const environment = this.environment(own, { ...reading, places, filling: node });
          return { environment, cached: (plan) => this.#cached(node, plan, places, reading.places) };
        }
        return own === scope ? undefined : { environment: this.environment(own, reading) };
      },
      userFunction: (name) => this.#temporary(`the function \`${name}\``, scope.functions.get(name)),
      bindUserFunction: (function_, args) => bindUserFunction(function_, args, this.run),
      sqlFunction: (name) => this.#sqlFunction(name, scope, reading),
      variable: (name) =>
        this.#temporary(`the variable \`${name.join(".")}\``, scope.variables.get(variableName(name) ?? "")?.value),
      evaluate: async (expression) =>
        expression.kind === "literal"
          ? expression.value
          : (await this.run.rows(`SELECT ${this.run.sql(expression)}`, [expression.type]))[0][0],
      collect: (plan) => this.rows(plan),
    };
  }

  async *#sizedBatches(plan: Plan): AsyncGenerator<SizedBatch> {
    const types = plan.output.map(({ type }) => type);
    for await (const { columns, length } of this.run.packed(await this.sql(plan), types)) {
      const bytes = columns.reduce((sum, column) => sum + packedSize(column), 0);
      yield { length, bytes, columns: columns.map((column, at) => unpack(column, types[at])) };
    }
  }

  #temporary<T>(description: string, found: T): T {
    if (found) this.temporaries.add(description);
    return found;
  }

  /** The environment of a view's or a function's text. */
  #inside(
    { name, database, settings }: Pick<StoredView, "name" | "database" | "settings">,
    names: Names,
    reading: Reading,
    trusted = false,
  ): Environment {
    if (reading.depth >= MAX_VIEW_DEPTH) {
      throw sqlError(
        "VIEW_EXCEED_MAX_NESTED_DEPTH",
        `\`${name}\` lies over ${MAX_VIEW_DEPTH} views or functions deep, or reads itself.`,
      );
    }
    const own = {
      ...reading,
      trusted,
      depth: reading.depth + 1,
      settings: this.session.settings.with(Object.entries(settings)),
    };
    return this.environment({ ...names, database }, own);
  }

  async #sqlFunction(parts: readonly string[], scope: Scope, reading: Reading): Promise<SqlFunction | undefined> {
    const temporary = parts.length === 1 ? scope.sqlFunctions.get(parts[0].toLowerCase()) : undefined;
    const full = fullName(parts, scope.database);
    const stored =
      this.#temporary(`the function \`${parts[0]}\``, temporary) ??
      (await this.catalog.functions(full.database)).find(({ name }) => name === full.name);
    if (!stored) return undefined;
    const name = temporary ? [stored.name] : [CATALOG_NAME, full.database, full.name];
    reading.places.add(functionPlace(name));
    if (stored.readsData) reading.places.add(`data of ${functionPlace(name)}`);
    return sqlFunction(stored, name, this.#inside(stored, temporary ? scope : NO_NAMES, reading));
  }

  async #table(parts: readonly string[], scope: Scope, reading: Reading): Promise<NamedRelation> {
    const [format, path] = [parts[0].toLowerCase(), parts[1]];
    if (parts.length === 2 && FILE_FORMATS.has(format) && !(await findName(parts, this, scope))) {
      if (path === "") throw sqlError("INVALID_EMPTY_LOCATION", `the path after \`${format}\` is empty.`);
      return {
        qualifier: parts,
        source: await this.#source({ kind: "read", format, paths: [path], options: {} }, reading),
      };
    }
    const found = await requireName(parts, this, scope);
    if (found.kind === "temporary") {
      const { name, relation, definition } = this.#temporary(`the view \`${parts.join(".")}\``, found.view);
      reading.places.add(temporaryPlace(name, found.global));
      const trusted = programViews.has(found.view);
      const environment = definition
        ? this.#inside(definition, scope, reading, trusted)
        : confinementOf(this.run.job) && this.environment(scope, { ...reading, trusted });
      return { qualifier: parts, view: relation, environment };
    }
    const { relation, name } = found;
    checkUsable(relation);
    const qualifier = [CATALOG_NAME, name.database, name.name];
    reading.places.add(showName(name));
    const cached = this.session.shared.cachedTables.get(showName(name));
    if (cached && cached !== reading.filling) return { qualifier, view: cached };
    if (relation.kind === "view")
      return { qualifier, view: viewRelation(relation), environment: this.#inside(relation, NO_NAMES, reading) };
    reading.places.add(this.catalog.pathOf(relation));
    return { qualifier, source: await tableSource(relation, this.catalog, this.run) };
  }

  #source(node: ReadNode | ExternalNode, { places, trusted }: Reading): Promise<TableSource> {
    if (node.kind === "external") return (node.handle as ExternalRows).open(this);
    for (const path of [...node.paths, ...(node.options.path ? [node.options.path] : [])])
      places.add(qualifyPath(path, this.run.job));
    const open = (run: QueryRun): Promise<TableSource> => this.session.shared.source(node, () => openSource(node, run));
    return (trusted && confinementOf(this.run.job)?.trusted(this.run, open)) || open(this.run);
  }

  #cached(relation: Relation, plan: Plan, places: Set<string>, outer: Set<string>): TableSource {
    for (const place of places) outer.add(place);
    const { run } = this;
    return {
      schema: fieldsOf(plan),
      description: "cached rows",
      scan: async ({ columns }) => {
        const about = { engine: run.engine, places, columns: plan.output.length };
        const { table, release } = await this.session.shared.cache.use(relation, about, async (create) =>
          run.execute(create(await this.sql(plan))),
        );
        run.defer(release);
        return selectFields(columns, table);
      },
    };
  }
}
