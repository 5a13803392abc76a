import { setImmediate as nextTurn } from "node:timers/promises";
import { FiresteelError } from "@firesteel/core/connector";
import type { Checkpoint } from "../checkpoint/checkpoint.js";
import { damaged, type Folder, numbered } from "../checkpoint/folder.js";
import { readSealed } from "../checkpoint/format.js";

/** Stored values, and how many. The last block of a call of `store` has that call's cursor, as a stored value. */
export type Block = readonly [count: number, bytes: Uint8Array, cursor?: Uint8Array];

/** Blocks are numbered from 0. Those before `taken` are in batches, and those before `stored` were acknowledged. */
export interface InboxPosition {
  readonly taken: number;
  readonly stored: number;
  /** The last of the blocks before `stored`. */
  readonly cursor?: Uint8Array;
}

interface Arrival {
  readonly blocks: readonly Block[];
  resolve(): void;
  reject(error: unknown): void;
}

function stopped(): FiresteelError {
  return new FiresteelError("STREAM_STOPPED", "store() has not taken the records, because the stream is stopping.");
}

/** What a receiver has stored and no batch has taken. With a checkpoint, each block is in a file before it counts. */
export class Inbox {
  /** It admits no more once it holds this many records. */
  limit = 1;
  private blocks: Block[] = [];
  private taken = 0;
  private cursor: Uint8Array | undefined;
  private records = 0;
  private bytes = 0;
  /** Each file is named after its first block. */
  private readonly files: { readonly first: number; readonly end: number }[] = [];
  private readonly arrivals: Arrival[] = [];
  private admitting: Promise<void> | undefined;
  private phase: "open" | "closing" | "closed" = "open";
  private readonly folder: Folder | undefined;

  constructor(
    private readonly checkpoint: Checkpoint | undefined,
    id: string,
    private readonly mostBytes: number,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.folder = checkpoint?.root.child(`received/${id}`);
  }

  get position(): InboxPosition {
    return { taken: this.taken, stored: this.taken + this.blocks.length, ...(this.cursor && { cursor: this.cursor }) };
  }

  async restore({ taken, stored, cursor }: InboxPosition): Promise<void> {
    const folder = this.folder!;
    this.taken = taken;
    this.cursor = cursor;
    for (const first of await folder.numbers()) {
      const next = this.position.stored;
      if (first > next) break;
      const blocks = await readSealed<Block[]>(folder, numbered(first));
      this.files.push({ first, end: first + blocks.length });
      const untaken = blocks.slice(next - first);
      this.weigh(untaken, 1);
      this.hold(untaken);
    }
    const isBeyond = (await folder.numbers()).length > this.files.length;
    if (isBeyond || this.position.stored < stored) throw this.missing();
  }

  add(blocks: readonly Block[]): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.phase === "closed") throw stopped();
      this.arrivals.push({ blocks, resolve, reject });
      this.admit();
    });
  }

  /** The number after the first blocks: up to `limit` records of them, or one. Undefined if it has none. */
  endAfter(limit: number): number | undefined {
    const over = this.blocks.findIndex(([count], at) => (limit -= count) < 0 && at > 0);
    return this.blocks.length === 0 ? undefined : this.taken + (over < 0 ? this.blocks.length : over);
  }

  take(end: number): Block[] {
    if (end > this.position.stored) throw this.missing();
    const blocks = this.blocks.splice(0, end - this.taken);
    this.taken = end;
    this.weigh(blocks, -1);
    this.admit();
    return blocks;
  }

  /** Removes the files that hold only what batches have taken. */
  async trim(): Promise<void> {
    while (this.files[0]?.end <= this.taken) {
      await this.folder!.delete(numbered(this.files[0].first));
      this.files.shift();
    }
  }

  /** Makes room for what the receiver has in hand, and refuses what does not fit even then. */
  beginClosing(): void {
    if (this.phase === "open") this.phase = "closing";
    this.admit();
  }

  async close(): Promise<void> {
    this.phase = "closed";
    await this.admitting;
    for (const { reject } of this.arrivals.splice(0)) reject(stopped());
  }

  private hasRoom(): boolean {
    const share = { open: 1, closing: 3, closed: 0 }[this.phase];
    return this.records < share * this.limit && this.bytes < share * this.mostBytes;
  }

  private admit(): void {
    if (this.admitting || this.arrivals.length === 0) return;
    if (this.hasRoom()) {
      this.admitting = this.admitGroup().then(() => {
        this.admitting = undefined;
        this.admit();
      });
    } else if (this.phase !== "open") for (const { reject } of this.arrivals.splice(0)) reject(stopped());
  }

  /** All that have come by the next turn share one file. The wait also keeps a busy receiver from starving the batches. */
  private async admitGroup(): Promise<void> {
    await nextTurn();
    let count = 0;
    while (count < this.arrivals.length && this.hasRoom()) this.weigh(this.arrivals[count++].blocks, 1);
    const group = this.arrivals.splice(0, count);
    const blocks = group.flatMap((arrival) => arrival.blocks);
    const first = this.position.stored;
    try {
      if (this.checkpoint && blocks.length > 0) {
        await this.checkpoint.create(this.folder!, numbered(first), blocks);
        this.files.push({ first, end: first + blocks.length });
      }
    } catch (error) {
      this.phase = "closed";
      for (const { reject } of group) reject(error);
      return this.onFailure(error);
    }
    this.hold(blocks);
    for (const { resolve } of group) resolve();
  }

  private hold(blocks: readonly Block[]): void {
    for (const [count, bytes, cursor] of blocks) {
      this.blocks.push([count, bytes]);
      this.cursor = cursor ?? this.cursor;
    }
  }

  private weigh(blocks: readonly Block[], sign: number): void {
    for (const [count, bytes] of blocks) {
      this.records += sign * count;
      this.bytes += sign * bytes.length;
    }
  }

  private missing(): Error {
    return damaged(this.folder!.pathOf(numbered(this.position.stored)), "is missing");
  }
}
