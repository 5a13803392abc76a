const MULTIPLIER = 0x5bd1e995;
const SEED = 0x9747b28c;

/** MurmurHash2, with Kafka's seed. */
function murmur2(bytes: Uint8Array, length: number): number {
  let hash = SEED ^ length;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const word = Math.imul(
      bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24),
      MULTIPLIER,
    );
    hash = Math.imul(hash, MULTIPLIER) ^ Math.imul(word ^ (word >>> 24), MULTIPLIER);
  }
  if (at < length) {
    for (let shift = 0; at < length; shift += 8) hash ^= bytes[at++] << shift;
    hash = Math.imul(hash, MULTIPLIER);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MULTIPLIER);
  return hash ^ (hash >>> 15);
}

const scratch = Buffer.allocUnsafe(1024);

/** Where Java's producer puts a key of `length` bytes. */
export function partitionOfKey(key: string | Uint8Array, length: number, partitions: number): number {
  if (typeof key === "string") key = length > scratch.length ? Buffer.from(key) : (scratch.write(key), scratch);
  return (murmur2(key, length) & 0x7fffffff) % partitions;
}
