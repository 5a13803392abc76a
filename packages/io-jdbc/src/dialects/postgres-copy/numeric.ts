import { DECLINED, type Writer } from "./writer.js";

const [ZERO, MINUS, DOT] = [48, 45, 46];
/** Far below the most digits that the format can count. */
const LONGEST = 1000;

/** A count of digits in base 10,000, the power of the first, the sign, the number of decimals, and then the digits. */
export const numeric: Writer = (value, _bytes, view, at) => {
  const text = typeof value === "bigint" && value === BigInt.asIntN(64, value) ? String(value) : value;
  if (typeof text !== "string" || text.length > LONGEST) return DECLINED;
  const first = text.charCodeAt(0) === MINUS ? 1 : 0;
  let point = first;
  while (point < text.length && text.charCodeAt(point) !== DOT) point++;
  if (point === first) return DECLINED;
  let to = at + 8;
  let group = 0;
  // The groups of four are counted from the point, both ways.
  let filled = (first - point) & 3;
  for (let i = first; i < text.length || filled > 0; i++) {
    if (i === point) continue;
    const digit = i < text.length ? text.charCodeAt(i) - ZERO : 0;
    if (digit < 0 || digit > 9) return DECLINED;
    group = group * 10 + digit;
    if (++filled < 4) continue;
    view.setInt16(to, group);
    to += 2;
    group = filled = 0;
  }
  view.setInt16(at, (to - at - 8) >> 1);
  view.setInt16(at + 2, (point - first - 1) >> 2);
  view.setInt16(at + 4, first === 1 ? 0x4000 : 0);
  view.setInt16(at + 6, Math.max(0, text.length - point - 1));
  return to - at;
};
