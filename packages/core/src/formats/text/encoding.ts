// encoding-japanese tells UTF-16 and UTF-32 from other text by its first bytes, with or without a byte order mark.
// Detectors that weigh a whole sample take UTF-8 with one NUL in it for UTF-16, and the others know only the marks.
import { TextDecoder } from "node:util";
import { errorCode, FiresteelError } from "@firesteel/values/internal";

/** So many bytes show a file's encoding. */
export const SIGNATURE = 4;

/** The standard name of an encoding, or nothing if Node does not know it. */
export function encodingName(label: unknown): string | undefined {
  try {
    return new TextDecoder(String(label)).encoding;
  } catch {
    return undefined;
  }
}

function unicodeForm(head: Buffer, path: string): string {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { detect } = require("encoding-japanese") as typeof import("encoding-japanese");
  const family = detect(head, ["UTF32", "UTF16"]);
  if (family === "UTF32") throw new FiresteelError("UNSUPPORTED_ENCODING", `${path} is in UTF-32. Save it as UTF-8.`);
  const form = family && detect(head.subarray(0, 2), ["UTF16BE", "UTF16LE"]);
  return form ? form.replace("UTF", "utf-").toLowerCase() : "utf-8";
}

/** The encoding of a file that begins with `bytes`. A byte order mark overrules `label`. */
export function encodingOf(bytes: Buffer, path: string, label?: string): string {
  const head = bytes.subarray(0, SIGNATURE);
  const found = unicodeForm(head, path);
  const stands = label === undefined || new TextDecoder(found, { ignoreBOM: true }).decode(head).startsWith("\ufeff");
  return stands ? found : encodingName(label)!;
}

/** Decodes successive bytes, and with no argument what is left. Keeps a byte order mark, and refuses invalid bytes. */
export function strictDecoder(encoding: string, path: string): (bytes?: Buffer) => string {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  return (bytes) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch (cause) {
      if (errorCode(cause) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw cause;
      const message = `${path} is not valid ${encoding}. Check its encoding, and that it is not cut short.`;
      throw new FiresteelError("UNSUPPORTED_ENCODING", message, { cause });
    }
  };
}

/** All of a file in UTF-8 or UTF-16, without its byte order mark. Fails with `UNSUPPORTED_ENCODING` if it is neither. */
export function decodeText(bytes: Buffer, path: string): string {
  const decode = strictDecoder(encodingOf(bytes, path), path);
  return (decode(bytes) + decode()).replace(/^\ufeff/, "");
}
