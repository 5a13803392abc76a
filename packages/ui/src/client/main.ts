import { type Child, h, patch } from "./dom.js";
import { shorten } from "./format.js";
import { jobsPage } from "./pages/jobs.js";
import { accumulatorsPage, applicationsPage, executorsPage, settingsPage, storagePage } from "./pages/lists.js";
import { stagesPage } from "./pages/stages.js";
import { tabPage } from "./pages/tab.js";
import { ApiError, applicationHref, getJson, parseHash, type Route, routeOf } from "./route.js";
import { keepingScroll } from "./scroll-memory.js";
import { followPointer } from "./tooltip.js";
import type { ApplicationSummary, ApplicationView } from "./views.js";
import { badge, elapsed, empty } from "./widgets.js";

const REFRESH_MS = 1000;
const SECTIONS = new Map<string, (route: Route) => Promise<Child>>([
  ["jobs", jobsPage],
  ["stages", stagesPage],
  ["storage", storagePage],
  ["executors", executorsPage],
  ["accumulators", accumulatorsPage],
  ["settings", settingsPage],
]);

/** What is on the screen. */
let shown: { hash?: string; app?: ApplicationView; width?: number } = {};
let latestRefresh = 0;
let timer: number | undefined;

function header(app?: ApplicationView, current?: string): HTMLElement {
  const tab = (path: string, title = path): Child =>
    h(
      "a",
      { href: `${applicationHref(app!.id)}/${path}`, "aria-current": path === current ? "page" : undefined },
      title,
    );
  return h(
    "header",
    { id: "top" },
    h("a", { class: "brand", href: "#/" }, h("img", { src: "icon.svg", alt: "" }), "Firesteel"),
    app && [
      h(
        "nav",
        {},
        [...SECTIONS.keys()].map((name) => tab(name)),
        app.tabs.map(({ id, title }) => tab(`tabs/${id}`, title)),
      ),
      h(
        "div",
        { class: "application" },
        h("b", {}, app.name),
        h("code", {}, app.master),
        h("span", {}, elapsed(app, app.now)),
        badge(app.status),
      ),
    ],
  );
}

/** The application to open in place of one that the address does not name, if any. */
function successor(appId: string | undefined, applications: readonly ApplicationSummary[]): string | undefined {
  const [only, another] = applications;
  if (!only || another) return undefined;
  // A tab that stays open follows the next run on the same port.
  const isNextRun = shown.app && encodeURIComponent(shown.app.id) === appId && only.start >= shown.app.now;
  return appId === undefined || isNextRun ? only.id : undefined;
}

/** The header, and the page unless it is unchanged. */
async function load(hash: string): Promise<{ top: HTMLElement; page?: Child; app?: ApplicationView } | undefined> {
  const { appId, section, id: tabId } = parseHash(hash);
  const applications = await getJson<ApplicationSummary[]>("");
  const summary = applications.find(({ id }) => encodeURIComponent(id) === appId);
  const other = summary ? undefined : successor(appId, applications);
  if (other !== undefined) return void location.replace(`${applicationHref(other)}/jobs`);
  document.title = `${summary?.name ?? "Applications"} · Firesteel`;
  if (!summary) {
    const unknown = appId && h("p", { class: "notice" }, `There is no application ${shorten(appId, 120)} here.`);
    return { top: header(), page: [unknown, applicationsPage(applications)] };
  }

  const app = await getJson<ApplicationView>(`/${appId}`);
  const result = { top: header(app, section === "tabs" ? `tabs/${tabId}` : section), app };
  const isTicking = app.status === "running" && app.jobs.running > 0;
  const isSame = shown.hash === hash && shown.app?.revision === app.revision && shown.app.status === app.status;
  // How many ticks a timeline has depends on the width.
  if (isSame && !isTicking && shown.width === innerWidth) return result;
  const draw = section === "tabs" ? tabPage : SECTIONS.get(section);
  const page = draw?.(routeOf(app, hash)) ?? Promise.reject(new ApiError("There is no such page."));
  return { ...result, page: await page.catch(explain) };
}

function explain(error: unknown): Child {
  if (error instanceof ApiError) return empty(error.message);
  throw error;
}

function show(hash: string, page: Child): void {
  const [live, next] = [document.querySelector("main")!, h("main", {}, page)];
  const isNewPage = shown.hash?.split("?")[0] !== hash.split("?")[0];
  keepingScroll(isNewPage, () => (isNewPage ? live.replaceWith(next) : patch(live, next)));
}

async function refresh(): Promise<void> {
  clearTimeout(timer);
  const [mine, began, hash, width] = [++latestRefresh, performance.now(), location.hash, innerWidth];
  const offline = document.getElementById("offline")!;
  try {
    const loaded = await load(hash);
    if (mine !== latestRefresh || hash !== location.hash || !loaded) return;
    offline.hidden = true;
    patch(document.getElementById("top")!, loaded.top);
    if (loaded.page !== undefined) show(hash, loaded.page);
    shown = { hash, app: loaded.app, width };
  } catch (error) {
    if (error instanceof ApiError) {
      show(hash, empty(error.message));
      shown = { hash };
    } else if (error instanceof TypeError && /fetch|load failed|network/i.test(error.message)) offline.hidden = false;
    else throw error;
  } finally {
    // The driver answers these requests, so slow answers are asked for less often.
    const pause = Math.max(REFRESH_MS, 5 * (performance.now() - began));
    if (mine === latestRefresh && !document.hidden) timer = setTimeout(refresh, pause);
  }
}

addEventListener("hashchange", () => void refresh());
document.addEventListener("visibilitychange", () => void refresh());
followPointer(document.getElementById("tooltip")!);
void refresh();
