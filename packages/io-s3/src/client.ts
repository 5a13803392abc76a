import type { S3, S3ClientConfig } from "@aws-sdk/client-s3";
import { inThisRealm, type SdkError, statedRegion } from "@firesteel/aws/internal";
import { errorMessage } from "@firesteel/core/connector";
import { md5, storageHeaders } from "./headers.js";
import type { Settings } from "./settings.js";

const DEFAULT_REGION = "us-east-1";

const ANONYMOUS: S3ClientConfig = {
  credentials: { accessKeyId: "", secretAccessKey: "" },
  signer: { sign: async (request) => request },
};

function createClient(settings: Settings, region: string | undefined, wantsDigests: () => boolean): S3 {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a job that never touches S3 should not load it
  const sdk = require("@aws-sdk/client-s3") as typeof import("@aws-sdk/client-s3");
  const { endpoint, credentials, forcePathStyle, fips, timeoutMs } = settings;
  const client = new sdk.S3({
    endpoint,
    region,
    forcePathStyle,
    useFipsEndpoint: fips,
    maxAttempts: 1, // `Bucket.send` repeats requests.
    // A copy, since the SDK writes on the object.
    ...(credentials === "anonymous" ? ANONYMOUS : { credentials: credentials && { ...credentials } }),
    requestHandler: { connectionTimeout: Math.min(timeoutMs, 5000), socketTimeout: timeoutMs },
    // Many compatible stores refuse the default checksums. The signature covers each body's SHA-256 anyway.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
  });
  client.middlewareStack.add(
    (next, context) => (args) => {
      const { commandName = "" } = context;
      const request = args.request as { headers: Record<string, string>; body?: string | Buffer };
      Object.assign(request.headers, storageHeaders(commandName, settings));
      // The same stores want the older checksum on a batch delete.
      const isUpload = commandName === "PutObjectCommand" || commandName === "UploadPartCommand";
      if (commandName === "DeleteObjectsCommand" || (isUpload && wantsDigests())) {
        request.headers["content-md5"] = md5(request.body ?? "");
      }
      return next(args);
    },
    { step: "build" },
  );
  client.middlewareStack.add(inThisRealm, { step: "deserialize" });
  return client;
}

/** The SDK's client for one bucket. It learns the bucket's region and demands from the first request that is refused. */
export class BucketClient {
  /** A directory bucket lists only by prefixes that end in a slash. */
  listsWholeFolders = false;
  /** A bucket with an Object Lock retention wants a digest of each upload, which others are spared the time for. */
  private wantsDigests = process.env.AWS_REQUEST_CHECKSUM_CALCULATION?.toUpperCase() === "WHEN_SUPPORTED";
  private readonly byRegion = new Map<string, S3>();

  private constructor(
    private readonly settings: Settings,
    private region: string,
  ) {}

  static async open(settings: Settings): Promise<BucketClient> {
    const client = createClient(settings, statedRegion(settings), () => false);
    const region = await client.config.region().catch(() => DEFAULT_REGION);
    client.destroy();
    return new BucketClient(settings, region);
  }

  async send<R>(request: (client: S3) => Promise<R>): Promise<R> {
    for (let lessons = 0; ; lessons++) {
      const { region, wantsDigests } = this;
      try {
        return await request(this.client());
      } catch (error) {
        const { $response, $metadata } = error as SdkError;
        const actual = $response?.headers?.["x-amz-bucket-region"];
        const lacksDigest = $metadata?.httpStatusCode === 400 && /Content-MD5/i.test(errorMessage(error));
        if (lessons === 2) throw error;
        if (actual && actual !== region && this.settings.crossRegion) this.region = actual;
        else if (lacksDigest && !wantsDigests) this.wantsDigests = true;
        else throw error;
      }
    }
  }

  close(): void {
    for (const client of this.byRegion.values()) client.destroy();
  }

  private client(): S3 {
    const client = this.byRegion.get(this.region) ?? createClient(this.settings, this.region, () => this.wantsDigests);
    this.byRegion.set(this.region, client);
    return client;
  }
}
