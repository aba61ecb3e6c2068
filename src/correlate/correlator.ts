import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import { optionalColumns } from '../model/reports/columns.js';
import { compareRawRows, groupedBatchOf, type RawRow } from '../model/reports/raw-rows.js';
import { batchOfRecords, type Report } from '../model/records.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { formatTime, instantOfUnixNs, normaliseTime, parseTime, type Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { checkRange } from '../util/check-range.js';
import { checkRaw } from './check-raw.js';
import { Grouper } from './grouper.js';
import { nsBetween, GroupingContext, type Arrival } from './context.js';

export interface CorrelatorOptions extends LocateOptions {
  /** The fewest reports of a stroke. By default, as few as give a position and are unlikely to be chance. */
  readonly minSensors?: number;
  /** A report may arrive this many seconds after a later one; 1 by default. Strokes come out that much later. */
  readonly lateS?: number;
  /** Count and skip a report that is later still, where else it is an error. */
  readonly skipLate?: boolean;
}

export interface CorrelationCounts {
  /** All that came in: the sum of the last three, and of those still waiting. */
  readonly reports: number;
  readonly strokes: number;
  readonly grouped: number;
  /** Of no stroke: local noise, repeats, and strokes that too few sensors saw. */
  readonly leftOver: number;
  readonly late: number;
}

/** Each call returns the strokes that it settles, in time order and numbered from 1, with their reports as given. */
export interface Correlator {
  readonly counts: CorrelationCounts;
  /** If it refuses a report, it takes none of them. */
  push(reports: RawBatch | readonly Report[]): ReportBatch;
  /** Tells a quiet feed that the time has come, as if a report of that time had: ISO 8601, or Unix nanoseconds. */
  advance(time: string | bigint): ReportBatch;
  /** Settles everything that is waiting. Reports from before the latest are late from then on. */
  flush(): ReportBatch;
}

const DEFAULT_LATE_S = 1;

export function createCorrelator(sensors: readonly Sensor[], options: CorrelatorOptions = {}): Correlator {
  const { minSensors = 2, lateS = DEFAULT_LATE_S, skipLate } = options;
  const sensorIndex = indexSensors(sensors);
  if (sensors.length < 2) throw new SfericError('grouping raw reports needs at least two sensors');
  checkRange('minSensors', minSensors, 2, sensors.length, true);
  checkRange('lateS', lateS, 0);
  const context = new GroupingContext(sensors, options);
  const grouper = new Grouper(context, minSensors);
  const counts = { reports: 0, strokes: 0, grouped: 0, leftOver: 0, late: 0 };
  // Sensors' corrections reorder reports that came in order.
  const delayNs = lateS * NS_PER_S + context.clockSpreadNs;
  /** No report from before this may come any more. */
  let horizon: Instant | undefined;
  let waiting: Arrival[] = [];

  const later = (known: Instant | undefined, time: Instant, byNs = 0): Instant =>
    known && nsBetween(known, time) <= byNs ? known : normaliseTime(time.epochS, time.ns - byNs);

  function release(all = false): ReportBatch {
    waiting.sort(compareRawRows);
    const held = all ? -1 : waiting.findIndex((arrival) => !horizon || nsBetween(horizon, arrival) >= 0);
    const ready = held < 0 ? waiting.length : held;
    const strokes = grouper.add(waiting.slice(0, ready), all ? undefined : horizon);
    const batch = groupedBatchOf(serialIds(counts.strokes + 1, strokes.length), strokes);
    waiting = waiting.slice(ready);
    counts.strokes += batch.count;
    counts.grouped += batch.sensor.length;
    counts.leftOver = grouper.leftOver;
    return batch;
  }

  return {
    counts,
    push(reports) {
      const batch = 'count' in reports ? reports : rawBatchOfRecords(sensorIndex, reports);
      checkRaw(batch, sensors);
      let moved = horizon;
      const punctual = context.arrivalsOf(batch).filter((arrival) => {
        const isLate = moved && nsBetween(moved, arrival) < 0;
        if (moved && isLate && !skipLate) throw lateError(sensors, arrival.raw, moved);
        moved = later(moved, arrival, delayNs);
        return !isLate;
      });
      horizon = moved;
      waiting = waiting.concat(punctual);
      counts.reports += batch.count;
      counts.late += batch.count - punctual.length;
      return release();
    },
    advance(time) {
      const instant = typeof time === 'bigint' ? instantOfUnixNs(time) : parseTime(time);
      if (!instant) throw new SfericError(`the time is "${time}"; give ISO 8601 text, or Unix nanoseconds as a bigint`);
      horizon = later(horizon, instant, delayNs);
      return release();
    },
    flush() {
      for (const arrival of waiting) horizon = later(horizon, arrival);
      return release(true);
    },
  };
}

function lateError(sensors: readonly Sensor[], { sensor, epochS, ns }: RawRow, horizon: Instant): SfericError {
  return new SfericError(
    `the report of sensor "${sensors[sensor].id}" at ${formatTime(epochS, ns)} came after those up to ` +
      `${formatTime(horizon.epochS, horizon.ns)} were grouped; sort the reports by time, or give each sensor's as a stream of its own`,
  );
}

function rawBatchOfRecords(sensorIndex: ReadonlyMap<string, number>, reports: readonly Report[]): RawBatch {
  const singles = batchOfRecords(
    sensorIndex,
    reports.map((report) => ({ id: 'not yet known', reports: [report] })),
  );
  const { count, sensor, epochS, timeNs, bearingDeg } = singles;
  for (let i = 0; i < count; i++) ({ epochS: epochS[i], ns: timeNs[i] } = normaliseTime(epochS[i], timeNs[i]));
  return { count, sensor, epochS, timeNs, bearingDeg, ...optionalColumns(({ name }) => singles[name]) };
}
