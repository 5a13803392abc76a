// The API's relations as the protocol has them. SQL text is never taken apart: it is a leaf that Spark parses.
import { sortNode } from "../plan/builders.js";
import type { ExpressionNode, LiteralNode, UserFunction } from "../plan/expression.js";
import type {
  AggregateNode,
  DerivedNode,
  HintNode,
  InputColumn,
  LocalNode,
  PivotNode,
  ReadNode,
  Relation,
} from "../plan/relation.js";
import type { RddRows } from "../session/records.js";
import type { ParsedStrings } from "../session/strings.js";
import { type Field, structType } from "../types/data-type.js";
import { placed, unsupported } from "../types/errors.js";
import { typeToJson } from "../types/json.js";
import { toArrow } from "./arrow.js";
import { ExpressionWriter, literalToWire, newPlanId, planIdOf } from "./expressions.js";
import type { Message } from "./protocol.js";
import { typeToWire } from "./types.js";

/** The `handle` of an `ExternalNode` that Spark understands. */
export class SparkLeaf {
  constructor(readonly message: (writer: RelationWriter) => Message | Promise<Message>) {}
}

export const leafOf = (message: SparkLeaf["message"]): Relation => ({
  kind: "external",
  handle: new SparkLeaf(message),
});

const JOIN_TYPES = { inner: 1, full: 2, left: 3, right: 4, anti: 5, semi: 6, cross: 7 };
const OPERATORS = { intersect: 1, union: 2, except: 3 };
const [GROUP_BY, PIVOT, GROUPING_SETS] = [1, 4, 5];
const [CSV, JSON_LINES] = [1, 2];
/** Begins the name that a column has while another shares its own. */
const STAND_IN = "__firesteel_column_";

const schemaText = (fields: readonly Field[]): string => JSON.stringify(typeToJson(structType(fields)));

/** What costs a request or a copy to make is made once. */
const locals = new WeakMap<LocalNode, Message>();
const derivations = new WeakMap<DerivedNode, Relation>();

function local(node: LocalNode): Message {
  const { schema, rows } = node;
  if (schema.length === 0) {
    const args = [{ literal: { bigint: rows.length } }];
    return { project: { input: { tableFunction: { name: "range", args } } } };
  }
  if (!locals.has(node)) {
    const arrow =
      rows.length > 0
        ? toArrow(
            schema,
            schema.map((_, at) => rows.map((row) => row[at])),
          )
        : undefined;
    locals.set(node, { local: { arrow, schema: schemaText(schema) } });
  }
  return locals.get(node)!;
}

function read({ format, paths, options, schema }: ReadNode): Message {
  const { predicates, ...others } = options;
  const source = { format, paths, options, schema: schema && schemaText(schema) };
  const isSplit = format === "jdbc" && predicates !== undefined;
  return {
    read: { source: isSplit ? { ...source, options: others, predicates: JSON.parse(predicates) as unknown } : source },
  };
}

/** The API's select list has the keys first, and Spark puts them there itself. */
function aggregate({ groupBy, expressions }: AggregateNode, input: Message, writer: ExpressionWriter): Message {
  const [first] = groupBy as Exclude<AggregateNode["groupBy"], string>;
  const sets = first?.kind === "sets" ? first : undefined;
  const count = (sets?.keys ?? groupBy).length;
  return {
    input,
    form: sets ? GROUPING_SETS : GROUP_BY,
    keys: writer.all(expressions.slice(0, count)),
    aggregates: writer.all(expressions.slice(count)),
    sets: sets?.sets.map((set) => ({ items: writer.all(set) })),
  };
}

function pivot(
  { groupBy = [], column, values, aggregates }: PivotNode,
  input: Message,
  writer: ExpressionWriter,
): Message {
  const literal = (value: ExpressionNode): Message => {
    if (value.kind === "literal") return literalToWire(value);
    throw unsupported("A pivot's value that is no plain literal", "Use PIVOT in SQL.");
  };
  const wire = { column: writer.write(column), values: values?.map(literal) };
  return { input, form: PIVOT, keys: writer.all(groupBy), aggregates: writer.all(aggregates), pivot: wire };
}

function hint({ name, columns, partitions, parameters }: HintNode, input: Message, writer: ExpressionWriter): Message {
  if (parameters) return { hint: { input, name, parameters: writer.all(parameters) } };
  if (columns.length === 0 && partitions) return { repartition: { input, partitions, shuffle: name !== "coalesce" } };
  const keys = name === "repartition_by_range" ? columns.map((column) => sortNode(column)) : columns;
  return { repartitionBy: { input, partitions, keys: writer.all(keys) } };
}

/** What needs Node beside the executors. Each is defined once, however often it is asked for. */
export interface Workers {
  defineFunction(function_: UserFunction): Promise<unknown>;
  /** Gives the id of a stored relation. */
  defineRows(source: RddRows): Promise<string>;
}

/** Writes the relations of one action. */
export class RelationWriter {
  /** The SQL in them. */
  readonly texts = new Set<string>();
  readonly #written = new Map<Relation, Message>();

  constructor(
    private readonly schemaOf: (relation: Message) => Promise<Field[]>,
    private readonly workers: Workers,
  ) {}

  async write(relation: Relation): Promise<Message> {
    const known = this.#written.get(relation);
    if (known) return known;
    try {
      const writer = new ExpressionWriter();
      let body = await this.#body(relation, writer);
      for (const each of writer.functions) await this.workers.defineFunction(each);
      const references: Message[] = [];
      for (const query of writer.subqueries) references.push(await this.write(query));
      if (references.length > 0)
        body = { withRelations: { root: { ...body, common: { planId: newPlanId() } }, references } };
      const message = { ...body, common: { planId: planIdOf(relation) } };
      this.#written.set(relation, message);
      return message;
    } catch (error) {
      throw placed(error, relation.origin);
    }
  }

  async #body(node: Relation, writer: ExpressionWriter): Promise<Message> {
    if (node.kind === "derived") return this.write(await this.#derive(node));
    // A long chain must not fill the stack.
    await Promise.resolve();
    const input = ("input" in node ? await this.write(node.input) : undefined)!;
    const sides = "left" in node ? { left: await this.write(node.left), right: await this.write(node.right) } : {};
    switch (node.kind) {
      case "external":
        if (node.handle instanceof SparkLeaf) return node.handle.message(this);
        if ("read" in (node.handle as object)) return this.#parse(node.handle as ParsedStrings);
        return { stored: { id: await this.workers.defineRows(node.handle as RddRows) } };
      case "read":
        return read(node);
      case "local":
        return local(node);
      case "oneRow":
        return { project: {} };
      case "tableFunction":
        return { tableFunction: { name: node.name, args: writer.all(node.args) } };
      case "project":
        return { project: { input, expressions: writer.all(node.expressions) } };
      case "filter":
        return { filter: { input, condition: writer.write(node.condition) } };
      case "aggregate":
        return { aggregate: aggregate(node, input, writer) };
      case "pivot":
        return { aggregate: pivot(node, input, writer) };
      case "join": {
        const join = {
          ...sides,
          type: JOIN_TYPES[node.type],
          condition: node.condition && writer.write(node.condition),
        };
        return node.lateral ? { lateralJoin: join } : { join: { ...join, using: node.using } };
      }
      case "setOperation":
        return { setOperation: { ...node, ...sides, operator: OPERATORS[node.operator] } };
      case "orderBy":
        return { orderBy: { input, keys: node.keys.map(writer.sortKey), global: !node.local } };
      case "limit":
      case "offset":
      case "tail":
        return { [node.kind]: { input, count: (node.count as LiteralNode).value } };
      case "distinct":
        return { distinct: { input, on: node.on, all: !node.on } };
      case "alias":
        return node.columns ? { rename: { input, names: node.columns } } : { alias: { input, name: node.name } };
      case "unpivot": {
        const values = node.values && { items: writer.all(node.values.map(({ columns }) => columns[0])) };
        const { nameColumn, valueColumns, ids = [] } = node;
        return { unpivot: { input, ids: writer.all(ids), values, nameColumn, valueColumn: valueColumns[0] } };
      }
      case "transpose":
        return { transpose: { input, index: writer.all(node.index ? [node.index] : []) } };
      case "sample":
        return { sample: { ...node, input, sorted: node.isPart } };
      case "hint":
        return hint(node, input, writer);
      case "withColumns": {
        const columns = node.columns.map(({ name, value }) => ({ value: writer.write(value), names: [name] }));
        return { withColumns: { input, columns } };
      }
      case "withColumnsRenamed":
        return { withColumnsRenamed: { input, renames: node.renames.map(([key, value]) => ({ key, value })) } };
      case "drop": {
        const names = node.columns.filter((column) => typeof column === "string");
        const columns = writer.all(node.columns.filter((column) => typeof column !== "string"));
        return { drop: { input, names, columns } };
      }
      default:
        throw unsupported(`A relation of the kind "${node.kind}" in a query that Spark computes`, "Write it in SQL.");
    }
  }

  async #parse({ input, read: { format, schema, options } }: ParsedStrings): Promise<Message> {
    const present = { call: { name: "isnotnull", args: [{ column: { text: "value" } }] } };
    const strings = { filter: { input: await this.write(input), condition: present } };
    const type = schema && typeToWire(structType(schema));
    return { parse: { input: strings, format: format === "csv" ? CSV : JSON_LINES, schema: type, options } };
  }

  /** The protocol knows columns only by name, so those that share one have another meanwhile. */
  async #derive(node: DerivedNode): Promise<Relation> {
    const known = derivations.get(node);
    if (known) return known;
    const fields = await this.schemaOf(await this.write(node.input));
    const lower = fields.map(({ name }) => name.toLowerCase());
    const names = fields.map(({ name }, at) =>
      lower.indexOf(lower[at]) === lower.lastIndexOf(lower[at]) ? name : `${STAND_IN}${at}`,
    );
    const renames = names.flatMap((name, at) => (name === fields[at].name ? [] : [[name, fields[at].name] as const]));
    const columns = fields.map((each, at): InputColumn => ({
      ...each,
      column: { kind: "column", parts: [names[at]] },
    }));
    let result = node.derive(
      renames.length > 0 ? { kind: "alias", input: node.input, columns: names } : node.input,
      columns,
    );
    if (renames.length > 0) result = { kind: "withColumnsRenamed", input: result, renames };
    if (
      renames.length > 0 &&
      (await this.schemaOf(await this.write(result))).some(({ name }) => name.includes(STAND_IN))
    ) {
      throw unsupported("This step on columns that share a name", "Rename them with toDF().");
    }
    derivations.set(node, result);
    return result;
  }
}
