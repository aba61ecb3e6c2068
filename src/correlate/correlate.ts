import { checkRange } from '../util/check-range.js';
import { percent } from '../util/plain-table.js';
import type { Batches, RawBatch, ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { checkRaw } from './check-raw.js';
import {
  createCorrelator,
  type BadReportKind,
  type CorrelationCounts,
  type Correlator,
  type CorrelatorOptions,
} from './correlator.js';
import { sliced, sorted } from './merge.js';

export interface CorrelateOptions extends CorrelatorOptions, TaskOptions {
  /** So many reports at the start, two million by default, may come in any order. They are held and sorted. */
  readonly sortFirst?: number;
}

/** Can be read once. The counts grow as it is. */
export interface Correlation extends AsyncIterable<ReportBatch>, Pick<Correlator, 'counts' | 'warnings'> {}

/** About 75 MB. */
const SORT_FIRST = 2_000_000;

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
      if (seen >= sortFirst) yield* sliced(batch);
      else held.push(batch);
      seen += batch.count;
      if (seen >= sortFirst && held.length > 0) yield* sorted(held.splice(0));
    }
    yield* sorted(held);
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

const CAUSES: Readonly<Record<BadReportKind, string>> = {
  late: 'came too late; check its clock and its link',
  early: "were ahead of the other sensors'; check its clock",
  flooded: 'were too close in time to tell apart; check the sensor, and that its times have all their digits',
};

/** One sentence for each sensor and kind of bad report. */
export function describeBadReports({ bySensor = {} }: CorrelationCounts): string[] {
  return Object.entries(bySensor).flatMap(([id, counts]) =>
    Object.entries(CAUSES).flatMap(([kind, cause]) => {
      const count = counts[kind as BadReportKind];
      return count > 0 ? `${count} of the reports of sensor ${JSON.stringify(id)} ${cause}` : [];
    }),
  );
}

export function formatCorrelation(counts: CorrelationCounts): string {
  const { reports, strokes, grouped, leftOver, late } = counts;
  const skipped = late > 0 ? `; ${late} came too late and were skipped` : '';
  const total = `Grouped ${grouped} of ${reports} reports into ${strokes} strokes; ${leftOver} (${percent(leftOver, reports)}) were left over${skipped}`;
  return `${[total, ...describeBadReports(counts)].join('.\n')}.`;
}
