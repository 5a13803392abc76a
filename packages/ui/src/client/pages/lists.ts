// The pages that are one table each.
import { type Child, h } from "../dom.js";
import { bytes, count, dateAndClock, describeEnding, duration, shorten } from "../format.js";
import { applicationHref, type Route } from "../route.js";
import type { AccumulatorView, ApplicationSummary, CachedRddView, ExecutorView } from "../views.js";
import { badge, callSite, card, type Column, elapsed, empty, folded, orDash, table } from "../widgets.js";

function list<T>(title: string, rows: T[], columns: Column<T>[], ifNone: Child, note?: string): HTMLElement {
  return card(title, note, rows.length > 0 ? table(rows, columns) : empty(ifNone));
}

export function applicationsPage(applications: ApplicationSummary[]): Child {
  const columns: Column<ApplicationSummary>[] = [
    { title: "Name", kind: "text", cell: (app) => h("a", { href: applicationHref(app.id) }, shorten(app.name, 120)) },
    { title: "Status", cell: (app) => h("span", { "data-tip": describeEnding(app) }, badge(app.status)) },
    { title: "Started", kind: "wide", cell: (app) => dateAndClock(app.start) },
    { title: "Duration", kind: "number", cell: (app) => elapsed(app, app.now) },
    { title: "Master", kind: "wide", cell: (app) => h("code", {}, shorten(app.master, 60)) },
    { title: "ID", kind: "wide", cell: (app) => h("code", {}, app.id) },
  ];
  return list("Applications", applications, columns, "There are no event logs.");
}

function nameOf({ name, callSite: site }: CachedRddView): Child {
  if (name === site) return callSite(name);
  return [folded(name, "span"), site && h("div", { class: "location" }, site)];
}

/** An older event log does not say how many partitions there are. */
function cachedShare({ cachedPartitions, numPartitions }: CachedRddView): Child {
  if (numPartitions === undefined) return count(cachedPartitions);
  const share = `${count(cachedPartitions)} of ${count(numPartitions)}`;
  return h("span", { class: cachedPartitions < numPartitions ? "warn" : undefined }, share);
}

export async function storagePage(route: Route): Promise<Child> {
  const columns: Column<CachedRddView>[] = [
    { title: "RDD", cell: (rdd) => rdd.id },
    { title: "Name", kind: "text", cell: nameOf },
    { title: "Storage level", kind: "wide", cell: (rdd) => h("code", {}, rdd.storageLevel) },
    { title: "Executors", cell: (rdd) => shorten(rdd.executorIds.join(", "), 40) },
    { title: "Cached partitions", kind: "number", cell: cachedShare },
    { title: "In memory", kind: "number", cell: (rdd) => orDash(rdd.memoryBytes, bytes) },
    { title: "On disk", kind: "number", cell: (rdd) => orDash(rdd.diskBytes, bytes) },
  ];
  const hint = ["Nothing is cached. An RDD appears here when a job computes it after ", h("code", {}, "cache()"), "."];
  return list("Cached RDDs", await route.get<CachedRddView[]>("storage"), columns, hint);
}

export async function executorsPage(route: Route): Promise<Child> {
  const statusOf = ({ end, crashed, tasks }: ExecutorView): string => {
    if (end !== undefined) return crashed ? "crashed" : crashed === false ? "stopped" : "lost";
    if (route.app.status === "running") return tasks.running > 0 ? "running" : "idle";
    return route.app.status === "interrupted" ? "interrupted" : "stopped";
  };
  const columns: Column<ExecutorView>[] = [
    { title: "ID", cell: (e) => e.id },
    {
      title: "Host",
      kind: "wide",
      cell: (e) => [e.host, e.pid !== undefined && h("span", { class: "location" }, ` pid ${e.pid}`)],
    },
    {
      title: "Status",
      kind: "text",
      cell: (e) => [badge(statusOf(e)), " ", e.removedBecause && folded(e.removedBecause, "span")],
    },
    { title: "Memory", kind: "number", cell: (e) => orDash(e.memoryBytes, bytes) },
    { title: "Tasks done", kind: "number", cell: (e) => count(e.tasks.succeeded) },
    { title: "Failed", kind: "number", cell: (e) => orDash(e.tasks.failed, count) },
    { title: "Task time", kind: "number", cell: (e) => orDash(e.taskTime, duration) },
    { title: "Records read", kind: "number", cell: (e) => orDash(e.metrics.recordsRead, count) },
    { title: "Shuffle read", kind: "number", cell: (e) => orDash(e.metrics.shuffleBytesRead, bytes) },
    { title: "Shuffle write", kind: "number", cell: (e) => orDash(e.metrics.shuffleBytesWritten, bytes) },
    { title: "Spilled", kind: "number", cell: (e) => orDash(e.metrics.spilledBytes, bytes) },
  ];
  const executors = await route.get<ExecutorView[]>("executors");
  executors.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
  return list("Executors", executors, columns, "No executor has started yet.");
}

export async function accumulatorsPage(route: Route): Promise<Child> {
  const columns: Column<AccumulatorView>[] = [
    { title: "Name", kind: "text", cell: (accumulator) => folded(accumulator.name, "span") },
    { title: "Value", kind: "text", cell: (accumulator) => h("code", {}, accumulator.value) },
  ];
  const hint = ["Accumulators that have a name appear here: ", h("code", {}, 'sc.longAccumulator("bad rows")'), "."];
  const accumulators = await route.get<AccumulatorView[]>("accumulators");
  return h(
    "div",
    { class: "pairs" },
    list("Accumulators", accumulators, columns, hint, "What a task adds shows when it ends"),
  );
}

export async function settingsPage(route: Route): Promise<Child> {
  const read = async (path: string): Promise<[string, string][]> =>
    Object.entries(await route.get<Record<string, string>>(path)).sort(([a], [b]) => a.localeCompare(b));
  const [given, defaults] = await Promise.all([read("settings"), read("defaults")]);
  const columns: Column<[string, string]>[] = [
    { title: "Name", kind: "text", cell: ([name]) => folded(name, "code") },
    { title: "Value", kind: "text", cell: ([, value]) => folded(value, "code") },
  ];
  return h(
    "div",
    { class: "pairs" },
    list("Given settings", given, columns, "Every setting has its default.", "Secrets are hidden"),
    defaults.length > 0 && card("Defaults in force", undefined, table(defaults, columns)),
  );
}
