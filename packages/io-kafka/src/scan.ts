import { backOff, errorCode, FiresteelError } from "@firesteel/core/connector";
import { type Client, placeOf } from "./client/client.js";
import { EARLIEST, fetchBatches, type Fetched, LATEST, offsetsAt } from "./client/logs.js";
import { Loss, reportLoss } from "./loss.js";
import type { KafkaReadOptions } from "./options.js";
import type { Batch } from "./records/batches.js";
import { isCommittedOnly, type OffsetRange } from "./splits.js";

/** After the first, a fetch asks for about what the rest of the range should take. */
const FETCH_BYTES = { first: 256 << 10, least: 32 << 10, most: 2 << 20 };

/**
 * The batches that overlap a range, a fetch at a time, each time with the first offset that counts in them. The next
 * fetch is on its way while the caller works.
 */
export async function* scan(
  client: Client,
  range: OffsetRange,
  options: Pick<KafkaReadOptions, "onDataLoss" | "isolationLevel">,
): AsyncIterable<{ readonly from: number; readonly batches: readonly Batch[] }> {
  const committedOnly = isCommittedOnly(options);
  const { to } = range;
  let offset = range.from;
  const request = (maxBytes: number): Promise<Fetched> => {
    const fetching = fetchBatches(client, range, { offset, maxBytes, committedOnly });
    fetching.catch(() => {});
    return fetching;
  };
  const offsetAt = async (time: number): Promise<number> => (await offsetsAt(client, [range], time, false))[0].offset;

  let [progressed, emptyAnswers] = [performance.now(), 0];
  try {
    for (let fetching = request(FETCH_BYTES.first); offset < to;) {
      const { batches, isOutOfRange } = await fetching;
      if (batches.length > 0) {
        const [from, { next }] = [offset, batches.at(-1)!];
        const perOffset = batches.reduce((sum, { bytes }) => sum + bytes.length, 0) / (next - batches[0].first);
        const rest = Math.ceil((to - next) * perOffset) + FETCH_BYTES.least;
        if ((offset = next) < to) fetching = request(Math.min(rest, FETCH_BYTES.most));
        yield { from, batches: batches.filter(({ first, count }) => first < to && count > 0) };
        emptyAnswers = 0;
        continue;
      }
      // An empty answer is not the end: a quota, a new leader or an open transaction may hold records back.
      if (emptyAnswers++ === 0) progressed = performance.now();
      const [earliest, end] = await Promise.all([offsetAt(EARLIEST), offsetAt(LATEST)]);
      if (isOutOfRange && offset < earliest) {
        reportLoss(options, Loss.deleted(range, offset, Math.min(earliest, to)));
        offset = earliest;
      } else if (end <= offset && emptyAnswers > 2) {
        return reportLoss(options, Loss.truncated(range, end, to));
      } else if (performance.now() - progressed > client.patienceMs && emptyAnswers > 2) {
        const problem = `Kafka gives nothing for offset ${offset} of ${placeOf(range)}`;
        const advice = "Look for a transaction that is still open there, or raise retryTimeoutMs";
        throw new FiresteelError("KAFKA_UNAVAILABLE", `${problem}. ${advice}.`, { retryable: true });
      } else await backOff(emptyAnswers, { signal: client.signal, longestPauseMs: 1000 });
      if (offset < to) fetching = request(FETCH_BYTES.first);
    }
  } catch (error) {
    if (errorCode(error) !== "TOPIC_NOT_FOUND") throw error;
    reportLoss(options, Loss.topic(range.topic.name));
  }
}
