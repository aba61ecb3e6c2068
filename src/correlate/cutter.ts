// Cuts reports in time order into spans, each of which can be searched for strokes by itself, on any thread. Only the
// reports' times decide a cut that can matter, so the strokes do not depend on how the reports arrive.
import { NS_PER_S } from '../model/units.js';
import { gather, lagNs, secondsAt, type Arrivals } from './arrivals.js';
import type { Backlog } from './backlog.js';
import type { SpanReports } from './search/span.js';

/** Enough for the engine's calls to be worth their overhead, and few enough to stay in the processor's cache. */
const SPAN_REPORTS = 32_768;
/** A stream that does not pause for this many windows is cut there. This bounds the delay of a live feed. */
const BURST_WINDOWS = 48;
/** The reports this near such a cut are searched on both sides: their strokes, or those strokes' rivals, may cross it. */
const OVERLAP_WINDOWS = 2;
/** The horizon is in Unix seconds, which round to less than this. */
const ROUNDING_NS = 10_000;

/** Consecutive reports of the stream. All but `repeated` are rows of the span. */
export interface Piece {
  readonly from: number;
  readonly to: number;
  /** It decides the strokes that begin in this range. The rest overlaps its neighbours. */
  readonly ownFrom: number;
  readonly ownTo: number;
  /** So many of its first reports were the last of the piece before. */
  readonly repeated: number;
}

/** Pieces, laid end to end with a pause between them. */
export interface Cut {
  readonly span: SpanReports;
  readonly pieces: readonly Piece[];
  readonly arrivals: Arrivals;
  /** For each row of the span, its row in `arrivals`. */
  readonly rows: Uint32Array;
}

export class Cutter {
  /** So many of the rows that wait were in the last piece. */
  searched = 0;
  /** So many were before the end of its own range. */
  private decided = 0;
  /** Longer than any search looks. No pause in a span is longer, so that its times stay exact. */
  private readonly pauseNs: number;

  constructor(private readonly windowNs: number) {
    this.pauseNs = 2 * windowNs;
  }

  /** Cuts off what no report from `horizonS` on can change. */
  cut(backlog: Backlog, horizonS: number): Cut[] {
    const { windowNs } = this;
    const { arrivals, waiting: order } = backlog;
    const ready = firstFrom(arrivals, order, this.searched, horizonS);
    if (ready === 0) return [];
    const timeNs = timesOf(arrivals, order.subarray(0, ready), this.pauseNs);
    // The horizon counts as one more report if the stream pauses before it.
    const quietNs = (horizonS - secondsAt(arrivals, order[ready - 1])) * NS_PER_S - ROUNDING_NS;
    timeNs[ready] = timeNs[ready - 1] + (quietNs > windowNs ? this.pauseNs : NaN);
    const overlapBefore = (end: number): number => {
      let from = end;
      while (timeNs[end] - timeNs[from - 1] < OVERLAP_WINDOWS * windowNs) from--;
      return from;
    };
    const cuts: Cut[] = [];
    let pieces: Piece[] = [];
    let starts: number[] = [];
    let [first, size] = [0, 0];
    for (let isDone = false; !isDone;) {
      const end = findEnd(timeNs, this.decided, first + SPAN_REPORTS - size, windowNs);
      isDone = end === this.decided;
      if (!isDone) {
        const isPause = timeNs[end] - timeNs[end - 1] > windowNs;
        const decided = isPause ? end : overlapBefore(end);
        const [at, repeated] = [size - first, this.searched - first];
        pieces.push({ from: size, to: at + end, ownFrom: at + this.decided, ownTo: at + decided, repeated });
        starts.push(first);
        [size, first, this.decided, this.searched] = [at + end, isPause ? end : overlapBefore(decided), decided, end];
      }
      if (size < (isDone ? 1 : SPAN_REPORTS)) continue;
      const [rows, spanNs] = [new Uint32Array(size), new Float64Array(size)];
      pieces.forEach(({ from, to }, p) => {
        rows.set(order.subarray(starts[p], starts[p] + to - from), from);
        const shiftNs = (from && spanNs[from - 1] + this.pauseNs) - timeNs[starts[p]];
        copyShifted(timeNs.subarray(starts[p], starts[p] + to - from), shiftNs, spanNs, from);
      });
      cuts.push({ span: spanOf(arrivals, rows, spanNs), pieces, arrivals, rows });
      [pieces, starts, size] = [[], [], 0];
    }
    this.decided -= first;
    this.searched -= first;
    backlog.dropFirst(first);
    return cuts;
  }
}

/** The place of the first row at or after a time, among those from `low` on. */
function firstFrom(arrivals: Arrivals, order: Uint32Array, low: number, timeS: number): number {
  for (let high = order.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (secondsAt(arrivals, order[middle]) < timeS) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** From the first row, with no pause longer than `pauseNs`. A step back in time is one too. Leaves room for one more. */
function timesOf(arrivals: Arrivals, rows: Uint32Array, pauseNs: number): Float64Array {
  const timeNs = new Float64Array(rows.length + 1);
  for (let i = 1, ns = 0; i < rows.length; i++) {
    const lag = lagNs(arrivals, rows[i - 1], rows[i]);
    timeNs[i] = ns += lag >= 0 && lag < pauseNs ? lag : pauseNs;
  }
  return timeNs;
}

/** Where the piece from `from` on ends: at the first pause from `enough` on, within a long burst, or at the last pause. */
function findEnd(timeNs: Float64Array, from: number, enough: number, windowNs: number): number {
  let burst = from;
  for (let end = from + 1; end < timeNs.length; end++) {
    if (timeNs[end] - timeNs[end - 1] > windowNs) {
      burst = end;
      if (end >= enough) break;
    } else if (timeNs[end] - timeNs[burst] > BURST_WINDOWS * windowNs) return end;
  }
  return burst;
}

function copyShifted(timeNs: Float64Array, shiftNs: number, to: Float64Array, at: number): void {
  for (let i = 0; i < timeNs.length; i++) to[at + i] = timeNs[i] + shiftNs;
}

function spanOf(
  { station, correctedDeg, optional: { sourceHeightM } }: Arrivals,
  rows: Uint32Array,
  timeNs: Float64Array,
): SpanReports {
  return {
    timeNs,
    sensor: gather(station, rows, new Uint16Array(rows.length)),
    bearingDeg: gather(correctedDeg, rows, new Float64Array(rows.length)),
    sourceHeightM: sourceHeightM && gather(sourceHeightM, rows, new Float64Array(rows.length)),
  };
}
