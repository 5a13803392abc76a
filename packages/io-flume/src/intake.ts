import { isUtf8 } from "node:buffer";
import { errorMessage } from "@firesteel/core/connector";
import { MessageBatcher, type Store } from "@firesteel/streaming";
import type { FlumeEvent, FlumeOptions } from "./options.js";
import type { RawEvent, Status } from "./protocol.js";

export interface Delivery {
  readonly events: readonly RawEvent[];
  readonly peer: string | undefined;
  readonly isAbandoned: () => boolean;
}

function decodeText(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new Error("it is not valid UTF-8, and there is no decodeBody");
  return bytes.toString();
}

/** Stores the sinks' batches, whole or not at all. Those that arrive during one write share the next. */
export class Intake<B> {
  private waiting: Delivery[] = [];
  private next: Promise<Status> | undefined;
  private last: Promise<Status> = Promise.resolve("OK");

  /** @param onFailure After it, every batch is refused. */
  constructor(
    private readonly options: FlumeOptions<B>,
    private readonly description: string,
    private readonly store: Store<FlumeEvent<B>>,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  take(delivery: Delivery): Promise<Status> {
    this.waiting.push(delivery);
    this.next ??= this.last = this.last.then((status) => (status === "OK" ? this.storeWaiting() : status));
    return this.next;
  }

  private async storeWaiting(): Promise<Status> {
    // A sink that has waited in vain sends its batch again, and would leave a copy here each time.
    const deliveries = this.waiting.filter(({ isAbandoned }) => !isAbandoned());
    [this.waiting, this.next] = [[], undefined];
    try {
      const records = await this.decode(deliveries);
      if (records.length > 0) await this.store(records);
      return "OK";
    } catch (error) {
      this.onFailure(error);
      return "FAILED";
    }
  }

  private async decode(deliveries: readonly Delivery[]): Promise<FlumeEvent<B>[]> {
    const { decodeBody = decodeText as (bytes: Buffer) => B } = this.options;
    const batcher = new MessageBatcher<FlumeEvent<B>>(this.description, this.options);
    for (const { events, peer } of deliveries) {
      const place = (at: number): string => `event ${at + 1} of a batch from ${peer}`;
      events.forEach(({ headers, body }, at) => {
        try {
          if (body.length > batcher.maxMessageBytes) batcher.addTooLarge(place(at), body);
          else batcher.add({ headers: Object.fromEntries(headers), body: decodeBody(body) });
        } catch (error) {
          batcher.addBad(place(at), body, errorMessage(error).replace(/\.$/, ""));
        }
      });
    }
    // Not into the stream: the events before a bad one would be stored, and then sent again with it.
    let records: FlumeEvent<B>[] = [];
    await batcher.flush(async (all) => void (records = all));
    return records;
  }
}
