import type {
  _Record,
  GetShardIteratorInput,
  Kinesis,
  PutRecordsRequestEntry,
  PutRecordsResultEntry,
} from "@aws-sdk/client-kinesis";
import { AWS_DEFAULTS, incomplete, type Patience, quietenExecutor, sendPatiently } from "@firesteel/aws/internal";
import type { FiresteelError, FormatContext } from "@firesteel/core/connector";
import { Client, type Connection } from "./client.js";
import { isThrottling, kinesisError } from "./errors.js";
import { ARN, type KinesisOptions, MIB } from "./options.js";

const HOUR = 3_600_000;

export interface Summary {
  /** Tells it from an earlier stream of the same name. */
  readonly created: number;
  /** In milliseconds. */
  readonly retention: number;
  readonly maxRecordBytes: number;
  /** Whether it ignores partition keys. */
  readonly placesRecords: boolean;
}

export interface Shard {
  readonly id: string;
  /** One after a split, and two after a merge. */
  readonly parents: readonly string[];
  readonly isClosed: boolean;
}

export interface Page {
  readonly records: readonly _Record[];
  /** Undefined at the end of a closed shard. */
  readonly next: string | undefined;
  /** How many milliseconds the page ends before the shard's tip. */
  readonly behind: number;
}

export type Start = Pick<GetShardIteratorInput, "ShardIteratorType" | "StartingSequenceNumber" | "Timestamp">;
type Request<R> = (sdk: Kinesis, http: { abortSignal: AbortSignal }) => Promise<R>;

/** One stream, as one task or job sees it. Every failure is a FiresteelError that names it. */
export class Stream {
  private readonly byArn: { StreamARN?: string };
  private readonly address: { StreamARN?: string; StreamName?: string };

  private constructor(
    readonly name: string,
    readonly patience: Patience,
    readonly signal: AbortSignal,
    private readonly client: Client,
    private readonly bearsOutage: () => boolean,
  ) {
    this.byArn = ARN.test(name) ? { StreamARN: name } : {};
    this.address = ARN.test(name) ? this.byArn : { StreamName: name };
  }

  /** @param reportsOutage For a caller that waits for the server by itself, and says so meanwhile. */
  static async open(options: KinesisOptions, context: FormatContext, { reportsOutage = false } = {}): Promise<Stream> {
    quietenExecutor(context);
    const { stream, credentials, maxAttempts, timeoutMs, maxThrottleMs } = { ...AWS_DEFAULTS, ...options };
    const { AWS_ENDPOINT_URL_KINESIS, AWS_ENDPOINT_URL } = process.env;
    const endpoint = options.endpoint ?? (AWS_ENDPOINT_URL_KINESIS || AWS_ENDPOINT_URL || undefined);
    const connection: Connection = {
      endpoint,
      region: options.region ?? ARN.exec(stream)?.[1],
      credentials,
      timeoutMs,
    };
    const client = await context.resource(
      `kinesis ${JSON.stringify(connection)}`,
      () => Client.open(connection),
      (open) => open.sdk.destroy(),
    );
    // A task begins only after its driver has reached the server.
    const bearsOutage = (): boolean => !reportsOutage && (client.hasAnswered || "attemptId" in context);
    return new Stream(stream, { maxAttempts, timeoutMs, maxThrottleMs }, context.signal, client, bearsOutage);
  }

  /** By the server's clock. */
  now(): number {
    return this.client.now();
  }

  summary(): Promise<Summary> {
    return this.send("describe", async (sdk, http) => {
      const { StreamDescriptionSummary: found } = await sdk.describeStreamSummary(this.address, http);
      if (!found?.RetentionPeriodHours) throw incomplete("the stream's summary");
      if (found.StreamStatus === "CREATING") {
        throw Object.assign(new Error("it is still being created"), { name: "ResourceInUseException" });
      }
      return {
        created: found.StreamCreationTimestamp?.getTime() ?? 0,
        retention: found.RetentionPeriodHours * HOUR,
        maxRecordBytes: found.MaxRecordSizeInKiB ? found.MaxRecordSizeInKiB * 1024 : MIB,
        placesRecords: found.RecordDistributionStrategy === "AUTO",
      };
    });
  }

  /** All that have not expired, closed ones too. */
  async shards(): Promise<Map<string, Shard>> {
    const shards = new Map<string, Shard>();
    let NextToken: string | undefined;
    do {
      const page = await this.send("list the shards of", async (sdk, http) => {
        const answer = await sdk.listShards(NextToken ? { ...this.byArn, NextToken } : this.address, http);
        if (!answer.Shards) throw incomplete("the shards");
        return answer;
      });
      for (const { ShardId, ParentShardId, AdjacentParentShardId, SequenceNumberRange } of page.Shards!) {
        const parents = [ParentShardId, AdjacentParentShardId].filter((id) => id !== undefined);
        shards.set(ShardId!, { id: ShardId!, parents, isClosed: !!SequenceNumberRange?.EndingSequenceNumber });
      }
      NextToken = page.NextToken;
    } while (NextToken);
    return shards;
  }

  iterator(ShardId: string, start: Start): Promise<string> {
    return this.send(`read ${ShardId} of`, async (sdk, http) => {
      const { ShardIterator } = await sdk.getShardIterator({ ...this.address, ShardId, ...start }, http);
      if (!ShardIterator) throw incomplete("an iterator");
      return ShardIterator;
    });
  }

  page(shardId: string, ShardIterator: string, Limit: number): Promise<Page> {
    return this.send(`read ${shardId} of`, async (sdk, http) => {
      const answer = await sdk.getRecords({ ...this.byArn, ShardIterator, Limit }, http);
      // Or an empty body would pass for the end of the shard.
      if (!answer.Records) throw incomplete("the records");
      return { records: answer.Records, next: answer.NextShardIterator, behind: answer.MillisBehindLatest ?? 0 };
    });
  }

  /** Gives the outcome of each record, some of which may be failures. */
  put(Records: PutRecordsRequestEntry[]): Promise<PutRecordsResultEntry[]> {
    return this.send("write to", async (sdk, http) => {
      const { Records: outcomes = [] } = await sdk.putRecords({ ...this.address, Records }, http);
      const known = outcomes.filter(({ SequenceNumber, ErrorCode }) => SequenceNumber || ErrorCode);
      if (known.length !== Records.length) throw incomplete("the outcome of each record");
      return known;
    });
  }

  private async send<R>(verb: string, request: Request<R>): Promise<R> {
    const { client, signal, patience } = this;
    const explain = (error: unknown): FiresteelError => kinesisError(error, verb, this.name);
    const isBorne = (error: unknown): boolean =>
      isThrottling(error) || (this.bearsOutage() && explain(error).code === "SERVER_UNAVAILABLE");
    const sending = { ...patience, signal, explain, isThrottling: isBorne };
    const result = await sendPatiently((http) => request(client.sdk, http), sending);
    client.hasAnswered = true;
    return result;
  }
}
