// Settles which of the nearby reports are one stroke's: a linear fit, from which reports are dropped and to which they
// are added until it stands.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { chi2Gate } from '../../engine/tolerances.js';
import { MAX_NEARBY, Nearby, Value } from './nearby.js';
import { type Int, type Ints, newInts } from './numbers.js';
import {
  BEARING_GATE_SIGMAS,
  CHI2_SLACK,
  GATE_SIGMAS,
  LOG_STRAY_BEARING,
  LOG_USUAL_STRAY_RATE,
  SURE_DOF,
} from './tables.js';
import { Network, Role, square, Station } from './tables.js';

/** A nearby report's part in the fit. Those up to `TimeOnly` are in it. */
export const enum State {
  Member,
  TimeOnly,
  Outside,
  /** It has lost to another report or group, and may not join again. */
  Beaten,
}

/** A bearing this far from the starting position, beyond its gate, never enters the fit. */
const GROSS_BEARING_RAD: number = 0.2;
/** A fit is linear while its errors and its step are within this share of the way to the farthest sensor. */
const LINEAR_SHARE: number = 0.1;
/** A report that fails both gates is still an outlier within so many sigmas, as where those are stated far too small. */
const NEAR_SIGMAS: number = 14;
/** Fewer times than this cannot tell which one is the outlier. */
const MIN_REPORTS_WITH_OUTLIER: Int = 5;
/** The logarithm of the odds that are beyond doubt, if the other free reports nearby show the rate of strays. */
const SURE_LOG_ODDS: number = 9;
/** A mixture of two strokes mostly fits worse than this share of the gate. Such a fit waits for the second round. */
const MIXTURE_CHI2_SHARE: number = 0.6;
/** Bounds the work on a wrong start. */
const MAX_TURNS: Int = 12;

export class Fit {
  /** For each nearby report. */
  state: Ints = newInts(MAX_NEARBY);
  /** The places of the free reports that may be its outliers. */
  near: Ints = newInts(MAX_NEARBY);
  nearCount: Int = 0;
  evidence: number = NaN;
  rank: number = NaN;
  /** For each station, 1 plus the place of its report in the fit, or 0. */
  private placeOf: Ints;
  /** The free reports that are not in the fit. */
  private others: Int = 0;
  private size: Int = 0;
  private dof: Int = 0;
  private chi2: number = NaN;
  private nearestM: number = NaN;
  private farthestM: number = NaN;
  // The solution: a step, and the range at the impact time. Then the step's covariance.
  private stepEast: number = NaN;
  private stepNorth: number = NaN;
  private shift: number = NaN;
  private eastEast: number = NaN;
  private eastNorth: number = NaN;
  private northNorth: number = NaN;
  // The impact time follows the position so as to keep the mean time, which has this gradient and variance.
  private meanByEast: number = NaN;
  private meanByNorth: number = NaN;
  private meanVariance: number = NaN;

  constructor(
    private network: Network,
    private nearby: Nearby,
  ) {
    this.placeOf = newInts(network.stationCount);
  }

  /** Starts from `state`, at the nearby reports' position. Returns whether the outcome is a stroke beyond doubt. */
  run(isFirstRound: boolean): boolean {
    const nearby = this.nearby;
    const count = nearby.count;
    for (let n = 0; n < count; n++) {
      const sensor = this.sensorOf(n);
      if (this.placeOf[sensor]) this.state[n] = State.Outside;
      if (this.state[n] != State.Member) continue;
      this.placeOf[sensor] = n + 1;
      const gross = GROSS_BEARING_RAD + GATE_SIGMAS * this.network.stations[Station.Size * sensor + Station.SigmaRad];
      if (Math.abs(nearby.values[Value.Size * n + Value.Bearing]) > gross) this.dropBearing(n);
    }
    let isSure = false;
    for (let turn = 0; turn < MAX_TURNS && this.state[0] <= State.TimeOnly && this.solve(); turn++) {
      // A step errs by its square over twice the distance to the nearest sensor, which must be under half a sigma.
      const step2 = square(this.stepEast) + square(this.stepNorth);
      if (square(step2) * nearby.values[Value.TimeWeight] > square(this.nearestM)) {
        nearby.step(this.stepEast, this.stepNorth);
      } else if (!this.dropWorst() && !this.addOthers()) {
        isSure = this.judge(isFirstRound);
        if (!isSure || !this.yieldToRivals()) break;
        isSure = false;
      }
    }
    for (let n = 0; n < count; n++) this.placeOf[this.sensorOf(n)] = 0;
    return isSure;
  }

  private sensorOf(n: Int): Int {
    return this.nearby.columns.sensor[this.nearby.rows[n]];
  }

  private roleOf(n: Int): Int {
    return this.nearby.columns.role[this.nearby.rows[n]];
  }

  private drop(n: Int, state: State): void {
    this.state[n] = state;
    this.placeOf[this.sensorOf(n)] = 0;
  }

  /** A time alone takes no report from another stroke. */
  private dropBearing(n: Int): void {
    if (this.roleOf(n)) this.drop(n, State.Outside);
    else this.state[n] = State.TimeOnly;
  }

  /** Solves the normal equations. Returns false if the position is too loose for a linear fit. */
  private solve(): boolean {
    const q = this.nearby.values;
    const state = this.state;
    const count = this.nearby.count;
    // Times count from the seed's, and then from their mean, which takes the impact time out.
    const seedTime = q[Value.Time];
    let weight = 0.0;
    let sumTime = 0.0;
    let sumEast = 0.0;
    let sumNorth = 0.0;
    let ee = 0.0;
    let en = 0.0;
    let nn = 0.0;
    let pullEast = 0.0;
    let pullNorth = 0.0;
    let nearestM = Infinity;
    let farthestM = 0.0;
    for (let n = 0, at = 0; n < count; n++, at += Value.Size) {
      if (state[n] > State.TimeOnly) continue;
      const time = q[at + Value.Time] - seedTime;
      const east = q[at + Value.TimeWeight] * q[at + Value.TimeByEast];
      const north = q[at + Value.TimeWeight] * q[at + Value.TimeByNorth];
      const bearingWeight = state[n] == State.Member ? q[at + Value.BearingWeight] : 0;
      const turnEast = bearingWeight * q[at + Value.BearingByEast];
      const turnNorth = bearingWeight * q[at + Value.BearingByNorth];
      weight += q[at + Value.TimeWeight];
      sumTime += q[at + Value.TimeWeight] * time;
      sumEast += east;
      sumNorth += north;
      ee += east * q[at + Value.TimeByEast] + turnEast * q[at + Value.BearingByEast];
      en += east * q[at + Value.TimeByNorth] + turnEast * q[at + Value.BearingByNorth];
      nn += north * q[at + Value.TimeByNorth] + turnNorth * q[at + Value.BearingByNorth];
      pullEast += east * time + turnEast * q[at + Value.Bearing];
      pullNorth += north * time + turnNorth * q[at + Value.Bearing];
      if (q[at + Value.ChordM] < nearestM) nearestM = q[at + Value.ChordM];
      if (q[at + Value.ChordM] > farthestM) farthestM = q[at + Value.ChordM];
    }
    const variance = (this.meanVariance = 1 / weight);
    const meanEast = (this.meanByEast = sumEast * variance);
    const meanNorth = (this.meanByNorth = sumNorth * variance);
    ee -= sumEast * meanEast;
    en -= sumEast * meanNorth;
    nn -= sumNorth * meanNorth;
    pullEast -= sumTime * meanEast;
    pullNorth -= sumTime * meanNorth;
    const perDeterminant = 1 / (ee * nn - en * en);
    this.eastEast = nn * perDeterminant;
    this.eastNorth = -en * perDeterminant;
    this.northNorth = ee * perDeterminant;
    const east = (this.stepEast = this.eastEast * pullEast + this.eastNorth * pullNorth);
    const north = (this.stepNorth = this.eastNorth * pullEast + this.northNorth * pullNorth);
    this.shift = seedTime + sumTime * variance - meanEast * east - meanNorth * north;
    this.nearestM = nearestM;
    this.farthestM = farthestM;
    const loose2 = this.eastEast + this.northNorth + east * east + north * north;
    return perDeterminant > 0 && loose2 < square(LINEAR_SHARE * farthestM);
  }

  /** The residual after the step. `at` is the index of a time or a bearing, which its gradient follows. @inline */
  private residual(at: Int): number {
    const q = this.nearby.values;
    return q[at] - q[at + 1] * this.stepEast - q[at + 2] * this.stepNorth;
  }

  /** The variance that the position gives a prediction with this gradient. */
  private spread(east: number, north: number): number {
    return this.eastEast * east * east + 2 * this.eastNorth * east * north + this.northNorth * north * north;
  }

  /** Drops the worst measurement if it is beyond the gate, and returns whether it did. Sums the fit's evidence. */
  private dropWorst(): boolean {
    const q = this.nearby.values;
    const s = this.network.stations;
    const count = this.nearby.count;
    let chi2 = 0.0;
    let logOdds = 0.0;
    let size = 0;
    let bearings = 0;
    let worst2 = square(GATE_SIGMAS);
    let worst = -1;
    let isBearingWorst = false;
    for (let n = 0, at = 0; n < count; n++, at += Value.Size) {
      const state = this.state[n];
      if (state > State.TimeOnly) continue;
      const own = Station.Size * this.sensorOf(n);
      const time2 = q[at + Value.TimeWeight] * square(this.residual(at + Value.Time) - this.shift);
      let bearing2 = 0.0;
      logOdds += s[own + Station.LogTime];
      if (state == State.TimeOnly) logOdds += LOG_STRAY_BEARING;
      else if (q[at + Value.BearingWeight] > 0) {
        bearing2 = q[at + Value.BearingWeight] * square(this.residual(at + Value.Bearing));
        logOdds += s[own + Station.LogBearing];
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
    this.dof = size + bearings - 3;
    this.chi2 = chi2;
    this.evidence = logOdds - 0.5 * chi2;
    if (isBearingWorst) this.dropBearing(worst);
    else if (worst >= 0) this.drop(worst, State.Outside);
    return worst >= 0;
  }

  /** Adds each report that agrees with the fit better than any other of its sensor, and returns whether one did. */
  private addOthers(): boolean {
    const q = this.nearby.values;
    const count = this.nearby.count;
    let hasGrown = false;
    this.nearCount = this.others = 0;
    for (let n = 0, at = 0; n < count; n++, at += Value.Size) {
      if (this.state[n] <= State.TimeOnly) continue;
      const isFree = this.roleOf(n) == Role.Free;
      if (isFree) this.others++;
      const off = this.residual(at + Value.Time) - this.shift;
      const byEast = q[at + Value.TimeByEast] - this.meanByEast;
      const byNorth = q[at + Value.TimeByNorth] - this.meanByNorth;
      const time2 = square(off) / (1 / q[at + Value.TimeWeight] + this.meanVariance + this.spread(byEast, byNorth));
      const mayJoin = this.state[n] == State.Outside && time2 < square(GATE_SIGMAS);
      if (!mayJoin && Math.abs(off) > this.network.outlierM) continue;
      const turnSpread = this.spread(q[at + Value.BearingByEast], q[at + Value.BearingByNorth]);
      const bearing2 = square(this.residual(at + Value.Bearing)) / (1 / q[at + Value.BearingWeight] + turnSpread);
      const bearingAgrees = bearing2 < square(BEARING_GATE_SIGMAS);
      const misfit = time2 + (bearingAgrees ? bearing2 : square(GATE_SIGMAS));
      const rival = this.placeOf[this.sensorOf(n)] - 1;
      if (mayJoin && (bearingAgrees || isFree)) {
        if (rival >= 0 && q[Value.Size * rival + Value.Misfit] <= misfit) continue;
        if (rival >= 0) this.drop(rival, State.Beaten);
        this.state[n] = bearingAgrees ? State.Member : State.TimeOnly;
        this.placeOf[this.sensorOf(n)] = n + 1;
        q[at + Value.Misfit] = misfit;
        hasGrown = true;
      } else if (isFree && rival < 0 && (bearingAgrees || time2 + bearing2 < square(NEAR_SIGMAS))) {
        this.near[this.nearCount++] = n;
      }
    }
    return hasGrown;
  }

  /** Completes the evidence, and returns whether the full search could find no better use for the reports. */
  private judge(isFirstRound: boolean): boolean {
    const network = this.network;
    const nearby = this.nearby;
    const size = this.size;
    const others = this.others;
    if (!(this.chi2 < (isFirstRound && others > 1 ? MIXTURE_CHI2_SHARE : CHI2_SLACK) * chi2Gate(this.dof)))
      return false;
    if (this.nearCount > 0 && (size < MIN_REPORTS_WITH_OUTLIER || 2 * this.nearCount > size)) return false;
    if (this.dof < SURE_DOF && (others > 0 || size < 4)) return false;
    const axesM2 = Math.sqrt(this.eastEast * this.northNorth - square(this.eastNorth));
    const sigmaS = (1e-9 * Math.sqrt(this.meanVariance)) / network.mPerNs;
    this.evidence += network.logPlaceOdds(nearby.x, nearby.y, nearby.z, this.farthestM, size, axesM2, sigmaS);
    this.rank = this.evidence - LOG_USUAL_STRAY_RATE * size;
    // With no other report free, a group has no rival, and `Chance` decides whether it is a stroke.
    if (others == 0) return true;
    const strayRate = (1e9 * others) / (network.windowNs * network.stationCount);
    return this.evidence - Math.log(strayRate) * (size - 1) > SURE_LOG_ODDS;
  }

  /** Drops the reports that likelier groups hold, and returns whether there were any. */
  private yieldToRivals(): boolean {
    const columns = this.nearby.columns;
    let hasYielded = false;
    for (let n = 1; n < this.nearby.count; n++) {
      if (this.state[n] != State.Member || this.roleOf(n) != Role.Member) continue;
      if (columns.rank[columns.owner[this.nearby.rows[n]]] < this.rank) continue;
      this.drop(n, State.Beaten);
      hasYielded = true;
    }
    return hasYielded;
  }
}
