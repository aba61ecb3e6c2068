// Fits one event twice, on the ground and in the cloud, and tells how likely its times are either way.
//
// Both fits start from the engine's position, which is at most some kilometres off, so they work in the plane there.
// They use every report, also those that the engine dropped, under Student's t.
//
//   path     From a source at height h to a sensor at distance d: the root of d² + h², plus `bend`, less the share of
//            the ground's delay that the signal escapes.
//   bend     What the earth's curve adds: d h / 2R - d³ / 24R². Beyond the horizon the signal follows the ground, and
//            the path's excess over d stays as it is there. The horizon of the median height serves for all, to 15 m.
//   height   Is fitted as its logarithm, with a normal prior.
//   evidence The logarithm of the likelihood, integrated over the unknowns by Laplace's approximation.
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { LogProduct } from './log-product.js';
import {
  abs,
  both,
  type Doubles,
  getLanes,
  type Int,
  LANES,
  max,
  newDoubles,
  setLanes,
  sqrt,
  sumOfLanes,
} from './numbers.js';
import { type Events, firstReportOf, RAD_PER_DEG, Setting } from './tables.js';

/**
 * The places of one arrival time's values. Those of the next time lie between them, so that the two can share lanes.
 */
const enum Row {
  DistanceM = 0,
  /** The distance's derivatives by east and north, times the distance. */
  EastM = 2,
  NorthM = 4,
  /** The distance plus the residual: the path that the time asks for. */
  MeasuredM = 6,
  /** What the calibration's stretch and map add to the path along the ground. */
  DelayM = 8,
  /** The degrees of freedom times the squared scale of its noise. */
  SpreadM2 = 10,
  /** The bend's factors on 1, the height and its square. */
  Bend0 = 12,
  Bend1 = 14,
  Bend2 = 16,
  /** From the last round: the residual, the path's derivatives by east, north and the log height, and the weight. */
  ResidualM = 18,
  ByEast = 20,
  ByNorth = 22,
  ByHeight = 24,
  Weight = 26,
  Size = 28,
}

/** A step that gains less chi-square than this is under a sigma long. It is taken, and is the last. */
const LAST_GAIN: number = 0.7;
/** Most fits need two rounds. Those that need more than this are of times that fit neither class. */
const MAX_ROUNDS: Int = 6;
/** One step at most halves or doubles the height. A step s multiplies its square by 1 + 2s. */
const LEAST_HEIGHT_STEP: number = -0.375;
const MOST_HEIGHT_STEP: number = 1.5;
/** The highest pulses delay the nearest sensor by about this many times as much as one of the median height. */
const HIGHEST_DELAY: number = 3;
/** Keeps the equations solvable: as if the position were known to a thousand kilometres. */
const POSITION_WEIGHT: number = 1e-12;

/** Where the values of time number `index` start. */
function placeOf(index: Int): Int {
  return (index >> 1) * Row.Size + (index & 1);
}

/** The result of one fit. The position and the time are counted from the engine's. */
export class Source {
  eastM: number = 0;
  northM: number = 0;
  /** The time, as the metres that the signal travels in it. */
  laterM: number = 0;
  heightM: number = 0;
  /** The position's covariance. */
  ee: number = 0;
  en: number = 0;
  nn: number = 0;
  /** The logarithm of the height over the median, and its variance. */
  logHeight: number = 0;
  logHeightVariance: number = 0;
  evidence: number = 0;
}

export class HeightFit {
  readonly ground: Source = new Source();
  readonly cloud: Source = new Source();
  /** The number of arrival times, and the distance to the nearest sensor that has one. */
  times: Int = 0;
  nearestM: number = 0;

  private readonly rows: Doubles = newDoubles(placeOf(MAX_REPORTS_PER_STROKE));
  private readonly spreads: LogProduct = new LogProduct();
  // The bearings' normal equations. A height does not change a bearing, so they are summed once, with fixed weights.
  private bearingEE: number = 0;
  private bearingEN: number = 0;
  private bearingNN: number = 0;
  private bearingE: number = 0;
  private bearingN: number = 0;
  // The cloud's last step.
  private eastStep: number = 0;
  private northStep: number = 0;
  private heightStep: number = 0;
  private laterStep: number = 0;

  constructor(public settings: Doubles) {}

  /** The variance of a time as a length, with the errors that its sigma leaves out. @inline */
  timeVarianceM2(events: Events, i: Int): number {
    const settings = this.settings;
    const metresPerUs = 1000 * settings[Setting.MetresPerNs];
    const noiseM = events.sigmaTimeUs[i] * metresPerUs;
    const clockM = settings[Setting.SystematicTimeUs] * metresPerUs;
    const pathM = settings[Setting.SystematicStretch] * events.distanceM[i];
    return noiseM * noiseM + clockM * clockM + pathM * pathM;
  }

  /** @inline */
  bearingVarianceDeg2(events: Events, i: Int): number {
    const systematicDeg = this.settings[Setting.SystematicBearingDeg];
    return events.sigmaAngleDeg[i] * events.sigmaAngleDeg[i] + systematicDeg * systematicDeg;
  }

  /** Takes in the reports of event k. */
  load(events: Events, k: Int): void {
    const settings = this.settings;
    const rows = this.rows;
    const metresPerNs = settings[Setting.MetresPerNs];
    const timeSpread = settings[Setting.TimeDof] * settings[Setting.TimeScale] * settings[Setting.TimeScale];
    const horizonM = settings[Setting.HorizonM];
    const perRadius = 1 / settings[Setting.EarthRadiusM];
    this.times = 0;
    this.nearestM = Infinity;
    this.bearingEE = this.bearingEN = this.bearingNN = this.bearingE = this.bearingN = 0;
    for (let i = firstReportOf(events, k), end = firstReportOf(events, k + 1); i < end; i++) {
      if (events.sigmaAngleDeg[i] > 0) this.addBearing(events, i);
      if (!(events.sigmaTimeUs[i] > 0)) continue;
      const at = placeOf(this.times++);
      const distanceM = events.distanceM[i];
      const residualNs = 1000 * events.timeUs[i];
      const clockNs = settings[Setting.ClockOffsetNs + events.sensor[i]];
      const predictedNs = events.arrivalNs[i] - clockNs - events.timeNs[k] - residualNs;
      rows[at + Row.DistanceM] = distanceM;
      rows[at + Row.EastM] = distanceM * events.distanceByEast[i];
      rows[at + Row.NorthM] = distanceM * events.distanceByNorth[i];
      rows[at + Row.MeasuredM] = distanceM + residualNs * metresPerNs;
      rows[at + Row.DelayM] = predictedNs * settings[Setting.FreeMetresPerNs] - distanceM;
      rows[at + Row.SpreadM2] = timeSpread * this.timeVarianceM2(events, i);
      const seenM = distanceM < horizonM ? distanceM : horizonM;
      const angle = seenM * perRadius;
      rows[at + Row.Bend0] = seenM * angle * angle * (-1.0 / 24);
      rows[at + Row.Bend1] = 0.5 * angle;
      rows[at + Row.Bend2] = distanceM < horizonM ? 0 : (0.5 * (distanceM - horizonM)) / (distanceM * horizonM);
      if (distanceM < this.nearestM) this.nearestM = distanceM;
    }
    // A lane that is left over gets no weight, and no infinite value from an earlier event.
    if (this.times % LANES === 0) return;
    const spare = placeOf(this.times);
    for (let at = spare; at < spare + Row.ResidualM; at += 2) rows[at] = 0;
    rows[spare + Row.SpreadM2] = Infinity;
  }

  /** @inline */
  private addBearing(events: Events, i: Int): void {
    const dof = this.settings[Setting.BearingDof];
    const scale = this.settings[Setting.BearingScale];
    const residualDeg = events.bearingDeg[i];
    const spreadDeg2 = dof * scale * scale * this.bearingVarianceDeg2(events, i);
    const weight = (dof + 1) / (RAD_PER_DEG * RAD_PER_DEG * (spreadDeg2 + residualDeg * residualDeg));
    const east = events.azimuthByEast[i];
    const north = events.azimuthByNorth[i];
    this.bearingEE += weight * east * east;
    this.bearingEN += weight * east * north;
    this.bearingNN += weight * north * north;
    this.bearingE += weight * east * residualDeg * RAD_PER_DEG;
    this.bearingN += weight * north * residualDeg * RAD_PER_DEG;
  }

  /** Whether a height could show: beyond the horizon it delays all the sensors alike. */
  get isInSight(): boolean {
    return this.nearestM < this.settings[Setting.HorizonM];
  }

  /** Fits both sources, and returns the logarithm of how much likelier the times are from the cloud. */
  compare(): number {
    this.solve(this.ground, false);
    this.solve(this.cloud, true);
    const logRatio = this.cloud.evidence - this.ground.evidence;
    return Math.abs(logRatio) < Infinity ? logRatio : 0;
  }

  /** The residual of the event's time number `index`, in metres, if it came from the cloud. @inline */
  cloudResidualM(index: Int): number {
    const rows = this.rows;
    const at = placeOf(index);
    const movedM = rows[at + Row.ByEast] * this.eastStep + rows[at + Row.ByNorth] * this.northStep;
    return rows[at + Row.ResidualM] - movedM - rows[at + Row.ByHeight] * this.heightStep - this.laterStep;
  }

  /** The sum of the logarithms of Student's denominators, for the residuals of the last round. */
  private logSpreads(): number {
    const rows = this.rows;
    this.spreads.reset();
    for (let i = 0; i < this.times; i++) {
      const residualM = rows[placeOf(i) + Row.ResidualM];
      this.spreads.multiply(rows[placeOf(i) + Row.SpreadM2] + residualM * residualM);
    }
    return this.spreads.log;
  }

  /**
   * Sets each time's residual, derivatives and weight for a source. The first `slackM` of a residual lower no weight.
   * @inline
   */
  private linearise(
    isRaised: boolean,
    eastM: number,
    northM: number,
    heightM: number,
    laterM: number,
    slackM: number,
  ): void {
    const rows = this.rows;
    const east = both(eastM);
    const north = both(northM);
    const height = both(heightM);
    // The metre keeps the slope finite for a source on a sensor.
    const moved2 = both(eastM * eastM + northM * northM + heightM * heightM + 1);
    const escapedShare = isRaised ? this.escapedShare(heightM) : 0;
    const escaped = both(escapedShare);
    const notEscaped = both(1 - escapedShare);
    const peak = both(this.settings[Setting.TimeDof] + 1);
    for (let i = 0; i < this.times; i += LANES) {
      const at = placeOf(i);
      const distance = getLanes(rows, at + Row.DistanceM);
      const fromEast = getLanes(rows, at + Row.EastM);
      const fromNorth = getLanes(rows, at + Row.NorthM);
      const farther2 = east * fromEast + north * fromNorth;
      const slant = sqrt(distance * distance + moved2 + (farther2 + farther2));
      const perSlant = both(1) / slant;
      let residual = getLanes(rows, at + Row.MeasuredM) - both(laterM) - slant;
      let miss = residual;
      if (isRaised) {
        const escapedDelay = escaped * getLanes(rows, at + Row.DelayM);
        const beyond = height * getLanes(rows, at + Row.Bend2);
        const bendSlope = getLanes(rows, at + Row.Bend1) + beyond;
        residual = residual + (escapedDelay - getLanes(rows, at + Row.Bend0) - height * bendSlope);
        miss = max(abs(residual) - both(slackM), both(0));
        setLanes(
          rows,
          at + Row.ByHeight,
          height * (height * perSlant + bendSlope + beyond) - escapedDelay * notEscaped,
        );
      }
      setLanes(rows, at + Row.ResidualM, residual);
      setLanes(rows, at + Row.ByEast, (fromEast + east) * perSlant);
      setLanes(rows, at + Row.ByNorth, (fromNorth + north) * perSlant);
      setLanes(rows, at + Row.Weight, peak / (getLanes(rows, at + Row.SpreadM2) + miss * miss));
    }
  }

  /** Rises from 0 on the ground toward 1, and is the calibration's share at the median height. @inline */
  private escapedShare(heightM: number): number {
    const atMedian = this.settings[Setting.EscapedDelay];
    return (atMedian * heightM) / (atMedian * heightM + (1 - atMedian) * this.settings[Setting.MedianHeightM]);
  }

  /** Iteratively reweighted least squares in east, north, the time and, if `isRaised`, the height. @inline */
  private solve(source: Source, isRaised: boolean): void {
    const settings = this.settings;
    const rows = this.rows;
    const dof = settings[Setting.TimeDof];
    const priorWeight = 1 / (settings[Setting.LogHeightSigma] * settings[Setting.LogHeightSigma]);
    let eastM = 0.0;
    let northM = 0.0;
    let laterM = 0.0;
    let logHeight = 0.0;
    let heightM = isRaised ? settings[Setting.MedianHeightM] : 0;
    // A wrong height makes every residual wrong, by up to the delay of the nearest path. That much is no outlier at
    // first.
    let slackM = isRaised
      ? HIGHEST_DELAY * (Math.sqrt(this.nearestM * this.nearestM + heightM * heightM) - this.nearestM)
      : 0;

    for (let round = 1; ; round++) {
      this.linearise(isRaised, eastM, northM, heightM, laterM, slackM);
      // Weighted sums, named for their factors: e, n and h are the derivatives by east, north and the log height, and r
      // is the residual.
      let ofW = both(0);
      let ofE = both(0);
      let ofN = both(0);
      let ofH = both(0);
      let ofR = both(0);
      let ofEE = both(0);
      let ofEN = both(0);
      let ofNN = both(0);
      let ofEH = both(0);
      let ofNH = both(0);
      let ofHH = both(0);
      let ofER = both(0);
      let ofNR = both(0);
      let ofHR = both(0);
      for (let i = 0; i < this.times; i += LANES) {
        const at = placeOf(i);
        const weight = getLanes(rows, at + Row.Weight);
        const byEast = getLanes(rows, at + Row.ByEast);
        const byNorth = getLanes(rows, at + Row.ByNorth);
        const residual = getLanes(rows, at + Row.ResidualM);
        ofW = ofW + weight;
        ofE = ofE + weight * byEast;
        ofN = ofN + weight * byNorth;
        ofR = ofR + weight * residual;
        ofEE = ofEE + weight * byEast * byEast;
        ofEN = ofEN + weight * byEast * byNorth;
        ofNN = ofNN + weight * byNorth * byNorth;
        ofER = ofER + weight * byEast * residual;
        ofNR = ofNR + weight * byNorth * residual;
        if (!isRaised) continue;
        const byHeight = getLanes(rows, at + Row.ByHeight);
        ofH = ofH + weight * byHeight;
        ofEH = ofEH + weight * byHeight * byEast;
        ofNH = ofNH + weight * byHeight * byNorth;
        ofHH = ofHH + weight * byHeight * byHeight;
        ofHR = ofHR + weight * byHeight * residual;
      }
      const w = sumOfLanes(ofW);
      const e = sumOfLanes(ofE);
      const n = sumOfLanes(ofN);
      const h = sumOfLanes(ofH);
      const r = sumOfLanes(ofR);

      // Eliminate the time, and add the bearings and the priors.
      const perWeight = 1 / w;
      const bearingE = this.bearingE - this.bearingEE * eastM - this.bearingEN * northM;
      const bearingN = this.bearingN - this.bearingEN * eastM - this.bearingNN * northM;
      const ee = sumOfLanes(ofEE) + this.bearingEE + POSITION_WEIGHT - e * e * perWeight;
      const en = sumOfLanes(ofEN) + this.bearingEN - e * n * perWeight;
      const nn = sumOfLanes(ofNN) + this.bearingNN + POSITION_WEIGHT - n * n * perWeight;
      const eh = sumOfLanes(ofEH) - e * h * perWeight;
      const nh = sumOfLanes(ofNH) - n * h * perWeight;
      const hh = sumOfLanes(ofHH) + priorWeight - h * h * perWeight;
      const er = sumOfLanes(ofER) + bearingE - e * r * perWeight;
      const nr = sumOfLanes(ofNR) + bearingN - n * r * perWeight;
      const hr = sumOfLanes(ofHR) - priorWeight * logHeight - h * r * perWeight;
      // Eliminate the position, which then follows the height by `eastByHeight` and `northByHeight`.
      const determinant = ee * nn - en * en;
      const perDeterminant = 1 / determinant;
      const eastByHeight = (en * nh - nn * eh) * perDeterminant;
      const northByHeight = (en * eh - ee * nh) * perDeterminant;
      const variance = 1 / (hh + eh * eastByHeight + nh * northByHeight);
      const fullStep = (hr + er * eastByHeight + nr * northByHeight) * variance;
      const heightStep = isRaised ? Math.min(Math.max(fullStep, LEAST_HEIGHT_STEP), MOST_HEIGHT_STEP) : 0;
      const eastStep = (nn * er - en * nr) * perDeterminant + eastByHeight * heightStep;
      const northStep = (ee * nr - en * er) * perDeterminant + northByHeight * heightStep;
      const gain = eastStep * er + northStep * nr + heightStep * hr + r * r * perWeight;
      const isLast = !(gain > LAST_GAIN || slackM > 0) || round === MAX_ROUNDS;

      if (isLast) {
        const bearingChi2 = -eastM * (this.bearingE + bearingE) - northM * (this.bearingN + bearingN);
        const chi2 = (dof + 1) * this.logSpreads() + bearingChi2 + priorWeight * logHeight * logHeight;
        const volume = (w * determinant) / (variance * priorWeight);
        source.evidence = -0.5 * (chi2 - Math.min(gain, LAST_GAIN) + Math.log(volume));
        // Under Student's t the information is this much less than the mean weight.
        const wider = (dof + 3) / (dof + 1);
        source.ee = wider * (nn * perDeterminant + eastByHeight * eastByHeight * variance);
        source.en = wider * (eastByHeight * northByHeight * variance - en * perDeterminant);
        source.nn = wider * (ee * perDeterminant + northByHeight * northByHeight * variance);
        source.logHeightVariance = variance;
      }
      eastM += eastStep;
      northM += northStep;
      const laterStep = (r - e * eastStep - n * northStep - h * heightStep) * perWeight;
      laterM += laterStep;
      if (isRaised) {
        // The delays are nearly linear in the square of the height.
        logHeight += 0.5 * Math.log(1 + 2 * heightStep);
        heightM *= Math.sqrt(1 + 2 * heightStep);
        this.eastStep = eastStep;
        this.northStep = northStep;
        this.heightStep = heightStep;
        this.laterStep = laterStep;
      }
      slackM = 0;
      if (isLast) break;
    }
    source.eastM = eastM;
    source.northM = northM;
    source.laterM = laterM;
    source.heightM = heightM;
    source.logHeight = logHeight;
  }
}
