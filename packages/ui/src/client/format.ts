import type { ApplicationSummary } from "./views.js";

const whole = new Intl.NumberFormat("en-US");
const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export const count = (n: number): string => whole.format(n);
export const roughCount = (n: number): string => (n < 100_000 ? count(n) : short.format(n));
export const plural = (n: number, noun: string): string => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
export const percent = (part: number, all: number): string => `${all > 0 ? ((100 * part) / all).toFixed(3) : 0}%`;
export const clock = (time: number, millis = false): string =>
  new Date(time).toLocaleTimeString([], {
    hourCycle: "h23",
    ...(millis && { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 }),
  });
export const dateAndClock = (time: number): string => `${new Date(time).toLocaleDateString()} ${clock(time)}`;
export const shorten = (text: string, max: number): string => (text.length > max ? `${text.slice(0, max - 1)}…` : text);

export function bytes(n: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(n, 1)) / 10), units.length - 1);
  const value = n / 1024 ** power;
  return `${value.toFixed(power === 0 || value >= 100 ? 0 : 1)} ${units[power]}`;
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(ms < 10_000 ? 2 : 1))} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
}

/** Of an application that has not ended well. */
export function describeEnding({ status, signal, exitCode, now }: ApplicationSummary): string | undefined {
  if (status === "failed") return `The driver exited with status ${exitCode}.`;
  if (status === "killed") return `The driver was ended by ${signal}.`;
  if (status !== "interrupted") return undefined;
  return `The driver vanished after ${clock(now)}, as on kill -9, a lack of memory or a restart of its machine.`;
}
