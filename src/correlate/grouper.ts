import { concatReports } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { NS_PER_S } from '../model/units.js';
import { range } from '../math/statistics.js';
import {
  concatRows,
  groupedBatchOf,
  lagNs,
  NO_ARRIVALS,
  secondsAt,
  selectRows,
  sliceRows,
  type Arrivals,
} from './arrivals.js';
import { Chance } from './chance.js';
import type { GroupingContext } from './context.js';
import { groupSpan } from './search/group.js';
import { inOrder, Span } from './search/span.js';

/** Enough for the engine's calls to be worth their overhead, and few enough that the hypotheses are cheap to collect. */
const SPAN_REPORTS = 4096;
/** A stream that does not pause for this many windows is cut there. This bounds the delay of a live feed. */
const BURST_WINDOWS = 48;
/** The reports this near such a cut are grouped again: their strokes, or those strokes' rivals, may be incomplete. */
const OVERLAP_WINDOWS = 2;
/** The horizon is in Unix seconds, which round to less than this. */
const ROUNDING_NS = 10_000;
/** The work grows with the square of the reports in a window. One that holds more than this is flooded... */
const FLOOD_REPORTS = 1024;
/** ...by the sensors with more than this many reports in it, which are left over. */
const FLOOD_REPORTS_OF_A_SENSOR = 32;

/**
 * Cuts reports in time order into spans, groups them, and keeps the strokes. Where a cut can matter, only the
 * reports' times decide it, so the strokes do not depend on how the reports arrive.
 */
export class Grouper {
  strokes = 0;
  leftOver = 0;
  /** For each sensor, the reports that were left over for being part of a flood. */
  readonly flooded = new Map<number, number>();
  private queue = NO_ARRIVALS;
  private readonly chance: Chance;

  constructor(
    private readonly context: GroupingContext,
    private readonly minSensors: number,
  ) {
    this.chance = new Chance(context.network.stations.length, context.windowNs);
  }

  /** Takes the next reports, and returns the strokes that no report from `horizonS` on can change. */
  add(arrivals: Arrivals, horizonS: number): ReportBatch {
    const batches: ReportBatch[] = [];
    const queue = concatRows(this.queue, arrivals);
    const done = new Uint8Array(queue.count);
    let from = 0;
    for (let cut; (cut = this.findCut(queue, from, horizonS)).end > from; from = cut.settled) {
      const span = new Span(this.context, sliceRows(queue, from, cut.end));
      batches.push(this.settle(span, cut.settled - from, done.subarray(from, cut.end)));
    }
    this.queue = selectRows(
      queue,
      range(queue.count - from).flatMap((i) => (done[from + i] ? [] : from + i)),
    );
    return batches.length === 1 ? batches[0] : concatReports(batches);
  }

  /** A span runs up to `end`, and decides the reports up to `settled`. */
  private findCut(queue: Arrivals, from: number, horizonS: number): { end: number; settled: number } {
    const { windowNs } = this.context;
    let burst = from;
    for (let end = from + 1; end <= queue.count && burst - from < SPAN_REPORTS; end++) {
      const isLast = end === queue.count;
      const pauseNs = isLast
        ? (horizonS - secondsAt(queue, end - 1)) * NS_PER_S - ROUNDING_NS
        : lagNs(queue, end - 1, end);
      if (pauseNs > windowNs) {
        burst = end;
      } else if (!isLast && lagNs(queue, burst, end) > BURST_WINDOWS * windowNs) {
        let settled = end;
        while (lagNs(queue, settled - 1, end) < OVERLAP_WINDOWS * windowNs) settled--;
        return { end, settled };
      }
    }
    return { end: burst, settled: burst };
  }

  /** Returns the strokes that begin before `settled`, and marks their reports, and the others up to there, as done. */
  private settle(span: Span, settled: number, done: Uint8Array): ReportBatch {
    this.dropRepeats(span, done);
    this.dropFloods(span, done);
    span.taken.set(done);
    const groups = groupSpan(span);
    const rows: number[] = [];
    const start = [0];
    for (let row = 0, next = 0; row < settled; row++) {
      const group = groups[next]?.firstRow === row ? groups[next++] : undefined;
      const size = group ? group.fit.rows.length + group.outliers.length : 0;
      if (group && size >= this.minSensors && this.chance.admits(span, group.fit)) {
        for (const own of group.outliers.length > 0
          ? inOrder([...group.fit.rows, ...group.outliers])
          : group.fit.rows) {
          done[own] = 1;
          rows.push(own);
        }
        start.push(rows.length);
      } else if (!done[row]) {
        this.chance.addStray(span, row);
        this.leftOver++;
      }
    }
    const batch = groupedBatchOf(this.strokes + 1, span.arrivals, rows, Uint32Array.from(start));
    this.strokes += batch.count;
    return batch;
  }

  /** Files that overlap repeat reports, which must not make the stroke twice. */
  private dropRepeats(span: Span, done: Uint8Array): void {
    for (let row = 1; row < done.length; row++) {
      if (span.sensor[row] !== span.sensor[row - 1] || span.lagNs(row - 1, row) !== 0 || done[row]) continue;
      done[row] = 1;
      this.leftOver++;
    }
  }

  private dropFloods(span: Span, done: Uint8Array): void {
    const { windowNs } = this.context;
    const isFlooded = (row: number): boolean => span.lagNs(row - FLOOD_REPORTS, row) <= windowNs;
    for (let end = FLOOD_REPORTS; end < done.length; end++) {
      if (!isFlooded(end)) continue;
      const from = end - FLOOD_REPORTS;
      while (end < done.length && isFlooded(end)) end++;
      const counts = new Uint32Array(this.context.network.stations.length);
      for (let row = from; row < end; row++) counts[span.sensor[row]]++;
      for (let row = from; row < end; row++) {
        const sensor = span.arrivals.sensor[row];
        if (done[row] || counts[span.sensor[row]] <= FLOOD_REPORTS_OF_A_SENSOR) continue;
        done[row] = 1;
        this.leftOver++;
        this.flooded.set(sensor, (this.flooded.get(sensor) ?? 0) + 1);
      }
    }
  }
}
