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
import { type Doubles, type Int, newDoubles } from './numbers.js';
import { type Events, firstReportOf, RAD_PER_DEG, Setting } from './tables.js';

/** The values of one arrival time. */
const enum Row {
  DistanceM,
  /** The distance's derivatives by east and north, times the distance. */
  EastM,
  NorthM,
  /** The distance plus the residual: the path that the time asks for. */
  MeasuredM,
  /** What the calibration's stretch and map add to the path along the ground. */
  DelayM,
  /** The degrees of freedom times the squared scale of its noise. */
  SpreadM2,
  /** The bend's factors on 1, the height and its square. */
  Bend0,
  Bend1,
  Bend2,
  /** From the cloud's last round: the residual, and the path's derivatives by east, north and the log height. */
  ResidualM,
  ByEast,
  ByNorth,
  ByHeight,
  Size,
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

  private readonly rows: Doubles = newDoubles(MAX_REPORTS_PER_STROKE * Row.Size);
  private readonly misfit: LogProduct = new LogProduct();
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
    let at = 0;
    this.times = 0;
    this.nearestM = Infinity;
    this.bearingEE = this.bearingEN = this.bearingNN = this.bearingE = this.bearingN = 0;
    for (let i = firstReportOf(events, k), end = firstReportOf(events, k + 1); i < end; i++) {
      if (events.sigmaAngleDeg[i] > 0) this.addBearing(events, i);
      if (!(events.sigmaTimeUs[i] > 0)) continue;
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
      at += Row.Size;
      this.times++;
      if (distanceM < this.nearestM) this.nearestM = distanceM;
    }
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
    const at = index * Row.Size;
    const movedM = rows[at + Row.ByEast] * this.eastStep + rows[at + Row.ByNorth] * this.northStep;
    return rows[at + Row.ResidualM] - movedM - rows[at + Row.ByHeight] * this.heightStep - this.laterStep;
  }

  /** The metre under the root keeps the slope finite for a source on a sensor. @inline */
  private slantM(at: Int, eastM: number, northM: number, heightM: number): number {
    const distanceM = this.rows[at + Row.DistanceM];
    const fartherM2 = 2 * (eastM * this.rows[at + Row.EastM] + northM * this.rows[at + Row.NorthM]);
    return Math.sqrt(distanceM * distanceM + fartherM2 + (eastM * eastM + northM * northM + heightM * heightM + 1));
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
    const end = this.times * Row.Size;
    const dof = settings[Setting.TimeDof];
    const priorWeight = 1 / (settings[Setting.LogHeightSigma] * settings[Setting.LogHeightSigma]);
    let eastM = 0.0;
    let northM = 0.0;
    let laterM = 0.0;
    let logHeight = 0.0;
    let heightM = isRaised ? settings[Setting.MedianHeightM] : 0;
    // A wrong height makes every residual wrong, by up to the delay of the nearest path. That much is no outlier at first.
    let slackM = isRaised
      ? HIGHEST_DELAY * (Math.sqrt(this.nearestM * this.nearestM + heightM * heightM) - this.nearestM)
      : 0;

    for (let round = 1; ; round++) {
      const escaped = isRaised ? this.escapedShare(heightM) : 0;
      // Weighted sums, named for their factors: e, n and h are the derivatives by east, north and the log height, and r
      // is the residual.
      let w = 0.0;
      let e = 0.0;
      let n = 0.0;
      let h = 0.0;
      let r = 0.0;
      let ee = 0.0;
      let en = 0.0;
      let nn = 0.0;
      let eh = 0.0;
      let nh = 0.0;
      let hh = 0.0;
      let er = 0.0;
      let nr = 0.0;
      let hr = 0.0;
      this.misfit.reset();
      for (let at = 0; at < end; at += Row.Size) {
        const slantM = this.slantM(at, eastM, northM, heightM);
        const perSlant = 1 / slantM;
        const byEast = (rows[at + Row.EastM] + eastM) * perSlant;
        const byNorth = (rows[at + Row.NorthM] + northM) * perSlant;
        let residualM = rows[at + Row.MeasuredM] - laterM - slantM;
        let byHeight = 0.0;
        if (isRaised) {
          const escapedM = escaped * rows[at + Row.DelayM];
          const beyond = heightM * rows[at + Row.Bend2];
          const bendSlope = rows[at + Row.Bend1] + beyond;
          residualM += escapedM - rows[at + Row.Bend0] - heightM * bendSlope;
          byHeight = heightM * (heightM * perSlant + bendSlope + beyond) - escapedM * (1 - escaped);
          rows[at + Row.ResidualM] = residualM;
          rows[at + Row.ByEast] = byEast;
          rows[at + Row.ByNorth] = byNorth;
          rows[at + Row.ByHeight] = byHeight;
        }
        // The residual beyond the slack, without a branch that could not be predicted.
        const overM = Math.abs(residualM) - slackM;
        const missM = isRaised ? 0.5 * (overM + Math.abs(overM)) : residualM;
        const spreadM2 = rows[at + Row.SpreadM2] + missM * missM;
        const weight = (dof + 1) / spreadM2;
        this.misfit.multiply(spreadM2);
        w += weight;
        e += weight * byEast;
        n += weight * byNorth;
        r += weight * residualM;
        ee += weight * byEast * byEast;
        en += weight * byEast * byNorth;
        nn += weight * byNorth * byNorth;
        er += weight * byEast * residualM;
        nr += weight * byNorth * residualM;
        if (isRaised) {
          h += weight * byHeight;
          eh += weight * byHeight * byEast;
          nh += weight * byHeight * byNorth;
          hh += weight * byHeight * byHeight;
          hr += weight * byHeight * residualM;
        }
      }

      // Eliminate the time, and add the bearings and the priors.
      const perWeight = 1 / w;
      const bearingE = this.bearingE - this.bearingEE * eastM - this.bearingEN * northM;
      const bearingN = this.bearingN - this.bearingEN * eastM - this.bearingNN * northM;
      ee += this.bearingEE + POSITION_WEIGHT - e * e * perWeight;
      en += this.bearingEN - e * n * perWeight;
      nn += this.bearingNN + POSITION_WEIGHT - n * n * perWeight;
      eh -= e * h * perWeight;
      nh -= n * h * perWeight;
      hh += priorWeight - h * h * perWeight;
      er += bearingE - e * r * perWeight;
      nr += bearingN - n * r * perWeight;
      hr -= priorWeight * logHeight + h * r * perWeight;
      // Eliminate the position, which then follows the height by `eastByHeight` and `northByHeight`.
      const determinant = ee * nn - en * en;
      const perDeterminant = 1 / determinant;
      const eastByHeight = (en * nh - nn * eh) * perDeterminant;
      const northByHeight = (en * eh - ee * nh) * perDeterminant;
      const variance = 1 / (hh + eh * eastByHeight + nh * northByHeight);
      const fullStep = (hr + er * eastByHeight + nr * northByHeight) * variance;
      const heightStep = Math.min(Math.max(fullStep, LEAST_HEIGHT_STEP), MOST_HEIGHT_STEP);
      const eastStep = (nn * er - en * nr) * perDeterminant + eastByHeight * heightStep;
      const northStep = (ee * nr - en * er) * perDeterminant + northByHeight * heightStep;
      const gain = eastStep * er + northStep * nr + heightStep * hr + r * r * perWeight;
      const isLast = !(gain > LAST_GAIN || slackM > 0) || round === MAX_ROUNDS;

      if (isLast) {
        const bearingChi2 = -eastM * (this.bearingE + bearingE) - northM * (this.bearingN + bearingN);
        const chi2 = (dof + 1) * this.misfit.log + bearingChi2 + priorWeight * logHeight * logHeight;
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
