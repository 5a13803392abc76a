// Core has the algorithms. These are the framings that Kafka puts around them.
import { gunzipSync, gzipSync } from "node:zlib";
import { codecByName, errorCode } from "@firesteel/core/connector";

/** By their numbers in a batch's attributes. */
export const COMPRESSIONS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;
export type Compression = (typeof COMPRESSIONS)[number];

/** The most that the records of one batch may take once they are decompressed. */
export const LARGEST_BATCH = 256 << 20;

interface Framing {
  compress(bytes: Buffer): Buffer | Promise<Buffer>;
  decompress(bytes: Buffer): Iterable<Buffer> | AsyncIterable<Buffer>;
}

/** What core's errors call the data. */
const SUBJECT = "it";
/** Java's producer frames snappy as its library does. Others write one bare chunk. */
const SNAPPY_JAVA = Buffer.from("\x82SNAPPY\0", "latin1");
const LZ4 = {
  magic: 0x184d2204,
  independent: 0x20,
  blockSums: 0x10,
  contentSize: 0x08,
  stored: 2 ** 31,
  block: 1 << 16,
};
/** Independent blocks of 64 KiB, and the checksum of these two settings. */
const LZ4_HEADER = Buffer.from([0x04, 0x22, 0x4d, 0x18, 0x60, 0x40, 0x82]);

function littleEndian(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function cut(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length > bytes.length) throw new Error("it ends too early");
  return bytes.subarray(start, start + length);
}

const tooLarge = (): Error => new Error(`it holds more than ${LARGEST_BATCH >> 20} MiB`);

const FRAMINGS: Readonly<Record<Exclude<Compression, "none">, Framing>> = {
  gzip: {
    compress: (bytes) => gzipSync(bytes),
    decompress(bytes) {
      try {
        return [gunzipSync(bytes, { maxOutputLength: LARGEST_BATCH, chunkSize: 1 << 16 })];
      } catch (error) {
        throw errorCode(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : error;
      }
    },
  },
  snappy: {
    compress: (bytes) => codecByName("snappy").bareChunks(LARGEST_BATCH).compress(bytes),
    *decompress(bytes) {
      const chunks = codecByName("snappy").bareChunks(LARGEST_BATCH);
      if (!SNAPPY_JAVA.equals(bytes.subarray(0, 8))) return yield chunks.decompress(bytes, SUBJECT);
      for (let at = 16; at < bytes.length; at += 4 + bytes.readUInt32BE(at)) {
        yield chunks.decompress(cut(bytes, at + 4, bytes.readUInt32BE(at)), SUBJECT);
      }
    },
  },
  // The frame's own checksums are passed over, since the batch's covers it all.
  lz4: {
    compress(bytes) {
      const blocks = codecByName("lz4").bareChunks(LZ4.block);
      const pieces: Buffer[] = [LZ4_HEADER];
      for (let at = 0; at < bytes.length; at += LZ4.block) {
        const plain = bytes.subarray(at, at + LZ4.block);
        const packed = blocks.compress(plain);
        if (packed.length < plain.length) pieces.push(littleEndian(packed.length), packed);
        else pieces.push(littleEndian(LZ4.stored + plain.length), plain);
      }
      return Buffer.concat([...pieces, littleEndian(0)]);
    },
    *decompress(bytes) {
      const flags = bytes[4];
      if (bytes.readUInt32LE() !== LZ4.magic) throw new Error("it is no LZ4 frame");
      if (!(flags & LZ4.independent)) throw new Error("its LZ4 blocks depend on one another, which Kafka forbids");
      const blocks = codecByName("lz4").bareChunks(1 << (8 + 2 * ((bytes[5] >> 4) & 7)));
      for (let at = flags & LZ4.contentSize ? 15 : 7, size; (size = bytes.readUInt32LE(at)) !== 0;) {
        const block = cut(bytes, at + 4, size % LZ4.stored);
        yield size >= LZ4.stored ? block : blocks.decompress(block, SUBJECT);
        at += 4 + block.length + (flags & LZ4.blockSums ? 4 : 0);
      }
    },
  },
  zstd: {
    compress: async (bytes) => (await codecByName("zstd").buffers()).compress(bytes),
    decompress: (bytes) => codecByName("zstd").decompress(once(bytes), SUBJECT),
  },
};

async function* once(bytes: Buffer): AsyncIterable<Buffer> {
  yield bytes;
}

export async function compress(compression: Compression, bytes: Buffer): Promise<Buffer> {
  return compression === "none" ? bytes : FRAMINGS[compression].compress(bytes);
}

/** Its errors say only what is wrong with the bytes. */
export async function decompress(number: number, bytes: Buffer): Promise<Buffer> {
  const compression = COMPRESSIONS.at(number);
  if (compression === "none") return bytes;
  if (!compression) throw new Error(`its codec, number ${number}, is unknown`);
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of FRAMINGS[compression].decompress(bytes)) {
    if ((size += piece.length) > LARGEST_BATCH) throw tooLarge();
    pieces.push(piece);
  }
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}
