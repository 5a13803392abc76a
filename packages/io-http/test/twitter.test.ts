import type { ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { type TwitterOptions, twitterReceiver } from "@firesteel/io-http";
import { until, useReceivers } from "../../../tools/testing/receivers.js";
import { pauseOfX } from "../src/twitter.js";
import { queryOf, serve } from "./servers.js";

const { start, warnings, after } = useReceivers();
const TOKEN = "AAAA%2FSECRET";
const PROBLEMS = "https://api.x.com/2/problems";
type Rule = { id?: string; value: string; tag?: string };

/** The filtered stream and its rules, as X's manual has them. A page has two rules. */
async function serveX(...values: string[]) {
  let lastId = 0;
  const withId = (rule: Rule) => ({ ...rule, id: String(++lastId) });
  const app = { rules: values.map((value) => withId({ value })) as Rule[], streams: [] as ServerResponse[] };
  const server = await serve({
    async http(request, response) {
      const [path, query] = [request.url!.split("?")[0], queryOf(request)];
      const answer = (status: number, body: object) => response.writeHead(status).end(JSON.stringify(body));
      if (request.headers.authorization !== `Bearer ${TOKEN}`)
        return answer(401, { title: "Unauthorized", status: 401 });
      if (path === "/2/tweets/search/stream") return (app.streams.push(response), response.write("\r\n"));
      if (path !== "/2/tweets/search/stream/rules") return answer(404, {});
      if (request.method === "GET") {
        const from = Number(query.get("pagination_token"));
        const meta = { next_token: from + 2 < app.rules.length ? String(from + 2) : undefined };
        return answer(200, { data: app.rules.length ? app.rules.slice(from, from + 2) : undefined, meta });
      }
      const { add = [], delete: { ids = [] } = {} } = JSON.parse(await text(request));
      const errorOf = ({ value }: Rule) => {
        if (app.rules.some((one) => one.value === value))
          return { value, title: "DuplicateRule", type: `${PROBLEMS}/duplicate-rules` };
        return value.includes("(") && { value, details: ["Unmatched parenthesis"], type: `${PROBLEMS}/invalid-rules` };
      };
      const errors = add.map(errorOf).filter(Boolean);
      const created = add.filter((rule: Rule) => !errorOf(rule)).map(withId);
      if (!query.has("dry_run")) app.rules = [...app.rules.filter(({ id }) => !ids.includes(id)), ...created];
      answer(add.length > 0 ? 201 : 200, { meta: { summary: {} }, ...(errors.length > 0 && { errors }) });
    },
  });
  after(server.close);
  return {
    ...server,
    app,
    rules: () => app.rules.map(({ value, tag }) => (tag ? `${value}/${tag}` : value)),
    write: (line: object) => app.streams.at(-1)!.write(`${JSON.stringify(line)}\r\n`),
    receiver: (options: Partial<TwitterOptions> = {}) =>
      twitterReceiver({ bearerToken: TOKEN, ...options, baseUrl: server.url }),
  };
}

const post = (time: number, ...rules: string[]) => ({
  data: { id: String(BigInt(time - 1288834974657) << 22n), text: "hello" },
  matching_rules: rules.map((id) => ({ id })),
});
const NOW = Date.now();

test("it adds the rules that the app lacks, and leaves out the posts of the others", async () => {
  const x = await serveX("other", "another", "cats");
  const parameters = { "tweet.fields": "lang,created_at" };
  const run = await start(x.receiver({ rules: ["cats", { value: "dogs", tag: "d" }], parameters }));
  expect(x.rules()).toEqual(["other", "another", "cats", "dogs/d"]);
  expect(Object.fromEntries(queryOf(x.requests.at(-1)!))).toEqual(parameters);
  const posts = [post(NOW, "1", "2"), post(NOW + 1, "1", "3"), post(NOW + 2, x.app.rules[3].id!)];
  posts.forEach(x.write);
  expect(await run.receive(2)).toEqual(posts.slice(1));
  expect([run.cursor(), warnings]).toEqual([undefined, [expect.stringMatching(/has 2 other rules/)]]);
});

test("it deletes or changes a rule only when told to, and none if a new one is invalid", async () => {
  const x = await serveX("other", "cats");
  const rules = [{ value: "cats", tag: "c" }, "dogs"];
  await expect(start(x.receiver({ rules }))).rejects.toThrow(/"cats" with another tag/);
  const invalid = x.receiver({ rules: [...rules, "(a"], deleteOtherRules: true });
  await expect(start(invalid)).rejects.toThrow(/^RULES_REJECTED: .*refused 1 .*\(a.*Unmatched parenthesis/);
  expect(x.rules()).toEqual(["other", "cats"]);
  await start(x.receiver({ rules, deleteOtherRules: true }));
  expect(x.rules()).toEqual(["cats/c", "dogs"]);
});

test.each([undefined, ["cats"]])("a wrong token fails the start, with the rules %j", async (rules) => {
  const x = await serveX();
  await expect(start(x.receiver({ rules, bearerToken: "wrong" }))).rejects.toThrow(
    /^AUTHENTICATION.*401.*Unauthorized/,
  );
});

test("after a disconnect it asks for what it has missed, and takes each post once", async () => {
  const x = await serveX();
  const run = await start(x.receiver({ backfill: true }));
  const then = Date.now() - 95_000;
  const posts = [post(then), { ...post(then + 1), errors: [{ title: "Not Found Error" }] }];
  x.write(posts[0]);
  x.write({ errors: [{ title: "operational-disconnect", type: `${PROBLEMS}/operational-disconnect` }] });
  x.app.streams[0].end();
  await until(() => x.app.streams.length === 2);
  posts.forEach(x.write);
  expect([await run.receive(2), run.cursor()]).toEqual([posts, then + 1]);
  expect(x.requests.map((request) => queryOf(request).get("backfill_minutes"))).toEqual([null, "3"]);
  expect(warnings).toEqual([expect.stringMatching(/operational-disconnect/)]);

  x.write({ data: [] });
  await expect(run.ended).rejects.toThrow(/^BAD_RECORD.*neither a post nor an error/);
  await start(x.receiver({ backfill: true }), NOW - 600_000);
  expect([queryOf(x.requests[2]).get("backfill_minutes"), warnings[1]]).toEqual([
    "5",
    expect.stringMatching(/missing/),
  ]);
});

test.each([
  [undefined, [0, 250, 500, 16_000]],
  [503, [5000, 10_000, 20_000, 320_000]],
  [429, [60_000, 120_000, 240_000, 960_000]],
])("it pauses after the status %s as X asks", (status, pauses) => {
  expect([1, 2, 3, 2000].map((failures) => pauseOfX({ status }, failures))).toEqual(pauses);
});

test.each<[Partial<TwitterOptions>, RegExp]>([
  [{ bearerToken: undefined }, /needs "bearerToken"/],
  [{ bearerToken: "Bearer SECRET" }, /without "Bearer".* for "bearerToken"\.$/],
  [{ rules: [] }, /at least one/],
  [{ rules: ["a", { value: "a" }] }, /twice/],
  [{ deleteOtherRules: true }, /needs "rules"/],
])("the options %j are refused", async (options, problem) => {
  const x = await serveX();
  expect(() => x.receiver(options)).toThrow(problem);
});
