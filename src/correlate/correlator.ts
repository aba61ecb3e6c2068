import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import { optionalColumns } from '../model/reports/columns.js';
import { batchOfRecords, type Report } from '../model/records.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { formatTime, instantOfUnixNs, normaliseTime, parseTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { misspeltOptions } from '../locate/check-arguments.js';
import { LOCATE_OPTIONS } from '../model/check-options.js';
import { checkRange } from '../util/check-range.js';
import { concatReports } from '../model/reports/batches.js';
import { secondsAt, sortRows, type Arrivals } from './arrivals.js';
import { checkRaw } from './check-raw.js';
import { Grouper } from './grouper.js';
import { GroupingContext } from './context.js';
import { Cutter, type Cut } from './cutter.js';
import { createSpanSearch, scriptRunner, type Groups } from './search/span.js';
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
  /** Those of `grouped` that are left out of their strokes' reports: mostly a sky wave that triggered a sensor again. */
  readonly skyWaves: number;
  /** Of no stroke: local noise, repeats, and strokes that too few sensors saw. */
  readonly leftOver: number;
  /** Those of `leftOver` that were given before. */
  readonly repeats: number;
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

/**
 * A correlator in two halves, between which a host may search the spans on other threads. The first takes reports as a
 * `Correlator` does, and returns cuts. `settle` must get each of them, in order.
 */
export class Feed {
  readonly counts = { reports: 0, strokes: 0, grouped: 0, skyWaves: 0, leftOver: 0, repeats: 0, late: 0, bySensor: {} };
  readonly warnings: readonly string[];
  readonly context: GroupingContext;
  private readonly cutter: Cutter;
  private readonly grouper: Grouper;
  private readonly late = new Map<number, number>();
  private clock: FeedClock;
  /** The time up to which `flush` has settled everything, in Unix seconds. */
  private flushedS = -Infinity;
  private arrivals: Arrivals;
  /** The rows of `arrivals` that are still needed, in time order. */
  private waiting: Uint32Array = new Uint32Array(0);

  constructor(
    private readonly sensors: readonly Sensor[],
    private readonly options: CorrelatorOptions,
  ) {
    const { minSensors = 2, lateS = DEFAULT_LATE_S } = options;
    const sensorIndex = indexSensors(sensors);
    if (sensors.length < 2) throw new SfericError('grouping raw reports needs at least two sensors');
    checkRange('minSensors', minSensors, 2, sensors.length, true);
    checkRange('lateS', lateS, 0);
    const context = (this.context = new GroupingContext(sensors, options));
    this.cutter = new Cutter(context.windowNs);
    this.grouper = new Grouper(context, minSensors);
    // Sensors' corrections reorder reports that came in order.
    const delayS = (unixS: number): number => lateS + (2 * context.clockBoundNs(unixS)) / NS_PER_S;
    this.clock = new FeedClock(sensors.length, context.windowNs / NS_PER_S, delayS);
    const none = rawBatchOfRecords(sensorIndex, []);
    this.arrivals = context.appendArrivals(none, this.waiting, none);
    this.warnings = misspeltOptions(options, [...LOCATE_OPTIONS, 'minSensors', 'lateS', 'skipLate', 'sortFirst']);
  }

  push(batch: RawBatch): Cut[] {
    const { waiting, counts } = this;
    checkRaw(batch, this.sensors);
    const all = this.context.appendArrivals(this.arrivals, waiting, batch);
    const clock = this.clock.copy();
    const order = new Uint32Array(all.count);
    const lateBefore = counts.late;
    const kept = this.hear(all, waiting.length, clock, order);
    [this.clock, this.arrivals, this.waiting] = [clock, all, sortRows(all, order.subarray(0, kept))];
    counts.reports += batch.count;
    this.grouper.leftOver += all.count - kept - (counts.late - lateBefore);
    return this.release();
  }

  advance(unixS: number): Cut[] {
    this.clock.moveTo(unixS);
    return this.release();
  }

  flush(): Cut[] {
    this.flushedS = this.clock.latestS;
    return this.release(Infinity);
  }

  /** `groups` are those of the cut's span. */
  settle(cut: Cut, groups: Groups): ReportBatch {
    const batch = this.grouper.settle(cut, groups);
    this.counts.strokes += batch.count;
    this.counts.grouped += batch.sensor.length + this.grouper.skyWaves - this.counts.skyWaves;
    this.counts.skyWaves = this.grouper.skyWaves;
    this.counts.repeats = this.grouper.repeats;
    this.countLeftOver();
    return batch;
  }

  /** Moves the clock by the rows from `from` on. Lists the rows that are neither late nor early, and returns how many. */
  private hear(all: Arrivals, from: number, clock: FeedClock, order: Uint32Array): number {
    let kept = 0;
    for (let row = 0; row < order.length; row++) {
      const timeS = secondsAt(all, row);
      if (row >= from && timeS < this.horizonOf(clock)) this.skip(all, row, clock);
      else if (row < from || clock.hear(all.sensor[row], timeS)) order[kept++] = row;
    }
    return kept;
  }

  private skip({ sensor, epochS, timeNs }: Arrivals, row: number, clock: FeedClock): void {
    if (!this.options.skipLate) {
      throw lateError(this.sensors[sensor[row]], formatTime(epochS[row], timeNs[row]), this.horizonOf(clock));
    }
    this.late.set(sensor[row], (this.late.get(sensor[row]) ?? 0) + 1);
    this.counts.late++;
  }

  /** No report from before this may come any more. */
  private horizonOf({ nowS, delayS }: FeedClock): number {
    return Math.max(nowS - delayS, this.flushedS);
  }

  private release(horizonS = this.horizonOf(this.clock)): Cut[] {
    const { cuts, kept } = this.cutter.cut(this.arrivals, this.waiting, horizonS);
    this.waiting = kept;
    this.countLeftOver();
    return cuts;
  }

  private countLeftOver(): void {
    const { counts, late, clock, grouper } = this;
    counts.leftOver = grouper.leftOver;
    counts.bySensor = countBySensor(this.sensors, { late, early: clock.early, flooded: grouper.flooded });
  }
}

export function createCorrelator(sensors: readonly Sensor[], options: CorrelatorOptions = {}): Correlator {
  const feed = new Feed(sensors, options);
  const sensorIndex = indexSensors(sensors);
  const search = createSpanSearch(scriptRunner(feed.context.network));
  function settle(cuts: Cut[]): ReportBatch {
    const batches = cuts.map((cut) => feed.settle(cut, search(cut.span)));
    return batches.length === 1 ? batches[0] : concatReports(batches);
  }
  return {
    counts: feed.counts,
    warnings: feed.warnings,
    push: (reports) => settle(feed.push('count' in reports ? reports : rawBatchOfRecords(sensorIndex, reports))),
    advance(time) {
      const instant = typeof time === 'bigint' ? instantOfUnixNs(time) : parseTime(time);
      if (!instant) throw new SfericError(`the time is "${time}"; give ISO 8601 text, or Unix nanoseconds as a bigint`);
      return settle(feed.advance(instant.epochS + instant.ns / NS_PER_S));
    },
    flush: () => settle(feed.flush()),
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
