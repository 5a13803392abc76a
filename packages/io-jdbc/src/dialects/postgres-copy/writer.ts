import type { Bound } from "../../sql.js";

/** Writes a value in binary at `at`, and gives its length or `DECLINED`. `view` is of `bytes`. */
export type Writer = (value: NonNullable<Bound>, bytes: Buffer, view: DataView, at: number) => number;

export const DECLINED = -1;
