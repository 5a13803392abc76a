import fc from "fast-check";
import { messageSplitter } from "../src/dialects/postgres-rows.js";

test("PostgreSQL's messages come out whole, wherever the socket cuts them", () => {
  const bodies = fc.array(fc.uint8Array({ maxLength: 40 }));
  const property = fc.property(bodies, fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 }), (all, cuts) => {
    const messages = all.map((body) => Buffer.from([68, 0, 0, 0, body.length + 4, ...body]));
    const found: Buffer[] = [];
    const feed = messageSplitter((bytes, start, end) => found.push(bytes.subarray(start, end)));
    const stream = Buffer.concat(messages);
    for (let at = 0, i = 0; at < stream.length; i++) feed(stream.subarray(at, (at += cuts[i % cuts.length])));
    expect(found).toEqual(messages);
  });
  fc.assert(property, { seed: 1 });
});
