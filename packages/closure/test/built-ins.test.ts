import { createServer, get } from "node:http";
import { Readable } from "node:stream";
import { inspect } from "node:util";
import fc from "fast-check";
import { callSite, capture, reviveSync } from "../dist/index.js";
import { makeIntl } from "../dist/read/intl.js";
import { runElsewhere } from "./fixtures/driver.cjs";

const shipment = (value) => capture(value, callSite("map")).shipment;
const copy = (value) => reviveSync(shipment(value), (ref) => ref);

/** Each function gives in a fresh process what it gives here. */
function expectSame(...functions) {
  const { outcomes } = runElsewhere(functions);
  expect(outcomes).toEqual(functions.map((fn) => inspect(fn(), { depth: null })));
}

describe("views", () => {
  test("of one buffer share its bytes, and keep their place in it", () => {
    const buffer = new ArrayBuffer(16);
    new Uint8Array(buffer).set([1, 2, 3]);
    const views = [new Float64Array(buffer, 8), new DataView(buffer, 4, 12), Buffer.from(buffer, 2, 14), buffer];
    const [floats, data, bytes, whole] = copy(views);
    floats[0] = 1.5;
    expect([data.getFloat64(4, true), bytes.readDoubleLE(6), bytes.byteOffset]).toEqual([1.5, 1.5, 2]);
    expect([floats.buffer === whole, new Uint8Array(bytes.buffer)[0], Buffer.isBuffer(bytes)]).toEqual([true, 1, true]);
  });

  test("of Node's pool share their bytes and bring no others", () => {
    const [secret, word] = ["hunter2", "firesteel"].map((text) => Buffer.from(text));
    const views = [word, word.subarray(4), new DataView(word.buffer, word.byteOffset, 1)];
    const { bytes } = shipment(views);
    expect([Buffer.from(bytes).includes(secret), bytes.length < 100]).toEqual([false, true]);
    const [all, tail, first] = copy(views);
    tail.write("STEEL");
    first.setUint8(0, 0x46);
    expect(all.toString()).toBe("FireSTEEL");
    expect(() => copy({ pool: word.buffer })).toThrow(/`pool`, the pool from which Node/);
  });

  test("of a buffer as large as the pool bring all of it, and leave it attached", () => {
    const bytes = new Uint8Array(Buffer.poolSize).fill(7);
    expect([new Uint8Array(copy(bytes.subarray(1, 2)).buffer)[99], bytes.length]).toEqual([7, Buffer.poolSize]);
  });

  test("of a shared buffer are copied, and those of a resizable one refused", () => {
    const shared = new SharedArrayBuffer(4);
    const [words, bytes] = copy([new Int32Array(shared).fill(-1), new Uint8Array(shared)]);
    expect([Atomics.add(words, 0, 1), bytes[3]]).toEqual([-1, 0]);
    const resizable = new ArrayBuffer(2, { maxByteLength: 8 });
    expect(copy(resizable).maxByteLength).toBe(8);
    expect(() => copy({ view: new Uint8Array(resizable) })).toThrow(/`view`, a view of a resizable buffer/);
  });
});

describe("Intl", () => {
  const some = (...values) => fc.constantFrom(undefined, ...values);
  const locale = fc.constantFrom("ja", "zh", "ko", "de", "en-GB", "en-US", "fi", "ar-EG", "th", "he", "cs", "fa");
  const digits = some("numeric", "2-digit");
  const width = some("long", "short", "narrow");
  const run = (options, check) => fc.assert(fc.property(locale, fc.record(options), check), { seed: 1, numRuns: 150 });

  test("a date format arrives as it was", () => {
    const options = {
      ...{ year: digits, month: fc.oneof(digits, width), day: digits, weekday: width, hour: digits, minute: digits },
      ...{ hour12: some(true, false), timeZone: some("UTC", "Asia/Kolkata"), timeZoneName: some("short") },
    };
    run(options, (tag, chosen) => {
      const format = new Intl.DateTimeFormat(tag, chosen);
      const times = [86_400_000 * 40, 1_500_000_000_000, 1_760_000_000_000];
      expect(times.map(copy(format).format)).toEqual(times.map(format.format));
    });
  });

  test("a number format arrives as it was", () => {
    const options = {
      ...{ style: some("percent", "currency"), currency: fc.constantFrom("JPY", "EUR"), notation: some("compact") },
      ...{ maximumFractionDigits: some(0, 3), maximumSignificantDigits: some(2), useGrouping: some(false) },
    };
    run(options, (tag, chosen) => {
      const format = new Intl.NumberFormat(tag, chosen);
      const numbers = [0.55, 1999, 15_432.19, -7_654_321];
      expect(numbers.map(copy(format).format)).toEqual(numbers.map(format.format));
    });
  });

  test("so does every other kind", () => {
    const collator = new Intl.Collator("de-u-co-phonebk", { sensitivity: "base" });
    const names = new Intl.DisplayNames("fr", { type: "region" });
    const list = new Intl.ListFormat("es", { type: "disjunction" });
    const rules = new Intl.PluralRules("en", { type: "ordinal" });
    const relative = new Intl.RelativeTimeFormat("it", { numeric: "auto" });
    const segmenter = new Intl.Segmenter("ja", { granularity: "word" });
    const place = new Intl.Locale("ja", { calendar: "japanese" });
    expectSame(() => [
      [collator.compare("ä", "ae"), names.of("DE"), list.format(["a", "b"]), rules.select(22)],
      [relative.format(-1, "day"), [...segmenter.segment("今日は雨")].length, place.calendar],
    ]);
  });

  test("an executor that would format differently fails", () => {
    expect(() => makeIntl("NumberFormat", { locale: "de" }, "of another ICU")).toThrow(/other results on the executor/);
  });
});

test("every built-in method and accessor travels by name", () => {
  const typed = Object.getPrototypeOf(Int8Array.prototype);
  const iterators = [[].values(), new Map().keys(), "".matchAll(/./g), function* () {}.prototype];
  const classes = [Array, Map, RegExp, Promise, Function, Symbol, Intl.Collator, URL, Readable, WebAssembly.Module];
  const holders = [typed, Array, RegExp, ...iterators.map(Object.getPrototypeOf), ...classes.map((c) => c.prototype)];
  const functions = holders.flatMap((holder) =>
    Reflect.ownKeys(holder)
      .filter((key) => typeof key === "string" || /^Symbol\./.test(key.description))
      .filter((key) => key !== "caller" && key !== "arguments")
      .flatMap((key) => Object.values(Object.getOwnPropertyDescriptor(holder, key)))
      .filter((part) => typeof part === "function"),
  );
  expect(functions.length).toBeGreaterThan(250);
  expect(copy(functions).map(String)).toEqual(functions.map(String));

  const { slice } = Array.prototype;
  const size = Object.getOwnPropertyDescriptor(Map.prototype, "size").get;
  const AsyncFunction = (async () => {}).constructor;
  expectSame(() => [slice.call("abc", 1), size.call(new Map([[1, 2]])), (async () => {}) instanceof AsyncFunction]);
  expect(() => copy({ compare: new Intl.Collator().compare })).toThrow(/`compare`.*Call it through that object/);
});

test("a constructor keeps what it inherits, whatever its name or its `constructor`", () => {
  function child() {}
  child.prototype = Object.create({ greet: () => "hello" }, { constructor: { value: child } });
  class Guarded {}
  Object.defineProperties(Guarded.prototype, { constructor: { get: () => Guarded }, size: { value: 3 } });
  expectSame(() => [new child().greet(), new Guarded().size]);
});

test("small state is kept", () => {
  const sticky = Object.assign(/a/y, { lastIndex: 1 });
  const base = { n: 0 };
  const routes = { default: base, get n() { return ++base.n; } }; // prettier-ignore
  const url = new URL("http://example.com/?page=1");
  const query = url.searchParams;
  const hide = (list) => Object.defineProperties(list, { unit: { value: "m" }, [Symbol.for("s")]: { value: 2 } });
  const lists = [Array(500).fill(0), new Uint16Array(500), Buffer.alloc(500)].map(hide);
  expectSame(
    () => [sticky.test("ba"), sticky.lastIndex],
    () => [routes.n, routes.n],
    () => (query.append("q", "x"), url.href),
    () => lists.map((list) => [list.unit, list[Symbol.for("s")]]),
  );
});

test.each(["freeze", "seal", "preventExtensions"])("what Object.%s did stays", (lock) => {
  class Counter {
    label = "a";
    #count = 0;
    next() {
      return ++this.#count;
    }
  }
  const values = [{ a: 1 }, [1, 2], Object.assign(new Map(), { a: 1 }), /a/].map((value) => Object[lock](value));
  const state = (value) => [Object.isFrozen(value), Object.isSealed(value), Object.isExtensible(value)];
  expect(copy(values).map(state)).toEqual(values.map(state));
  const options = Object[lock]({ a: 1 });
  expect(copy(() => (options.b = 2))).toThrow(/not extensible/);
  const counter = copy(Object[lock](new Counter()));
  expect([counter.next(), Reflect.set(counter, "label", "b")]).toEqual([1, lock !== "freeze"]);
});

test("what a function reads of a request travels, and the request itself is refused with a way out", async () => {
  const server = createServer((_, response) => response.end());
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const arrived = new Promise((resolve) => server.on("request", resolve));
  get({ host: "127.0.0.1", port: server.address().port, path: "/a?k=3", headers: { tenant: "acme" }, agent: false });
  const req = await arrived;
  // As Express does.
  const withQuery = Object.create(Object.getPrototypeOf(req), {
    query: { get: () => Object.fromEntries(new URL(req.url, "http://host").searchParams) },
  });
  Object.setPrototypeOf(req, withQuery);
  try {
    const web = new Request("http://example.com/b", { method: "POST" });
    expectSame(() => [req.headers.tenant, req.method, req.query.k, web.method]);
    expect(() => copy(() => String(req))).toThrow(/`req`, an IncomingMessage, which .* into a const first/);
  } finally {
    server.close();
  }
});

test("a Buffer travels though it has more bytes than V8 can list as keys", () => {
  expect(copy(Buffer.alloc(2 ** 26, 7)).at(-1)).toBe(7);
});
