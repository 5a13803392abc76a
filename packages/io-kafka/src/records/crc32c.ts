// Node has only the other CRC-32, and the libraries for this one are native or take a byte at a time. Every byte that
// is read or written passes through here, so it takes sixteen at a time.

/** Table `n` is for a byte that has `n` others after it. */
const TABLES = new Int32Array(16 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  TABLES[byte] = crc;
}
for (let at = 256; at < TABLES.length; at++) TABLES[at] = (TABLES[at - 256] >>> 8) ^ TABLES[TABLES[at - 256] & 255];

export const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** As a signed integer. */
export function crc32c(view: DataView, start: number, end: number): number {
  const t = TABLES;
  let crc = -1;
  let at = start;
  for (; at + 16 <= end; at += 16) {
    const a = crc ^ view.getInt32(at, true);
    const b = view.getInt32(at + 4, true);
    const c = view.getInt32(at + 8, true);
    const d = view.getInt32(at + 12, true);
    crc =
      t[d >>> 24] ^
      t[256 + ((d >>> 16) & 255)] ^
      t[512 + ((d >>> 8) & 255)] ^
      t[768 + (d & 255)] ^
      (t[1024 + (c >>> 24)] ^ t[1280 + ((c >>> 16) & 255)] ^ t[1536 + ((c >>> 8) & 255)] ^ t[1792 + (c & 255)]) ^
      (t[2048 + (b >>> 24)] ^ t[2304 + ((b >>> 16) & 255)] ^ t[2560 + ((b >>> 8) & 255)] ^ t[2816 + (b & 255)]) ^
      (t[3072 + (a >>> 24)] ^ t[3328 + ((a >>> 16) & 255)] ^ t[3584 + ((a >>> 8) & 255)] ^ t[3840 + (a & 255)]);
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ t[(crc ^ view.getUint8(at)) & 255];
  return ~crc;
}
