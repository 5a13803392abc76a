import { inspect } from "node:util";
import type { Action, RDD, StorageLevel } from "@firesteel/core";
import { callSite } from "@firesteel/core/extension";
import type { ExpressionNode } from "../plan/expression.js";
import type { Relation, SetOperationNode } from "../plan/relation.js";
import { collect, iterate, schemaOf } from "../session/results.js";
import type { Session } from "../session/session.js";
import { sqlError } from "../types/errors.js";
import { act, explainString, mapAction, print, runCommand, showString, viewCommand } from "./actions.js";
import {
  atCall,
  columnNodes,
  type ColumnOrName,
  type Dictionary,
  entriesOf,
  type Listed,
  listed,
  nameNode,
  text,
  valueNode,
  writtenNode,
  wrongArgument,
} from "./arguments.js";
import { type Column, makeColumn } from "./column.js";
import { plainFields, publicStruct, type StructType } from "./data-types.js";
import { functions as F } from "./functions/index.js";
import { type Aggregates, cube, GroupedData, type Grouping, rollup } from "./grouped-data.js";
import type { Step } from "./input-columns.js";
import { join, type JoinHow, type JoinOn } from "./joins.js";
import { DataFrameNaFunctions } from "./missing-values.js";
import * as projections from "./projections.js";
import type { OneOrMore, SortKey } from "./projections.js";
import type { Dropped, NameIn, Row, Selected } from "./rows.js";
import { randomSplit, sample } from "./sampling.js";
import type { SparkSession } from "./spark-session.js";
import { DataFrameStatFunctions, type Fractions } from "./statistics.js";
import { DESCRIBED, summary } from "./summaries.js";
import { DataFrameWriter } from "./writer.js";

type Na<T> = DataFrameNaFunctions<T>;
type ShowArguments = [n?: number | null, truncate?: boolean | number | null, vertical?: boolean | null];

/**
 * A query whose rows have the type `T`. Its transformations return at once and do no I/O, so a mistake in a name or a
 * type shows at the first action, with the place of the call that made it.
 */
export class DataFrame<T = Row> implements AsyncIterable<T> {
  readonly sparkSession: SparkSession;
  /** @internal */
  readonly relation: Relation;
  readonly #session: Session;
  #rdd: RDD<unknown> | undefined;

  /** @internal */
  constructor(spark: SparkSession, relation: Relation) {
    this.sparkSession = spark;
    this.relation = relation;
    this.#session = spark.session;
  }

  /** Names the rows' type for the compiler. Nothing is checked or converted. */
  as<R>(): DataFrame<R> {
    return this as DataFrame<unknown> as DataFrame<R>;
  }

  // Columns.

  /** This DataFrame's column, even where a join has another of that name. */
  col(name: string): Column {
    return makeColumn("col", (origin) => nameNode(text(name), origin, this.relation));
  }

  /** The columns whose whole name matches a pattern, which is given in backticks. */
  colRegex(name: string): Column {
    const pattern = /^`(.+)`$/s.exec(name)?.[1];
    return pattern ? makeColumn("colRegex", () => ({ kind: "star", pattern, of: this.relation })) : this.col(name);
  }

  select<Name extends NameIn<T>>(...names: Listed<Name>): DataFrame<Selected<T, Name>>;
  select(...columns: Listed<ColumnOrName>): DataFrame;
  select(...columns: Listed<ColumnOrName>): DataFrame<unknown> {
    return this.step("select", ({ input, origin }) => ({
      kind: "project",
      expressions: columnNodes(columns, origin),
      input,
      origin,
    }));
  }

  selectExpr(...sql: Listed<string>): DataFrame {
    return this.step("selectExpr", ({ input, origin }) => ({
      kind: "project",
      expressions: listed(sql).map(writtenNode),
      input,
      origin,
    }));
  }

  /** Replaces the column of that name in its place, or adds one at the end. */
  withColumn(name: string, column: Column): DataFrame {
    return this.step("withColumn", (step) => projections.withColumns(step, [[name, column]]));
  }

  withColumns(columns: Dictionary<Column>): DataFrame {
    return this.step("withColumns", (step) => projections.withColumns(step, entriesOf(columns)));
  }

  /** A name that no column has is passed over. */
  withColumnRenamed(existing: string, name: string): DataFrame {
    return this.step("withColumnRenamed", (step) => projections.withColumnsRenamed(step, [[existing, name]]));
  }

  withColumnsRenamed(names: Dictionary<string>): DataFrame {
    return this.step("withColumnsRenamed", (step) => projections.withColumnsRenamed(step, entriesOf(names)));
  }

  /** A name that no column has is passed over. */
  drop<Name extends NameIn<T>>(...names: Name[]): DataFrame<Dropped<T, Name>>;
  drop(...columns: ColumnOrName[]): DataFrame;
  drop(...columns: ColumnOrName[]): DataFrame<unknown> {
    return this.step("drop", (step) => projections.drop(step, columns));
  }

  /** Renames all columns, by position. */
  toDF(...names: Listed<string>): DataFrame {
    return this.step("toDF", ({ input, origin }) => ({
      kind: "alias",
      columns: listed(names).map(text),
      input,
      origin,
    }));
  }

  /** Takes the schema's columns by name, and casts them to its types. */
  to(schema: StructType | string): DataFrame {
    return this.step("to", (step) => projections.reconcile(step, plainFields(schema)));
  }

  /** A name by which its columns can be addressed, as in `F.col("a.id")`. */
  alias(name: string): DataFrame<T> {
    return this.step("alias", ({ input, origin }) => ({ kind: "alias", name: text(name), input, origin }));
  }

  /** Gives a row for each of the `values` columns, or without them for each column that is not among the `ids`. */
  unpivot(
    ids: OneOrMore<ColumnOrName>,
    values: OneOrMore<ColumnOrName> | null,
    variableColumnName: string,
    valueColumnName: string,
  ): DataFrame {
    return this.step("unpivot", (step) => projections.unpivot(step, ids, values, variableColumnName, valueColumnName));
  }

  melt(...args: Parameters<DataFrame["unpivot"]>): DataFrame {
    return this.unpivot(...args);
  }

  /** Turns rows into columns, named by the values of `indexColumn` or else of the first column, in their order. */
  transpose(indexColumn?: ColumnOrName | null): DataFrame {
    return this.step("transpose", ({ input, origin }) => ({
      kind: "transpose",
      index: indexColumn == null ? undefined : columnNodes([indexColumn], origin)[0],
      input,
      origin,
    }));
  }

  transform<R, Args extends unknown[]>(f: (frame: this, ...args: Args) => R, ...args: Args): R {
    return f(this, ...args);
  }

  // Rows.

  /** A string is a condition in SQL. */
  filter(condition: Column | string): DataFrame<T> {
    return this.step("filter", (step) => projections.filter(step, condition));
  }

  where(condition: Column | string): DataFrame<T> {
    return this.step("where", (step) => projections.filter(step, condition));
  }

  orderBy(...keys: Listed<SortKey>): DataFrame<T> {
    return this.step("orderBy", (step) => projections.orderBy(step, keys, false));
  }

  sort(...keys: Listed<SortKey>): DataFrame<T> {
    return this.step("sort", (step) => projections.orderBy(step, keys, false));
  }

  sortWithinPartitions(...keys: Listed<SortKey>): DataFrame<T> {
    return this.step("sortWithinPartitions", (step) => projections.orderBy(step, keys, true));
  }

  limit(count: number): DataFrame<T> {
    return this.step("limit", (step) => projections.counted(step, "limit", count));
  }

  offset(count: number): DataFrame<T> {
    return this.step("offset", (step) => projections.counted(step, "offset", count));
  }

  distinct(): DataFrame<T> {
    return this.step("distinct", ({ input, origin }) => ({ kind: "distinct", input, origin }));
  }

  /** Keeps one row, which may be any, for each value of these columns. */
  dropDuplicates(...subset: Listed<string> | [null]): DataFrame<T> {
    if (subset[0] == null) return this.distinct();
    return this.step("dropDuplicates", ({ input, origin }) => ({
      kind: "distinct",
      on: listed<unknown>(subset).map(text),
      input,
      origin,
    }));
  }

  drop_duplicates(...subset: Listed<string> | [null]): DataFrame<T> {
    return this.dropDuplicates(...subset);
  }

  /** Keeps each row with that probability. */
  sample(fraction: number, seed?: number | null): DataFrame<T>;
  sample(withReplacement: boolean | null, fraction: number, seed?: number | null): DataFrame<T>;
  sample(...args: unknown[]): DataFrame<T> {
    return this.step("sample", (step) => sample(step, args));
  }

  sampleBy(column: ColumnOrName, fractions: Fractions, seed?: number | null): DataFrame<T> {
    return this.stat.sampleBy(column, fractions, seed);
  }

  /** Each row goes to just one of the parts. */
  randomSplit(weights: readonly number[], seed?: number | null): DataFrame<T>[] {
    return this.#with("randomSplit", (step) => randomSplit(step, weights, seed)).map(
      (part) => new DataFrame(this.sparkSession, part),
    );
  }

  // Joins and set operations. The set operations go by the columns' positions.

  join(other: DataFrame<unknown>, on?: JoinOn, how?: JoinHow | null): DataFrame {
    return this.step("join", (step) => join(step, this.#relationOf(other), on, how));
  }

  crossJoin(other: DataFrame<unknown>): DataFrame {
    return this.step("crossJoin", (step) => join(step, this.#relationOf(other), null, "cross"));
  }

  /** `other` may use this DataFrame's columns. */
  lateralJoin(other: DataFrame<unknown>, on?: Column | null, how?: JoinHow | null): DataFrame {
    return this.step("lateralJoin", (step) => join(step, this.#relationOf(other), on, how, true));
  }

  /** It keeps duplicates, as UNION ALL does. */
  union(other: DataFrame<unknown>): DataFrame<T> {
    return this.#setOperation("union", other, { operator: "union", all: true });
  }

  unionAll(other: DataFrame<unknown>): DataFrame<T> {
    return this.#setOperation("unionAll", other, { operator: "union", all: true });
  }

  unionByName(other: DataFrame<unknown>, allowMissingColumns: boolean | null = false): DataFrame<T> {
    return this.#setOperation("unionByName", other, {
      operator: "union",
      all: true,
      byName: true,
      allowMissingColumns: allowMissingColumns === true,
    });
  }

  intersect(other: DataFrame<unknown>): DataFrame<T> {
    return this.#setOperation("intersect", other, { operator: "intersect", all: false });
  }

  intersectAll(other: DataFrame<unknown>): DataFrame<T> {
    return this.#setOperation("intersectAll", other, { operator: "intersect", all: true });
  }

  /** It removes duplicates too, as EXCEPT does. */
  subtract(other: DataFrame<unknown>): DataFrame<T> {
    return this.#setOperation("subtract", other, { operator: "except", all: false });
  }

  exceptAll(other: DataFrame<unknown>): DataFrame<T> {
    return this.#setOperation("exceptAll", other, { operator: "except", all: true });
  }

  /** Its only value, as a subquery. */
  scalar(): Column {
    return makeColumn("scalar", () => ({ kind: "subquery", form: "scalar", query: this.relation, values: [] }));
  }

  /** Whether it has a row, as a subquery. */
  exists(): Column {
    return makeColumn("exists", () => ({ kind: "subquery", form: "exists", query: this.relation, values: [] }));
  }

  // Aggregates and statistics.

  groupBy(...keys: Listed<ColumnOrName>): GroupedData {
    return this.#grouped("groupBy", keys, (nodes) => ({ keys: nodes }));
  }

  groupby(...keys: Listed<ColumnOrName>): GroupedData {
    return this.groupBy(...keys);
  }

  rollup(...keys: Listed<ColumnOrName>): GroupedData {
    return this.#grouped("rollup", keys, rollup);
  }

  cube(...keys: Listed<ColumnOrName>): GroupedData {
    return this.#grouped("cube", keys, cube);
  }

  groupingSets(sets: readonly (readonly ColumnOrName[])[], ...keys: Listed<ColumnOrName>): GroupedData {
    return this.#grouped("groupingSets", keys, (nodes, { origin }) => ({
      keys: nodes,
      sets: sets.map((set) => columnNodes(set, origin)),
    }));
  }

  agg(...aggregates: Aggregates): DataFrame {
    return this.groupBy().agg(...aggregates);
  }

  /** The count, mean, standard deviation, least and greatest of each number or string column, as text. */
  describe(...names: Listed<string>): DataFrame {
    return (listed(names).length > 0 ? this.select(...names) : this).step("describe", (step) =>
      summary(step, DESCRIBED),
    );
  }

  /** Like `describe`, with the quartiles, or with just these statistics. */
  summary(...statistics: Listed<string>): DataFrame {
    return this.step("summary", (step) => summary(step, listed(statistics)));
  }

  get stat(): DataFrameStatFunctions<T> {
    return new DataFrameStatFunctions(this);
  }

  corr(col1: string, col2: string, method?: "pearson" | null): Action<number> {
    return this.stat.corr(col1, col2, method);
  }

  cov(col1: string, col2: string): Action<number> {
    return this.stat.cov(col1, col2);
  }

  approxQuantile(column: string, probabilities: readonly number[], relativeError: number): Action<number[]>;
  approxQuantile(
    columns: readonly string[],
    probabilities: readonly number[],
    relativeError: number,
  ): Action<number[][]>;
  approxQuantile(
    columns: string | readonly string[],
    probabilities: readonly number[],
    relativeError: number,
  ): Action<unknown> {
    return this.stat.approxQuantile(columns as string, probabilities, relativeError);
  }

  crosstab(col1: string, col2: string): DataFrame {
    return this.stat.crosstab(col1, col2);
  }

  freqItems(names: readonly string[], support?: number | null): DataFrame {
    return this.stat.freqItems(names, support);
  }

  get na(): DataFrameNaFunctions<T> {
    return new DataFrameNaFunctions(this);
  }

  dropna(...args: Parameters<Na<T>["drop"]>): DataFrame<T> {
    return this.na.drop(...args);
  }

  fillna(...args: Parameters<Na<T>["fill"]>): DataFrame<T> {
    return this.na.fill(...args);
  }

  replace(...args: Parameters<Na<T>["replace"]>): DataFrame<T> {
    return this.na.replace(...args);
  }

  // Partitions and the cache. None of these changes a row.

  repartition(...countAndColumns: readonly (number | ColumnOrName | readonly ColumnOrName[])[]): DataFrame<T> {
    return this.step("repartition", (step) => projections.partitioned(step, "repartition", countAndColumns));
  }

  repartitionByRange(...countAndColumns: readonly (number | ColumnOrName | readonly ColumnOrName[])[]): DataFrame<T> {
    return this.step("repartitionByRange", (step) =>
      projections.partitioned(step, "repartition_by_range", countAndColumns),
    );
  }

  coalesce(partitions: number): DataFrame<T> {
    return this.step("coalesce", (step) => projections.partitioned(step, "coalesce", [partitions]));
  }

  /** For Spark. DuckDB makes its own plan, so there a hint changes nothing. */
  hint(name: string, ...given: unknown[]): DataFrame<T> {
    if (this.#session.kind.engine === "duckdb") return this;
    return this.step("hint", ({ input, origin }) => {
      const parameters = given.flat().map(valueNode);
      return { kind: "hint", name: text(name), columns: [], parameters, input, origin };
    });
  }

  /** The first action that needs its rows stores them, in memory and past that on disk, until `unpersist`. */
  cache(): this {
    this.#session.runner.cache.add(this.relation);
    return this;
  }

  /** As `cache`, at any level. */
  persist(_level?: StorageLevel): this {
    return this.cache();
  }

  unpersist(): this {
    this.#session.runner.cache.remove(this.relation);
    return this;
  }

  /** Computes the rows now, and gives a DataFrame of them that no longer depends on this one's plan or sources. */
  localCheckpoint(): Action<DataFrame<T>> {
    const stored = act("localCheckpoint", (site) => this.#session.runner.checkpoint(site, this.relation));
    return mapAction(stored, (relation) => new DataFrame(this.sparkSession, relation));
  }

  /** As `localCheckpoint`: it needs no checkpoint directory, and the rows do not outlive the program. */
  checkpoint(): Action<DataFrame<T>> {
    return this.localCheckpoint();
  }

  get is_cached(): boolean {
    return this.#session.runner.cache.has(this.relation);
  }

  // The schema.

  schema(): Action<StructType> {
    return this.#schema("schema");
  }

  columns(): Action<string[]> {
    return mapAction(this.#schema("columns"), (schema) => schema.fieldNames());
  }

  dtypes(): Action<[name: string, type: string][]> {
    return mapAction(this.#schema("dtypes"), ({ fields }) =>
      fields.map(({ name, dataType }) => [name, dataType.simpleString()]),
    );
  }

  printSchema(level?: number): Action<void> {
    return print(mapAction(this.#schema("printSchema"), (schema) => schema.treeString(level)));
  }

  /** Prints the analysed plan in any mode, or where Spark computes, Spark's own for that mode. */
  explain(extendedOrMode?: boolean | string): Action<void> {
    return print(act("explain", (site) => explainString(this.#session, site, this.relation, extendedOrMode)));
  }

  /** The URIs of the files that it reads, before any filter, and apart from those of subqueries and of the cache. */
  inputFiles(): Action<string[]> {
    return act("inputFiles", (site) => this.#session.runner.action(site, (all) => all.inputFiles(this.relation)));
  }

  // Actions.

  /** Columns that share a name must have equal values, since an object holds just one. */
  collect(): Action<T[]> {
    return act("collect", (site) => collect(this.#session, site, this.relation, "objects") as Action<T[]>);
  }

  collectArrays(): Action<unknown[][]> {
    return act("collectArrays", (site) => collect(this.#session, site, this.relation, "arrays") as Action<unknown[][]>);
  }

  count(): Action<number> {
    return mapAction(this.groupBy().count().onlyValue<bigint>("count"), Number);
  }

  isEmpty(): Action<boolean> {
    return mapAction(this.limit(1).count(), (count) => count === 0);
  }

  take(count: number): Action<T[]> {
    return this.#some("take", "limit", count);
  }

  tail(count: number): Action<T[]> {
    return this.#some("tail", "tail", count);
  }

  /** Null if there is no row. */
  first(): Action<T | null> {
    return mapAction(this.#some("first", "limit", 1), (rows) => rows[0] ?? null);
  }

  head(): Action<T | null>;
  head(count: number): Action<T[]>;
  head(count?: number): Action<unknown> {
    return count == null ? this.first() : this.#some("head", "limit", count);
  }

  /** Streams the rows. Leaving the loop cancels the query. */
  toLocalIterator(): AsyncIterableIterator<T> {
    return iterate(this.#session, callSite("toLocalIterator"), this.relation, "objects") as AsyncIterableIterator<T>;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.toLocalIterator();
  }

  /** Prints 20 rows and 20 characters of each cell, unless told otherwise. */
  show(...args: ShowArguments): Action<void> {
    return print(act("show", (site) => showString(this.#session, site, this.relation, args)));
  }

  /** What `show` prints, less its last line break. */
  showString(...args: ShowArguments): Action<string> {
    return act("showString", (site) => showString(this.#session, site, this.relation, args));
  }

  get write(): DataFrameWriter {
    return new DataFrameWriter(this.#session, this.relation);
  }

  createOrReplaceTempView(name: string): Action<void> {
    return runCommand(this.#session, "createOrReplaceTempView", () =>
      viewCommand(this.relation, name, "temporary", true),
    );
  }

  createTempView(name: string): Action<void> {
    return runCommand(this.#session, "createTempView", () => viewCommand(this.relation, name, "temporary", false));
  }

  /** All sessions of the context see it, as `global_temp.name`. */
  createOrReplaceGlobalTempView(name: string): Action<void> {
    return runCommand(this.#session, "createOrReplaceGlobalTempView", () =>
      viewCommand(this.relation, name, "global", true),
    );
  }

  createGlobalTempView(name: string): Action<void> {
    return runCommand(this.#session, "createGlobalTempView", () => viewCommand(this.relation, name, "global", false));
  }

  // As an RDD.

  /** The query runs once, at the RDD's first action. */
  get rdd(): RDD<T> {
    return (this.#rdd ??= this.#session.runner.toRdd(callSite("rdd"), this.relation)) as RDD<T>;
  }

  /** Each row as the text of a JSON object. */
  toJSON(): RDD<string> {
    const documents = this.select(F.to_json(F.struct("*")).alias("json")).as<{ json: string }>();
    return documents.rdd.map((row) => row.json);
  }

  /** `f` runs on the executors. */
  foreach(f: (row: T) => unknown): Action<void> {
    return this.rdd.foreach(f);
  }

  foreachPartition(f: Parameters<RDD<T>["foreachPartition"]>[0]): Action<void> {
    return this.rdd.foreachPartition(f);
  }

  /** @internal Its plan stays out of logs, since a reader's options may hold a password. */
  [inspect.custom](): string {
    return "DataFrame (await its show() or collect() for the rows)";
  }

  /** @internal */
  step<R = Row>(operation: string, build: (step: Step) => Relation): DataFrame<R> {
    return new DataFrame(this.sparkSession, this.#with(operation, build));
  }

  /** @internal */
  onlyValue<R>(operation: string): Action<R> {
    const rows = act(operation, (site) => collect(this.#session, site, this.relation, "arrays"));
    return mapAction(rows, ([row]) => (row as R[])[0]);
  }

  #with<R>(operation: string, build: (step: Step) => R): R {
    return atCall(operation, (origin) => build({ input: this.relation, origin, settings: this.#session.settings }));
  }

  #relationOf(other: DataFrame<unknown>): Relation {
    if (!(other instanceof DataFrame)) throw wrongArgument("a DataFrame", other, "NOT_DATAFRAME");
    if (other.#session === this.#session) return other.relation;
    if ([this, other].some((frame) => frame.#session.kind.engine !== "duckdb")) {
      const message = "the two DataFrames belong to different sessions. Share a global view.";
      throw sqlError("SESSION_NOT_SAME", [message, this.#session.kind.advice ?? []].flat().join("\n"));
    }
    if (other.#session.sc === this.#session.sc) return other.relation;
    throw sqlError("SESSION_NOT_SAME", "the two DataFrames belong to different SparkContexts.");
  }

  #setOperation(
    operation: string,
    other: DataFrame<unknown>,
    how: Omit<SetOperationNode, "kind" | "left" | "right">,
  ): DataFrame<T> {
    return this.step(operation, ({ input, origin }) => ({
      kind: "setOperation",
      ...how,
      left: input,
      right: this.#relationOf(other),
      origin,
    }));
  }

  #grouped(
    operation: string,
    keys: Listed<ColumnOrName>,
    grouping: (keys: ExpressionNode[], step: Step) => Grouping,
  ): GroupedData {
    return this.#with(operation, (step) => new GroupedData(this, grouping(columnNodes(keys, step.origin), step)));
  }

  #schema(operation: string): Action<StructType> {
    return mapAction(
      act(operation, (site) => schemaOf(this.#session, site, this.relation)),
      publicStruct,
    );
  }

  #some(operation: string, kind: "limit" | "tail", count: number): Action<T[]> {
    return act(operation, (site) => {
      const rows = this.#with(operation, (step) => projections.counted(step, kind, count));
      return collect(this.#session, site, rows, "objects") as Action<T[]>;
    });
  }
}
