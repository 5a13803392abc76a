import type { PutObjectRequest, S3 } from "@aws-sdk/client-s3";
import { incomplete, quietenExecutor, type SdkError, sendPatiently } from "@firesteel/aws/internal";
import { FiresteelError, type FormatContext, mapConcurrently, parsePath } from "@firesteel/core/connector";
import { BucketClient } from "./client.js";
import { isThrottling, s3Error } from "./errors.js";
import type { S3Options } from "./options.js";
import { resolveSettings, type Settings } from "./settings.js";

/** The most keys that S3 deletes in one request. */
const DELETE_BATCH = 1000;
const MAX_KEY_BYTES = 1024;

export interface StoredObject {
  readonly key: string;
  readonly size: number;
  readonly etag: string | undefined;
  readonly modified?: Date;
}

export interface Page {
  readonly objects: StoredObject[];
  /** Each ends with the delimiter. */
  readonly prefixes: string[];
}

type Request<R> = (s3: S3, http: { abortSignal: AbortSignal }) => Promise<R>;

/** Listings are asked for URL-encoded, since XML cannot hold every key. Not every store obliges. */
function keyDecoder(encoding: string | undefined): (key?: string) => string {
  return (key = "") => (encoding === "url" ? decodeURIComponent(key.replaceAll("+", " ")) : key);
}

export interface PendingUpload {
  readonly key: string;
  readonly uploadId: string;
}

/** The key up to and with its last slash. */
export const folderOf = (key: string): string => key.slice(0, key.lastIndexOf("/") + 1);

/** One bucket, as one task or job sees it. Every failure is a FiresteelError that names the path. */
export class Bucket {
  private constructor(
    readonly name: string,
    readonly settings: Settings,
    readonly signal: AbortSignal,
    private readonly scheme: string,
    private readonly client: BucketClient,
  ) {}

  /** The bucket that `path` is in, and its key there, which is empty for the root. */
  static async locate(path: string, options: S3Options, context: FormatContext): Promise<[Bucket, string]> {
    const { scheme, authority, pathname } = parsePath(path);
    if (!/^[\w.-]+$/.test(authority)) {
      const advice = "Write s3://bucket/key, and give a server's address to s3() as its endpoint.";
      throw new FiresteelError("INVALID_PATH", `${path} does not start with a bucket's name. ${advice}`);
    }
    if (Buffer.byteLength(pathname) - 1 > MAX_KEY_BYTES) {
      throw new FiresteelError("INVALID_PATH", `${path} is too long. A key in S3 has at most ${MAX_KEY_BYTES} bytes.`);
    }
    quietenExecutor(context);
    const settings = resolveSettings(options, context, authority);
    const client = await context.resource(
      `s3 ${authority} ${JSON.stringify(settings)}`,
      () => BucketClient.open(settings),
      (open) => open.close(),
    );
    return [new Bucket(authority, settings, context.signal, scheme, client), pathname.slice(1)];
  }

  /** The same bucket, for work that cancelling must not stop. */
  uninterrupted(): Bucket {
    return new Bucket(this.name, this.settings, new AbortController().signal, this.scheme, this.client);
  }

  pathOf(key: string): string {
    return `${this.scheme}://${this.name}/${key}`;
  }

  /** `verb` and `key` are for the error's message. `request` is repeated after a passing failure. */
  send<R>(verb: string, key: string, request: Request<R>): Promise<R> {
    const { signal, settings } = this;
    const explain = (error: unknown): FiresteelError => s3Error(error, verb, this.pathOf(key));
    return sendPatiently((http) => this.client.send((s3) => request(s3, http)), {
      ...settings,
      signal,
      explain,
      isThrottling,
    });
  }

  async *pages(prefix: string, narrowing: { Delimiter?: string; MaxKeys?: number } = {}): AsyncIterable<Page> {
    let ContinuationToken: string | undefined;
    do {
      const query = { Bucket: this.name, EncodingType: "url", ContinuationToken, ...narrowing } as const;
      const page = await this.send("list", prefix, async (s3, http) => {
        const reply = await this.byPrefix(prefix, (Prefix) => s3.listObjectsV2({ ...query, Prefix }, http));
        const { Contents = [], CommonPrefixes = [], KeyCount = 0 } = reply;
        if (Contents.length + CommonPrefixes.length < KeyCount) throw incomplete("some of the keys that it counts");
        if (Contents.some(({ Key, Size }) => !Key || Size === undefined)) throw incomplete("an object's key or size");
        return reply;
      });
      const decode = keyDecoder(page.EncodingType);
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
      if (page.IsTruncated === undefined || (page.IsTruncated && !ContinuationToken)) {
        throw this.notS3("list", prefix, "is no ListObjectsV2 page");
      }
      const objects = (page.Contents ?? []).map(({ Key, Size, ETag, LastModified }) => ({
        key: decode(Key),
        size: Size!,
        etag: ETag,
        modified: LastModified,
      }));
      yield {
        objects: objects.filter(({ key }) => key.startsWith(prefix)),
        prefixes: (page.CommonPrefixes ?? [])
          .map(({ Prefix }) => decode(Prefix))
          .filter((key) => key.startsWith(prefix)),
      };
    } while (ContinuationToken);
  }

  /** Every object whose key starts with `prefix`, at any depth. */
  async objects(prefix: string): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    for await (const page of this.pages(prefix)) objects.push(...page.objects);
    return objects;
  }

  async put(key: string, content: string | Buffer = "", more: Partial<PutObjectRequest> = {}): Promise<void> {
    await this.send("write", key, async (s3, http) => {
      const { ETag } = await s3.putObject({ Bucket: this.name, Key: key, ...more, Body: Buffer.from(content) }, http);
      if (!ETag) throw incomplete("the object's ETag");
    });
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (let from = 0; from < keys.length; from += DELETE_BATCH) {
      const Objects = keys.slice(from, from + DELETE_BATCH).map((Key) => ({ Key }));
      await this.send("delete", keys[from], async (s3, http) => {
        const { Deleted = [], Errors = [] } = await s3.deleteObjects({ Bucket: this.name, Delete: { Objects } }, http);
        // The request as a whole answers 200 even if no key could be deleted.
        const refused = Errors.find(({ Code }) => Code !== "NoSuchKey");
        if (refused) {
          const cause = { name: refused.Code, message: refused.Message };
          throw isThrottling(cause) ? cause : s3Error(cause, "delete", this.pathOf(refused.Key ?? ""));
        }
        if (Deleted.length + Errors.length < Objects.length) throw incomplete("the outcome for some of the keys");
      });
    }
  }

  /** The unfinished uploads to exactly these keys. MinIO cannot list them by a shorter prefix. */
  async uploads(keys: readonly string[]): Promise<PendingUpload[]> {
    const wanted = new Set(keys);
    const prefixes = this.client.listsWholeFolders ? new Set(keys.map(folderOf)) : wanted;
    const found = await mapConcurrently([...prefixes], (prefix) => this.uploadsAmong(wanted, prefix));
    return [...new Map(found.flat().map((upload) => [upload.uploadId, upload])).values()];
  }

  notS3(verb: string, key: string, problem: string): FiresteelError {
    const advice = "Check that the endpoint is an S3 API's.";
    return new FiresteelError("IO_FAILED", `cannot ${verb} ${this.pathOf(key)}: the answer ${problem}. ${advice}`);
  }

  private async uploadsAmong(wanted: ReadonlySet<string>, prefix: string): Promise<PendingUpload[]> {
    const uploads: PendingUpload[] = [];
    for (let after = {}; ;) {
      const query = { Bucket: this.name, EncodingType: "url", ...after } as const;
      const page = await this.send("list the uploads to", prefix, async (s3, http) => {
        const reply = await this.byPrefix(prefix, (Prefix) => s3.listMultipartUploads({ ...query, Prefix }, http));
        if (reply.IsTruncated === undefined) throw incomplete("IsTruncated");
        return reply;
      });
      const decode = keyDecoder(page.EncodingType);
      for (const { Key = "", UploadId } of page.Uploads ?? []) {
        const key = wanted.has(Key) ? Key : decode(Key);
        if (wanted.has(key)) uploads.push({ key, uploadId: UploadId! });
      }
      if (!page.IsTruncated) return uploads;
      after = { KeyMarker: decode(page.NextKeyMarker), UploadIdMarker: page.NextUploadIdMarker };
    }
  }

  /** Lists by `prefix`, or by its whole folder if the bucket takes nothing else. The caller leaves out the surplus. */
  private async byPrefix<R>(prefix: string, list: (prefix: string) => Promise<R>): Promise<R> {
    const folder = folderOf(prefix);
    if (prefix === folder || this.client.listsWholeFolders) return list(folder);
    try {
      return await list(prefix);
    } catch (error) {
      if (!/^Invalid(Request|Argument)$/.test((error as SdkError).name ?? "")) throw error;
      const reply = await list(folder);
      this.client.listsWholeFolders = true;
      return reply;
    }
  }
}
