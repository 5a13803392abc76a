// What counts as a secret, for settings, for the fields of errors and for SQL's options.
export const HIDDEN = "********";

/** Within any name, as in `authtoken`, but not as the start of an everyday word such as `tokenizer`. */
export const SECRET_WORDS =
  "secret(?!ar(?:y|ie|ia))|passw|passphrase|pwd|token(?!i[sz])|credential|(?:access|account|api|encryption|private)[._-]?key";

const SECRET_NAME = new RegExp(SECRET_WORDS, "i");

/** The password of a URL, and the values of its parameters that are named like secrets. */
export const SECRET_IN_URL = new RegExp(
  `(?<=://[^/\\s:@]{0,200}:)[^/\\s]{1,500}(?=@)|(?<=[?&][\\w-]{0,40}(?:${SECRET_WORDS}|authorization|cookie|key|sig)[\\w-]{0,40}=)[^&\\s]+`,
  "gi",
);

/** As in `-Dpassword=…`, `{"token":…}`, `--password …`, `Bearer …` and Oracle's `thin:user/password@`. */
const SECRET_IN_TEXT = new RegExp(
  `(?:${SECRET_WORDS})[\\w.-]{0,40}["']?\\s{0,9}[=:]|--[\\w-]{0,40}(?:${SECRET_WORDS})[\\w-]{0,40}\\s|^bearer\\s|:thin:[^/\\s]{1,200}/[^@\\s]{1,500}@`,
  "i",
);

/** Whether a setting or an option must not be shown: by its name, or since its value has a secret within it. */
export function isSecret(name: string, value = ""): boolean {
  return SECRET_NAME.test(name) || SECRET_IN_TEXT.test(value) || value.search(SECRET_IN_URL) >= 0;
}

export function withoutSecrets(settings: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(settings).map(([key, text]) => [key, isSecret(key, text) ? HIDDEN : text]));
}
