import { skewCard, timelineCard } from "../charts.js";
import { dagCard } from "../dag.js";
import { type Child, h } from "../dom.js";
import { failureBoxes } from "../errors.js";
import { bytes, clock, count, duration, plural } from "../format.js";
import type { Route } from "../route.js";
import type { Measure, StageDetail, StageView, TaskView, Timeline } from "../views.js";
import * as ui from "../widgets.js";

const MEASURES: { name: Measure; title: string; format(n: number): string }[] = [
  { name: "duration", title: "Duration", format: duration },
  { name: "recordsRead", title: "Records read", format: count },
  { name: "recordsWritten", title: "Records written", format: count },
  { name: "shuffleBytesRead", title: "Shuffle read", format: bytes },
  { name: "shuffleRecordsRead", title: "Shuffle records in", format: count },
  { name: "shuffleBytesWritten", title: "Shuffle write", format: bytes },
  { name: "shuffleRecordsWritten", title: "Shuffle records out", format: count },
  { name: "spilledBytes", title: "Spilled", format: bytes },
  { name: "resultBytes", title: "Result size", format: bytes },
];

export async function stagesPage(route: Route): Promise<Child> {
  if (route.id !== undefined) return stagePage(route);
  const stages = await ui.getList<StageView>(route, "stages");
  const body = stages.total > 0 ? ui.workTable(route, "stages", stages.items) : ui.empty("No stage has run yet.");
  return ui.card("Stages", ui.pager(route, stages), body);
}

async function stagePage(route: Route): Promise<Child> {
  const sort = route.query.get("sort") ?? "duration";
  const [stage, timeline, tasks] = await Promise.all([
    route.get<StageDetail>(`stages/${route.id}`),
    route.get<Timeline>(`stages/${route.id}/timeline`),
    ui.getList<TaskView>(route, `stages/${route.id}/tasks?sort=${encodeURIComponent(sort)}`),
  ]);
  const jobs = stage.jobIds
    .slice(0, 3)
    .map((id, i) => [i > 0 && ", ", h("a", { href: route.href(`jobs/${id}`) }, `job ${id}`)]);
  return [
    ui.heading([`Stage ${stage.id} of `, jobs, stage.jobIds.length > 3 && " and more"], stage.name, stage.status),
    ui.workTiles(
      ui.tile("Duration", ui.elapsed(stage, route.app.now), plural(stage.numPartitions, "partition")),
      stage,
    ),
    failureBoxes(stage, true),
    timelineCard(route, timeline),
    skewCard(stage),
    h("div", { class: "beside" }, dagCard(route, [stage]), quantilesCard(stage)),
    tasks.total > 0 && ui.card("Tasks", ui.pager(route, tasks), taskTable(route, stage, tasks.items, sort)),
  ];
}

function quantilesCard({ quantiles }: StageDetail): HTMLElement {
  const rows = MEASURES.filter(({ name }) => quantiles[name]);
  const columns = ["Min", "25%", "Median", "75%", "Max"].map((title, i): ui.Column<(typeof rows)[number]> => ({
    title,
    kind: "number",
    cell: ({ name, format }) => format(quantiles[name]![i]),
  }));
  const table = ui.table(rows, [{ title: "Measure", kind: "text", cell: (row) => row.title }, ...columns]);
  table.classList.add("quartiles");
  return ui.card("Per task", undefined, rows.length > 0 ? table : ui.empty("No task has finished."));
}

function taskTable(route: Route, stage: StageDetail, tasks: TaskView[], sort: string): HTMLElement {
  const sortLink = (title: string, by: string): Child =>
    h("a", { href: route.hrefWith({ sort: by, offset: "0" }), class: by === sort ? "sorted" : undefined }, title);
  const measures = MEASURES.filter(({ name }) => name === "duration" || stage.metrics[name] > 0).map(
    ({ name, title, format }): ui.Column<TaskView> => ({
      title,
      head: sortLink(title, name),
      kind: "number",
      cell: (task) => (name === "duration" ? ui.elapsed(task, route.app.now) : ui.orDash(task.metrics?.[name], format)),
    }),
  );
  return ui.table(tasks, [
    { title: "Partition", head: sortLink("Partition", "partition"), cell: (task) => task.partition },
    { title: "Attempt", cell: (task) => task.attempt },
    { title: "Status", cell: (task) => ui.badge(task.status) },
    { title: "Executor", cell: (task) => task.executorId },
    { title: "Started", cell: (task) => clock(task.start) },
    ...measures,
  ]);
}
