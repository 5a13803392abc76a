// Errors, with their stacks and causes.
import type { ErrorInfo } from "@firesteel/core";
import { type Child, h } from "./dom.js";
import { count, plural, shorten } from "./format.js";
import type { Failures } from "./views.js";

/** What fits in a box's first lines. The whole message is within. */
const HEADLINE = 240;
const FRAME = /^\s+at /;
const FOREIGN_FRAME = /[\\/]node_modules[\\/]|[ (]node:|\(eval at |<anonymous>\)?$/;

function framesOf({ stack, message }: ErrorInfo): { own: string[]; foreign: string[] } {
  const lines = stack.replace(message, "").split("\n");
  const frames = lines.filter((line) => FRAME.test(line)).map((line) => line.trim());
  return {
    own: frames.filter((frame) => !FOREIGN_FRAME.test(frame)),
    foreign: frames.filter((frame) => FOREIGN_FRAME.test(frame)),
  };
}

const headlineOf = ({ message }: ErrorInfo): string => shorten(message.replace(/\s+/g, " "), HEADLINE);

/** The user's frames come first, however deep in a package the error was thrown. */
function details(error: ErrorInfo, isCause: boolean): Child {
  const { name, message, cause } = error;
  const { own, foreign } = framesOf(error);
  const others = h("summary", {}, `${plural(foreign.length, "frame")} in packages and in Node`);
  return [
    isCause && h("p", {}, "Caused by ", h("b", {}, name)),
    (isCause || headlineOf(error) !== message) && h("pre", { class: "message" }, message),
    own.length > 0 && h("pre", { class: "frames" }, own.join("\n")),
    foreign.length > 0 &&
      h("details", { open: own.length === 0 ? "" : undefined }, others, h("pre", {}, foreign.join("\n"))),
    cause && details(cause, true),
  ];
}

export function errorBox(error: ErrorInfo, where: string, open: boolean): HTMLElement {
  const headline = [h("b", {}, error.name), " ", headlineOf(error), h("small", {}, where)];
  const body = h("div", { class: "stack" }, details(error, false));
  if (!body.hasChildNodes()) return h("div", { class: "error" }, h("p", { class: "headline" }, headline));
  return h(
    "details",
    { class: "error", open: open ? "" : undefined },
    h("summary", { class: "headline" }, headline),
    body,
  );
}

export function failureBoxes({ failures, otherFailures }: Failures, openFirst: boolean): Child {
  if (failures.length === 0) return undefined;
  const boxes = failures.map((failure, i) => {
    const first = `partition ${failure.partition} of stage ${failure.stageId}, on executor ${failure.executorId}`;
    const where = failure.count > 1 ? `${count(failure.count)} attempts, first in ${first}` : `1 attempt, in ${first}`;
    return errorBox(failure, where, openFirst && i === 0);
  });
  const others = `${plural(otherFailures, "more attempt")} failed with other errors than these ${failures.length}`;
  return h(
    "section",
    { class: "card" },
    h("header", {}, h("h2", {}, "Failed attempts"), otherFailures > 0 && h("div", { class: "note warn" }, others)),
    h("div", { class: "failures" }, boxes),
  );
}
