// Settles which of the nearby reports are one stroke's ground waves: a fit, from which reports are dropped and to which
// they are added until it stands.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Role } from './columns.js';
import { Nearby, State, Value } from './nearby.js';
import { BEARING_GATE_SIGMAS, GATE_SIGMAS, Network, square, Station, SURE_DOF } from './network.js';
import { type Int, type Ints, newInts } from './numbers.js';
import { Solution } from './solution.js';

/** So many times can tell an outlier even without bearings. */
export const SURE_SIZE: Int = 5;
/** A bearing this far from the starting position, beyond its gate, never enters the fit. */
const GROSS_BEARING_RAD: number = 0.2;
/** Bearings are linear over this share of the way to the nearest sensor. */
const LINEAR_SHARE: number = 0.1;
/** No step is longer than this share of the way to the farthest sensor: the linear model fails beyond. */
const MAX_STEP_SHARE: number = 0.5;
/** A step that gains less chi-square than this changes no decision. */
const CONVERGED_GAIN: number = 0.1;
/** Good starts need one step. After so many, steps are halved, since they swing about a sensor; after twice as many, they end. */
const FULL_STEPS: Int = 5;
/** A position says nothing once its sigma passes this share of the way to the farthest sensor. The engines ask the same. */
const LOOSEST_WITH_TIMES: number = 1.5;
const LOOSEST_WITHOUT_TIMES: number = 0.4;
/** Bounds the work on a wrong start. Each nearby report allows one more turn, since outliers go one at a time. */
const MAX_TURNS: Int = 12;
/** A sensor that is this many times as far away as any other of the fit seldom hears the stroke. */
const SUSPECT_DISTANCE_RATIO: number = 2;
/** Sigmas are often stated too small, so chi-square may pass its gate by this factor. */
const CHI2_SLACK: number = 2;
/** The chance that a bearing has nothing to do with its stroke, as from one turned antenna in ten. */
export const STRAY_BEARING_SHARE: number = 0.1;
const LOG_STRAY_BEARING: number = Math.log(STRAY_BEARING_SHARE);
/** Until the real rates are known, fits are ranked as if each sensor sent ten stray reports a second. */
const LOG_USUAL_STRAY_RATE: number = 2.3;

export class Fit {
  solution: Solution;
  /** For each station, 1 plus the place of its report in the fit, or 0. */
  placeOf: Ints;
  size: Int = 0;
  /** How many of the reports are in it without their bearings. */
  timesOnly: Int = 0;
  dof: Int = 0;
  /** Chi-square, as a share of about its 99.7th percentile. */
  misfitShare: number = NaN;
  /**
   * The logarithm of the odds for a stroke against a coincidence, if strokes of this size and each sensor's stray reports
   * all came once a second. Other rates multiply the odds by the stroke rate, and divide them by each report's stray rate.
   */
  evidence: number = NaN;
  rank: number = NaN;
  private chi2: number = NaN;

  constructor(
    private network: Network,
    private nearby: Nearby,
  ) {
    this.solution = new Solution(nearby);
    this.placeOf = newInts(network.stationCount);
  }

  /** Starts from the nearby reports' states and position. Returns whether it ends as a stroke that holds the seed. */
  run(): boolean {
    const nearby = this.nearby;
    const state = nearby.state;
    this.begin();
    for (let turn = 0; turn < MAX_TURNS + nearby.count; turn++) {
      if (state[0] > State.TimeOnly || !this.converge()) return false;
      if (this.dropWorst() || this.addOthers()) continue;
      if (!this.weigh()) return false;
      if (!this.yieldToRivals()) return state[0] <= State.TimeOnly;
    }
    return false;
  }

  /** Whether it is no coincidence, and can tell an outlier. */
  isChecked(): boolean {
    return this.dof >= SURE_DOF || this.size >= SURE_SIZE;
  }

  /**
   * Shuts out the reports that may well have joined by chance, and all that are not in the fit. Returns whether there were
   * any of the first: a lone one from far away, or a time alone beside a pair, which places a stroke only loosely.
   */
  dropSuspects(): boolean {
    const nearby = this.nearby;
    const state = nearby.state;
    const isPair = this.size - this.timesOnly == 2;
    let nextFarthestM = 0.0;
    for (let n = 0; n < nearby.count; n++) {
      const chordM = nearby.values[Value.Size * n + Value.ChordM];
      if (state[n] > State.TimeOnly) state[n] = State.Beaten;
      else if (chordM < this.solution.farthestM && chordM > nextFarthestM) nextFarthestM = chordM;
    }
    let hasDropped = false;
    for (let n = 1; n < nearby.count && this.size > 2; n++) {
      const isFar = nearby.values[Value.Size * n + Value.ChordM] > SUSPECT_DISTANCE_RATIO * nextFarthestM;
      if (state[n] > State.TimeOnly || !(isFar || (isPair && state[n] == State.TimeOnly))) continue;
      this.drop(n, State.Beaten);
      hasDropped = true;
    }
    return hasDropped;
  }

  private begin(): void {
    const nearby = this.nearby;
    const state = nearby.state;
    for (let n = 0; n < nearby.count; n++) this.placeOf[nearby.sensors[n]] = 0;
    for (let n = 0; n < nearby.count; n++) {
      const sensor = nearby.sensors[n];
      if (this.placeOf[sensor]) state[n] = State.Outside;
      if (state[n] > State.TimeOnly) continue;
      this.placeOf[sensor] = n + 1;
      const gross = GROSS_BEARING_RAD + GATE_SIGMAS * this.network.stations[Station.Size * sensor + Station.SigmaRad];
      if (Math.abs(nearby.values[Value.Size * n + Value.Bearing]) > gross) state[n] = State.TimeOnly;
    }
  }

  /** Steps until the linear equations hold for the step that is left. Returns false if they never do. */
  private converge(): boolean {
    const solution = this.solution;
    for (let steps = 0; steps <= 2 * FULL_STEPS && solution.solve(); steps++) {
      const step2 = square(solution.stepEast) + square(solution.stepNorth);
      const nearest2 = square(solution.nearestM);
      // A step errs by its square over twice the distance to the nearest sensor, which must be under half a sigma.
      const isLinear = square(step2) * this.nearby.values[Value.TimeWeight] < nearest2;
      if (solution.gain < CONVERGED_GAIN || (isLinear && step2 < square(LINEAR_SHARE) * nearest2)) return true;
      const share = Math.min(steps < FULL_STEPS ? 1 : 0.5, (MAX_STEP_SHARE * solution.farthestM) / Math.sqrt(step2));
      this.nearby.step(share * solution.stepEast, share * solution.stepNorth);
    }
    return false;
  }

  private drop(n: Int, state: State): void {
    this.nearby.state[n] = state;
    this.placeOf[this.nearby.sensors[n]] = 0;
  }

  /** Drops the worst measurement if it is beyond the gate, and returns whether it did. Counts what is in the fit. */
  private dropWorst(): boolean {
    const q = this.nearby.values;
    const count = this.nearby.count;
    let chi2 = 0.0;
    let size = 0;
    let bearings = 0;
    let timesOnly = 0;
    let worst2 = square(GATE_SIGMAS);
    let worst = -1;
    let isBearingWorst = false;
    for (let n = 0, at = 0; n < count; n++, at += Value.Size) {
      const state = this.nearby.state[n];
      if (state > State.TimeOnly) continue;
      const time2 = q[at + Value.TimeWeight] * square(this.solution.timeResidual(at));
      let bearing2 = 0.0;
      if (state == State.TimeOnly) timesOnly++;
      else if (q[at + Value.BearingWeight] > 0) {
        bearing2 = q[at + Value.BearingWeight] * square(this.solution.bearingResidual(at));
        bearings++;
      }
      if (time2 > worst2 || bearing2 > worst2) {
        worst2 = Math.max(time2, bearing2);
        worst = n;
        isBearingWorst = bearing2 > time2;
      }
      q[at + Value.Misfit] = time2 + (state == State.Member ? bearing2 : square(GATE_SIGMAS));
      chi2 += time2 + bearing2;
      size++;
    }
    this.size = size;
    this.timesOnly = timesOnly;
    this.dof = size + bearings - 3;
    this.chi2 = chi2;
    if (isBearingWorst) this.nearby.state[worst] = State.TimeOnly;
    else if (worst >= 0) this.drop(worst, State.Outside);
    return worst >= 0;
  }

  /**
   * Adds each report that agrees with the fit better than any other of its sensor, and returns whether one did. A fit
   * that is hardly checked agrees with too much, so it takes only the best.
   */
  private addOthers(): boolean {
    const nearby = this.nearby;
    const solution = this.solution;
    const q = nearby.values;
    let best = -1;
    let bestMisfit = Infinity;
    let bestState = State.Outside;
    nearby.lineariseOthers();
    for (let n = 0, at = 0; n < nearby.count; n++, at += Value.Size) {
      if (nearby.state[n] != State.Outside) continue;
      const time2 = square(solution.timeResidual(at)) / solution.timeVariance(at);
      if (!(time2 < square(GATE_SIGMAS))) continue;
      const bearing2 = square(solution.bearingResidual(at)) / solution.bearingVariance(at);
      const state = bearing2 < square(BEARING_GATE_SIGMAS) ? State.Member : State.TimeOnly;
      const misfit = time2 + (state == State.Member ? bearing2 : square(GATE_SIGMAS));
      const rival = this.placeOf[nearby.sensors[n]] - 1;
      if (rival >= 0 && q[Value.Size * rival + Value.Misfit] <= misfit) continue;
      q[at + Value.Misfit] = misfit;
      if (this.dof >= SURE_DOF) this.add(n, state);
      if (misfit >= bestMisfit) continue;
      best = n;
      bestMisfit = misfit;
      bestState = state;
    }
    if (best >= 0 && this.dof < SURE_DOF) this.add(best, bestState);
    return best >= 0;
  }

  private add(n: Int, state: State): void {
    const sensor = this.nearby.sensors[n];
    if (this.placeOf[sensor]) this.drop(this.placeOf[sensor] - 1, State.Beaten);
    this.nearby.state[n] = state;
    this.placeOf[sensor] = n + 1;
  }

  /** Finds the evidence: the likelihood, integrated over place and time by Laplace's method. False if it is no stroke. */
  private weigh(): boolean {
    const network = this.network;
    const nearby = this.nearby;
    const solution = this.solution;
    const s = network.stations;
    const checks = Math.max(this.dof, 1);
    this.misfitShare = this.chi2 / (checks + 3 * Math.sqrt(2 * checks) + 4);
    const loosestM = (network.hasFineTimes ? LOOSEST_WITH_TIMES : LOOSEST_WITHOUT_TIMES) * solution.farthestM;
    if (this.size + this.dof < 3 || !(this.misfitShare < CHI2_SLACK)) return false;
    if (!(solution.eastEast + solution.northNorth < square(loosestM))) return false;
    let logOdds = LOG_STRAY_BEARING * this.timesOnly - 0.5 * this.chi2;
    // The product of the times' weights, against what their sensors' sigmas alone would give.
    let weights = 1.0;
    for (let n = 0, at = 0; n < nearby.count; n++, at += Value.Size) {
      if (nearby.state[n] > State.TimeOnly) continue;
      const station = Station.Size * nearby.sensors[n];
      const hasBearing = nearby.state[n] == State.Member && nearby.values[at + Value.BearingWeight] > 0;
      logOdds += s[station + Station.LogTime] + (hasBearing ? s[station + Station.LogBearing] : 0);
      weights = Math.max(weights * nearby.values[at + Value.TimeWeight] * square(s[station + Station.SigmaM]), 1e-300);
    }
    const axesM2 = Math.sqrt(solution.eastEast * solution.northNorth - square(solution.eastNorth));
    const sigmaS = (1e-9 * Math.sqrt(solution.meanVariance)) / network.mPerNs;
    const placeOdds = network.logPlaceOdds(nearby.x, nearby.y, nearby.z, solution.farthestM, this.size, axesM2, sigmaS);
    this.evidence = logOdds + 0.5 * Math.log(weights) + placeOdds;
    this.rank = this.evidence - LOG_USUAL_STRAY_RATE * this.size;
    return this.rank > -Infinity;
  }

  /** Drops the reports that likelier groups have in their fits, and returns whether there were any. */
  private yieldToRivals(): boolean {
    const nearby = this.nearby;
    let hasYielded = false;
    for (let n = 0; n < nearby.count; n++) {
      const role = nearby.columns.role[nearby.rows[n]];
      if (nearby.state[n] > State.TimeOnly || role == Role.Free) continue;
      // A group keeps its seed, by which it is named.
      const rival = nearby.columns.group[nearby.rows[n]];
      if (role == Role.TimeOnly && nearby.state[n] == State.Member && rival != nearby.rows[n]) continue;
      // The same group, found from another start, must not replace itself.
      if (nearby.columns.rankOf(rival) + CONVERGED_GAIN < this.rank) continue;
      this.drop(n, State.Beaten);
      hasYielded = true;
    }
    return hasYielded;
  }
}
