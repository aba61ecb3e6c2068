import { slicesOf } from '../formats/order/columns.js';
import { secondsOf } from '../formats/order/raw.js';
import { sortBlocks } from '../formats/order/sort.js';
import type { Batches, RawBatch, ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { checkRange } from '../util/check-range.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { checkRaw } from './check-raw.js';
import type { CorrelatorOptions } from './context.js';
import { createCorrelator, type Correlator } from './correlator.js';

export interface CorrelateOptions extends CorrelatorOptions, TaskOptions {
  /** So many reports at the start, two million by default, may come in any order. They are held and sorted. */
  readonly sortFirst?: number;
}

/** Can be read once. The counts grow as it is. */
export interface Correlation extends AsyncIterable<ReportBatch>, Pick<Correlator, 'counts' | 'warnings'> {}

/** About 75 MB. */
const SORT_FIRST = 2_000_000;
/** Reports pushed at a time: few enough that a page stays responsive while each slice is grouped. */
const SLICE_REPORTS = 4096;

/** To within a microsecond. The correlator does the rest. */
function sortedSlices(batches: readonly RawBatch[]): Iterable<RawBatch> {
  const timed = batches.map((batch) => ({ ...batch, orderS: secondsOf(batch) }));
  return timed.length > 0 ? slicesOf(sortBlocks(timed, ['orderS']), SLICE_REPORTS) : [];
}

/** Finds the reports of a raw stream that belong together. */
export function correlate(
  sensors: readonly Sensor[],
  raw: RawBatch | Batches<RawBatch>,
  options: CorrelateOptions = {},
): Correlation {
  const { sortFirst = SORT_FIRST } = options;
  checkRange('sortFirst', sortFirst, 0, Infinity);
  const correlator = createCorrelator(sensors, options);

  async function* slices(): AsyncGenerator<RawBatch> {
    const held: RawBatch[] = [];
    let seen = 0;
    for await (const batch of 'count' in raw ? [raw] : raw) {
      checkRaw(batch, sensors);
      options.signal?.throwIfAborted();
      if (seen >= sortFirst) yield* slicesOf(batch, SLICE_REPORTS);
      else held.push(batch);
      seen += batch.count;
      if (seen >= sortFirst && held.length > 0) yield* sortedSlices(held.splice(0));
    }
    yield* sortedSlices(held.splice(0));
  }

  async function* strokes(): AsyncGenerator<ReportBatch> {
    const checkpoint = checkpoints(options);
    for await (const slice of slices()) {
      const batch = correlator.push(slice);
      if (batch.count > 0) yield batch;
      await checkpoint({ stage: 'grouping', done: correlator.counts.strokes });
    }
    const last = correlator.flush();
    if (last.count > 0) yield last;
  }

  return Object.assign(strokes(), { counts: correlator.counts, warnings: correlator.warnings });
}
