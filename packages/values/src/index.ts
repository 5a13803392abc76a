// What Firesteel's other packages use of this one. They require this very version, so it may change at any time.
export { freshArray, allocate } from "./arrays.js";
export { asBuffer, ByteReader, ByteWriter, copyBytes } from "./bytes.js";
export { type ClassResolver, setClassInspector } from "./classes.js";
export { arrayColumn, type Column, decodeColumns } from "./column-decode.js";
export { encodeColumns } from "./column-encode.js";
export { ALIGNMENT } from "./column-types.js";
export { Copier, mayRefill } from "./copy.js";
export { decodeValue, ValueReader } from "./decode.js";
export { encodeValue, ValueWriter } from "./encode.js";
export { errorCode, errorMessage, FiresteelError, type FiresteelErrorOptions, resultTooLarge } from "./errors.js";
export { JsonParser, type JsonParserOptions } from "./fast-json.js";
export { type Arrangement, Groups } from "./groups.js";
export { hashValue, partitionHash } from "./hash.js";
export { KeyList, KeyTable } from "./key-table.js";
export { bytesOf, describeValue, type Kind, kindOf } from "./kinds.js";
export { objectLiteral } from "./object-literal.js";
export { breakTie, compareValues } from "./order.js";
export { isPlainArray } from "./own-properties.js";
export { Random } from "./random.js";
export {
  currentTypes,
  decodeAs,
  encodeAs,
  type RegisteredType,
  registeredType,
  registeredTypeOf,
  type ShippedType,
  typeCalled,
  type TypeRegistration,
  TypeTable,
} from "./registered-types.js";
export { Rows } from "./rows.js";
export { shortDecimal } from "./short-decimal.js";
export { estimateElements, estimateSize } from "./size.js";
export { SortKeys, sortOrder } from "./sort-order.js";
export { bucketOf, DistinctCounter, Moments, Smallest } from "./statistics.js";
export { Tag, VIEW_TYPES } from "./tags.js";
export { isValueMap, valueMap } from "./value-map.js";

// The compiler makes each of these a getter, which V8 does not see through. Some are called for every record.
module.exports = { ...module.exports };
