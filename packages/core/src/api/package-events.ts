// The events that packages emit: their own, and those from which the UI draws their tabs.
import { callSite, type CallSite, siteIfAsked } from "@firesteel/closure/internal";
import type { TabCells, TabColumn, TabLayout } from "../contracts/events.js";
import { invalidArgument } from "./arguments.js";
import { engineOf } from "./driver-access.js";
import type { SparkContext } from "./spark-context.js";

const KINDS: readonly TabColumn["kind"][] = ["text", "code", "status", "number", "bytes", "duration", "time"];
const MAX_CELL_LENGTH = 20_000;

const holdsText = (kind: TabColumn["kind"]): boolean => kind === "text" || kind === "code" || kind === "status";
const isText = (value: unknown): boolean => typeof value === "string";

/** Listeners get what a reader of the event log will. */
function asJson<T>(site: CallSite, data: T): T {
  try {
    return JSON.parse(JSON.stringify(data)) as T;
  } catch {
    throw invalidArgument(site, "data that JSON can hold, with no bigint and no cycle", data);
  }
}

/** Gives listeners and the event log `{ type: "packageEvent", name, data }`. `name` is such as "sql.queryEnd". */
export function emitEvent(sc: SparkContext, name: string, data: object): void {
  const site = siteIfAsked("emitEvent");
  if (!isText(name) || !/^[\w-]+(\.[\w-]+)+$/.test(name))
    throw invalidArgument(site, 'a name such as "sql.start"', name);
  engineOf(site, sc).emit("packageEvent", { name, data: asJson(site, data) });
}

export interface Tab<Key extends string = string> {
  /** Adds the row, or changes the given cells of it. */
  update(rowId: string | number, cells: TabCells<Key>): void;
}

function checkLayout(site: CallSite, layout: TabLayout): void {
  const { id, title, columns, charts = [] } = layout ?? {};
  if (!isText(id) || !/^[a-z][a-z\d-]*$/.test(id)) throw invalidArgument(site, 'an id such as "sql"', id);
  if (!isText(title)) throw invalidArgument(site, "a title", title);
  if (Object.keys(columns ?? {}).length === 0) throw invalidArgument(site, "columns", columns);
  for (const [key, column] of Object.entries(columns)) {
    if (isText(column?.title) && KINDS.includes(column.kind)) continue;
    throw invalidArgument(site, `a title and a kind (${KINDS.join(", ")}) for the column ${key}`, column?.kind);
  }
  const hasTime = Object.values(columns).some(({ kind }) => kind === "time");
  for (const chart of charts) {
    const [kind, ...others] = new Set(chart?.columns?.map((key) => columns[key]?.kind));
    if (hasTime && isText(chart.title) && kind && !holdsText(kind) && others.length === 0) continue;
    throw invalidArgument(
      site,
      'a column of the kind "time", and charts with a title and numeric columns of one kind',
      chart,
    );
  }
}

/** Adds a tab to the web UI and to history. A tab that is added again keeps its rows. */
export function addTab<Key extends string>(sc: SparkContext, layout: TabLayout<Key>): Tab<Key> {
  const site = callSite("addTab");
  const engine = engineOf(site, sc);
  checkLayout(site, layout);
  const tab: TabLayout = asJson(site, layout);
  const { id: tabId } = tab;
  const kinds = new Map(Object.entries(tab.columns).map(([key, { kind }]) => [key, kind]));
  engine.emit("tabAdded", { tab });

  const checked = ([key, value]: [string, unknown]): [string, unknown] => {
    const kind = kinds.get(key);
    if (!kind) throw invalidArgument(callSite("update"), `only the cells ${[...kinds.keys()].join(", ")}`, key);
    const type = holdsText(kind) ? "string" : "number";
    if (value !== null && typeof value !== type)
      throw invalidArgument(callSite("update"), `a ${type} as ${key}`, value);
    if (typeof value !== "string") return [key, Number.isFinite(value) ? value : null];
    return [key, value.length > MAX_CELL_LENGTH ? `${value.slice(0, MAX_CELL_LENGTH - 1)}…` : value];
  };
  return {
    update(rowId, cells) {
      const given = Object.entries(cells).filter(([, value]) => value !== undefined);
      engine.emit("tabUpdated", {
        tabId,
        rowId: String(rowId),
        cells: Object.fromEntries(given.map(checked)) as TabCells,
      });
    },
  };
}
