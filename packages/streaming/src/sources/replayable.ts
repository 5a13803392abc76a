import { isDeepStrictEqual } from "node:util";
import { errorMessage, FiresteelError } from "@firesteel/core/connector";
import { type CallSite, withCallSite } from "@firesteel/core/extension";
import { decodeValue, encodeValue, type Saved } from "../checkpoint/format.js";
import type { Graph } from "../graph/graph.js";
import { describeSite, invalidArgument } from "../graph/problems.js";
import type { StreamSource } from "./contracts.js";
import { InputNode, type Intake } from "./input-node.js";

/** For how long, and how often, a source that gives only so much at a time is asked where it ends. */
const END_SEARCH = { millis: 500, rounds: 10_000 };

interface Range {
  readonly to: unknown;
}

const isNumeric = (value: unknown): value is number => typeof value === "number" || typeof value === "bigint";

/** The default of `hasReached`. */
function covers(offset: unknown, end: unknown): boolean {
  if (isNumeric(offset) && isNumeric(end)) return offset >= end;
  if (offset instanceof Map && end instanceof Map) return [...end].every(([key, at]) => covers(offset.get(key), at));
  const isPlain = (value: unknown): value is Record<string, unknown> =>
    Array.isArray(value) || Object.prototype.toString.call(value) === "[object Object]";
  if (isPlain(offset) && isPlain(end)) return Object.keys(end).every((key) => covers(offset[key], end[key]));
  return isDeepStrictEqual(offset, end);
}

/** Reads a `StreamSource`. Offsets are copied both ways, so the source cannot change one that is logged. */
export class ReplayableNode extends InputNode<Range> {
  readonly kind = "source";
  override readonly detail: string;
  private offset: unknown;
  private isCommitted = true;
  private end: Range | undefined;
  private hasReached = covers;
  private mark: { isPassedBy(offset: unknown): boolean } | undefined;

  constructor(
    graph: Graph,
    site: CallSite,
    private readonly source: StreamSource<unknown, unknown>,
  ) {
    super(graph, site);
    if (!(["initialOffset", "latestOffset", "batch"] as const).every((name) => typeof source?.[name] === "function")) {
      throw invalidArgument(site, "a source, with initialOffset(), latestOffset() and batch()", source);
    }
    this.detail = String(source.description ?? "");
    this.code = [source.batch];
  }

  protected async resume(saved: Saved | undefined): Promise<void> {
    const { source, runtime } = this;
    await source.check?.(runtime.job);
    this.offset = saved ? saved.position : this.copy(await source.initialOffset(runtime.job));
  }

  async fixEnd(): Promise<void> {
    const { source } = this;
    this.mark = await source.markEnd?.(this.runtime.job);
    if (this.mark) return;
    const deadline = performance.now() + END_SEARCH.millis;
    let end = await this.after(this.offset, Number.MAX_SAFE_INTEGER);
    for (let round = 0; round < END_SEARCH.rounds && performance.now() < deadline; round++) {
      const further = await this.after(end, Number.MAX_SAFE_INTEGER);
      if (isDeepStrictEqual(further, end)) break;
      end = further;
    }
    this.end = { to: end };
    if (source.hasReached) this.hasReached = (offset, last) => source.hasReached!(offset, last);
    // The numbers in these offsets do not rise.
    else if (covers(this.offset, end)) this.hasReached = isDeepStrictEqual;
  }

  async plan(limit: number): Promise<Range | undefined> {
    const { offset, end, hasReached } = this;
    if (this.mark?.isPassedBy(offset) || (end && hasReached(offset, end.to))) return undefined;
    const to = await this.after(offset, limit);
    if (isDeepStrictEqual(to, offset)) return undefined;
    return end && hasReached(to, end.to) && hasReached(end.to, offset) ? end : { to };
  }

  protected take({ to }: Range): Intake {
    const format = this.source.batch(this.copy(this.offset), this.copy(to));
    const rdd = withCallSite(this.site, () => this.sc.read(format));
    [this.offset, this.isCommitted] = [to, false];
    return { rdd };
  }

  save(): Saved {
    return { position: this.offset };
  }

  override async committed(): Promise<void> {
    if (!this.isCommitted) await this.source.commit?.(this.copy(this.offset), this.runtime.job);
    this.isCommitted = true;
  }

  private async after(from: unknown, limit: number): Promise<unknown> {
    const to = await this.source.latestOffset(this.copy(from), limit, this.runtime.job);
    if (to !== undefined || from === undefined) return this.copy(to);
    const problem = `latestOffset() of the source given to ${describeSite(this.site)} gave undefined.`;
    throw new FiresteelError("INVALID_SOURCE", `${problem} Return "from" if there is nothing new.`);
  }

  private copy(offset: unknown): unknown {
    try {
      return decodeValue(encodeValue(offset));
    } catch (cause) {
      const problem = `an offset of the source given to ${describeSite(this.site)} is not plain data`;
      throw new FiresteelError("INVALID_SOURCE", `${problem}: ${errorMessage(cause)}`, { cause });
    }
  }
}
