import type { StreamSource } from "@firesteel/streaming";
import { check, expectSameRecords, fingerprint, times } from "../checks.js";
import { type Feed, type FeedSuite, type Trial, useTrials } from "./trial.js";

const COUNT = 600;
const LIMIT = 100;

type Source<Read> = StreamSource<Read, unknown>;

export interface StreamSourceSuite<Written, Read = Written> extends FeedSuite<
  Written,
  Read,
  Feed<Written, Source<Read>>
> {
  /** A source with a wrong address or name, which must make `start()` fail. */
  unreachable?(): Source<Read>;
  /** What not every source offers. The tests of the rest show as skipped. */
  readonly can?: {
    /** Its feeds have `interrupt`. */
    readonly interrupt?: boolean;
    /** Records are read in the order in which they were sent. */
    readonly keepOrder?: boolean;
  };
  /** What the source cannot do, each with the reason. Those tests show as skipped. */
  readonly cannot?: {
    /** Give no more than `maxRecords` to a batch. */
    readonly keepLimit?: string;
  };
}

/** The same source, which is never asked for more than `LIMIT` records while the stream runs. */
function limited<Read>(source: Source<Read>): Source<Read> {
  return {
    initialOffset: (context) => source.initialOffset(context),
    latestOffset: (from, most, context) =>
      source.latestOffset(from, most === Number.MAX_SAFE_INTEGER ? most : Math.min(most, LIMIT), context),
    batch: (from, to) => source.batch(from, to),
    commit: source.commit?.bind(source),
    hasReached: source.hasReached?.bind(source),
    description: source.description,
    markEnd: source.markEnd?.bind(source),
  };
}

/** Declares the jest tests that every `StreamSource` should pass. */
export function describeStreamSource<Written, Read = Written>(
  name: string,
  suite: StreamSourceSuite<Written, Read>,
): void {
  describe(`${name} as a stream source`, () => {
    const trials = useTrials(suite);
    const some = (from: number, count = COUNT): Written[] => times(count, (index) => suite.record(from + index));
    const start = (source: Source<Read>, availableNow = false): Promise<Trial> =>
      trials.start((ssc) => ssc.stream(source), { availableNow });
    const holding = async (records: Written[]): Promise<Feed<Written, Source<Read>>> => {
      const feed = await trials.feed();
      await feed.send(records);
      return feed;
    };

    check("gives nothing while it is empty, and then each record once", async () => {
      const feed = await trials.feed();
      const trial = await start(feed.source());
      expect(await trial.receive(0)).toEqual([]);
      for (const from of [0, COUNT]) {
        await feed.send(some(from));
        expectSameRecords(await trial.receive(from + COUNT), some(0, from + COUNT));
      }
    });

    check("gives back its extreme values", async () => {
      expect(suite.extremes.length).toBeGreaterThan(0);
      const trial = await start((await holding([...suite.extremes])).source());
      expectSameRecords(await trial.receive(suite.extremes.length), suite.extremes);
    });

    const keepsOrder = async (): Promise<void> => {
      const trial = await start(limited((await holding(some(0))).source()));
      expect((await trial.receive(COUNT)).map(fingerprint)).toEqual(some(0).map(fingerprint));
    };
    check("keeps the order", keepsOrder, suite.can?.keepOrder ? undefined : "not among its options");

    const keepsLimit = async (): Promise<void> => {
      const trial = await start(limited((await holding(some(0))).source()));
      expectSameRecords(await trial.receive(COUNT), some(0));
      expect(Math.max(...[...trial.batches.values()].map(({ length }) => length))).toBeLessThanOrEqual(LIMIT);
    };
    check("gives a batch no more than it asks for", keepsLimit, suite.cannot?.keepLimit);

    check("resumes where it stopped, with what came meanwhile", async () => {
      const feed = await holding(some(0));
      const first = await start(feed.source());
      await first.receive(COUNT);
      await first.stop();
      await feed.send(some(COUNT));
      expectSameRecords(await (await start(feed.source())).receive(COUNT), some(COUNT));
    });

    check("gives the same batch again after a crash, though more has come", async () => {
      const feed = await holding(some(0));
      const first = await start(limited(feed.source()));
      await first.crash();
      const [time, records] = [...first.batches].at(-1)!;
      expect(records.length).toBeGreaterThan(0);
      await feed.send(some(COUNT));
      const second = await start(feed.source());
      expectSameRecords(await second.receive(2 * COUNT), some(0, 2 * COUNT));
      expect(second.batches.get(time)!.map(fingerprint)).toEqual(records.map(fingerprint));
    });

    check("with availableNow, works off what it holds and nothing later", async () => {
      const feed = await holding(some(0));
      const source = limited(feed.source());
      let sending: Promise<void> | undefined;
      const trial = await trials.start(
        (ssc) => {
          const stream = ssc.stream(source);
          stream.foreachRDD(() => (sending ??= feed.send(some(COUNT))));
          return stream;
        },
        { availableNow: true },
      );
      await trial.ssc.awaitTermination();
      // A batch that crosses the end in one partition may take a little more of it.
      expect(trial.records.length).toBeLessThan(2 * COUNT);
      expect(trial.records.map(fingerprint)).toEqual(expect.arrayContaining(some(0).map(fingerprint)));
      const next = await start(feed.source(), true);
      await next.ssc.awaitTermination();
      expectSameRecords([...trial.records, ...next.records], some(0, 2 * COUNT));
    });

    const survives = async (): Promise<void> => {
      const feed = await holding(some(0));
      const trial = await start(feed.source());
      await trial.receive(COUNT);
      await feed.interrupt!();
      await feed.send(some(COUNT));
      expectSameRecords(await trial.receive(2 * COUNT), some(0, 2 * COUNT));
    };
    check("loses nothing when it is cut off", survives, suite.can?.interrupt ? undefined : "not among its options");

    const refuses = (): Promise<void> =>
      expect(start(suite.unreachable!())).rejects.toMatchObject({ name: "FiresteelError" });
    check("fails at the start if it is unreachable", refuses, suite.unreachable ? undefined : "none was given");
  });
}
