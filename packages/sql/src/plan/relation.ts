// The logical plan: plain immutable data, shaped like Spark Connect's relations. A node may be shared by many plans.
import type { Field } from "../types/data-type.js";
import type { Origin } from "../types/errors.js";
import type { Value } from "../values/value.js";
import type { ExpressionNode, SortNode } from "./expression.js";

interface Leaf<Kind extends string> {
  readonly kind: Kind;
  readonly origin?: Origin;
}
interface Unary<Kind extends string> extends Leaf<Kind> {
  readonly input: Relation;
}

/** A table, a view, a CTE, or ``format.`path` ``. */
export interface TableNode extends Leaf<"table"> {
  readonly name: readonly string[];
}
export interface ReadNode extends Leaf<"read"> {
  readonly format: string;
  readonly paths: readonly string[];
  /** Keys are in lower case. */
  readonly options: Readonly<Record<string, string>>;
  readonly schema?: readonly Field[];
}
/** Rows of the driver, already in this package's values. */
export interface LocalNode extends Leaf<"local"> {
  readonly schema: readonly Field[];
  readonly rows: readonly (readonly Value[])[];
}
/** What only the session understands, such as an RDD or a cached result. It answers with a source. */
export interface ExternalNode extends Leaf<"external"> {
  readonly handle: unknown;
}
/** What a SELECT without FROM reads. */
export type OneRowNode = Leaf<"oneRow">;
/** Columns are `col1`, `col2`… unless an alias or the expressions name them. */
export interface ValuesNode extends Leaf<"values"> {
  readonly rows: readonly (readonly ExpressionNode[])[];
}
/** `range(…)`, or a generator such as `explode(…)` in FROM. */
export interface TableFunctionNode extends Leaf<"tableFunction"> {
  readonly name: string;
  readonly args: readonly ExpressionNode[];
}
/** It aggregates all rows if an expression holds an aggregate. Windows and generators may appear too. */
export interface ProjectNode extends Unary<"project"> {
  readonly expressions: readonly ExpressionNode[];
  /** After `|>`, where an aggregate is a mistake. */
  readonly pipe?: boolean;
}
export interface FilterNode extends Unary<"filter"> {
  readonly condition: ExpressionNode;
}
/** One item of GROUP BY. `ROLLUP`, `CUBE` and `GROUPING SETS` have been spelt out as their sets. */
export type GroupingItem =
  | ExpressionNode
  | {
      readonly kind: "sets";
      readonly sets: readonly ExpressionNode[][];
      /** The `a, b` of `GROUP BY a, b GROUPING SETS (…)`: the first keys, whether or not a set has them. */
      readonly keys?: readonly ExpressionNode[];
    };
export interface AggregateNode extends Unary<"aggregate"> {
  /** A bare int literal is a position in `expressions`. */
  readonly groupBy: readonly GroupingItem[] | "all";
  /** The whole select list. The DataFrame API puts the keys first itself. */
  readonly expressions: readonly ExpressionNode[];
  readonly having?: ExpressionNode;
  /** `|> AGGREGATE`, where each expression after the keys must hold an aggregate. */
  readonly pipe?: boolean;
}
export type JoinType = "inner" | "cross" | "left" | "right" | "full" | "semi" | "anti";
export interface JoinNode extends Leaf<"join"> {
  readonly left: Relation;
  readonly right: Relation;
  readonly type: JoinType;
  readonly condition?: ExpressionNode;
  readonly using?: readonly string[] | "natural";
  /** The right side sees the left's columns. */
  readonly lateral?: boolean;
}
export interface LateralViewNode extends Unary<"lateralView"> {
  readonly generator: ExpressionNode;
  readonly outer: boolean;
  readonly alias?: string;
  readonly columns: readonly string[];
}
export interface SetOperationNode extends Leaf<"setOperation"> {
  readonly operator: "union" | "intersect" | "except";
  readonly left: Relation;
  readonly right: Relation;
  readonly all: boolean;
  readonly byName?: boolean;
  readonly allowMissingColumns?: boolean;
}
/** A bare int literal is a column's position, and the lone name `ALL` every column unless one has that name. */
export interface OrderByNode extends Unary<"orderBy"> {
  readonly keys: readonly SortNode[];
  /** SORT BY, which promises an order only within partitions. */
  readonly local?: boolean;
}
export interface LimitNode extends Unary<"limit" | "offset" | "tail"> {
  readonly count: ExpressionNode;
}
/** One row for each value of `on`, or of all columns. */
export interface DistinctNode extends Unary<"distinct"> {
  readonly on?: readonly string[];
}
/** `AS name(columns)`, `alias(name)` and `toDF(columns)`. */
export interface RenameNode extends Unary<"alias"> {
  readonly name?: string;
  readonly columns?: readonly string[];
}
export interface CommonTable {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly query: Relation;
  readonly maxRecursionLevel?: number;
  readonly origin?: Origin;
}
export interface WithNode extends Unary<"with"> {
  readonly tables: readonly CommonTable[];
  readonly recursive: boolean;
}
export interface PivotNode extends Unary<"pivot"> {
  /** In SQL there is none: the groups are all columns that the pivot does not use. */
  readonly groupBy?: readonly ExpressionNode[];
  readonly column: ExpressionNode;
  /** Without them, the column's distinct values, sorted. */
  readonly values?: readonly ExpressionNode[];
  readonly aggregates: readonly ExpressionNode[];
}
export interface UnpivotNode extends Unary<"unpivot"> {
  /** Without them, the columns that are not among `values`, and the other way round. */
  readonly ids?: readonly ExpressionNode[];
  readonly values?: readonly { readonly columns: readonly ExpressionNode[]; readonly alias?: string }[];
  readonly nameColumn: string;
  readonly valueColumns: readonly string[];
  readonly includeNulls: boolean;
}
export interface TransposeNode extends Unary<"transpose"> {
  /** The column whose values name the new columns. Without it, the first. */
  readonly index?: ExpressionNode;
}
/** Keeps the rows whose random draw lies in `[lower, upper)`. */
export interface SampleNode extends Unary<"sample"> {
  readonly lower: number;
  readonly upper: number;
  readonly withReplacement: boolean;
  readonly seed?: number;
  /** One of the parts of `randomSplit`, which must all see the rows in the same order. */
  readonly isPart?: boolean;
}
/** A hint, `repartition`, `coalesce` or DISTRIBUTE BY. It changes no row, but its `columns` must resolve. */
export interface HintNode extends Unary<"hint"> {
  readonly name: string;
  readonly columns: readonly ExpressionNode[];
  readonly partitions?: number;
  /** Those of `df.hint`, which only Spark gets. */
  readonly parameters?: readonly ExpressionNode[];
}
/** Replaces the columns of these names in place, and appends the others. */
export interface WithColumnsNode extends Unary<"withColumns"> {
  readonly columns: readonly { readonly name: string; readonly value: ExpressionNode }[];
}
export interface WithColumnsRenamedNode extends Unary<"withColumnsRenamed"> {
  readonly renames: readonly (readonly [from: string, to: string])[];
}
/** Names that no column has are passed over. */
export interface DropNode extends Unary<"drop"> {
  readonly columns: readonly (string | ExpressionNode)[];
}
/** A column of the input, as `DerivedNode` sees it: `column` means just that one, even if names repeat. */
export interface InputColumn extends Field {
  readonly column: ExpressionNode;
}
/** A step that depends on its input's schema, such as `na.fill` or `describe`. It gives a plan on top of `input`. */
export interface DerivedNode extends Unary<"derived"> {
  readonly derive: (input: Relation, columns: readonly InputColumn[]) => Relation;
}
/** Gives the parameters in `input` their values. */
export interface ParametersNode extends Unary<"parameters"> {
  readonly values: ReadonlyMap<string | number, ExpressionNode>;
}

export type Relation =
  | TableNode
  | ReadNode
  | LocalNode
  | ExternalNode
  | OneRowNode
  | ValuesNode
  | TableFunctionNode
  | ProjectNode
  | FilterNode
  | AggregateNode
  | JoinNode
  | LateralViewNode
  | SetOperationNode
  | OrderByNode
  | LimitNode
  | DistinctNode
  | RenameNode
  | WithNode
  | PivotNode
  | UnpivotNode
  | TransposeNode
  | SampleNode
  | HintNode
  | WithColumnsNode
  | WithColumnsRenamedNode
  | DropNode
  | DerivedNode
  | ParametersNode;
