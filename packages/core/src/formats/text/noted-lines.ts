/** Gives the line in its file of the record at an index of a batch. */
export type LineFinder = (index: number) => Promise<number | undefined>;

let noted: { batch: unknown[]; find: LineFinder } | undefined;

/** A format calls it just before it yields `batch`, so that a task that fails on one of those records can name its line. */
export function noteLines(batch: unknown[], find: LineFinder): void {
  noted = { batch, find };
}

export function notedLines(batch: unknown[]): LineFinder | undefined {
  return noted?.batch === batch ? noted.find : undefined;
}
