import { eventfulRun, Recorder, stage } from "../recorder.js";
import { MARKUP, offScreen, type World } from "./world.js";

const PAGES = ["jobs", "jobs/0", "stages", "stages/1", "storage", "executors", "accumulators", "settings"];

export function describeNavigation(world: World) {
  const { go, see, follow, texts } = world;

  test("a link to an unknown application says so, and opens no other", async () => {
    const [app] = await world.record("nightly");
    await go(`${await app.url}#/app-0/jobs/3`);
    await see("There is no application app-0 here.");
    expect(world.page.url()).toMatch(/#\/app-0\/jobs\/3$/);
    await follow("nightly");
    await see("No job has run yet");
  });

  test("a tab that stays open follows the next run on its port", async () => {
    const [app, url] = await world.record("first");
    await go(url);
    await see("No job has run yet");
    await app.close();
    const next = new Recorder({ "spark.ui.port": new URL(url).port }, "second", "app-2", Date.now());
    await world.page.locator("#top").getByText("second").waitFor().finally(next.close);
  });

  test("Back, Forward and Reload return to where the page was left", async () => {
    const [app, url] = await world.record();
    for (let id = 0; id < 50; id++) app.runJob(id, [stage(id, 60)]);
    const { page } = world;
    const scrolled = async (text: string) => (await see(text), page.evaluate<number>("scrollY"));
    await go(`${url}/stages`);
    const link = page.getByRole("link", { name: "map app.ts:5", exact: true });
    await link.scrollIntoViewIfNeeded();
    const left = await scrolled("map app.ts:50");
    expect(left).toBeGreaterThan(500);
    await link.click();
    expect(await scrolled("Per task")).toBe(0);
    await page.evaluate("scrollTo(0, 700)");
    await page.goBack();
    expect(await scrolled("map app.ts:50")).toBe(left);
    await page.goForward();
    expect(await scrolled("Per task")).toBe(700);
    await page.reload();
    expect(await scrolled("Per task")).toBe(700);
  });

  test("an offset beyond a list's end shows its last page", async () => {
    const [app, url] = await world.record();
    for (let id = 0; id < 6; id++) app.runJob(id, [stage(id, 60)]);
    for (const path of ["jobs?offset=500", "stages?offset=6", "jobs?offset=-x"]) {
      await go(`${url}/${path}`);
      await world.row("app.ts");
      expect(await texts("tbody tr")).toHaveLength(6);
      expect(await texts(".button")).toEqual([]);
    }
    await go(`${url}/stages/0?offset=500`);
    await see("51–60 of 60");
  });

  test("every page shows markup as text, and has all of itself within 390 px", async () => {
    const [app, url] = await world.record(MARKUP);
    eventfulRun(app, MARKUP);
    await world.page.setViewportSize({ width: 390, height: 800 });
    for (const path of PAGES) {
      await go(`${url}/${path}`);
      await see(MARKUP);
      expect([path, await offScreen(world.page), await texts("#injected")]).toEqual([path, [], []]);
    }
    await go(`${url}/jobs`);
    const row = await world.row("failed");
    for (const title of ["Status", "Tasks", "Records read"]) await row.locator(`[data-title="${title}"]`).waitFor();
  });

  test("follows the system's light or dark setting", async () => {
    await go(world.live);
    const brightness = async (colorScheme: "light" | "dark") => {
      await world.page.emulateMedia({ colorScheme });
      return Number(/\d+/.exec(await world.page.evaluate<string>("getComputedStyle(document.body).backgroundColor")));
    };
    expect(await brightness("light")).toBeGreaterThan(200);
    expect(await brightness("dark")).toBeLessThan(50);
  });
}
