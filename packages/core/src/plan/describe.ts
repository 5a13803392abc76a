// A settled plan as people see it: only the nodes that RDDs stand for.
import type { RddInfo, StageInfo } from "../contracts/events.js";
import { dependenciesOf, type PlanNode, postOrder } from "./node.js";

const label = ({ site }: PlanNode): string => `${site.operation} at ${site.location}`;

function visibleParents(node: PlanNode): PlanNode[] {
  const behind = postOrder(node, (other) => (other.visible && other !== node ? [] : dependenciesOf(other)));
  return behind.filter((other) => other.visible && other !== node);
}

function rddInfo(node: PlanNode): RddInfo {
  const { id, name, site, cache, body } = node;
  const parents = visibleParents(node).map((parent) => parent.id);
  const { operation, location } = site;
  return { id, operation, location, name, numPartitions: body.numPartitions, parents, storageLevel: cache?.level.name };
}

/** Parents first. */
export function describeStages(root: PlanNode, resultStageId: number): StageInfo[] {
  const infos = new Map<PlanNode, StageInfo>();
  const ids = new Map([[root, resultStageId]]);
  const order = postOrder(root, (last) => {
    const nodes = postOrder(last, ({ body }) => body.parents);
    const links = nodes.flatMap(({ body }) => body.shuffle ?? []);
    for (const { writer, stageId } of links) ids.set(writer, stageId);
    infos.set(last, {
      id: ids.get(last)!,
      name: label(last),
      numPartitions: last.body.numPartitions,
      parents: links.map(({ stageId }) => stageId),
      rdds: nodes.filter(({ visible }) => visible).map(rddInfo),
    });
    return links.map(({ writer }) => writer);
  });
  return order.map((last) => infos.get(last)!);
}

const MAX_INDENT = 40;

/** A line for each RDD, the latest first. Each shuffle, and each input of several, is indented. */
export function describeLineage(root: PlanNode): string {
  const lines: string[] = [];
  const seen = new Set<PlanNode>();
  for (const work = [{ node: root, depth: 0, shuffled: false, opens: true }]; work.length > 0;) {
    const { node, depth, shuffled, opens } = work.pop()!;
    const repeated = seen.size === seen.add(node).size;
    if (node.visible) {
      const notes = [node.name, node.cache?.level.name, node.checkpoint && "checkpointed", repeated && "see above"];
      const head = !opens ? " |" : `${depth > 0 ? (shuffled ? "+-shuffle-" : "+-") : ""}(${node.body.numPartitions})`;
      const tail = notes.map((note) => (note ? ` [${note}]` : "")).join("");
      lines.push(`${"   ".repeat(Math.min(depth, MAX_INDENT))}${head} RDD ${node.id}: ${label(node)}${tail}`);
    }
    const parents = repeated ? [] : dependenciesOf(node);
    const crosses = node.body.shuffle !== undefined;
    const pending = opens && !node.visible;
    const branches = crosses || parents.length > 1;
    for (const parent of parents.toReversed()) {
      const deeper = branches && !pending ? 1 : 0;
      work.push({
        node: parent,
        depth: depth + deeper,
        shuffled: crosses || (pending && shuffled),
        opens: branches || pending,
      });
    }
  }
  return lines.join("\n");
}
