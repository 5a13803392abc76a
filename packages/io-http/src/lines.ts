const [LF, CR] = [10, 13];
/** How much is kept of a line that is too long. */
const START_BYTES = 64 * 1024;

/** Cuts bytes into lines that end with LF, CRLF or CR. It works on bytes so that one bad line spoils no other. */
export class LineCutter {
  private held: Buffer[] = [];
  private heldBytes = 0;
  private isSkipping = false;
  private afterReturn = false;

  /** @param onLine Gets the start of a line of more than `mostBytes` as soon as it is that long, and not the rest. */
  constructor(
    private readonly mostBytes: number,
    private readonly onLine: (line: Buffer, isTooLong: boolean) => void,
  ) {}

  /** The line that has not ended. */
  get rest(): Buffer {
    return Buffer.concat(this.held);
  }

  cut(piece: Buffer): void {
    const find = (byte: number, from: number): number => piece.indexOf(byte, from) >>> 0;
    let start = this.afterReturn && piece[0] === LF ? 1 : 0;
    if (piece.length > 0) this.afterReturn = piece.at(-1) === CR;
    // One that is not found is beyond the piece, and is not looked for again.
    for (let [lf, cr] = [-1, -1]; start < piece.length;) {
      if (lf < start) lf = find(LF, start);
      if (cr < start) cr = find(CR, start);
      const end = Math.min(lf, cr, piece.length);
      this.hold(piece.subarray(start, end));
      if (end === piece.length) return;
      if (!this.isSkipping) this.onLine(this.held.length === 1 ? this.held[0] : this.rest, false);
      [this.held, this.heldBytes, this.isSkipping] = [[], 0, false];
      start = end === cr && lf === end + 1 ? end + 2 : end + 1;
    }
  }

  private hold(part: Buffer): void {
    if (this.isSkipping) return;
    this.held.push(part);
    if ((this.heldBytes += part.length) <= this.mostBytes) return;
    this.onLine(Buffer.concat(this.held, Math.min(this.heldBytes, START_BYTES)), true);
    [this.held, this.isSkipping] = [[], true];
  }
}
