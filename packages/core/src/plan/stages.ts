// Cuts a settled plan into the stages, shuffles and caches of the Backend contract.
import { StageClassesBuilder } from "@firesteel/closure/internal";
import type { BlockRef, BroadcastBlock, Cache, Shuffle, Stage } from "../contracts/backend.js";
import { type NodeSpec, type PartitionSpec, payloadKey, type Program } from "../executor/program.js";
import { uniqueId } from "../files/format-context.js";
import { encodeMessage } from "../plumbing/message.js";
import { type Body, type PlanNode, postOrder, type ShuffleLink } from "./node.js";

/** A node as it was when the job first looked at it, whatever is persisted or checkpointed while the job runs. */
interface Frozen {
  readonly node: PlanNode;
  readonly body: Body;
  readonly cache: PlanNode["cache"];
}

type Place = readonly [node: Frozen, partition: number];

const once = <T>(make: () => T): (() => T) => {
  let made: T | undefined;
  return () => (made ??= make());
};

/** The stages of one job. Each is worked out when the back end asks, so what lies behind a written shuffle costs nothing. */
export class JobGraph {
  private readonly frozen = new Map<PlanNode, Frozen>();
  private readonly inputs = new Map<number, Shuffle | Cache>();

  /** `scope` names the stage's work in accumulator reports. */
  stage(root: PlanNode, id: number, scope: string): Stage {
    const last = this.freeze(root);
    const nodes = once(() => postOrder(last, ({ body }) => body.parents.map((parent) => this.freeze(parent))));
    const indexes = once(() => new Map(nodes().map((node, index) => [node, index])));
    const classes = new StageClassesBuilder(root.lineage);
    const shared = once(() => {
      const handles = nodes().flatMap(({ body }) => [...(body.code?.handles ?? []), ...(body.handles ?? [])]);
      const optional = nodes().flatMap(({ body }) => body.code?.otherHandles ?? []);
      return root.owner.variables.usedBy(handles, [...optional, ...classes.handles()]);
    });
    const specOf = ({ node, body, cache }: Frozen): NodeSpec => ({
      work: body.work,
      operation: node.site.operation,
      code: body.code && classes.lighten(body.code.shipment),
      inputs: body.parents.map((parent) => indexes().get(this.freeze(parent))!),
      cache: cache && { ...cache, rddId: node.id },
    });
    const program = (): Program => ({
      nodes: nodes().map(specOf),
      scope,
      formatJobId: uniqueId(),
      settings: root.owner.settings,
      modules: root.owner.modules.shipment(),
      fileSystems: root.owner.shippedFileSystems,
      classes: classes.build(),
      types: root.owner.types.shipments,
      broadcasts: shared().broadcasts.map((broadcast) => broadcast.id),
      accumulators: [...shared().accumulators],
    });
    const inputs = once(() => this.inputsOf(last));
    return {
      id,
      get name() {
        return `${root.site.operation} at ${root.site.location}`;
      },
      numPartitions: last.body.numPartitions,
      get inputs() {
        return inputs();
      },
      get orderSensitive() {
        return nodes().some(({ body }) => body.work.op === "roundRobin");
      },
      programId: root.owner.nextId("program"),
      program: once(() => encodeMessage(program())),
      payload: (partition) => this.payload([last, partition], indexes()),
      broadcasts: (): readonly BroadcastBlock[] => shared().broadcasts,
      reads: (partition) => this.blocksOf([last, partition]),
      preferredHosts: (partition) => this.hostsOf([last, partition]),
    };
  }

  private freeze(node: PlanNode): Frozen {
    let frozen = this.frozen.get(node);
    if (!frozen) this.frozen.set(node, (frozen = { node, body: node.body, cache: node.cache }));
    return frozen;
  }

  private shuffleOf(link: ShuffleLink): Shuffle {
    if (!this.inputs.has(link.id)) {
      const { id, numPartitions } = link;
      const stage = once(() => this.stage(link.writer, link.stageId, `shuffle ${id}`));
      this.inputs.set(id, {
        kind: "shuffle",
        id,
        numPartitions,
        get stage() {
          return stage();
        },
      });
    }
    return this.inputs.get(link.id) as Shuffle;
  }

  private cacheOf(frozen: Frozen): Cache {
    const { node, body } = frozen;
    const { id, level } = frozen.cache!;
    if (!this.inputs.has(id)) {
      const computed = { ...frozen, cache: undefined };
      const inputs = once(() => this.inputsOf(computed));
      this.inputs.set(id, {
        kind: "cache",
        id,
        level,
        rddId: node.id,
        numPartitions: body.numPartitions,
        get name() {
          return node.name ?? `${node.site.operation} at ${node.site.location}`;
        },
        get inputs() {
          return inputs();
        },
        reads: (partition) => this.blocksOf([computed, partition]),
        preferredHosts: (partition) => this.hostsOf([computed, partition]),
      });
    }
    return this.inputs.get(id) as Cache;
  }

  private inputOf(frozen: Frozen): Shuffle | Cache | undefined {
    return frozen.cache ? this.cacheOf(frozen) : frozen.body.shuffle && this.shuffleOf(frozen.body.shuffle);
  }

  private inputsOf(last: Frozen): (Shuffle | Cache)[] {
    const nodes = postOrder(last, ({ body, cache }) => (cache ? [] : body.parents.map((node) => this.freeze(node))));
    return nodes.flatMap((node) => this.inputOf(node) ?? []);
  }

  /** What a partition reads. A union on the way is skipped, so a chain of them does not swell every task. */
  private readsOf([{ body }, partition]: Place): Place[] {
    if (!body.reads) return body.parents.map((parent) => [this.freeze(parent), partition]);
    return body.reads(partition).map(([parent, read]) => {
      let node = this.freeze(body.parents[parent]);
      while (node.body.work.op === "concat" && !node.cache) {
        const next = node.body.reads?.(read);
        if (next?.length !== 1) break;
        [node, read] = [this.freeze(node.body.parents[next[0][0]]), next[0][1]];
      }
      return [node, read];
    });
  }

  /** Visits each partition that `start` is computed from, with what it reads, as far as `visit` says to go on. */
  private walk(start: Place, visit: (place: Place, reads: Place[]) => boolean): void {
    const seen = new Set<string>();
    for (const queue = [start]; queue.length > 0;) {
      const place = queue.pop()!;
      const reads = this.readsOf(place);
      if (!visit(place, reads)) continue;
      for (let at = reads.length - 1; at >= 0; at--) {
        if (seen.size < seen.add(payloadKey(reads[at][0].node.id, reads[at][1])).size) queue.push(reads[at]);
      }
    }
  }

  private payload(start: Place, indexes: ReadonlyMap<Frozen, number>): Uint8Array {
    const payload: [string, PartitionSpec][] = [];
    this.walk(start, ([node, partition], places) => {
      const { body } = node;
      if (!body.reads && !body.data) return true;
      const reads = body.reads && places.map(([parent, read]) => [indexes.get(parent)!, read] as const);
      payload.push([payloadKey(indexes.get(node)!, partition), { reads, data: body.data?.(partition) }]);
      return true;
    });
    return encodeMessage(payload);
  }

  private blocksOf(start: Place): BlockRef[] {
    const blocks: BlockRef[] = [];
    this.walk(start, ([node, partition]) => {
      const input = this.inputOf(node);
      if (input) blocks.push({ input, partition });
      return !input;
    });
    return blocks;
  }

  private hostsOf(start: Place): readonly string[] {
    let hosts: readonly string[] = [];
    this.walk(start, ([{ body, cache }, partition]) => {
      if (hosts.length === 0 && !cache) hosts = body.hosts?.(partition) ?? [];
      return hosts.length === 0 && !cache;
    });
    return hosts;
  }
}
