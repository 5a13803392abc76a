import type { CompleteMultipartUploadRequest, UploadPartCommandInput } from "@aws-sdk/client-s3";
import { incomplete } from "@firesteel/aws/internal";
import { errorCode, FiresteelError } from "@firesteel/core/connector";
import type { Bucket } from "./bucket.js";
import { MAX_PART_SIZE } from "./options.js";

const MAX_PARTS = 10_000;
/** A task may write thousands of files that are smaller than this, so a whole part is not set aside for each. */
const SMALL_FILE = 64 * 1024;
const PARTS_IN_FLIGHT = 2;
/** The user metadata by which an object is known to come from a certain upload. */
export const WRITER = "firesteel-writer";

/** A file whose bytes are all in the store, but which no reader sees yet. Plain data. */
export interface Upload {
  readonly key: string;
  readonly uploadId: string;
  readonly writer: string;
  readonly etags: readonly string[];
}

/** A file's size is not known in advance, so its parts double with every thousand, to keep within S3's count. */
export function sizeOfPart(index: number, firstSize: number): number {
  return Math.min(firstSize * 2 ** Math.floor(index / 1000), MAX_PART_SIZE);
}

/** At least one part, which is empty for an empty file. */
export async function* cutIntoParts(content: AsyncIterable<Buffer>, firstSize: number): AsyncIterable<Buffer> {
  let index = 0;
  let part = Buffer.allocUnsafe(Math.min(firstSize, SMALL_FILE));
  let filled = 0;
  for await (const chunk of content) {
    for (let from = 0; from < chunk.length;) {
      if (filled === part.length && filled < firstSize) part = Buffer.concat([part], firstSize);
      else if (filled === part.length) {
        yield part;
        part = Buffer.allocUnsafe(sizeOfPart(++index, firstSize));
        filled = 0;
      }
      const copied = chunk.copy(part, filled, from);
      from += copied;
      filled += copied;
    }
  }
  yield part.subarray(0, filled);
}

function required(value: string | undefined, what: string): string {
  if (!value) throw incomplete(what);
  return value;
}

/** A part that is sent while the task makes the next. */
class PartInFlight {
  readonly sent: Promise<string>;

  constructor(
    private readonly bucket: Bucket,
    private readonly part: UploadPartCommandInput,
  ) {
    this.sent = this.send();
    this.sent.catch(() => {}); // It is awaited in its turn.
  }

  /** Gives the ETag. A busy task can starve a request until it times out, so a part that failed goes again now. */
  finish(): Promise<string> {
    return this.sent.catch((error: unknown) => {
      if (error instanceof FiresteelError && error.retryable) return this.send();
      throw error;
    });
  }

  private send(): Promise<string> {
    const { bucket, part } = this;
    return bucket.send("write", part.Key!, async (s3, http) =>
      required((await s3.uploadPart(part, http)).ETag, "the part's ETag"),
    );
  }
}

/** Sends `content` while it is being made. If that fails, no part is left in the store. */
export async function upload(
  bucket: Bucket,
  key: string,
  content: AsyncIterable<Buffer>,
  writer: string,
  onStart: (uploadId: string) => Promise<void>,
): Promise<Upload> {
  const object = { Bucket: bucket.name, Key: key };
  const uploadId = await bucket.send("write", key, async (s3, http) => {
    const { UploadId } = await s3.createMultipartUpload({ ...object, Metadata: { [WRITER]: writer } }, http);
    return required(UploadId, "the upload's id");
  });
  const etags: string[] = [];
  const inFlight: PartInFlight[] = [];
  try {
    await onStart(uploadId);
    let PartNumber = 0;
    for await (const Body of cutIntoParts(content, bucket.settings.partSize)) {
      if (++PartNumber > MAX_PARTS) {
        throw new FiresteelError("FILE_TOO_LARGE", `${bucket.pathOf(key)} is too large for S3. Use more partitions.`);
      }
      if (inFlight.length === PARTS_IN_FLIGHT) etags.push(await inFlight.shift()!.finish());
      inFlight.push(new PartInFlight(bucket, { ...object, UploadId: uploadId, PartNumber, Body }));
    }
    while (inFlight.length > 0) etags.push(await inFlight.shift()!.finish());
    return { key, uploadId, writer, etags };
  } catch (error) {
    // A part that lands after the abort would be stored, and billed, unseen.
    await Promise.allSettled(inFlight.map(({ sent }) => sent));
    // The job's commit or abort tries again.
    await abortUpload(bucket.uninterrupted(), key, uploadId).catch(() => {});
    throw error;
  }
}

/** The input of the CompleteMultipartUpload request that publishes an upload. */
export function completion(bucket: Bucket, { key, uploadId, etags }: Upload): CompleteMultipartUploadRequest {
  const Parts = etags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
  return { Bucket: bucket.name, Key: key, UploadId: uploadId, MultipartUpload: { Parts } };
}

/** Undefined if there is no object, and empty if it does not say. */
export async function writerOf(bucket: Bucket, key: string): Promise<string | undefined> {
  try {
    const head = await bucket.send("look up", key, (s3, http) =>
      s3.headObject({ Bucket: bucket.name, Key: key }, http),
    );
    return head.Metadata?.[WRITER] ?? "";
  } catch (error) {
    if (errorCode(error) === "PATH_NOT_FOUND") return undefined;
    throw error;
  }
}

/** Whether the object at the upload's key came from it. */
export async function isPublished(bucket: Bucket, { key, writer }: Pick<Upload, "key" | "writer">): Promise<boolean> {
  return (await writerOf(bucket, key)) === writer;
}

/** Safe to repeat: an upload that is gone because its reply was lost counts as done. */
export async function completeUpload(bucket: Bucket, file: Upload): Promise<void> {
  try {
    await bucket.send("commit", file.key, async (s3, http) =>
      required((await s3.completeMultipartUpload(completion(bucket, file), http)).ETag, "the object's ETag"),
    );
  } catch (error) {
    if (errorCode(error) !== "UPLOAD_LOST" || !(await isPublished(bucket, file))) throw error;
  }
}

export async function abortUpload(bucket: Bucket, key: string, uploadId: string): Promise<void> {
  const input = { Bucket: bucket.name, Key: key, UploadId: uploadId };
  try {
    await bucket.send("abort the upload to", key, (s3, http) => s3.abortMultipartUpload(input, http));
  } catch (error) {
    if (errorCode(error) !== "UPLOAD_LOST") throw error;
  }
}
