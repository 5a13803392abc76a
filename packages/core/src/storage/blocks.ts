// Records as bytes, for shuffles, spills, caches and results. Instances of classes keep their methods.
import { liveClasses } from "@firesteel/closure/internal";
import {
  arrayColumn,
  ByteReader,
  type Column,
  copyBytes,
  decodeColumns,
  decodeValue,
  encodeColumns,
  encodeValue,
} from "@firesteel/values/internal";

/** Keys, and their values at the same indexes. */
export type Pairs = readonly [keys: unknown[], values: unknown[]];

/** The same, not yet built. */
export type PairColumns = readonly [keys: Column, values: Column];

/** The result is valid until the next block is encoded. */
export function encodePairs(pairs: Pairs): Uint8Array {
  return encodeColumns(pairs, liveClasses);
}

export function pairColumnsOf(block: Uint8Array): PairColumns {
  const [keys, values] = columnsOf(block);
  return [keys, values];
}

export function builtPairs([keys, values]: PairColumns): Pairs {
  return [keys.toArray(), values.toArray()];
}

export function asColumns([keys, values]: Pairs): PairColumns {
  return [arrayColumn(keys), arrayColumn(values)];
}

export function encodeRecords(records: readonly unknown[]): Uint8Array {
  return copyBytes(encodeColumns([records], liveClasses));
}

export function decodeRecords(block: Uint8Array): unknown[] {
  return columnsOf(block)[0].toArray();
}

/** How many records it has. */
export function lengthOf(block: Uint8Array): number {
  return new ByteReader(block).varint();
}

export function columnsOf(block: Uint8Array): Column[] {
  return decodeColumns(block, liveClasses);
}

const OFTEN = 64;
const SMALL_VALUE = 4096;
const copyingClasses = { ...liveClasses, copiesConstants: true };

/** A function that makes deep copies of `value` as it is now. */
export function copier<T>(value: T): () => T {
  if (typeof value !== "object" || value === null) return () => value;
  const bytes = encodeValue(value, copyingClasses);
  const decode = (): T => decodeValue(bytes, liveClasses) as T;
  let copies = 0;
  let column: Column | undefined;
  return () => {
    // A column builds its rows with compiled code, which pays for a small value that is copied often.
    if (++copies === OFTEN && bytes.length <= SMALL_VALUE)
      [column] = columnsOf(encodeRecords(Array.from({ length: 8 }, decode)));
    return column?.fresh ? (column.get(0) as T) : decode();
  };
}
