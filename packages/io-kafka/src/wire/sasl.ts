import { createHash, createHmac, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import { FiresteelError } from "@firesteel/core/connector";
import { SaslAuthenticate, SaslHandshake } from "./apis.js";
import type { Connection } from "./connection.js";
import { Answer } from "./errors.js";

export interface Login {
  readonly mechanism: "PLAIN" | "SCRAM-SHA-256" | "SCRAM-SHA-512";
  readonly username: string;
  readonly password: string;
}

type Exchange = (token: string) => Promise<string>;

/** The least that RFC 7677 allows, and far more than Kafka does. */
const ITERATIONS = { least: 4096, most: 1 << 20 };
/** A connection is replaced when this share of its login's lifetime is over. */
const USABLE_SHARE = 0.8;

/** RFC 5802, with the password as it is, which is how Kafka has it. False if the broker does not prove itself. */
async function scram({ mechanism, username, password }: Login, exchange: Exchange): Promise<boolean> {
  const [hash, size] = mechanism === "SCRAM-SHA-256" ? ["sha256", 32] : ["sha512", 64];
  const hmac = (key: Buffer, text: string): Buffer => createHmac(hash, key).update(text).digest();
  const nonce = randomBytes(18).toString("hex");
  const first = `n=${username.replaceAll("=", "=3D").replaceAll(",", "=2C")},r=${nonce}`;
  const challenge = await exchange(`n,,${first}`);
  const [, bothNonces, salt, count] = /^r=([^,]+),s=([^,]+),i=(\d+)/.exec(challenge) ?? [];
  if (!bothNonces?.startsWith(nonce) || +count < ITERATIONS.least || +count > ITERATIONS.most) return false;

  const salted = await promisify(pbkdf2)(password, Buffer.from(salt, "base64"), +count, size, hash);
  const final = `c=biws,r=${bothNonces}`;
  const transcript = `${first},${challenge},${final}`;
  const clientKey = hmac(salted, "Client Key");
  const signature = hmac(createHash(hash).update(clientKey).digest(), transcript);
  const proof = Buffer.from(clientKey.map((byte, at) => byte ^ signature[at]));
  const verdict = await exchange(`${final},p=${proof.toString("base64")}`);
  return verdict.split(",")[0] === `v=${hmac(hmac(salted, "Server Key"), transcript).toString("base64")}`;
}

export async function logIn(connection: Connection, login: Login): Promise<void> {
  const { mechanism, username, password } = login;
  const failure = (problem: string): FiresteelError =>
    new FiresteelError("AUTHENTICATION_FAILED", `the Kafka broker ${connection.name} ${problem}.`);
  const { error, mechanisms } = await connection.send(SaslHandshake, { mechanism });
  if (error === Answer.ILLEGAL_SASL_STATE) throw failure("asks for no login on this port. Leave out the option sasl");
  if (error !== 0) throw failure(`does not offer ${mechanism}. Set sasl.mechanism to one of ${mechanisms.join(", ")}`);

  const exchange: Exchange = async (token) => {
    const sent = performance.now();
    const answer = await connection.send(SaslAuthenticate, { token: Buffer.from(token) });
    if (answer.error !== 0) throw failure(`refuses the login with ${mechanism}. Check sasl.username and sasl.password`);
    if (answer.lifetimeMs > 0) connection.expiry = sent + answer.lifetimeMs * USABLE_SHARE;
    return answer.token.toString();
  };
  if (mechanism === "PLAIN") await exchange(`\0${username}\0${password}`);
  else if (!(await scram(login, exchange))) throw failure("has not proved that it knows the user. Check the address");
}
