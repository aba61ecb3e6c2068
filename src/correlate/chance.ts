import { NS_PER_S } from '../model/units.js';

/** A group passes if it is this many times as likely to be a stroke as a coincidence. */
const MIN_ODDS = 10;
/** Before anything is seen, each rate counts as one event in this time, or in so many windows if that is longer. */
const HEAD_START_S = 0.1;
const HEAD_START_WINDOWS = 3;
/** Rates follow the last so many head starts (a minute for lightning), as storms and interference come and go. */
const MEMORY = 600;
/** The rates start afresh at each whole hour, so that a day gives the same strokes alone as within its year. */
const RESTART_S = 3600;
/** A second stroke passes for sky waves only if it falls into a span of about this length after the first. */
const GHOST_SPAN_S = 1e-4;
/** Groups of this many reports or more share one rate. */
const LARGE = 6;
/** A product of so many rates is far from overflow. */
const FACTORS_PER_LOG = 16;

/**
 * Tells strokes from coincidences by the stream's own recent rates of both. In a quiet stream the fewest reports that
 * give a position make a stroke; in a noisy one it takes more. Must be told of everything, in time order.
 */
export class Chance {
  private readonly strays: Float64Array;
  /** By number of reports. Pairs are mostly chance where strokes reach many sensors, and mostly real where not. */
  private readonly strokes = new Float64Array(LARGE + 1);
  private admitted = 0;
  private skyWaves = 0;
  private elapsedS = 0;
  private hour = NaN;
  private lastS = NaN;
  // The group that is being judged: its size, and the product of its sensors' times between strays, as `e^log product`.
  private size = 0;
  private log = NaN;
  private product = NaN;

  private readonly headStartS: number;

  constructor(sensorCount: number, windowNs: number) {
    this.headStartS = Math.max(HEAD_START_S, (HEAD_START_WINDOWS * windowNs) / NS_PER_S);
    this.strays = new Float64Array(sensorCount);
  }

  /** Starts on a group, at the Unix second of its first report. */
  begin(timeS: number): void {
    this.moveTo(timeS);
    this.size = this.log = 0;
    this.product = 1;
  }

  /** The odds lose each sensor's rate of strays, and gain the rate of such strokes. A rate is a count over the time. */
  add(sensor: number): void {
    this.product *= (this.elapsedS + this.headStartS) / (this.strays[sensor] + 1);
    if (++this.size % FACTORS_PER_LOG > 0) return;
    this.log += Math.log(this.product);
    this.product = 1;
  }

  /** Whether the group is a stroke. It counts toward the rates by the probability of that. */
  admits(evidence: number): boolean {
    const size = Math.min(this.size, LARGE);
    const rate = (this.strokes[size] + 1) / (this.elapsedS + this.headStartS);
    const odds = Math.exp(evidence + this.log) * this.product * rate;
    this.strokes[size] += 1 / (1 + 1 / odds);
    return odds > MIN_ODDS;
  }

  /** Notes a stroke that was admitted, and how many sky waves were tied to it. */
  addStroke(skyWaves: number): void {
    this.admitted++;
    this.skyWaves += skyWaves;
  }

  /** Whether reports that fit a stroke's first hop are more likely its sky waves than a second stroke or strays. */
  expectsGhosts(): boolean {
    const strokesPerS = this.admitted / (this.elapsedS + this.headStartS);
    return strokesPerS * GHOST_SPAN_S < (this.skyWaves + 1) / (this.admitted + 1);
  }

  addStray(timeS: number, sensor: number): void {
    this.moveTo(timeS);
    this.strays[sensor]++;
  }

  private moveTo(timeS: number): void {
    const memoryS = MEMORY * this.headStartS;
    const hour = Math.floor(timeS / RESTART_S);
    const sinceS = timeS - this.lastS;
    this.lastS = timeS;
    // A break in the data says nothing of the rates after it.
    if (sinceS > 0) this.elapsedS += Math.min(sinceS, memoryS / 2);
    if (hour !== this.hour) this.forget(0);
    else if (this.elapsedS >= memoryS) this.forget(0.5);
    this.hour = hour;
  }

  private forget(keptShare: number): void {
    this.elapsedS *= keptShare;
    this.admitted *= keptShare;
    this.skyWaves *= keptShare;
    for (let size = 0; size <= LARGE; size++) this.strokes[size] *= keptShare;
    for (let station = 0; station < this.strays.length; station++) this.strays[station] *= keptShare;
  }
}
