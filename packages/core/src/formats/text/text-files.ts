import { codecForPath } from "@firesteel/codecs/internal";
import { allocate } from "@firesteel/values/internal";
import type { FileStatus } from "../../contracts/file-system.js";
import type { JobContext, TaskContext } from "../../contracts/formats.js";
import { FileInput, type FileSplit } from "../../files/file-input.js";
import { FileOutput } from "../../files/file-output.js";
import { toJsonText } from "./json-text.js";
import { firstLineNumber, PLAIN_TEXT, readLines } from "./lines.js";
import { noteLines } from "./noted-lines.js";
import { isTextSplittable } from "./text-pieces.js";

/** Enough for one write, and less than the 128 KB from which V8 asks the system for fresh pages for a string. */
const JOINED_LENGTH = 64 << 10;

export class TextInput extends FileInput<string> {
  protected override async isSplittable(file: FileStatus, job: JobContext): Promise<boolean> {
    // A compressed file is not looked into: that would cost the driver a block of each.
    return codecForPath(file.path) ? super.isSplittable(file, job) : isTextSplittable(file, job, PLAIN_TEXT);
  }

  async *read(split: FileSplit, task: TaskContext): AsyncIterable<string[]> {
    let count = 0;
    for await (const lines of readLines(split, task)) {
      const before = count;
      count += lines.length;
      noteLines(lines, async (index) => (await firstLineNumber(split, task)) + before + index);
      yield lines;
    }
  }
}

export class TextOutput<T> extends FileOutput<T> {
  protected async *encode(batches: AsyncIterable<unknown[]>): AsyncIterable<string> {
    for await (const batch of batches) {
      for (let at = 0; at < batch.length;) {
        const lines = linesFrom(batch, at);
        at += lines.length;
        // The empty last line ends the text with a break, without copying it again.
        lines.push("");
        yield lines.join("\n");
      }
    }
  }
}

/** The records from `start` on as text, until there is enough to write. */
function linesFrom(batch: readonly unknown[], start: number): string[] {
  const lines = allocate<string>();
  for (let at = start, length = 0; at < batch.length && length < JOINED_LENGTH; at++) {
    const record = batch[at];
    const line = typeof record === "string" ? record : toJsonText(record);
    lines.push(line);
    length += line.length + 1;
  }
  return lines;
}
