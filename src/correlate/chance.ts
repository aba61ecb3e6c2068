import { NS_PER_S } from '../model/units.js';
import type { CandidateStroke } from './search/fits.js';
import type { Span } from './search/span.js';

/** A group passes if it is this many times as likely to be a stroke as a coincidence. */
const MIN_ODDS = 10;
/** Before anything is seen, each rate counts as one event in this time, or in so many windows if that is longer. */
const HEAD_START_S = 0.1;
const HEAD_START_WINDOWS = 3;
/** Rates follow the last so many head starts (a minute for lightning), as storms and interference come and go. */
const MEMORY = 600;
/** Groups of this many reports or more share one rate. */
const LARGE = 6;

/**
 * Tells strokes from coincidences by the stream's own recent rates of both. In a quiet stream the fewest reports that
 * give a position make a stroke; in a noisy one it takes more. Must be told of everything, in time order.
 */
export class Chance {
  private readonly strays: Float64Array;
  /** The logarithm of one more than each of those. */
  private logStrays: Float64Array;
  /** By number of reports. Pairs are mostly chance where strokes reach many sensors, and mostly real where not. */
  private readonly strokes = new Float64Array(LARGE + 1);
  private elapsedS = 0;
  private lastS = NaN;
  private lastNs = NaN;

  private readonly headStartS: number;

  constructor(sensorCount: number, windowNs: number) {
    this.headStartS = Math.max(HEAD_START_S, (HEAD_START_WINDOWS * windowNs) / NS_PER_S);
    this.strays = new Float64Array(sensorCount);
    this.logStrays = new Float64Array(sensorCount);
  }

  /** Whether the group is a stroke. It counts toward the rates by the probability of that. */
  admits(span: Span, { rows, evidence }: CandidateStroke): boolean {
    this.moveTo(span, rows[0]);
    const size = Math.min(rows.length, LARGE);
    // The odds gain the rate of such strokes, and lose each sensor's rate of strays. A rate is a count over the time.
    let logOdds =
      evidence + Math.log(this.strokes[size] + 1) + (rows.length - 1) * Math.log(this.elapsedS + this.headStartS);
    for (const row of rows) logOdds -= this.logStrays[span.sensor[row]];
    this.strokes[size] += 1 / (1 + Math.exp(-logOdds));
    return logOdds > Math.log(MIN_ODDS);
  }

  addStray(span: Span, row: number): void {
    this.moveTo(span, row);
    const sensor = span.sensor[row];
    this.logStrays[sensor] = Math.log(++this.strays[sensor] + 1);
  }

  private moveTo({ arrivals: { correctedS, correctedNs } }: Span, row: number): void {
    const sinceS = correctedS[row] - this.lastS + (correctedNs[row] - this.lastNs) / NS_PER_S || 0;
    // A break in the data says nothing of the rates after it.
    this.elapsedS += Math.min(sinceS, (MEMORY * this.headStartS) / 2);
    this.lastS = correctedS[row];
    this.lastNs = correctedNs[row];
    if (this.elapsedS < MEMORY * this.headStartS) return;
    this.elapsedS /= 2;
    for (const counts of [this.strokes, this.strays]) counts.forEach((count, i) => (counts[i] = count / 2));
    this.logStrays = this.strays.map((count) => Math.log(count + 1));
  }
}
