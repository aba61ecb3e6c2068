// Cuts reports in time order into spans, each of which can be searched for strokes by itself, on any thread. Only the
// reports' times decide a cut that can matter, so the strokes do not depend on how the reports arrive.
import { NS_PER_S } from '../model/units.js';
import { gather, lagNs, secondsAt, type Arrivals } from './arrivals.js';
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
  // Where the last piece's own range ended, and where that piece did, among the rows that were kept.
  private decided = 0;
  private searched = 0;
  /** Longer than any search looks. No pause in a span is longer, so that its times stay exact. */
  private readonly pauseNs: number;

  constructor(private readonly windowNs: number) {
    this.pauseNs = 2 * windowNs;
  }

  /** Cuts off what no report from `horizonS` on can change. The rows that are `kept` must begin the next `order`. */
  cut(arrivals: Arrivals, order: Uint32Array, horizonS: number): { cuts: Cut[]; kept: Uint32Array } {
    const { windowNs } = this;
    let ready = order.length;
    while (ready > this.searched && secondsAt(arrivals, order[ready - 1]) >= horizonS) ready--;
    const lag = (from: number, to: number): number => lagNs(arrivals, order[from], order[to]);
    const overlapBefore = (end: number): number => {
      let from = end;
      while (lag(from - 1, end) < OVERLAP_WINDOWS * windowNs && from > 1) from--;
      return from;
    };
    const cuts: Cut[] = [];
    let pieces: Piece[] = [];
    let parts: Uint32Array[] = [];
    let [first, size, burst] = [0, 0, this.decided];
    const addPiece = (decided: number, end: number, next: number): void => {
      const at = size - first;
      const repeated = this.searched - first;
      pieces.push({ from: size, to: at + end, ownFrom: at + this.decided, ownTo: at + decided, repeated });
      parts.push(order.subarray(first, end));
      [size, first, this.decided, this.searched] = [at + end, next, decided, end];
    };
    const addCut = (): void => {
      cuts.push(this.join(arrivals, pieces, parts, size));
      [pieces, parts, size] = [[], [], 0];
    };
    for (let end = burst + 1; end <= ready; end++) {
      const isLast = end === ready;
      const pauseNs = isLast
        ? (horizonS - secondsAt(arrivals, order[end - 1])) * NS_PER_S - ROUNDING_NS
        : lagNs(arrivals, order[end - 1], order[end]);
      if (pauseNs > windowNs) {
        burst = end;
        if (size + end - first < SPAN_REPORTS) continue;
        addPiece(end, end, end);
      } else if (!isLast && lagNs(arrivals, order[burst], order[end]) > BURST_WINDOWS * windowNs) {
        burst = overlapBefore(end);
        addPiece(burst, end, overlapBefore(burst));
      }
      if (size >= SPAN_REPORTS) addCut();
    }
    if (burst > this.decided) addPiece(burst, burst, burst);
    if (size > 0) addCut();
    this.decided -= first;
    this.searched -= first;
    return { cuts, kept: order.subarray(first) };
  }

  private join(arrivals: Arrivals, pieces: Piece[], parts: Uint32Array[], count: number): Cut {
    const { pauseNs } = this;
    const rows = new Uint32Array(count);
    const timeNs = new Float64Array(count);
    pieces.forEach(({ from, to }, p) => {
      rows.set(parts[p], from);
      let ns = (timeNs[from] = from && timeNs[from - 1] + pauseNs);
      for (let i = from + 1; i < to; i++) timeNs[i] = ns += Math.min(lagNs(arrivals, rows[i - 1], rows[i]), pauseNs);
    });
    const { station, correctedDeg, sourceHeightM } = arrivals;
    const span = {
      timeNs,
      sensor: gather(station, rows, new Uint16Array(count)),
      bearingDeg: gather(correctedDeg, rows, new Float64Array(count)),
      sourceHeightM: sourceHeightM && gather(sourceHeightM, rows, new Float64Array(count)),
    };
    return { span, pieces, arrivals, rows };
  }
}
