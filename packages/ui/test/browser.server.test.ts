import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { describeErrors } from "./browser/errors.js";
import { describeHistory } from "./browser/history.js";
import { describeJobs } from "./browser/jobs.js";
import { describeLists } from "./browser/lists.js";
import { describeNavigation } from "./browser/navigation.js";
import { describeTabs } from "./browser/tabs.js";
import { useWorld } from "./browser/world.js";

describeWithServers(["chromium"], "the web UI in a browser", ({ chromium }) => {
  const world = useWorld(chromium);
  describe("jobs and stages", () => describeJobs(world));
  describe("errors", () => describeErrors(world));
  describe("storage, executors, accumulators and settings", () => describeLists(world));
  describe("navigation and layout", () => describeNavigation(world));
  describe("history", () => describeHistory(world));
  describe("packages' tabs", () => describeTabs(world));
});
