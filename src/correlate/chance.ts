import type { Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { nsBetween, type Arrival } from './context.js';

/** A group passes if it is this many times as likely to be a stroke as a coincidence. */
const MIN_ODDS = 10;
/** Rates follow the last minute or so, as storms and interference come and go. */
const MEMORY_S = 60;
/** Before anything is seen, each rate counts as one event in this time. */
const HEAD_START_S = 0.1;
/** Groups of this many reports or more share one rate. */
const LARGE = 6;

/**
 * Tells strokes from coincidences by the stream's own recent rates of both. In a quiet stream the fewest reports that
 * give a position make a stroke; in a noisy one it takes more. Must be told of everything, in time order.
 */
export class Chance {
  private readonly strays: Float64Array;
  /** By number of reports. Pairs are mostly chance where strokes reach many sensors, and mostly real where not. */
  private readonly strokes = new Float64Array(LARGE + 1);
  private elapsedS = 0;
  private now?: Instant;

  constructor(sensorCount: number) {
    this.strays = new Float64Array(sensorCount);
  }

  /** Whether the group is a stroke. It counts toward the rates by the probability of that. */
  admits(evidence: number, members: readonly Arrival[]): boolean {
    this.moveTo(members[0]);
    const size = Math.min(members.length, LARGE);
    const logRate = (count: number): number => Math.log((count + 1) / (this.elapsedS + HEAD_START_S));
    const logOdds = members.reduce(
      (sum, { sensor }) => sum - logRate(this.strays[sensor]),
      evidence + logRate(this.strokes[size]),
    );
    this.strokes[size] += 1 / (1 + Math.exp(-logOdds));
    return logOdds > Math.log(MIN_ODDS);
  }

  addStray(arrival: Arrival): void {
    this.moveTo(arrival);
    this.strays[arrival.sensor]++;
  }

  private moveTo(time: Instant): void {
    // A break in the data says nothing of the rates after it.
    this.elapsedS += Math.min(nsBetween(this.now ?? time, time) / NS_PER_S, MEMORY_S / 2);
    this.now = time;
    if (this.elapsedS < MEMORY_S) return;
    this.elapsedS /= 2;
    for (const counts of [this.strokes, this.strays]) counts.forEach((count, i) => (counts[i] = count / 2));
  }
}
