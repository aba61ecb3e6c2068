// Puts raw reports in the order of time.
import type { TimeSpan } from '../../model/options.js';
import type { Batches, RawBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import { filterRows } from './columns.js';
import { COARSEST_COPY_NS, dropRepeats, isFinerTime, isSameReport, SAME_TIME_NS } from './repeats.js';
import { mergeSorted, sortRows, type SortKeys, type SortOptions } from './sort.js';
import { isWithin } from './stroke-times.js';

interface TimedBatch extends RawBatch {
  /** Unix seconds, to about a quarter of a microsecond. */
  readonly orderS: Float64Array;
  /** How many zeros end the nanoseconds of every report in its batch, which shows that the times were cut. */
  readonly zeros: Uint8Array;
}

/** The sensor and the bearing break ties, so that the order does not depend on how the reports arrived. */
const BY_TIME: SortKeys<TimedBatch> = ['orderS', 'epochS', 'timeNs', 'sensor', 'bearingDeg'];

export function secondsOf({ count, epochS, timeNs }: RawBatch): Float64Array {
  const timeS = new Float64Array(count);
  for (let i = 0; i < count; i++) timeS[i] = epochS[i] + timeNs[i] / NS_PER_S;
  return timeS;
}

/** The reports that lie in one of the spans, or within `marginS` of one. */
export function reportsWithin(batch: RawBatch, spans: readonly TimeSpan[], marginS = 0): RawBatch {
  const timeS = secondsOf(batch);
  return filterRows(batch, (row) => isWithin(spans, timeS[row], marginS));
}

function sharedZeros({ count, timeNs }: RawBatch): Uint8Array {
  let zeros = Math.log10(COARSEST_COPY_NS);
  for (let i = 0; i < count && zeros > 0; i++) while (zeros > 0 && timeNs[i] % 10 ** zeros !== 0) zeros--;
  return new Uint8Array(count).fill(zeros);
}

async function* timed(batches: Batches<RawBatch>): AsyncGenerator<TimedBatch, void> {
  for await (const batch of batches) yield { ...batch, orderS: secondsOf(batch), zeros: sharedZeros(batch) };
}

async function* untimed(batches: AsyncIterable<TimedBatch>): AsyncGenerator<RawBatch, void> {
  for await (const batch of batches) {
    const raw: RawBatch & { orderS?: unknown; zeros?: unknown } = { ...batch };
    delete raw.orderS;
    delete raw.zeros;
    yield raw;
  }
}

/** A sensor may trigger twice within a millisecond, so one round time among fine ones is not taken for a cut copy. */
function isRepeat({ epochS, timeNs, bearingDeg, zeros }: TimedBatch, a: number, b: number): boolean {
  const laterNs = timeNs[b] + (epochS[b] - epochS[a]) * NS_PER_S;
  const isClose = Math.abs(laterNs - timeNs[a]) < Math.max(SAME_TIME_NS, 10 ** Math.max(zeros[a], zeros[b]));
  return isClose && isSameReport(timeNs[a], bearingDeg[a], laterNs, bearingDeg[b]);
}

/** The copy with the finer time is kept, and of equal times the one with a bearing, which is sorted last. */
function keepsLater({ timeNs }: RawBatch, a: number, b: number): boolean {
  return !isFinerTime(timeNs[a], timeNs[b]);
}

/** Reads all the batches, and then yields their reports in the order of time, each once. */
export function inTimeOrder(
  batches: Batches<RawBatch>,
  options: SortOptions & { readonly onRepeat?: () => void } = {},
): AsyncGenerator<RawBatch, void> {
  const sorted = sortRows(timed(batches), BY_TIME, options);
  const { onRepeat } = options;
  const withinS = COARSEST_COPY_NS / NS_PER_S;
  return untimed(dropRepeats(sorted, { time: 'orderS', source: 'sensor', withinS, isRepeat, keepsLater, onRepeat }));
}

/** Merges streams that are each in time order, such as one for each sensor. Holds one batch of each. */
export function mergeRawStreams(streams: readonly Batches<RawBatch>[]): AsyncGenerator<RawBatch, void> {
  return untimed(mergeSorted(streams.map(timed), BY_TIME));
}
