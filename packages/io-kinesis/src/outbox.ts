import type { PutRecordsResultEntry } from "@aws-sdk/client-kinesis";
import { backOff } from "@firesteel/core/connector";
import { kinesisError } from "./errors.js";
import { MIB } from "./options.js";
import type { Stream } from "./stream.js";

/** For one PutRecords. Kinesis now takes 10 MiB, and compatible servers the earlier 5. A larger record goes alone. */
const [REQUEST_RECORDS, REQUEST_BYTES] = [500, 5 * MIB];
/** How far a task looks ahead for other keys to fill a request with. */
const [HELD_RECORDS, HELD_BYTES] = [10_000, 16 * MIB];

export interface Letter {
  readonly PartitionKey: string;
  readonly Data: Uint8Array;
  /** As Kinesis counts it, with the key. */
  readonly size: number;
}

interface Queue {
  readonly letters: Letter[];
  /** When its first letter was first refused, and how often. */
  refused?: { readonly since: number; times: number };
}

/**
 * Kinesis may refuse any part of a request, and promises no order within one. So a request has only the first record
 * of each queue, and the next is sent once that one is stored. That holds across a split or a merge too.
 */
export class Outbox {
  private readonly queues = new Map<unknown, Queue>();
  private records = 0;
  private bytes = 0;

  constructor(private readonly stream: Stream) {}

  get isFull(): boolean {
    return this.queues.size >= REQUEST_RECORDS || this.records >= HELD_RECORDS || this.bytes >= HELD_BYTES;
  }

  get isEmpty(): boolean {
    return this.records === 0;
  }

  /** Letters with the same `queue` keep their order. */
  add(queue: unknown, letter: Letter): void {
    if (!this.queues.has(queue)) this.queues.set(queue, { letters: [] });
    this.queues.get(queue)!.letters.push(letter);
    this.records++;
    this.bytes += letter.size;
  }

  /** Makes one request, and pauses if a part of it was refused. */
  async send(): Promise<void> {
    const chosen: [unknown, Queue][] = [];
    let room = REQUEST_BYTES;
    for (const entry of this.queues) {
      room -= entry[1].letters[0].size;
      if (chosen.length === REQUEST_RECORDS || (room < 0 && chosen.length > 0)) break;
      chosen.push(entry);
    }
    const heads = chosen.map(([, { letters }]) => ({ PartitionKey: letters[0].PartitionKey, Data: letters[0].Data }));
    const outcomes = await this.stream.put(heads);
    let mostRefusals = 0;
    chosen.forEach(([name, queue], at) => {
      if (outcomes[at].ErrorCode) mostRefusals = Math.max(mostRefusals, this.refuse(queue, outcomes[at]));
      else this.remove(name, queue);
    });
    // A shard's allowance is for a second, so a longer pause would only waste it.
    if (mostRefusals > 0) await backOff(mostRefusals, { signal: this.stream.signal, longestPauseMs: 1000 });
  }

  private remove(name: unknown, queue: Queue): void {
    this.records--;
    this.bytes -= queue.letters.shift()!.size;
    queue.refused = undefined;
    if (queue.letters.length === 0) this.queues.delete(name);
  }

  /** Gives how often the record has been refused, or throws if it is not to be sent again. */
  private refuse(queue: Queue, { ErrorCode: name, ErrorMessage: message }: PutRecordsResultEntry): number {
    const { maxAttempts, maxThrottleMs } = this.stream.patience;
    const refused = (queue.refused ??= { since: Date.now(), times: 0 });
    const error = kinesisError(Object.assign(new Error(message), { name }), "write to", this.stream.name);
    if (error.retryable && (++refused.times < maxAttempts || Date.now() - refused.since < maxThrottleMs)) {
      return refused.times;
    }
    throw error;
  }
}
