/**
 * Any value at all. As the bound of a type parameter, it makes TypeScript read an array literal as a tuple, so that
 * `map((word) => [word, 1])` gives pairs of a string and a number without an annotation.
 */
export type Shaped = readonly [Shaped, ...Shaped[]] | NonNullable<unknown> | null | undefined | void;

/** No value at all. It has the same effect where a bound does not reach: within a promise, or a nested `map`. */
export type TupleHint = readonly [TupleHint, ...TupleHint[]] & { readonly impossible: never };

/** `never` for `any` and `never`, which would pass for whatever is asked. */
type IfDefinite<T> = 0 extends 1 & T ? never : [T] extends [never] ? never : unknown;

/**
 * So `[x]` is a tuple too, though it mostly begins a list. This is `never` unless `V` is a tuple of one, for which
 * reducers have a form of their own.
 */
export type IfSingle<V> = [V] extends [[unknown]] ? IfDefinite<V> : never;

/** The list that a tuple of one begins. */
export type ListOf<V> = V extends [infer Element] ? Element[] : never;

/** Merges two such lists, neither of which is empty. */
export type ListMerge<V, Result> = (
  a: [ListOf<V>[0], ...ListOf<V>],
  b: [ListOf<V>[0], ...ListOf<V>],
) => Result | TupleHint;

/** What comes of that: still a tuple of one, if the reducer gives one. */
export type Merged<V, Result> = [Result] extends [V] ? V : ListOf<V>;

/**
 * Matches only an async function, so that editors can strike out the call that is given one. It has one signature:
 * without `noImplicitAny`, TypeScript gives a function's parameters no types from an intersection of two.
 */
export type Async<T, U> = ((record: T) => U & (Promise<unknown> | TupleHint)) & IfDefinite<U>;
