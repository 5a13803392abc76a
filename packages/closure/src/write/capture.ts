import { digest } from "../base/digest.js";
import { type Constructor, load, sourceOf } from "../base/realm.js";
import { isExecutor } from "../base/role.js";
import { type CallSite, type Captured, type Handle, type Lineage, type Section, TRAVELS_AS } from "../base/shipment.js";
import { Origins } from "../naming/origins.js";
import { copyOf } from "../read/class-copy.js";
import { identify, idOfClass } from "../read/class-table.js";
import { inheritedAt, mergeLineages, NO_LINEAGE, noteFound } from "../read/lineage.js";
import { Recipe } from "../read/recipes.js";
import { currentClasses } from "../read/task-classes.js";
import { explain, Unshippable } from "../stacks/unshippable.js";
import { syntaxOf } from "../syntax/syntax.js";
import { Use } from "../syntax/uses.js";
import { sharingDebugger } from "../v8/scripts.js";
import { warnOfComparisons } from "./comparisons.js";
import { hiddenState } from "./hidden-state.js";
import { hasMethods, Sectioned } from "./sections.js";
import { usedAsClass } from "./write-function.js";
import { type Context, GraphWriter } from "./writer.js";

export { mapStack } from "../stacks/map-stack.js";

type Write = (writer: GraphWriter) => void;

const warned = new WeakSet<object>();

/** The function does not name the class and may never meet it, so it is not refused. */
function warnOfStaleClass(type: Constructor, error: Unshippable, site: CallSite): void {
  if (warned.has(type)) return;
  warned.add(type);
  process.emitWarning(
    `records at ${site.operation}() at ${site.location} may be of the class ${type.name}, which now ` +
      `${error.describe().problem}. Their methods see the variables of an earlier call. ${error.advice}`,
    { type: "FiresteelWarning", code: "CLASS_NOT_CAPTURED" },
  );
}

/** What was handed over, and then the classes of the records that it may meet, all in one piece. */
class Survey {
  readonly writer: GraphWriter;
  /** The shared variables that what was handed over uses itself. */
  readonly handles: readonly Handle[];
  inherited: Lineage;
  /** An inherited class that cannot travel any more. The survey is then unfinished. */
  readonly failure: [Constructor, Unshippable] | undefined;

  constructor(context: Context, write: Write, inherited: Lineage, leftOut: ReadonlySet<object>) {
    const writer = (this.writer = new GraphWriter(context));
    write(writer);
    writer.complete();
    this.handles = [...writer.handles];
    this.inherited = inherited;
    const done = new Set(leftOut);
    const reachesClasses = writer.closures.some(({ fn }) => /\.constructor\b/.test(sourceOf(fn)));
    for (let seen = -1; seen < writer.handles.length + writer.frozen.length;) {
      seen = writer.handles.length + writer.frozen.length;
      const brought = writer.handles.map((handle) => handle[TRAVELS_AS]().lineage ?? NO_LINEAGE);
      this.inherited = mergeLineages([inherited, ...brought, ...writer.frozen.map(({ lineage }) => lineage)]);
      for (const type of this.inherited.keys()) {
        if (typeof type !== "function" || done.has(type) || !(reachesClasses || hasMethods(type))) continue;
        done.add(type);
        if (writer.origins.of(type).is === "named") continue;
        try {
          writer.value(type);
          writer.complete();
        } catch (error) {
          if (!(error instanceof Unshippable)) throw error;
          this.failure = [type, error];
          return;
        }
      }
    }
  }

  /** The inherited ones first, in their order, so that each call cuts the same sections. */
  classes(): Constructor[] {
    const { classes } = this.writer;
    const inherited = [...this.inherited.keys()].filter((type) => classes.has(type as Constructor));
    return [...new Set([...(inherited as Constructor[]), ...classes])];
  }

  /** A class that a task declares takes its accumulators to whichever stage reads its records. */
  accumulatorsOfLocalClasses(): Lineage {
    const accumulators = this.handles.filter((handle) => handle[TRAVELS_AS]().kind === "accumulator");
    const declares = ({ fn }: { fn: object }): boolean => /.\bclass\b|\.prototype\b/s.test(sourceOf(fn));
    if (accumulators.length === 0 || !this.writer.closures.some(declares)) return NO_LINEAGE;
    return new Map(accumulators.map((handle) => [handle, { handles: [handle] }]));
  }
}

function sectionsOf(lineage: Lineage): Map<string, Section> {
  const sections = [...new Set(lineage.values())].flatMap(({ shipment }) => (shipment?.sections ?? []) as Section[]);
  return new Map(sections.map((section) => [section.key, section]));
}

function contextAt(site: CallSite | undefined): Context {
  return { origins: new Origins(site), site, constants: new Map(), idOf: identify };
}

function captureWith(site: CallSite, write: Write, root?: unknown): Captured {
  const context = contextAt(site);
  const leftOut = new Set<object>();
  let survey: Survey;
  while ((survey = new Survey(context, write, inheritedAt(site), leftOut)).failure) {
    warnOfStaleClass(...survey.failure, site);
    leftOut.add(survey.failure[0]);
  }
  const { writer, handles, inherited } = survey;
  warnOfComparisons(root, writer, site);
  const classes = survey.classes();
  let lineage = mergeLineages([inherited, survey.accumulatorsOfLocalClasses()]);
  let shipment;
  if (classes.length === 0) {
    shipment = writer.finish();
  } else {
    const sectioned = new Sectioned(writer, classes, sectionsOf(inherited));
    shipment = sectioned.shipment(write);
    const definition = { shipment: sectioned.shipment((empty) => empty.value(undefined)), handles: writer.handles };
    lineage = mergeLineages([lineage, new Map(classes.map((type) => [type, definition]))]);
  }
  noteFound(site, lineage);
  return { shipment, handles, otherHandles: writer.handles.slice(handles.length), lineage };
}

function explained(site: CallSite, write: Write, root?: unknown): Captured {
  try {
    return sharingDebugger(() => captureWith(site, write, root));
  } catch (error) {
    throw explain(error, site);
  }
}

export function prepare(): void {
  syntaxOf("(record) => record.field + variable");
  if (process.features.inspector) load("node:inspector");
}

export function capture(value: unknown, site: CallSite): Captured {
  return explained(site, (writer) => writer.value(value), value);
}

export function captureMethod(object: object, name: string, site: CallSite): Captured {
  const recipe = new Recipe("method", object, name);
  return explained(site, (writer) => writer.recipe(recipe, recipe, new Use().call(name)));
}

/** Adds a class of records to what was found at `site`. Throws an `Unshippable` if it cannot travel. */
export function captureClass(type: Constructor, site: CallSite): void {
  usedAsClass.add(type);
  const { shipment, lineage } = sharingDebugger(() => captureWith(site, (writer) => writer.value(type)));
  if (lineage.has(type)) return;
  // A package's class travels by name. Files must still be able to name it.
  identify(type);
  noteFound(site, new Map([[type, { shipment, handles: [] }]]));
}

/** Throws an `Unshippable` if instances of the class cannot be copied. */
export function checkClass(type: Constructor, site?: CallSite): void {
  const problem = hiddenState(type.prototype, new Origins(site), "record");
  if (problem) throw problem;
}

/** Whether every process can load the class for itself, as it can a package's. */
export function isNamed(type: Constructor): boolean {
  return sharingDebugger(() => new Origins(undefined).of(type).is === "named");
}

/**
 * A class that must travel with its records: a package's, or one that a task has declared. A task may declare a class
 * each time that it runs, and those that are alike get one id, whichever executor made them.
 */
export function captureAlone(type: Constructor): { id: string } & Captured["shipment"] {
  usedAsClass.add(type);
  const { entries } = currentClasses().stage;
  const knownId = (fn: object): string | undefined => {
    const id = copyOf(fn) && idOfClass(fn as Constructor);
    return entries.some((entry) => entry.id === id) ? id : undefined;
  };
  const context = { ...contextAt(undefined), knownId };
  const write = (root: Constructor, idOf: Context["idOf"]): Captured["shipment"] => {
    const writer = new GraphWriter({ ...context, idOf });
    writer.value(root);
    return writer.finish();
  };
  const idOf = (one: Constructor): string => {
    const id = identify(one, () => digest(write(one, () => "").bytes));
    if (isExecutor() && !copyOf(one)) currentClasses().local.set(id, one);
    return id;
  };
  return sharingDebugger(() => ({ id: idOf(type), ...write(type, idOf) }));
}
