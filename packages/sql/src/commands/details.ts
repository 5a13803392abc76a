// A table's or a view's definition, as DESCRIBE EXTENDED and SHOW CREATE TABLE give it.
import { type Catalog, CATALOG_NAME, checkUsable, type FullName, showName } from "../catalog/catalog.js";
import type { Properties, StoredRelation } from "../catalog/contents.js";
import { quoteIfNeeded } from "../types/data-type.js";
import { unsupported } from "../types/errors.js";
import { isSecretOption } from "../types/secrets.js";
import { shownPath } from "./databases.js";

export const hidden = (key: string, value: string): string =>
  isSecretOption(key, value) ? "*********(redacted)" : value;

export const sortedPairs = (properties: Properties = {}): [string, string][] =>
  Object.entries(properties)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, value]) => [key, hidden(key, value)]);

const bracketed = (properties?: Properties): string | undefined => {
  const pairs = sortedPairs(properties).map((pair) => pair.join("="));
  return pairs.length > 0 ? `[${pairs.join(", ")}]` : undefined;
};
export const backquoted = (names: readonly string[]): string => `[${names.map((name) => `\`${name}\``).join(", ")}]`;

export function detailsOf(relation: StoredRelation, { database }: FullName, catalog: Catalog): [string, string][] {
  const table = relation.kind === "table" ? relation : undefined;
  const view = relation.kind === "view" ? relation : undefined;
  const details: Record<string, string | undefined> = {
    Catalog: CATALOG_NAME,
    Database: database,
    Table: relation.name,
    "Created Time": new Date(relation.createdMs).toUTCString(),
    "Last Access": "UNKNOWN",
    "Created By": catalog.holdsHiveTables ? undefined : "Firesteel",
    Type: table ? (table.external ? "EXTERNAL" : "MANAGED") : "VIEW",
    Provider: table?.format,
    Comment: relation.comment,
    "View Text": view?.text,
    "View Original Text": view?.text,
    "View Schema Mode": view && (view.schemaMode ?? "COMPENSATION"),
    "View Catalog and Namespace": view && `${CATALOG_NAME}.${view.database}`,
    "View Query Output Columns": view && backquoted(view.queryColumns),
    "Table Properties": bracketed(relation.properties),
    Location: table && shownPath(catalog.pathOf(table)),
    "Serde Library": table?.storage?.serde,
    InputFormat: table?.storage?.inputFormat,
    OutputFormat: table?.storage?.outputFormat,
    "Storage Properties": bracketed(table?.options),
    "Partition Provider": table?.partitionBy.length ? "Catalog" : undefined,
  };
  return Object.entries(details).filter((pair): pair is [string, string] => pair[1] !== undefined);
}

const text = (value: string): string => `'${value.replace(/['\\]/g, "\\$&")}'`;
const indented = (items: readonly string[]): string => `(\n  ${items.join(",\n  ")})`;
const clause = (word: string, properties?: Properties): string | false => {
  const pairs = sortedPairs(properties).map((pair) => pair.map(text).join(" = "));
  return pairs.length > 0 && `${word} ${indented(pairs)}`;
};

export function createStatement(relation: StoredRelation, name: FullName, catalog: Catalog): string {
  checkUsable(relation);
  if (relation.kind === "table" && (relation.storage || relation.bucketed))
    throw unsupported("SHOW CREATE TABLE of a Hive table, or of one with buckets,", "Use DESCRIBE EXTENDED.");
  const columns = relation.columns.map((column) =>
    [
      quoteIfNeeded(column.name),
      relation.kind === "table" && column.type,
      column.default !== undefined && `DEFAULT ${column.default}`,
      column.comment !== undefined && `COMMENT ${text(column.comment)}`,
    ]
      .filter(Boolean)
      .join(" "),
  );
  const comment = relation.comment !== undefined && `COMMENT ${text(relation.comment)}`;
  const properties = clause("TBLPROPERTIES", relation.properties);
  const lines =
    relation.kind === "view"
      ? [
          `CREATE VIEW ${showName(name).slice(CATALOG_NAME.length + 1)} ${indented(columns)}`,
          comment,
          properties,
          `WITH SCHEMA ${relation.schemaMode ?? "COMPENSATION"}`,
          `AS ${relation.text}`,
        ]
      : [
          `CREATE TABLE ${showName(name)} ${indented(columns)}`,
          `USING ${relation.format}`,
          clause("OPTIONS", relation.options),
          relation.partitionBy.length > 0 && `PARTITIONED BY (${relation.partitionBy.map(quoteIfNeeded).join(", ")})`,
          comment,
          relation.external && `LOCATION ${text(shownPath(catalog.pathOf(relation)))}`,
          properties,
        ];
  return `${lines.filter(Boolean).join("\n")}\n`;
}
