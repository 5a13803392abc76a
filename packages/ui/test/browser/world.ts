import { SparkContext } from "@firesteel/core";
import { serveHistory } from "@firesteel/ui";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type Browser, type BrowserContext, chromium, type Page } from "playwright-core";
import { BIN, useFolders } from "../../../../tools/testing/command.js";
import { nextUiUrl, Recorder } from "../recorder.js";

export const MARKUP = '<em id="injected">"&amp;</em>';

/** One browser and one SparkContext for all tests, and a page for each, which must have no error in its console. */
export function useWorld(program: string) {
  let browser: Browser;
  let context: BrowserContext;
  let problems: string[];
  let cleanUps: (() => unknown)[];
  const world = {
    page: undefined as unknown as Page,
    sc: undefined as unknown as SparkContext,
    /** The address of `sc`'s pages. */
    live: "",
    folder: useFolders(),

    /** Nothing of the page before is left to be mistaken for the new one. */
    async go(url: string) {
      const { page } = world;
      const [address, hash] = url.split("#");
      if (page.url() === url) await page.reload();
      else if (!hash || !page.url().startsWith(address)) await page.goto(url);
      else await page.evaluate(`document.querySelector("main").replaceChildren(); location.hash = "${hash}"`);
    },
    see: (text: string | RegExp) => world.page.locator("main").getByText(text).first().waitFor(),
    follow: (name: string | RegExp) => world.page.getByRole("link", { name }).last().click(),
    texts: (selector: string) => world.page.locator(selector).allTextContents(),
    /** Waits for a row of a table that has all the texts. */
    async row(...texts: (string | RegExp)[]) {
      const row = texts.reduce((rows, hasText) => rows.filter({ hasText }), world.page.locator("tbody tr")).first();
      await row.waitFor();
      return row;
    },
    /** The ids of the next job to start, and of its stages. */
    nextJob: () =>
      new Promise<{ id: number; stageIds: number[] }>((resolve) => {
        const stop = world.sc.onEvent((event) => {
          if (event.type !== "jobStart") return;
          stop();
          resolve({ id: event.jobId, stageIds: event.stages.map(({ id }) => id) });
        });
      }),

    /** An application whose events the test makes up, and the address of its pages. */
    async record(name?: string, conf = {}) {
      const app = new Recorder(conf, name);
      cleanUps.push(app.close);
      return [app, `${await app.url}#/app-1`] as const;
    },

    async history(path: string) {
      const server = await serveHistory({ path, port: 0 });
      cleanUps.push(server.close);
      return server.url;
    },

    /** Runs `firesteel submit` with an event log. `line()` gives the next line that the script prints. */
    submit(cwd: string, script: string, ...args: string[]) {
      const conf = { "spark.ui.port": "0", "spark.master": "local[1]", "spark.eventLog.enabled": "true" };
      const child = spawn(process.execPath, [BIN, "submit", script, ...args], {
        cwd,
        env: { ...process.env, FIRESTEEL_CONF: JSON.stringify(conf) },
      });
      let stderr = "";
      child.stderr.on("data", (text) => (stderr += text));
      const ended = once(child, "exit");
      cleanUps.push(() => (child.kill("SIGKILL"), ended));
      const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
      async function line(): Promise<string> {
        const { done, value } = await lines.next();
        if (done) throw new Error(`${script} has ended early: ${stderr}`);
        return value;
      }
      return { child, ended, line, logs: join(cwd, "firesteel-events") };
    },
  };

  beforeAll(async () => {
    const listening = nextUiUrl();
    const conf = {
      "spark.ui.enabled": "true",
      "spark.ui.port": "0",
      "my.tokenizer": "bert-base",
      "my.topic": "password resets",
      "my.authToken": "hunter2",
      "my.store": "jdbc:mysql://db/shop?user=ann&password=hunter2",
      "my.flags": "-Dtrust.store.password=hunter2",
    };
    world.sc = new SparkContext({ master: "local[2]", conf });
    world.live = `${await listening}#/${world.sc.applicationId}`;
    browser = await chromium.launch({ executablePath: program });
    context = await browser.newContext();
  });
  afterAll(() => Promise.all([browser.close(), world.sc.stop()]));

  beforeEach(async () => {
    [problems, cleanUps] = [[], []];
    const page = (world.page = await context.newPage());
    page.on("pageerror", (error) => problems.push(error.message));
    // A server that has ended is no fault of the page's.
    page.on(
      "console",
      (said) => said.type() === "error" && !/net::ERR_/.test(said.text()) && problems.push(said.text()),
    );
    page.on("request", (request) => request.url().startsWith("http://127.0.0.1:") || problems.push(request.url()));
  });
  afterEach(async () => {
    world.sc.cancelAllJobs();
    const injected = await world.page.locator("#injected").count();
    await world.page.close();
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
    expect({ problems, injected }).toEqual({ problems: [], injected: 0 });
  });
  return world;
}

export type World = ReturnType<typeof useWorld>;

/** What lies beyond the right edge of the window, but for the graph, which scrolls, and what an ellipsis cuts off. */
export function offScreen(page: Page) {
  return page.evaluate<string[]>(`[...document.querySelectorAll("#top *, main *")]
    .filter((element) => !element.matches(".dag, .dag *, .folded summary *") && element.checkVisibility())
    .filter((element) => element.getBoundingClientRect().right > innerWidth)
    .map((element) => element.outerHTML.slice(0, 100))`);
}
