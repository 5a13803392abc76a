import type { TabCells, TabLayout } from "@firesteel/core/extension";
import type { ChartView, TabRow } from "./client/views.js";

/** The latest rows of a tab that a package has added. */
export class PackageTab {
  /** In the order in which they were added. */
  private readonly cells = new Map<string, TabCells>();

  constructor(
    public layout: TabLayout,
    private readonly retainedRows: number,
  ) {}

  update(rowId: string, cells: TabCells): void {
    this.cells.set(rowId, { ...this.cells.get(rowId), ...cells });
    if (this.cells.size > this.retainedRows) this.cells.delete(this.oldest());
  }

  /** Gives the rows that are still running another status. */
  endAll(status: string): void {
    for (const key of this.statusKeys()) {
      for (const [id, cells] of this.cells) if (cells[key] === "running") this.update(id, { [key]: status });
    }
  }

  /** Newest first. */
  rows(): TabRow[] {
    return Array.from(this.cells, ([id, cells]) => ({ id, cells })).reverse();
  }

  charts(): ChartView[] {
    const { columns, charts = [] } = this.layout;
    const timeKey = Object.keys(columns).find((key) => columns[key].kind === "time")!;
    const pointsOf = (key: string): [number, number][] =>
      Array.from(this.cells.values(), (cells) => [cells[timeKey], cells[key]])
        .filter((point): point is [number, number] => point.every(Number.isFinite))
        .sort(([a], [b]) => a - b);
    return charts.map(({ title, columns: keys }) => ({
      title,
      kind: columns[keys[0]].kind,
      lines: keys.map((key) => ({ title: columns[key].title, points: pointsOf(key) })),
    }));
  }

  private statusKeys(): string[] {
    const { columns } = this.layout;
    return Object.keys(columns).filter((key) => columns[key].kind === "status");
  }

  /** A row whose status is "running" goes only if all the earlier rows have that status. */
  private oldest(): string {
    const statuses = this.statusKeys();
    let left = this.retainedRows;
    for (const [id, cells] of this.cells) {
      if (left-- > 0 && !statuses.some((key) => cells[key] === "running")) return id;
    }
    return this.cells.keys().next().value!;
  }
}
