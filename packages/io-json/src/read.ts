import {
  FileInput,
  type FileSplit,
  type FileStatus,
  type FormatContext,
  isTextSplittable,
  type JobContext,
  readTextPieces,
  RecordBatcher,
  type TaskContext,
} from "@firesteel/core/connector";
import { DocumentParser } from "./documents.js";
import { detectLayout } from "./layout.js";
import { LineParser } from "./lines.js";
import { checkReadOptions, type JsonLayout, type ReadOptions } from "./options.js";
import { Fatal } from "./records.js";

export class JsonInput<T> extends FileInput<T> {
  private readonly options: ReadOptions<T>;

  constructor(path: string, options: ReadOptions<T>) {
    const checked = checkReadOptions(options);
    super(path, checked);
    this.options = checked;
  }

  protected override async isSplittable(file: FileStatus, job: JobContext): Promise<boolean> {
    return (
      (await super.isSplittable(file, job)) &&
      (await isTextSplittable(file, job, this.options.encoding)) &&
      (await this.layoutOf(file, job)) === "lines"
    );
  }

  async *read(split: FileSplit, task: TaskContext): AsyncIterable<T[]> {
    const isWhole = split.start === 0 && split.end >= split.file.size;
    const layout = isWhole ? await this.layoutOf(split.file, task) : "lines";
    const batcher = new RecordBatcher(split, task, this.options);
    const parser = layout === "lines" ? new LineParser(batcher) : new DocumentParser(batcher, layout === "array");
    try {
      for await (const pieces of readTextPieces(split, task, this.options.encoding)) {
        for (const piece of pieces) parser.push(piece);
        yield* batcher.flush();
      }
      parser.end();
      yield* batcher.flush();
    } catch (error) {
      if (!(error instanceof Fatal)) throw error;
      yield* batcher.flush(); // A bad record before it is the likelier cause.
      throw await batcher.failure(error.code, error.line, error.message);
    }
  }

  private async layoutOf(file: FileStatus, context: FormatContext): Promise<JsonLayout> {
    return this.options.layout ?? detectLayout(file, context, this.options.encoding);
  }
}
