import { type Child, h, svg } from "./dom.js";
import { bytes, count, duration, percent, roughCount, shorten } from "./format.js";
import type { Route } from "./route.js";
import type { Page, Status, Work } from "./views.js";

export const PAGE_SIZE = 50;
const STAGE_COLOURS = 7;

/** The class that gives a stage its colour, the same on every page. */
export const stageColour = (stageId: number): string => `colour-${stageId % STAGE_COLOURS}`;

export const badge = (status: string): HTMLElement => h("span", { class: `badge ${status}` }, status);
export const empty = (...text: Child[]): HTMLElement => h("p", { class: "empty" }, text);
export const elapsed = ({ start, end }: Pick<Work, "start" | "end">, now: number): string =>
  start === undefined ? "–" : duration((end ?? now) - start);

export function orDash(n: number | undefined, format: (n: number) => string): Child {
  return n ? format(n) : h("span", { class: "faint" }, "–");
}

/** Text of any length, which folds if it is longer than `most` or has several lines. */
export function folded(text: string, tag: "code" | "span", most = 120): HTMLElement {
  if (text.length <= most && !text.includes("\n")) return h(tag, {}, text);
  const start = shorten(text.trim().replace(/\s+/g, " "), most);
  return h("details", { class: "folded" }, h("summary", {}, h(tag, {}, start)), h("pre", {}, text));
}

export function card(title: string, note: Child, ...body: Child[]): HTMLElement {
  return h("section", { class: "card" }, h("header", {}, h("h2", {}, title), h("div", { class: "note" }, note)), body);
}

/** Sets the "at file:line" of a job's or stage's name apart. It is not for names that the user has chosen. */
export function callSite(name: string): Child {
  const at = name.indexOf(" at ");
  return at < 0 ? name : [name.slice(0, at), " ", h("span", { class: "location" }, name.slice(at + 4))];
}

export function heading(kind: Child, name: string, status: Status): HTMLElement {
  return h("div", { class: "heading" }, h("p", {}, kind), h("h1", {}, callSite(name)), badge(status));
}

export function tile(label: string, value: Child, note: Child): HTMLElement {
  return h("div", { class: "tile" }, h("p", {}, label), h("strong", {}, value), h("small", {}, note));
}

export function workTiles(first: HTMLElement, { tasks, metrics }: Omit<Work, "start">): HTMLElement {
  const shared = !!tasks.shared && ` · ${count(tasks.shared)} by another job`;
  const failed = tasks.failed > 0 && h("span", { class: "bad" }, ` · ${count(tasks.failed)} failed`);
  return h(
    "div",
    { class: "tiles" },
    first,
    tile("Tasks done", count(tasks.succeeded), [`of ${count(tasks.total)}`, shared, failed]),
    tile("Records read", roughCount(metrics.recordsRead), `${roughCount(metrics.recordsWritten)} written`),
    tile("Shuffle write", bytes(metrics.shuffleBytesWritten), `${roughCount(metrics.shuffleRecordsWritten)} records`),
    tile("Shuffle read", bytes(metrics.shuffleBytesRead), `${roughCount(metrics.shuffleRecordsRead)} records`),
    tile("Spilled", bytes(metrics.spilledBytes), metrics.spilledBytes > 0 ? "to disk" : "all fit in memory"),
  );
}

export function progress({ tasks, status }: Work & { status: Status }): Child {
  if (tasks.total === 0) return orDash(0, count);
  const done = Math.min(tasks.succeeded, tasks.total);
  return h(
    "div",
    { class: `progress ${status}` },
    svg(
      "svg",
      { "aria-hidden": "true" },
      svg("rect", { class: "started", width: percent(done + tasks.running, tasks.total), height: "100%" }),
      svg("rect", { width: percent(done, tasks.total), height: "100%" }),
    ),
    `${count(done)}/${count(tasks.total)}`,
    tasks.failed > 0 && h("span", { class: "bad" }, `${count(tasks.failed)} failed`),
  );
}

export interface Column<T> {
  title: string;
  /** In place of the title, above the column. */
  head?: Child;
  cell(row: T): Child;
  /** On a narrow screen each row is a block, in which "text" and "wide" have a line to themselves. */
  kind?: "number" | "text" | "wide";
}

/** With `keyOf`, what the reader has unfolded in a row stays with it when rows are added above. */
export function table<T>(rows: readonly T[], columns: readonly Column<T>[], keyOf?: (row: T) => string): HTMLElement {
  const head = columns.map(({ title, head = title, kind }) => h("th", { class: kind, scope: "col" }, head));
  const body = rows.map((row) =>
    h(
      "tr",
      { "data-key": keyOf?.(row) },
      columns.map(({ title, cell, kind }) => h("td", { class: kind, "data-title": title }, cell(row))),
    ),
  );
  return h("div", { class: "scroll" }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

/** The table of jobs or of stages. */
export function workTable(
  route: Route,
  section: "jobs" | "stages",
  rows: readonly (Work & { id: number; name: string; status: Status })[],
): HTMLElement {
  const swatch = (id: number): Child => section === "stages" && h("i", { class: `swatch ${stageColour(id)}` });
  return table<(typeof rows)[number]>(rows, [
    { title: "ID", cell: ({ id }) => [swatch(id), id] },
    { title: "Name", kind: "text", cell: (r) => h("a", { href: route.href(`${section}/${r.id}`) }, callSite(r.name)) },
    { title: "Status", cell: (row) => badge(row.status) },
    { title: "Tasks", kind: "wide", cell: progress },
    { title: "Duration", kind: "number", cell: (row) => elapsed(row, route.app.now) },
    { title: "Records read", kind: "number", cell: (row) => orDash(row.metrics.recordsRead, count) },
    { title: "Shuffle read", kind: "number", cell: (row) => orDash(row.metrics.shuffleBytesRead, bytes) },
    { title: "Shuffle write", kind: "number", cell: (row) => orDash(row.metrics.shuffleBytesWritten, bytes) },
    { title: "Spilled", kind: "number", cell: (row) => orDash(row.metrics.spilledBytes, bytes) },
  ]);
}

/** The page of a list that the address asks for, or the last one if there are not so many. */
export async function getPage<T>(route: Route, path: string, pageOf: (answer: T) => Page<unknown>): Promise<T> {
  const get = (offset: number): Promise<T> =>
    route.get<T>(`${path}${path.includes("?") ? "&" : "?"}limit=${PAGE_SIZE}&offset=${offset}`);
  const answer = await get(Number(/^\d{1,15}$/.exec(route.query.get("offset") ?? "")?.[0] ?? 0));
  const { offset, total } = pageOf(answer);
  if (offset === 0 || offset < total) return answer;
  return get(Math.max(0, Math.ceil(total / PAGE_SIZE) - 1) * PAGE_SIZE);
}

export const getList = <T>(route: Route, path: string): Promise<Page<T>> =>
  getPage<Page<T>>(route, path, (page) => page);

export function pager(route: Route, { total, offset, items }: Page<unknown>): Child {
  if (total === items.length) return undefined;
  const link = (label: string, to: number, enabled: boolean): HTMLElement =>
    h("a", { class: "button", href: enabled ? route.hrefWith({ offset: String(Math.max(to, 0)) }) : undefined }, label);
  return [
    `${count(offset + 1)}–${count(offset + items.length)} of ${count(total)}`,
    link("Previous", offset - PAGE_SIZE, offset > 0),
    link("Next", offset + PAGE_SIZE, offset + PAGE_SIZE < total),
  ];
}
