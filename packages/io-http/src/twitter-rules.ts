import { FiresteelError } from "@firesteel/core/connector";
import type { Endpoint } from "./endpoint.js";
import { cutOff, Failure } from "./errors.js";
import { type HttpRoute, openHttp } from "./http.js";
import { isObject } from "./options.js";

const MOST_ANSWER_BYTES = 64 * 1024 * 1024;

/** A query in X's language, such as `"#typescript -is:retweet"`. Its tag comes back with each post that it matches. */
export type TwitterRule = string | { readonly value: string; readonly tag?: string };

interface Rule {
  readonly id: string;
  readonly value: string;
  readonly tag?: string;
}

interface Answer {
  readonly data?: readonly Rule[];
  readonly meta?: { readonly next_token?: string };
  /** These come with a status of success. */
  readonly errors?: readonly { readonly type?: string }[];
}

export function isRule(rule: unknown): boolean {
  const { value, tag = "", ...others } = isObject(rule) ? rule : { value: rule };
  return (
    typeof value === "string" && value.trim() !== "" && typeof tag === "string" && Object.keys(others).length === 0
  );
}

/** The rules of an app. They stay at X, and all programs that have the app's token share them. */
export class RuleBook {
  private readonly url: URL;
  private readonly wanted = new Map<string, Omit<Rule, "id">>();

  constructor(
    private readonly endpoint: Endpoint,
    stream: URL,
    rules: readonly TwitterRule[],
    private readonly mayDelete: boolean,
  ) {
    this.url = Object.assign(new URL(stream), { pathname: `${stream.pathname}/rules` });
    for (const rule of rules.map((one) => (typeof one === "string" ? { value: one } : one))) {
      if (this.wanted.has(rule.value)) {
        const problem = `twitterReceiver() was given the rule ${JSON.stringify(rule.value)} twice. Keep one.`;
        throw new FiresteelError("INVALID_ARGUMENT", problem);
      }
      this.wanted.set(rule.value, rule);
    }
  }

  /** Gives the app the wanted rules, unless one is invalid. Returns the ids of the other rules that it still has. */
  async apply(signal: AbortSignal): Promise<Set<string>> {
    const { endpoint, wanted, mayDelete } = this;
    const present = await this.list(signal);
    const isWanted = ({ value, tag }: Rule): boolean => wanted.has(value) && (wanted.get(value)!.tag ?? tag) === tag;
    const others = present.filter((rule) => !isWanted(rule));
    const kept = new Set(present.filter(isWanted).map(({ value }) => value));
    const add = [...wanted.values()].filter(({ value }) => !kept.has(value));
    const retagged = others.find(({ value }) => wanted.has(value));
    if (retagged && !mayDelete) {
      const problem = `has the rule ${JSON.stringify(retagged.value)} with another tag. Set deleteOtherRules to change it.`;
      throw new Failure("RULES_REJECTED", endpoint, problem);
    }
    const ids = mayDelete ? others.map(({ id }) => id) : [];
    // Deleting makes room, and frees the values.
    const mended = ids.length > 0 ? /(duplicate-rules|rule-cap)$/ : undefined;
    if (add.length > 0) await this.ask({ json: { add }, query: { dry_run: "true" } }, signal, mended);
    if (ids.length > 0) await this.ask({ json: { delete: { ids } } }, signal);
    if (add.length > 0) await this.ask({ json: { add } }, signal);
    if (mayDelete || others.length === 0) return new Set();
    const cost = "Their posts are left out, but count against the app's quota. Set deleteOtherRules to remove them.";
    endpoint.warn("OTHER_RULES", `has ${others.length} other rules. ${cost}`);
    return new Set(others.map(({ id }) => id));
  }

  private async list(signal: AbortSignal): Promise<Rule[]> {
    let rules: Rule[] = [];
    let token: string | undefined;
    do {
      const { data = [], meta } = await this.ask({ query: token ? { pagination_token: token } : {} }, signal);
      [rules, token] = [rules.concat(data), meta?.next_token];
    } while (token);
    return rules;
  }

  private async ask(route: HttpRoute, signal: AbortSignal, harmless?: RegExp): Promise<Answer> {
    const { endpoint } = this;
    const text = await this.textOf(route, signal);
    let answer: Answer | undefined;
    try {
      answer = JSON.parse(text) as Answer;
    } catch {
      // Refused below.
    }
    if (!answer?.meta && !answer?.errors && !answer?.data) {
      throw new Failure("WRONG_FORMAT", endpoint, `has answered ${endpoint.quote(text)} for its rules. Check baseUrl.`);
    }
    const errors = answer.errors?.filter(({ type = "" }) => !harmless?.test(type)) ?? [];
    if (errors.length === 0) return answer;
    const problem = `has refused ${errors.length} of the rules. Mend them. The first: `;
    throw new Failure(
      "RULES_REJECTED",
      endpoint,
      `${problem}${endpoint.quote(JSON.stringify(errors[0]).replaceAll('"', "'"))}`,
    );
  }

  private async textOf(route: HttpRoute, signal: AbortSignal): Promise<string> {
    const connection = await openHttp(this.endpoint, { ...route, url: this.url }, signal);
    const close = (): void => connection.close();
    signal.addEventListener("abort", close);
    const all: Buffer[] = [];
    for (let pieces, bytes = 0; (pieces = await connection.take()).length > 0;) {
      all.push(Buffer.concat(pieces));
      bytes += all.at(-1)!.length;
      if (bytes > MOST_ANSWER_BYTES) connection.end(cutOff(this.endpoint, "has an endless list of rules."));
    }
    signal.removeEventListener("abort", close);
    if (connection.ending instanceof Failure) throw connection.ending;
    return Buffer.concat(all).toString();
  }
}
