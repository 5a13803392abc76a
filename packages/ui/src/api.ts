import type { Application } from "./application.js";
import type * as View from "./client/views.js";
import type { Job, Stage } from "./job-index.js";
import { MEASURES, measureOf, spreadOf } from "./task-statistics.js";
import { timelineOf } from "./timeline.js";

/** The applications that a server shows: a live one, or a folder of event logs. */
export interface Applications {
  list(): Promise<View.ApplicationSummary[]>;
  get(id: string): Promise<Application | undefined>;
}

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const MAX_PAGE = 1000;

/** Answers a request for the given segments of the path below `/api/v1/`. */
export async function answer(applications: Applications, path: string[], query: URLSearchParams): Promise<unknown> {
  const [root, appId, collection, id, part, ...extra] = path;
  if (root !== "applications" || extra.length > 0) throw unknownPath();
  if (appId === undefined) return applications.list();
  const app = await applications.get(appId);
  if (!app) throw new HttpError(404, `There is no application ${appId}.`);

  const { jobs, stages, tasks } = app.index;
  const summary = app.lifetime.summary();
  const { now } = summary;
  switch ([collection, id === undefined ? id : ":id", part].filter(Boolean).join("/")) {
    case "":
      return applicationView(app, summary);
    case "timeline":
      return timelineOf(tasks, now);
    case "jobs":
      return pageOf([...jobs.values()].map((job) => job.view).reverse(), query);
    case "jobs/:id":
      return jobDetail(app, find(jobs, "job", id));
    case "jobs/:id/timeline":
      return timelineOf(tasksOfJob(app, find(jobs, "job", id)), now);
    case "stages":
      return pageOf([...stages.values()].map((stage) => stage.view).reverse(), query);
    case "stages/:id":
      return stageDetail(app, find(stages, "stage", id), now);
    case "stages/:id/timeline":
      return timelineOf(tasksOfStage(app, find(stages, "stage", id)), now);
    case "stages/:id/tasks":
      return pageOf(sorted(tasksOfStage(app, find(stages, "stage", id)), query.get("sort"), now), query);
    case "tabs/:id": {
      const tab = app.tabs.get(id);
      if (!tab) throw new HttpError(404, `There is no tab ${id}.`);
      return { ...tab.layout, charts: tab.charts(), rows: pageOf(tab.rows(), query) } satisfies View.TabView;
    }
    case "storage":
      return app.storage.rdds();
    case "executors":
      return [...app.executors.values()];
    case "accumulators":
      return [...app.accumulators.values()];
    case "settings":
      return app.lifetime.started?.settings ?? {};
    case "defaults":
      return app.defaults;
    default:
      throw unknownPath();
  }
}

function unknownPath(): HttpError {
  return new HttpError(404, "There is no such path in the API. Start at /api/v1/applications.");
}

function find<T>(items: ReadonlyMap<number, T>, kind: string, id: string): T {
  const item = items.get(Number(id));
  if (item === undefined) throw new HttpError(404, `There is no ${kind} ${id}, or it is too old to be kept.`);
  return item;
}

const tasksOfJob = ({ index }: Application, job: Job): View.TaskView[] =>
  index.tasks.filter((task) => task.jobId === job.view.id || job.shared.has(task));
const tasksOfStage = ({ index }: Application, stage: Stage): View.TaskView[] =>
  index.tasks.filter((task) => task.stageId === stage.info.id);

function applicationView(app: Application, summary: View.ApplicationSummary): View.ApplicationView {
  const { index, revision, lifetime } = app;
  const tabs = Array.from(app.tabs.values(), ({ layout: { id, title } }) => ({ id, title }));
  return { ...index.work, ...summary, error: lifetime.failure?.error, revision, jobs: index.counts, tabs };
}

function jobDetail({ index }: Application, job: Job): View.JobDetail {
  const stages = Array.from(job.runs.values(), (run) => ({ ...index.stages.get(run.id)!.info, ...run }));
  return { ...job.view, stages, ...job.failures.view() };
}

function stageDetail(app: Application, stage: Stage, now: number): View.StageDetail {
  return {
    ...stage.info,
    ...stage.view,
    jobIds: [...stage.jobIds],
    ...stage.failures.view(),
    ...spreadOf(tasksOfStage(app, stage), stage.info.numPartitions, now),
  };
}

/** By partition, or with the largest of a measure first. */
function sorted(tasks: View.TaskView[], by: string | null, now: number): View.TaskView[] {
  if (by === null || by === "partition") return tasks.sort((a, b) => a.partition - b.partition);
  const measure = MEASURES.find((name) => name === by);
  if (!measure) throw new HttpError(400, `"sort" must be one of partition, ${MEASURES.join(", ")}.`);
  return tasks.sort((a, b) => measureOf(b, measure, now) - measureOf(a, measure, now));
}

function pageOf<T>(items: T[], query: URLSearchParams): View.Page<T> {
  const [offset, limit] = [query.get("offset") ?? "0", query.get("limit") ?? "100"].map((text) =>
    /^\d{1,15}$/.test(text) ? Number(text) : NaN,
  );
  if (!(offset >= 0 && limit <= MAX_PAGE)) {
    throw new HttpError(400, `"offset" and "limit" must be whole numbers, and "limit" at most ${MAX_PAGE}.`);
  }
  return { total: items.length, offset, items: items.slice(offset, offset + limit) };
}
