import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import { optionalColumns } from '../model/reports/columns.js';
import { batchOfRecords, type Report } from '../model/records.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { formatTime, instantOfUnixNs, normaliseTime, parseTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { LOCATE_OPTIONS, misspeltOptions } from '../locate/check-arguments.js';
import { checkRange } from '../util/check-range.js';
import { range } from '../math/statistics.js';
import { concatRows, lagNs, NO_ARRIVALS, secondsAt, selectRows, sliceRows } from './arrivals.js';
import { checkRaw } from './check-raw.js';
import { Grouper } from './grouper.js';
import { GroupingContext } from './context.js';
import { FeedClock } from './feed-clock.js';

export interface CorrelatorOptions extends LocateOptions {
  /** The fewest reports of a stroke. By default, as few as give a position and are unlikely to be chance. */
  readonly minSensors?: number;
  /** A report may arrive this many seconds after a later one; 1 by default. Strokes come out that much later. */
  readonly lateS?: number;
  /** Count and skip a report that is later still, where else it is an error. */
  readonly skipLate?: boolean;
}

export interface CorrelationCounts {
  /** All that came in: the sum of `grouped`, `leftOver`, `late` and those still waiting. */
  readonly reports: number;
  readonly strokes: number;
  readonly grouped: number;
  /** Of no stroke: local noise, repeats, and strokes that too few sensors saw. */
  readonly leftOver: number;
  readonly late: number;
  /** The sensors whose reports could not all be used, by id. */
  readonly bySensor: Readonly<Record<string, Readonly<Record<BadReportKind, number>>>>;
}

/** Too late; ahead of the other sensors' reports by more than `lateS`; or one of a flood. */
export type BadReportKind = 'late' | 'early' | 'flooded';

/** Each call returns the strokes that it settles, in time order and numbered from 1, with their reports as given. */
export interface Correlator {
  readonly counts: CorrelationCounts;
  /** Options that look misspelt. */
  readonly warnings: readonly string[];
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
  const counts = { reports: 0, strokes: 0, grouped: 0, leftOver: 0, late: 0, bySensor: {} };
  const late = new Map<number, number>();
  // Sensors' corrections reorder reports that came in order.
  const delayS = (nowS: number): number => lateS + (2 * context.clockBoundNs(nowS)) / NS_PER_S;
  let clock = new FeedClock(sensors.length, (nowS) => delayS(nowS) + context.windowNs / NS_PER_S);
  /** The time up to which `flush` has settled everything, in Unix seconds. */
  let flushedS = -Infinity;
  let waiting = NO_ARRIVALS;

  /** No report from before this may come any more. */
  const horizonOf = ({ nowS }: FeedClock): number => Math.max(nowS - delayS(nowS), flushedS);

  function release(horizonS = horizonOf(clock)): ReportBatch {
    let ready = 0;
    while (ready < waiting.count && secondsAt(waiting, ready) < horizonS) ready++;
    const batch = grouper.add(sliceRows(waiting, 0, ready), horizonS);
    if (ready > 0) waiting = sliceRows(waiting, ready);
    counts.strokes += batch.count;
    counts.grouped += batch.sensor.length;
    counts.leftOver = grouper.leftOver;
    counts.bySensor = countBySensor(sensors, { late, early: clock.early, flooded: grouper.flooded });
    return batch;
  }

  return {
    counts,
    warnings: misspeltOptions(options, [...LOCATE_OPTIONS, 'minSensors', 'lateS', 'skipLate', 'sortFirst']),
    push(reports) {
      const batch = 'count' in reports ? reports : rawBatchOfRecords(sensorIndex, reports);
      checkRaw(batch, sensors);
      const all = concatRows(waiting, context.arrivalsOf(batch));
      const moved = clock.copy();
      const kept = range(waiting.count);
      let early = 0;
      for (let row = waiting.count; row < all.count; row++) {
        const [sensor, timeS] = [all.sensor[row], secondsAt(all, row)];
        if (timeS >= horizonOf(moved)) {
          if (moved.hear(sensor, timeS)) kept.push(row);
          else early++;
        } else if (skipLate) {
          late.set(sensor, (late.get(sensor) ?? 0) + 1);
        } else {
          throw lateError(sensors[sensor], formatTime(all.epochS[row], all.timeNs[row]), horizonOf(moved));
        }
      }
      clock = moved;
      // Sensors break ties, so that the order does not depend on how the reports arrived.
      waiting = selectRows(
        all,
        kept.sort((a, b) => lagNs(all, b, a) || all.sensor[a] - all.sensor[b]),
      );
      counts.reports += batch.count;
      counts.late += all.count - kept.length - early;
      grouper.leftOver += early;
      return release();
    },
    advance(time) {
      const instant = typeof time === 'bigint' ? instantOfUnixNs(time) : parseTime(time);
      if (!instant) throw new SfericError(`the time is "${time}"; give ISO 8601 text, or Unix nanoseconds as a bigint`);
      clock.moveTo(instant.epochS + instant.ns / NS_PER_S);
      return release();
    },
    flush() {
      flushedS = clock.latestS;
      return release(Infinity);
    },
  };
}

function countBySensor(
  sensors: readonly Sensor[],
  { late, early, flooded }: Record<BadReportKind, ReadonlyMap<number, number>>,
): CorrelationCounts['bySensor'] {
  const named = [...new Set([...late.keys(), ...early.keys(), ...flooded.keys()])].sort((a, b) => a - b);
  return Object.fromEntries(
    named.map((s) => [
      sensors[s].id,
      { late: late.get(s) ?? 0, early: early.get(s) ?? 0, flooded: flooded.get(s) ?? 0 },
    ]),
  );
}

function lateError({ id }: Sensor, time: string, horizonS: number): SfericError {
  return new SfericError(
    `the report of sensor "${id}" at ${time} came after those up to ${new Date(1000 * horizonS).toISOString()} were ` +
      `grouped; sort the reports by time, or give each sensor's as a stream of its own`,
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
