import { allocate } from "./arrays.js";
import { ByteWriter } from "./bytes.js";
import type { ClassResolver } from "./classes.js";
import { areAssignable, MAX_FIELDS, splitFields } from "./column-fields.js";
import { backTo, bigints, dates, floats, ints, strings, typed, units } from "./column-flat.js";
import { splitSorts } from "./column-sorts.js";
import { flattenLists, splitTuples, totalLength } from "./column-split.js";
import { ColumnType } from "./column-types.js";
import { Constants } from "./constants.js";
import { ValueWriter } from "./encode.js";
import { FiresteelError } from "./errors.js";
import { type Kind, kindOf } from "./kinds.js";
import { extraKeys, isBlank } from "./own-properties.js";
import { registeredTypeOf } from "./registered-types.js";
import { Tag } from "./tags.js";

/** Fewer values than this do not repay the set-up of a column. */
const MIN_VALUES = 8;
const MAX_TUPLE = 16;
// Taking a cyclic record apart would never end. These limits stop it, and the batch takes the general path.
const MAX_DEPTH = 8;
const MAX_COLUMNS = 512;
const SPARE_CELLS = 2 ** 22;
const IRREGULAR = Symbol();
const NO_CLASS = new Uint8Array(0);
const KEPT_BUFFER = 8 << 20;

let out = new ByteWriter(1 << 16);

/** Encodes columns of one length. The result is valid until the next call. */
export function encodeColumns(columns: readonly (readonly unknown[])[], classes?: ClassResolver): Uint8Array {
  if (out.buffer.length > KEPT_BUFFER) out = new ByteWriter(1 << 16);
  try {
    return new ColumnWriter(classes, true).batch(columns);
  } catch (error) {
    // The general path also explains a value that cannot be encoded, with its whole path.
    if (error !== IRREGULAR && (error as { code?: string }).code !== "VALUE_NOT_SERIALIZABLE") throw error;
    return new ColumnWriter(classes, false).batch(columns);
  }
}

class ColumnWriter {
  private readonly general: ValueWriter;
  private columnsLeft = MAX_COLUMNS;
  private cellsLeft = SPARE_CELLS;

  constructor(
    private readonly classes: ClassResolver | undefined,
    private readonly byShape: boolean,
  ) {
    this.general = new ValueWriter(out, classes);
  }

  batch(columns: readonly (readonly unknown[])[]): Uint8Array {
    out.length = 0;
    out.varint(columns[0].length);
    out.byte(columns.length);
    this.cellsLeft += columns[0].length * MAX_FIELDS;
    for (const column of columns) this.column(column, 0);
    return out.view();
  }

  private column(values: readonly unknown[], depth: number, mayMix = true): void {
    if (depth > MAX_DEPTH || --this.columnsLeft < 0) throw IRREGULAR;
    // The tagged encoding has no word for a property that is absent, so the size of a sort does not count.
    if (this.byShape && (values.length >= MIN_VALUES || !mayMix) && units(out, values)) return;
    if (this.byShape && values.length >= MIN_VALUES) {
      if (this.shaped(values, depth) || (mayMix && this.mixed(values, depth))) return;
    }
    out.byte(ColumnType.General);
    for (let i = 0; i < values.length; i++) this.general.write(values[i]);
    if (depth > 0 && this.general.wroteCyclic) throw IRREGULAR;
  }

  private shaped(values: readonly unknown[], depth: number): boolean {
    const first = values[0];
    if (typeof first === "number") return ints(out, values) || floats(out, values);
    if (typeof first === "string") return strings(out, values);
    if (typeof first === "bigint") return bigints(out, values);
    if (typeof first !== "object" || first === null) return false;
    if (Array.isArray(first)) return this.arrays(values, depth);
    const kind = kindOf(first);
    if (kind.tag === Tag.Object) return this.objects(values, kind, depth);
    if (kind.instance) return false;
    if (kind.tag === Tag.Date) return areBare(values, kind) && dates(out, values as Date[]);
    const isCollection = kind.tag === Tag.Set || kind.tag === Tag.Map;
    return isCollection && areBare(values, kind) && this.collections(values as Set<unknown>[], kind, depth);
  }

  private mixed(values: readonly unknown[], depth: number): boolean {
    const start = out.length;
    const columns = splitSorts(values, typed(out, ColumnType.Mixed, Uint8Array, values.length));
    if (columns.some((column) => column?.length === values.length)) return backTo(out, start);
    out.varint(columns.length);
    for (const column of columns) {
      out.varint(column?.length ?? 0);
      if (column) this.column(column, depth, false);
    }
    return true;
  }

  private arrays(values: readonly unknown[], depth: number): boolean {
    const widthAt = (index: number): unknown => (values[index] as unknown[] | undefined)?.length;
    const width = widthAt(0) as number;
    const uniform = width <= MAX_TUPLE && widthAt(1) === width && widthAt(values.length - 1) === width;
    if (uniform) this.spend(width * values.length);
    const columns = uniform && splitTuples(values, width);
    if (columns) {
      out.byte(ColumnType.Tuple);
      out.varint(width);
      for (const column of columns) this.column(column, depth + 1);
      return true;
    }
    const total = totalLength(values);
    if (total < 0) return false;
    this.spend(total);
    const elements = flattenLists(
      values as unknown[][],
      total,
      typed(out, ColumnType.List, Int32Array, values.length + 1),
    );
    if (!elements) throw IRREGULAR;
    this.column(elements, depth + 1);
    return true;
  }

  private collections(values: readonly (Set<unknown> | Map<unknown, unknown>)[], kind: Kind, depth: number): boolean {
    const isMap = kind.tag === Tag.Map;
    const offsets = typed(out, isMap ? ColumnType.Map : ColumnType.Set, Int32Array, values.length + 1);
    let total = (offsets[0] = 0);
    for (let i = 0; i < values.length; i++) offsets[i + 1] = total += values[i].size;
    this.spend(total);
    const keys = allocate(total);
    const items = allocate(isMap ? total : 0);
    for (let i = 0, at = 0; i < values.length; i++) for (const key of values[i].keys()) keys[at++] = key;
    for (let i = 0, at = 0; isMap && i < values.length; i++) for (const item of values[i].values()) items[at++] = item;
    this.column(keys, depth + 1);
    if (isMap) this.column(items, depth + 1);
    return true;
  }

  private objects(values: readonly unknown[], kind: Kind, depth: number): boolean {
    const prototype = Object.getPrototypeOf(values[0]) as object;
    if (kind.instance && (!this.classes || registeredTypeOf(prototype))) return false;
    const fields = splitFields(values, prototype);
    if (!fields) return false;
    this.spend(fields.length * values.length);
    if (!kind.instance && fields.every(({ count }) => count === values.length)) {
      out.byte(ColumnType.Struct);
    } else {
      if (!areAssignable(fields, prototype)) return false;
      const token = kind.instance ? this.tokenOf(prototype, values as object[]) : NO_CLASS;
      if (!token) return false;
      out.byte(ColumnType.Assigned);
      out.byte(Number(kind.instance));
      out.bytes(token);
    }
    out.varint(fields.length);
    for (const { name } of fields) out.string(name!);
    for (const field of fields) this.column(field.values, depth + 1);
    return true;
  }

  /** Undefined if the general path has to find a constant again, or to say why the class cannot travel. */
  private tokenOf(prototype: object, instances: readonly object[]): Uint8Array | undefined {
    if (new Constants().includesAny(prototype, instances)) return undefined;
    try {
      return this.classes!.describe(prototype);
    } catch (error) {
      if (error instanceof FiresteelError) return undefined;
      throw error;
    }
  }

  private spend(cells: number): void {
    if ((this.cellsLeft -= cells) < 0) throw IRREGULAR;
  }
}

/** Whether all are built-ins of this kind, with nothing but their contents. */
function areBare(values: readonly unknown[], kind: Kind): boolean {
  const prototype: unknown = Object.getPrototypeOf(values[0]);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "object" || value === null) return false;
    if (isBlank(value, kind)) continue;
    if (Object.getPrototypeOf(value) !== prototype || extraKeys(value, kind).length > 0) return false;
  }
  return true;
}
