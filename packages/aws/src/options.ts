export interface Patience {
  /** How often a request is made. */
  readonly maxAttempts: number;
  /** How long a connection may stay silent. */
  readonly timeoutMs: number;
  /** How long a request is repeated, beyond `maxAttempts`, while the service says to slow down. */
  readonly maxThrottleMs: number;
}

export const AWS_DEFAULTS: Patience = { maxAttempts: 4, timeoutMs: 30_000, maxThrottleMs: 120_000 };

export const isText = (value: unknown): boolean => typeof value === "string" && value !== "";
export const isBetween = (min: number, max: number) => (value: unknown) =>
  Number.isInteger(value) && (value as number) >= min && (value as number) <= max;

function isEndpoint(value: unknown): boolean {
  if (typeof value !== "string" || !/^https?:\/\//i.test(value) || !URL.canParse(value)) return false;
  const { username, password, search } = new URL(value);
  return username + password + search === "";
}

function isCredentials(value: unknown): boolean {
  const { accessKeyId, secretAccessKey } = Object(value) as Record<string, unknown>;
  return isText(accessKeyId) && isText(secretAccessKey);
}

/** For `checkOptions`. */
export const AWS_RULES = {
  endpoint: { test: isEndpoint, expected: 'a URL such as "http://localhost:9000", with no credentials in it,' },
  region: { test: isText, expected: 'a name such as "eu-west-1"' },
  credentials: { test: isCredentials, expected: "{ accessKeyId, secretAccessKey }, neither empty," },
  maxAttempts: { test: isBetween(1, 100), expected: "a whole number from 1 to 100" },
  maxRetries: {
    test: isBetween(0, 99),
    expected: "a whole number from 0 to 99",
    aliasOf: "maxAttempts",
    convert: (retries: number) => retries + 1,
  },
  timeoutMs: { test: isBetween(1, 2 ** 31 - 1), expected: "a positive whole number" },
  maxThrottleMs: { test: isBetween(0, 2 ** 31 - 1), expected: "a whole number that is not negative" },
} as const;

/** A copy that can be spread over defaults. */
export function withoutUndefined<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;
}
