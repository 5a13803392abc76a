// Keeps secrets out of the options and the SQL text that are shown.
import { isSecret } from "@firesteel/core/extension";

const STRING = `'(?:[^'\\\\]|\\\\.)*'|"(?:[^"\\\\]|\\\\.)*"`;
const QUOTED_VALUE = new RegExp(`(['"\`]?\\s*(?:=\\s*)?)(${STRING})`, "y");
const SETTING = /(\bSET\s+`?)([\w.-]+)(`?\s*=\s*)([^\s'"][^;\n]*)/gi;

/** What core hides and, as in Spark, a connection's URL too. */
export const isSecretOption = (name: string, value?: string): boolean => isSecret(name, value) || /url/i.test(name);

/** Hides the strings that have a secret within them or follow a name like one, and whatever follows a cipher's name. */
export function withoutSecrets(text: string, keepsLength = false): string {
  const stars = (secret: string): string => (keepsLength ? secret.replace(/./g, "*") : "********");
  const starred = (string: string): string => `'${stars(string.slice(1, -1))}'`;
  let [shown, end] = ["", 0];
  for (const { 0: name, index } of text.matchAll(/[\w.-]+/g)) {
    // Among options, any key may be that of a cipher.
    if (index < end || !(isSecretOption(name) || /key/i.test(name))) continue;
    QUOTED_VALUE.lastIndex = index + name.length;
    const value = QUOTED_VALUE.exec(text);
    if (!value) continue;
    shown += text.slice(end, value.index) + value[1] + starred(value[2]);
    end = QUOTED_VALUE.lastIndex;
  }
  return (shown + text.slice(end))
    .replace(/'[^'\s]*:\/\/[^'\s]*'|"[^"\s]*:\/\/[^"\s]*"/g, (url) => (isSecret("", url) ? starred(url) : url))
    .replace(SETTING, (all, set: string, name: string, equals: string, value: string) =>
      isSecretOption(name, value) ? set + name + equals + stars(value) : all,
    )
    .replace(/(aes_(?:en|de)crypt\s*\()(.+)/gi, (_, call: string, rest: string) => `${call}${stars(rest.slice(1))})`);
}
