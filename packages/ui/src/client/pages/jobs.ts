import { timelineCard } from "../charts.js";
import { dagCard } from "../dag.js";
import { type Child, h } from "../dom.js";
import { errorBox, failureBoxes } from "../errors.js";
import { clock, count, describeEnding } from "../format.js";
import type { Route } from "../route.js";
import type { ApplicationView, JobDetail, JobView, Timeline } from "../views.js";
import * as ui from "../widgets.js";

export async function jobsPage(route: Route): Promise<Child> {
  if (route.id !== undefined) return jobPage(route);
  const [jobs, timeline] = await Promise.all([ui.getList<JobView>(route, "jobs"), route.get<Timeline>("timeline")]);
  const counts = Object.entries(route.app.jobs).filter(([, n]) => n > 0);
  const total = counts.reduce((sum, [, n]) => sum + n, 0);
  const note = counts.map(([status, n]) => `${count(n)} ${status}`).join(" · ") || "none yet";
  const none = ui.empty("No job has run yet. An action, such as ", h("code", {}, "count()"), ", starts one.");
  return [
    endingBox(route.app),
    ui.workTiles(ui.tile("Jobs", count(total), note), route.app),
    total > 0 && timelineCard(route, timeline),
    ui.card("Jobs", ui.pager(route, jobs), total > 0 ? ui.workTable(route, "jobs", jobs.items) : none),
  ];
}

function endingBox(app: ApplicationView): Child {
  const ending = describeEnding(app);
  if (app.status === "failed" && app.error) return errorBox(app.error, `was not caught. ${ending}`, true);
  return ending && h("p", { class: `notice ${app.status}` }, ending);
}

function describeGroup({ id, description, pool }: NonNullable<JobView["group"]>): string {
  return [description, id && `group ${id}`, pool && `pool ${pool}`].filter(Boolean).join(" · ");
}

async function jobPage(route: Route): Promise<Child> {
  const [job, timeline] = await Promise.all([
    route.get<JobDetail>(`jobs/${route.id}`),
    route.get<Timeline>(`jobs/${route.id}/timeline`),
  ]);
  const hasStages = job.stages.length > 0;
  return [
    ui.heading(hasStages ? `Job ${job.id}` : `Job ${job.id}, at ${clock(job.start!)}`, job.name, job.status),
    hasStages &&
      ui.workTiles(ui.tile("Duration", ui.elapsed(job, route.app.now), `started at ${clock(job.start!)}`), job),
    job.group && h("div", { class: "group" }, ui.folded(describeGroup(job.group), "span")),
    job.error && errorBox(job.error, hasStages ? "ended the job" : "ended the action, outside any task", true),
    hasStages && [
      dagCard(route, job.stages),
      timelineCard(route, timeline),
      ui.card("Stages", undefined, ui.workTable(route, "stages", job.stages)),
    ],
    failureBoxes(job, false),
  ];
}
