import { AWS_DEFAULTS } from "@firesteel/aws/internal";
import type { FormatContext } from "@firesteel/core/connector";
import { checkS3Options, MIB, type S3Options } from "./options.js";
import { SparkSettings } from "./spark-settings.js";

/** The options with every default filled in. */
export type Settings = S3Options &
  Required<Pick<S3Options, "forcePathStyle" | "partSize" | "maxAttempts" | "timeoutMs" | "maxThrottleMs">> & {
    readonly fips: boolean | undefined;
    /** Whether a bucket in another region is followed there. */
    readonly crossRegion: boolean;
  };

/** For one bucket. Options and Spark's settings beat the environment. */
export function resolveSettings(options: S3Options, context: Pick<FormatContext, "setting">, bucket: string): Settings {
  const spark = new SparkSettings(context, bucket);
  const given = checkS3Options(spark.over(options));
  const endpoint = given.endpoint ?? (process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL || undefined);
  return {
    endpoint,
    forcePathStyle: !!endpoint && !/\.amazonaws\.com(\.cn)?(:\d+)?(\/|$)/i.test(endpoint),
    partSize: 8 * MIB,
    ...AWS_DEFAULTS,
    fips: spark.flag("endpoint.fips"),
    crossRegion: spark.flag("cross.region.access.enabled") ?? true,
    ...given,
  };
}
