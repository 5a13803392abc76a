// Stops the contexts that are still open when the process ends.

export interface Stoppable {
  /** The work that comes before anything is cancelled, if there is some. It has a time limit of its own. */
  finish(): Promise<void> | undefined;
  stop(): Promise<void>;
  /** Tells the listeners that the application is over, unless it has. */
  announceEnd(): void;
  kill(): void;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** How long jobs get to take back their output. A second signal ends the wait. */
const GRACE_MILLIS = 5000;

const open = new Set<Stoppable>();
let signalled: NodeJS.Signals | undefined;
let ending = false;

function announceEnds(): void {
  for (const context of open) context.announceEnd();
}

function killAll(): void {
  for (const context of open) context.kill();
}

/** A program that listens for the signal itself decides what it means. Otherwise the process ends by it, as usual. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  const end = (): void => {
    announceEnds();
    killAll();
    listen("off");
    process.kill(process.pid, signal);
  };
  const stop = (): void => {
    ending = true;
    setTimeout(end, GRACE_MILLIS);
    void Promise.allSettled([...open].map((context) => context.stop())).then(end);
  };
  if (signalled) return end();
  signalled = signal;
  const finishing = [...open].flatMap((context) => context.finish() ?? []);
  if (finishing.length === 0) stop();
  else void Promise.all(finishing).then(stop);
}

function listen(how: "on" | "off"): void {
  process[how]("exit", killAll);
  // First, so that the event log is still open, and so that `onSignal` sees a listener that was added with `once`.
  const first = how === "on" ? "prependListener" : "off";
  process[first]("exit", announceEnds);
  for (const signal of SIGNALS) process[first](signal, onSignal);
}

/** The signal that the process is going to end by, if any. */
export function endingSignal(): string | undefined {
  return signalled;
}

/** Whether a signal is ending the process. Actions then stay pending, so that the script does not go on or complain. */
export function isEnding(): boolean {
  return ending;
}

/** Returns a function that takes it back. */
export function stopAtExit(context: Stoppable): () => void {
  if (open.size === 0) listen("on");
  open.add(context);
  return () => {
    if (open.delete(context) && open.size === 0 && !signalled) listen("off");
  };
}
