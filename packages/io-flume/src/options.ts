import { checkOptions, FiresteelError, type OptionRule, type TlsOptions } from "@firesteel/core/connector";
import { MESSAGE_RULES, type MessageOptions } from "@firesteel/streaming";

export interface FlumeEvent<B = string> {
  readonly headers: Record<string, string>;
  readonly body: B;
}

export interface FlumeOptions<B = string> extends MessageOptions<FlumeEvent<B>> {
  /** The address to listen on. `127.0.0.1` unless given; `0.0.0.0` lets in agents on any machine. */
  readonly host?: string;
  readonly port: number;
  /** For a sink with `ssl = true`. The sink cannot show a certificate of its own. */
  readonly tls?: Pick<TlsOptions<string | Buffer>, "cert" | "key" | "passphrase">;
  /** Unless given, the body is text, and one that is not UTF-8 is a bad record. */
  readonly decodeBody?: (bytes: Buffer) => B;
  /** A larger batch is refused unread, and so stays with the agent. 64 MiB unless given. */
  readonly maxBatchBytes?: number;
}

const wholeUpTo = (most: number): OptionRule => ({
  expected: `a whole number from 1 to ${most}`,
  test: (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= most,
});

function isTls(value: unknown): boolean {
  const { cert, key, passphrase: _passphrase, ...rest } = Object(value) as NonNullable<FlumeOptions["tls"]>;
  return !!cert && !!key && Object.keys(rest).length === 0;
}

const RULES: Record<keyof FlumeOptions, OptionRule> = {
  // Node takes an empty host for every address.
  host: { expected: "a host's name or address", test: (value) => typeof value === "string" && value !== "" },
  port: wholeUpTo(65_535),
  tls: { expected: "{ cert, key, passphrase? }, with the content of PEM files,", test: isTls },
  decodeBody: { expected: "a function", test: (value) => typeof value === "function" },
  maxBatchBytes: wholeUpTo(2 ** 30),
  ...MESSAGE_RULES,
};

export function checkFlumeOptions<B>(options: FlumeOptions<B>): FlumeOptions<B> {
  const checked = checkOptions("flumeReceiver", options, RULES, { secret: true });
  if (checked.port !== undefined) return checked;
  throw new FiresteelError("INVALID_ARGUMENT", 'flumeReceiver() needs "port": the one that the Avro sink sends to.');
}
