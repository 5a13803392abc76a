// `transpose`, whose columns depend on the rows, so that it runs its input while it is analysed.
import type { TransposeNode } from "../plan/relation.js";
import type { Attribute } from "../resolved/expression.js";
import type { Operator } from "../resolved/plan.js";
import { commonType } from "../types/coercion.js";
import { type DataType, field, STRING, typeSql } from "../types/data-type.js";
import { sqlError } from "../types/errors.js";
import { placeIn } from "./columns.js";
import type { Context } from "./context.js";
import { resolve } from "./expressions.js";
import { analyzeLocal } from "./leaves.js";
import { asColumns, attributesIn, type Scope } from "./scope.js";

const MAX_ROWS = "spark.sql.transposeMaxValues";

async function indexColumn({ index }: TransposeNode, input: Scope, context: Context): Promise<Attribute> {
  const found = index ? await resolve(index, placeIn(input, context)) : input.columns[0].attribute;
  if (found.kind === "attribute" && !["array", "map", "struct", "void"].includes(found.type.kind)) return found;
  throw sqlError(
    "TRANSPOSE_INVALID_INDEX_COLUMN",
    `the index must be a column of plain values, and "${found.label}" is none. Select one first.`,
  );
}

function tightest(a: DataType, b: DataType): DataType {
  const type = commonType(a, b, "tight");
  if (type) return type;
  throw sqlError(
    "TRANSPOSE_NO_LEAST_COMMON_TYPE",
    `${typeSql(a)} and ${typeSql(b)} cannot share a column. Cast the columns to one type.`,
  );
}

export async function analyzeTranspose(node: TransposeNode, input: Scope, context: Context): Promise<Scope> {
  const { binder, environment } = context;
  if (input.columns.length === 0) return analyzeLocal({ kind: "local", schema: [], rows: [] });
  const index = await indexColumn(node, input, context);
  const others = attributesIn(input).filter(({ id }) => id !== index.id);
  const type = others.length === 0 ? STRING : others.map((column) => column.type).reduce(tightest);
  const named: Operator = { kind: "filter", input: input.root, condition: binder.call("isnotnull", index) };
  const cells = [binder.cast(index, STRING), ...others.map((column) => binder.cast(column, type))];
  const [root, output] = asColumns(named, cells);
  const sorted: Operator = { kind: "sort", input: root, keys: [{ value: index, descending: false, nullsFirst: true }] };
  const most = Number(environment.settings.get(MAX_ROWS));
  const rows = await environment.collect({
    root: { kind: "slice", input: sorted, part: "limit", count: most + 1 },
    output,
  });
  if (rows.length > most) {
    throw sqlError("TRANSPOSE_EXCEED_ROW_LIMIT", `there are more than ${most} rows to transpose. Raise ${MAX_ROWS}.`);
  }
  return analyzeLocal({
    kind: "local",
    schema: [field("key", STRING, false), ...rows.map(([name]) => field(name as string, type))],
    rows: others.map(({ label }, at) => [label, ...rows.map((row) => row[at + 1])]),
  });
}
