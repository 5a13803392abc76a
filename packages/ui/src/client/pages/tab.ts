// A tab that a package has added, drawn from its data.
import { type Child, h } from "../dom.js";
import { bytes, clock, count, duration } from "../format.js";
import { lineChart } from "../line-chart.js";
import type { Route } from "../route.js";
import type { TabRow, TabView } from "../views.js";
import { badge, card, type Column, empty, folded, getPage, orDash, pager, table } from "../widgets.js";

const FOLD_AFTER = 60;
/** Where a time tells the rows apart, a longer one is taken to be a key that means nothing to the reader. */
const LONGEST_ID = 12;
const COLOURED = ["running", "succeeded", "failed", "cancelled", "interrupted"];
const FORMATS = new Map([
  ["bytes", bytes],
  ["duration", duration],
  ["time", clock],
]);

type Format = (n: number) => string;

const formatOf = (kind: string): Format => FORMATS.get(kind) ?? count;
const dayOf = (time: number): string => new Date(time).toLocaleDateString();

/** With the day and the milliseconds only where they tell the times apart. */
function timeFormat(times: readonly number[], start: number): Format {
  const hasMillis = new Set(times.map((time) => Math.floor(time / 1000))).size < new Set(times).size;
  const hasDay = times.some((time) => dayOf(time) !== dayOf(start));
  return (time) => `${hasDay ? `${dayOf(time)} ` : ""}${clock(time, hasMillis)}`;
}

function cell(kind: string, value: TabRow["cells"][string], format: Format): Child {
  if (typeof value === "number") return format(value);
  if (typeof value !== "string" || value === "") return orDash(0, count);
  if (kind === "status") return COLOURED.includes(value) ? badge(value) : h("span", { class: "badge" }, value);
  return kind === "code" ? folded(value, "code", FOLD_AFTER) : folded(value, "span");
}

export async function tabPage(route: Route): Promise<Child> {
  const { title, columns, charts, rows } = await getPage<TabView>(route, `tabs/${route.id}`, (tab) => tab.rows);
  const shown = Object.entries(columns).flatMap(([key, { title, kind }]): Column<TabRow> | [] => {
    const values = rows.items.map(({ cells }) => cells[key]);
    const isText = kind === "text" || kind === "code";
    if (isText && !values.some(Boolean)) return [];
    const times = values.filter((value) => typeof value === "number");
    const format = kind === "time" ? timeFormat(times, route.app.start) : formatOf(kind);
    return {
      title,
      kind: isText ? "text" : kind === "time" || kind === "status" ? undefined : "number",
      cell: ({ cells }) => cell(kind, cells[key], format),
    };
  });
  const hasTime = Object.values(columns).some(({ kind }) => kind === "time");
  const hasLongIds = rows.items.some(({ id }) => id.length > LONGEST_ID);
  if (!hasLongIds) shown.unshift({ title: "ID", cell: ({ id }) => id });
  else if (!hasTime) shown.unshift({ title: "ID", kind: "text", cell: ({ id }) => folded(id, "span") });
  const body = table(rows.items, shown, ({ id }) => id);
  return [
    charts.length > 0 &&
      h(
        "div",
        { class: "charts" },
        charts.map((chart) => lineChart(chart, formatOf(chart.kind))),
      ),
    card(title, pager(route, rows), rows.total > 0 ? body : empty("There is nothing to show yet.")),
  ];
}
