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
import { RAD_PER_DEG } from '../../model/units.js';
import type { Events } from './events.js';
import { LogProduct } from './log-product.js';
import * as fitting from './tables.js';
import { Setting } from './tables.js';

/** One arrival time. */
class Time {
  distanceM = 0;
  /** The distance's derivatives by east and north, times the distance. */
  eastM = 0;
  northM = 0;
  /** The distance plus the residual: the path that the time asks for. */
  measuredM = 0;
  /** What the calibration's stretch and map add to the path along the ground. */
  delayM = 0;
  /** The degrees of freedom times the squared scale of its noise. */
  spreadM2 = 0;
  /** The bend's factors on 1, the height and its square. */
  bend0 = 0;
  bend1 = 0;
  bend2 = 0;
  /** From the last round: the residual, and the path's derivatives by east, north and the log height. */
  residualM = 0;
  byEast = 0;
  byNorth = 0;
  byHeight = 0;
}

/** The result of one fit. The position and the time are counted from the engine's. */
export class Source {
  eastM = 0;
  northM = 0;
  /** The time, as the metres that the signal travels in it. */
  laterM = 0;
  heightM = 0;
  /** The position's covariance. */
  ee = 0;
  en = 0;
  nn = 0;
  /** The logarithm of the height over the median, and its variance. */
  logHeight = 0;
  logHeightVariance = 0;
  evidence = 0;
}

export class HeightFit {
  readonly ground = new Source();
  readonly cloud = new Source();
  /** The number of arrival times, and the distance to the nearest sensor that has one. */
  times = 0;
  nearestM = 0;

  private readonly rows: Time[] = [];
  private readonly spreads = new LogProduct();
  // The bearings' normal equations. A height does not change a bearing, so they are summed once, with fixed weights.
  private bearingEE = 0;
  private bearingEN = 0;
  private bearingNN = 0;
  private bearingE = 0;
  private bearingN = 0;
  // The cloud's last step.
  private eastStep = 0;
  private northStep = 0;
  private heightStep = 0;
  private laterStep = 0;

  constructor(public settings: Float64Array) {}

  /** The variance of a time as a length, with the errors that its sigma leaves out. */
  timeVarianceM2(events: Events, i: number): number {
    const settings = this.settings;
    const metresPerUs = 1000 * settings[Setting.MetresPerNs];
    const noiseM = events.sigmaTimeUs[i] * metresPerUs;
    const clockM = settings[Setting.SystematicTimeUs] * metresPerUs;
    const pathM = settings[Setting.SystematicStretch] * events.distanceM[i];
    return noiseM * noiseM + clockM * clockM + pathM * pathM;
  }

  bearingVarianceDeg2(events: Events, i: number): number {
    const systematicDeg = this.settings[Setting.SystematicBearingDeg];
    return events.sigmaAngleDeg[i] * events.sigmaAngleDeg[i] + systematicDeg * systematicDeg;
  }

  /** Takes in the reports of event k. */
  load(events: Events, k: number): void {
    const settings = this.settings;
    const freeMetresPerNs = settings[Setting.MetresPerNs] * (1 + settings[Setting.Stretch]);
    const metresPerNs = settings[Setting.MetresPerNs];
    const timeSpread = settings[Setting.TimeDof] * settings[Setting.TimeScale] * settings[Setting.TimeScale];
    const horizonM = settings[Setting.HorizonM];
    const perRadius = 1 / settings[Setting.EarthRadiusM];
    this.times = 0;
    this.nearestM = Infinity;
    this.bearingEE = this.bearingEN = this.bearingNN = this.bearingE = this.bearingN = 0;
    for (let i = events.start[k], end = events.start[k + 1]; i < end; i++) {
      if (events.sigmaAngleDeg[i] > 0) this.addBearing(events, i);
      if (!(events.sigmaTimeUs[i] > 0)) continue;
      const row = (this.rows[this.times++] ??= new Time());
      const distanceM = events.distanceM[i];
      const residualNs = 1000 * events.timeUs[i];
      const clockNs = settings[Setting.ClockOffsetNs + events.sensor[i]];
      const predictedNs = events.arrivalNs[i] - clockNs - events.timeNs[k] - residualNs;
      row.distanceM = distanceM;
      row.eastM = distanceM * events.distanceByEast[i];
      row.northM = distanceM * events.distanceByNorth[i];
      row.measuredM = distanceM + residualNs * metresPerNs;
      row.delayM = predictedNs * freeMetresPerNs - distanceM;
      row.spreadM2 = timeSpread * this.timeVarianceM2(events, i);
      const seenM = distanceM < horizonM ? distanceM : horizonM;
      const angle = seenM * perRadius;
      row.bend0 = seenM * angle * angle * (-1.0 / 24);
      row.bend1 = 0.5 * angle;
      row.bend2 = distanceM < horizonM ? 0 : (0.5 * (distanceM - horizonM)) / (distanceM * horizonM);
      if (distanceM < this.nearestM) this.nearestM = distanceM;
    }
  }

  private addBearing(events: Events, i: number): void {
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

  /** The residual of the event's time number `index`, in metres, if it came from the cloud. */
  cloudResidualM(index: number): number {
    const row = this.rows[index];
    const movedM = row.byEast * this.eastStep + row.byNorth * this.northStep + row.byHeight * this.heightStep;
    return row.residualM - movedM - this.laterStep;
  }

  /** The sum of the logarithms of Student's denominators, for the residuals of the last round. */
  private logSpreads(): number {
    this.spreads.reset();
    for (let i = 0; i < this.times; i++) this.spreads.multiply(this.rows[i].spreadM2 + this.rows[i].residualM ** 2);
    return this.spreads.log;
  }

  /** Rises from 0 on the ground toward 1, and is the calibration's share at the median height. */
  private escapedShare(heightM: number): number {
    const atMedian = this.settings[Setting.EscapedDelay];
    return (atMedian * heightM) / (atMedian * heightM + (1 - atMedian) * this.settings[Setting.MedianHeightM]);
  }

  /** Iteratively reweighted least squares in east, north, the time and, if `isRaised`, the height. */
  private solve(source: Source, isRaised: boolean): void {
    const settings = this.settings;
    const dof = settings[Setting.TimeDof];
    const priorWeight = 1 / (settings[Setting.LogHeightSigma] * settings[Setting.LogHeightSigma]);
    let eastM = 0;
    let northM = 0;
    let laterM = 0;
    let logHeight = 0;
    let heightM = isRaised ? settings[Setting.MedianHeightM] : 0;
    // A wrong height makes every residual wrong, by up to the delay of the nearest path. That much is no outlier at
    // first.
    let slackM = isRaised
      ? fitting.HIGHEST_DELAY * (Math.sqrt(this.nearestM * this.nearestM + heightM * heightM) - this.nearestM)
      : 0;

    for (let round = 1; ; round++) {
      // The metre keeps the slope finite for a source on a sensor.
      const moved2 = eastM * eastM + northM * northM + heightM * heightM + 1;
      const escaped = isRaised ? this.escapedShare(heightM) : 0;
      // Weighted sums, named for their factors: e, n and h are the derivatives by east, north and the log height, and r
      // is the residual.
      let w = 0;
      let e = 0;
      let n = 0;
      let h = 0;
      let r = 0;
      let ee = 0;
      let en = 0;
      let nn = 0;
      let eh = 0;
      let nh = 0;
      let hh = 0;
      let er = 0;
      let nr = 0;
      let hr = 0;
      for (let i = 0; i < this.times; i++) {
        const row = this.rows[i];
        const slantM = Math.sqrt(
          row.distanceM * row.distanceM + moved2 + 2 * (eastM * row.eastM + northM * row.northM),
        );
        const perSlant = 1 / slantM;
        const escapedM = escaped * row.delayM;
        const beyond = heightM * row.bend2;
        const raisedM = isRaised ? row.bend0 + heightM * (row.bend1 + beyond) - escapedM : 0;
        const residual = (row.residualM = row.measuredM - laterM - slantM - raisedM);
        const byEast = (row.byEast = (row.eastM + eastM) * perSlant);
        const byNorth = (row.byNorth = (row.northM + northM) * perSlant);
        const byHeight = (row.byHeight =
          heightM * (heightM * perSlant + row.bend1 + 2 * beyond) - escapedM * (1 - escaped));
        const missM = Math.max(Math.abs(residual) - slackM, 0);
        const weight = (dof + 1) / (row.spreadM2 + missM * missM);
        w += weight;
        e += weight * byEast;
        n += weight * byNorth;
        h += weight * byHeight;
        r += weight * residual;
        ee += weight * byEast * byEast;
        en += weight * byEast * byNorth;
        nn += weight * byNorth * byNorth;
        eh += weight * byHeight * byEast;
        nh += weight * byHeight * byNorth;
        hh += weight * byHeight * byHeight;
        er += weight * byEast * residual;
        nr += weight * byNorth * residual;
        hr += weight * byHeight * residual;
      }

      // Eliminate the time, and add the bearings and the priors.
      const perWeight = 1 / w;
      const bearingE = this.bearingE - this.bearingEE * eastM - this.bearingEN * northM;
      const bearingN = this.bearingN - this.bearingEN * eastM - this.bearingNN * northM;
      ee += this.bearingEE + fitting.POSITION_WEIGHT - e * e * perWeight;
      en += this.bearingEN - e * n * perWeight;
      nn += this.bearingNN + fitting.POSITION_WEIGHT - n * n * perWeight;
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
      const heightStep = isRaised
        ? Math.min(Math.max(fullStep, fitting.LEAST_HEIGHT_STEP), fitting.MOST_HEIGHT_STEP)
        : 0;
      const eastStep = (nn * er - en * nr) * perDeterminant + eastByHeight * heightStep;
      const northStep = (ee * nr - en * er) * perDeterminant + northByHeight * heightStep;
      const gain = eastStep * er + northStep * nr + heightStep * hr + r * r * perWeight;
      const isLast = !(gain > fitting.LAST_GAIN || slackM > 0) || round === fitting.MAX_ROUNDS;

      if (isLast) {
        const bearingChi2 = -eastM * (this.bearingE + bearingE) - northM * (this.bearingN + bearingN);
        const chi2 = (dof + 1) * this.logSpreads() + bearingChi2 + priorWeight * logHeight * logHeight;
        const volume = (w * determinant) / (variance * priorWeight);
        source.evidence = -0.5 * (chi2 - Math.min(gain, fitting.LAST_GAIN) + Math.log(volume));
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
