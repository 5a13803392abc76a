/**
 * A batch is a count of records and one or more columns. A column whose values all have one shape is taken apart, so
 * that numbers become typed arrays and strings one long string. Batches never outlive the application.
 */
export enum ColumnType {
  /** Each value in the tagged encoding. */
  General,
  Int32,
  Float64,
  BigInt64,
  /** Their times, as doubles. */
  Date,
  /** Offsets, then all the text. */
  Latin1,
  Utf16,
  /** One of `UNITS` in every row. */
  Unit,
  /** Short arrays of one length: a column for each position. */
  Tuple,
  /** Other arrays: offsets, then one column of all their elements. */
  List,
  Set,
  /** Offsets, then a column of all keys and one of all values. */
  Map,
  /** Plain objects with the same properties in the same order: a column for each. */
  Struct,
  /** The same for the instances of one class, and for objects that lack some of the properties. */
  Assigned,
  /** Values of several sorts: a byte for each row that says which, then a column for each sort. */
  Mixed,
}

/** In the column of a property, for an object that lacks it. */
export const ABSENT = Symbol("absent");

/** The values that are a sort of their own. */
export const UNITS: readonly unknown[] = [undefined, null, false, true, ABSENT];

/** Typed arrays lie at multiples of this from the start of the batch, so they can be read in place. */
export const ALIGNMENT = 8;
