import { NS_PER_S } from '../model/units.js';
import { STRAY_BEARING_SHARE } from './search/fit.js';

/** A group passes if it is this many times as likely to be a stroke as a coincidence. */
const MIN_ODDS = 10;
/** Before anything is seen, each rate counts as one event in this time, or in so many windows if that is longer. */
const HEAD_START_S = 0.1;
const HEAD_START_WINDOWS = 3;
/** Rates follow the last so many head starts (a minute for lightning), as storms and interference come and go. */
const MEMORY = 600;
/** The rates start afresh at each whole hour, so that a day gives the same strokes alone as within its year. */
const RESTART_S = 3600;
/** Any report passes for a stroke's sky wave if it falls into a span of about this length. */
const GHOST_SPAN_S = 2e-4;
/** The search assumes one share of stray bearings for all sensors. Each sensor's begins as one stray in so many. */
const HEAD_START_BEARINGS = 1 / STRAY_BEARING_SHARE;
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
  // For each sensor, its bearings in the strokes that were admitted, and those that did not fit their strokes.
  private readonly bearings: Float64Array;
  private readonly strayBearings: Float64Array;
  private allStrays = 0;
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
    this.bearings = new Float64Array(sensorCount);
    this.strayBearings = new Float64Array(sensorCount);
  }

  /** Starts on a group, at the Unix second of its first report. */
  begin(timeS: number): void {
    this.moveTo(timeS);
    this.size = this.log = 0;
    this.product = 1;
  }

  /**
   * The odds lose each sensor's rate of strays, which is a count over the time. They gain the share of the sensor's
   * bearings that are like this one, fitting or stray, in place of the share that the search assumed.
   */
  add(sensor: number, isTimeOnly: boolean): void {
    const bearings = this.bearings[sensor] + HEAD_START_BEARINGS;
    const strayBearings = this.strayBearings[sensor] + 1;
    const alike = isTimeOnly ? strayBearings * HEAD_START_BEARINGS : bearings - strayBearings;
    this.product *= (alike * (this.elapsedS + this.headStartS)) / (bearings * (this.strays[sensor] + 1));
    if (++this.size % FACTORS_PER_LOG > 0) return;
    this.log += Math.log(this.product);
    this.product = 1;
  }

  /**
   * Whether the group is a stroke. If that is likelier than not, it counts toward the rates by the probability. The many
   * unlikely pairs of a noisy stream would add up to a rate that sustains itself.
   */
  admits(evidence: number): boolean {
    const size = Math.min(this.size, LARGE);
    const rate = (this.strokes[size] + 1) / (this.elapsedS + this.headStartS);
    const odds = Math.exp(evidence + this.log) * this.product * rate;
    if (odds > 1) this.strokes[size] += 1 / (1 + 1 / odds);
    return odds > MIN_ODDS;
  }

  /** Notes a stroke that was admitted, and how many sky waves were tied to it. */
  addStroke(skyWaves: number): void {
    this.admitted++;
    this.skyWaves += skyWaves;
  }

  /** Notes a report in the fit of a stroke that was admitted. */
  addMember(sensor: number, isTimeOnly: boolean): void {
    this.bearings[sensor]++;
    if (isTimeOnly) this.strayBearings[sensor]++;
  }

  /** Whether reports that fit a stroke's first hop are more likely its sky waves than a second stroke or strays. */
  expectsGhosts(): boolean {
    const othersPerS = (this.admitted + this.allStrays) / (this.elapsedS + this.headStartS);
    return othersPerS * GHOST_SPAN_S < (this.skyWaves + 1) / (this.admitted + 1);
  }

  addStray(timeS: number, sensor: number): void {
    this.moveTo(timeS);
    this.strays[sensor]++;
    this.allStrays++;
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
    this.allStrays *= keptShare;
    this.admitted *= keptShare;
    this.skyWaves *= keptShare;
    for (const counts of [this.strokes, this.strays, this.bearings, this.strayBearings]) {
      for (let i = 0; i < counts.length; i++) counts[i] *= keptShare;
    }
  }
}
