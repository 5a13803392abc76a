import { setTimeout as sleep } from "node:timers/promises";
import type { Receiver, Store } from "@firesteel/streaming";
import { check, expectSameRecords, fingerprint, times } from "../checks.js";
import { type Feed, type FeedSuite, type Trial, useTrials } from "./trial.js";

const COUNT = 300;
/** Long enough for a receiver that does not await `store` to call it again. */
const STALL_MILLIS = 300;

type Made<Written, Read> = Feed<Written, Receiver<Read>>;

/** A feed's `send` is called only once the stream has started, and must wait for the receiver to connect if need be. */
export interface ReceiverSuite<Written, Read = Written> extends FeedSuite<Written, Read, Made<Written, Read>> {
  /** A receiver with a wrong address or password, which must make `start()` fail. */
  unreachable?(): Receiver<Read>;
  /** What not every receiver offers. The tests of the rest show as skipped. */
  readonly can?: {
    /** Its feeds have `interrupt`. */
    readonly interrupt?: boolean;
    /** Records are read in the order in which they were sent. */
    readonly keepOrder?: boolean;
    /** The sender gives again whatever `store` has not taken. */
    readonly acknowledge?: boolean;
    /** What is sent while no stream runs is read by the next, from a cursor. */
    readonly resume?: boolean;
  };
}

/** `run`, with the check and the description of `receiver`. */
function wrapped<Read>({ check, description }: Receiver<Read>, run: Receiver<Read>): Receiver<Read> {
  return Object.assign(run, { check, description });
}

/** The same receiver, whose calls of `store` go through `around`. */
function storing<Read>(receiver: Receiver<Read>, around: (store: Store<Read>) => Store<Read>): Receiver<Read> {
  return wrapped(receiver, (store, signal, cursor) => receiver(around(store), signal, cursor));
}

/** Declares the jest tests that every `Receiver` should pass. */
export function describeReceiver<Written, Read = Written>(name: string, suite: ReceiverSuite<Written, Read>): void {
  describe(`${name} as a receiver`, () => {
    const trials = useTrials(suite);
    const some = (from: number, count = COUNT): Written[] => times(count, (index) => suite.record(from + index));
    const start = (receiver: Receiver<Read>): Promise<Trial> => trials.start((ssc) => ssc.receiverStream(receiver));
    const unless = (offered: unknown): string | undefined => (offered ? undefined : "not among its options");
    /** Batches run while it sends, since a sender may wait for room. */
    const pass = async (feed: Made<Written, Read>, trial: Trial, records: Written[]): Promise<unknown[]> =>
      (await Promise.all([trial.receive(trial.records.length + records.length), feed.send(records)]))[0];

    check("gives each record once", async () => {
      const feed = await trials.feed();
      const trial = await start(feed.source());
      await pass(feed, trial, some(0));
      const records = await pass(feed, trial, some(COUNT));
      expectSameRecords(records, some(0, 2 * COUNT));
      if (suite.can?.keepOrder) expect(records.map(fingerprint)).toEqual(some(0, 2 * COUNT).map(fingerprint));
    });

    check("gives back its extreme values", async () => {
      expect(suite.extremes.length).toBeGreaterThan(0);
      const feed = await trials.feed();
      expectSameRecords(await pass(feed, await start(feed.source()), [...suite.extremes]), suite.extremes);
    });

    check("waits for store, and loses nothing meanwhile", async () => {
      const feed = await trials.feed();
      let [open, mostOpen, calls] = [0, 0, 0];
      const slow = storing(feed.source(), (store) => async (records, cursor) => {
        mostOpen = Math.max(mostOpen, ++open);
        if (calls++ === 0) await sleep(STALL_MILLIS);
        await store(records, cursor).finally(() => open--);
      });
      const trial = await start(slow);
      const sendSlowly = async (): Promise<void> => {
        for (let from = 0; from < COUNT; from += COUNT / 10)
          await feed.send(some(from, COUNT / 10)).then(() => sleep(10));
      };
      expectSameRecords((await Promise.all([trial.receive(COUNT), sendSlowly()]))[0], some(0));
      expect(mostOpen).toBe(1);
    });

    check("returns when the stream stops, and serves the next one", async () => {
      const feed = await trials.feed();
      const receiver = feed.source();
      let running = 0;
      const first = await start(
        wrapped(receiver, (...args) => (running++, receiver(...args).finally(() => running--))),
      );
      await pass(feed, first, some(0));
      await first.stop();
      expect(running).toBe(0);
      expectSameRecords(await pass(feed, await start(feed.source()), some(COUNT)), some(COUNT));
    });

    check("gives a batch again after a crash, from the checkpoint", async () => {
      const feed = await trials.feed();
      const first = await start(feed.source());
      const sending = feed.send(some(0, 1));
      await Promise.all([first.crash(), sending]);
      const [time] = [...first.batches].at(-1)!;
      const second = await start(feed.source());
      await second.receive(1);
      expectSameRecords(second.batches.get(time)!, some(0, 1));
    });

    const acknowledges = async (): Promise<void> => {
      const feed = await trials.feed();
      let calls = 0;
      const refusal = new Error("the test suite refused these records on purpose");
      const trial = await start(
        storing(
          feed.source(),
          (store) =>
            (...args) =>
              calls++ === 0 ? Promise.reject(refusal) : store(...args),
        ),
      );
      expectSameRecords(await pass(feed, trial, some(0)), some(0));
    };
    check("acknowledges only what store has taken", acknowledges, unless(suite.can?.acknowledge));

    const reconnects = async (): Promise<void> => {
      const feed = await trials.feed();
      const trial = await start(feed.source());
      await pass(feed, trial, some(0));
      await feed.interrupt!();
      expectSameRecords(await pass(feed, trial, some(COUNT)), some(0, 2 * COUNT));
    };
    check("goes on after it is cut off", reconnects, unless(suite.can?.interrupt));

    const resumes = async (): Promise<void> => {
      const feed = await trials.feed();
      const first = await start(feed.source());
      await Promise.all([first.crash(), feed.send(some(0))]);
      await feed.send(some(COUNT));
      expectSameRecords(await (await start(feed.source())).receive(2 * COUNT), some(0, 2 * COUNT));
    };
    check("goes on from its cursor after a crash", resumes, unless(suite.can?.resume));

    const refuses = (): Promise<void> =>
      expect(start(suite.unreachable!())).rejects.toMatchObject({ name: "FiresteelError" });
    check("fails at the start if it is unreachable", refuses, suite.unreachable ? undefined : "none was given");
  });
}
