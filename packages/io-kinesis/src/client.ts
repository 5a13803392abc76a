import type { Kinesis } from "@aws-sdk/client-kinesis";
import { inThisRealm, statedRegion } from "@firesteel/aws/internal";
import { FiresteelError } from "@firesteel/core/connector";
import type { KinesisOptions } from "./options.js";

export type Connection = Pick<KinesisOptions, "region" | "endpoint" | "credentials"> & { readonly timeoutMs: number };

/** The SDK's client, and what its answers have shown. */
export class Client {
  /** Once it has, a failure to connect is an outage and not a wrong address. */
  hasAnswered = false;
  private skew = 0;

  private constructor(readonly sdk: Kinesis) {
    sdk.middlewareStack.add(inThisRealm, { step: "deserialize", priority: "high" });
    sdk.middlewareStack.add(
      (next) => async (args) => {
        const sent = Date.now();
        const result = await next(args);
        this.setClock((result.response as { headers: Record<string, string> }).headers.date, sent);
        return result;
      },
      { step: "deserialize" },
    );
  }

  static async open(connection: Connection): Promise<Client> {
    /* eslint-disable @typescript-eslint/no-require-imports -- most tasks get their records from the driver, and need no SDK */
    const { Kinesis } = require("@aws-sdk/client-kinesis") as typeof import("@aws-sdk/client-kinesis");
    const { NodeHttpHandler } = require("@smithy/node-http-handler") as typeof import("@smithy/node-http-handler");
    /* eslint-enable @typescript-eslint/no-require-imports */
    const { endpoint, credentials, timeoutMs } = connection;
    const sdk = new Kinesis({
      endpoint,
      region: statedRegion(connection),
      credentials: credentials && { ...credentials }, // The SDK writes on the object.
      maxAttempts: 1, // `Stream.send` repeats requests.
      // The default is HTTP/2, which only enhanced fan-out needs, and which compatible servers and proxies lack.
      requestHandler: new NodeHttpHandler({ connectionTimeout: Math.min(timeoutMs, 5000), socketTimeout: timeoutMs }),
    });
    await sdk.config.region().catch((cause: unknown) => {
      const advice = 'Give one such as region: "eu-west-1", or set AWS_REGION.';
      throw new FiresteelError("INVALID_ARGUMENT", `Kinesis needs a region. ${advice}`, { cause });
    });
    return new Client(sdk);
  }

  /** By the server's clock, which stamps and trims the records. It is right to about a second. */
  now(): number {
    return Date.now() + this.skew;
  }

  /** The header has whole seconds, so this machine's clock is believed as far as that allows. */
  private setClock(header: string | undefined, sent: number): void {
    const [earliest, local] = [Date.parse(header ?? ""), Date.now()];
    if (Number.isNaN(earliest)) return;
    this.skew = Math.min(Math.max(local, earliest), earliest + 1000 + (local - sent)) - local;
  }
}
