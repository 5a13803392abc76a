import { type Child, h, svg } from "./dom.js";
import { count, duration, percent, plural, shorten } from "./format.js";
import type { Route } from "./route.js";
import type { Bar, PartitionWork, StageDetail, Timeline } from "./views.js";
import { card, empty, stageColour } from "./widgets.js";

const AXIS_HEIGHT = 24;
/** As many as the API gives. */
const MAX_COLUMNS = 200;
/** How many times the median makes a task an outlier. */
const SKEW = 3;
const TICK_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500]
  .concat([1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].map((seconds) => seconds * 1000))
  .concat([1, 2, 6, 12, 24, 168].map((hours) => hours * 3_600_000));

/** Round durations from 0 to just below `span`. */
function ticks(span: number, most: number): number[] {
  const step = TICK_STEPS.find((candidate) => span / candidate <= most) ?? span / most;
  return Array.from({ length: Math.ceil((span * 0.96) / step) }, (_, i) => i * step);
}

function describe(bar: Bar): string {
  const what = bar.count > 1 ? plural(bar.count, "short task") : `partition ${bar.partition}`;
  const failed = bar.count > 1 ? "some failed" : "failed";
  const status = bar.status === "succeeded" ? "" : `, ${bar.status === "failed" ? failed : bar.status}`;
  return `Stage ${bar.stageId}, ${what}: ${duration(bar.end - bar.start)}${status}`;
}

/** Who ran what when. A long bar beside idle lanes is skew. */
export function timelineCard(route: Route, { start, end, lanes }: Timeline): HTMLElement {
  if (lanes.length === 0) return card("Task timeline", undefined, empty("There are no tasks to show."));
  const span = Math.max(end - start, 1);
  const pitch = Math.max(6, Math.min(30, Math.floor(400 / lanes.length)));
  const height = lanes.length * pitch;
  const labelEvery = Math.ceil(14 / pitch);
  const labels = lanes.map(
    ({ executorId }, i) =>
      i % labelEvery === 0 && svg("text", { x: 0, y: (i + 0.5) * pitch + 4 }, `Executor ${shorten(executorId, 7)}`),
  );
  const grid = ticks(span, Math.min(10, (innerWidth - 140) / 70)).map((tick) => [
    svg("line", { class: "grid", x1: percent(tick, span), x2: percent(tick, span), y1: 0, y2: height + 6 }),
    svg("text", { x: percent(tick, span), y: height + 19 }, tick === 0 ? "0" : duration(tick)),
  ]);
  const bars = lanes.map((lane, i) =>
    lane.bars.map((bar) => {
      const share = (bar.end - bar.start) / span;
      return svg(
        "a",
        { href: route.href(`stages/${bar.stageId}`), tabindex: -1, "data-tip": describe(bar) },
        svg("rect", {
          class: `bar ${stageColour(bar.stageId)} ${bar.status} ${share > 0.005 ? "wide" : ""}`,
          x: percent(bar.start - start, span),
          width: percent(Math.max(share, 0.0012), 1),
          y: i * pitch + pitch * 0.12,
          height: pitch * 0.76,
        }),
      );
    }),
  );
  const size = { height: height + AXIS_HEIGHT };
  return card(
    "Task timeline",
    legend(lanes.flatMap((lane) => lane.bars)),
    h("div", { class: "chart" }, svg("svg", size, labels), svg("svg", { ...size, class: "timeline" }, grid, bars)),
  );
}

function legend(bars: readonly Bar[]): Child {
  const stageIds = [...new Set(bars.map((bar) => bar.stageId))].sort((a, b) => a - b);
  const entry = (colour: string, label: string): Child => h("span", {}, h("i", { class: `swatch ${colour}` }), label);
  return [
    stageIds.length <= 7 ? stageIds.map((id) => entry(stageColour(id), `Stage ${id}`)) : "Coloured by stage",
    bars.some((bar) => bar.status === "failed") && entry("failed", "Failed"),
    bars.some((bar) => bar.status === "cancelled") && entry("cancelled", "Cancelled"),
    bars.some((bar) => bar.status === "interrupted") && entry("interrupted", "Interrupted"),
  ];
}

const isUnfinished = ({ status }: PartitionWork): boolean => status !== "succeeded";

/** Only a task that is slow enough to matter counts. */
function describeSkew({ slowest, quantiles, largest, medianRecords }: StageDetail): string | undefined {
  const task = slowest.reduce((a, b) => (b.duration > a.duration ? b : a));
  if (task.duration < 100) return undefined;
  const median = quantiles.duration![2];
  const times = (n: number, usual: number): string =>
    usual > 0 ? `${(n / usual).toFixed(n / usual < 100 ? 1 : 0)} times the median` : "where the median is 0";
  if (task.duration >= SKEW * median) {
    const took = `${task.status === "running" ? "has run for" : isUnfinished(task) ? "had run for" : "took"} ${duration(task.duration)}`;
    const read = isUnfinished(task) ? `, with ${plural(task.records, "record")} read so far` : "";
    return `partition ${task.partition} ${took}, ${times(task.duration, median)}${read}`;
  }
  if (!largest || largest.records < SKEW * Math.max(medianRecords, 1)) return undefined;
  const records = `${plural(largest.records, "record")}${isUnfinished(largest) ? " so far" : ""}`;
  return `partition ${largest.partition} has ${records}, ${times(largest.records, medianRecords)}`;
}

/** The duration of each partition's task, against the median. */
export function skewCard(stage: StageDetail): Child {
  const { slowest, quantiles, id, numPartitions } = stage;
  if (!quantiles.duration || slowest.length < 2) return undefined;
  const [, , median, , max] = quantiles.duration;
  const tip = (task: PartitionWork): string =>
    `Partition ${task.partition}: ${duration(task.duration)}, ${plural(task.records, "record")}${isUnfinished(task) ? " so far" : ""}`;
  // Each stands where its partition does, with gaps for those that have not started.
  const perColumn = Math.ceil(numPartitions / MAX_COLUMNS);
  const places = Math.ceil(numPartitions / perColumn);
  const height = 120;
  const y = (ms: number): number => 8 + height * (1 - ms / max);
  const columns = slowest.map((task) =>
    svg("rect", {
      class: `bar ${stageColour(id)} ${task.status}`,
      x: percent(Math.floor(task.partition / perColumn) + 0.1, places),
      width: percent(0.8, places),
      y: y(task.duration) - 1,
      height: y(0) - y(task.duration) + 1,
      "data-tip": tip(task),
    }),
  );
  const size = { height: y(0) + AXIS_HEIGHT };
  const skew = describeSkew(stage);
  return card(
    "Duration by partition",
    skew ? h("span", { class: "warn" }, `Skewed: ${skew}`) : `The median is ${duration(median)}`,
    h(
      "div",
      { class: "chart" },
      svg(
        "svg",
        size,
        svg("text", { y: y(max) + 4 }, duration(max)),
        y(median) - y(max) > 14 && svg("text", { y: y(median) + 4 }, `${duration(median)} median`),
      ),
      svg(
        "svg",
        size,
        columns,
        svg("line", { class: "median", x1: 0, x2: "100%", y1: y(median), y2: y(median) }),
        svg("text", { y: y(0) + 18 }, "Partition 0"),
        svg("text", { x: "100%", y: y(0) + 18, "text-anchor": "end" }, count(numPartitions - 1)),
      ),
    ),
  );
}
