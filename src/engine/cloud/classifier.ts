// Gives each located event its probability of being a cloud pulse. A likely cloud pulse takes the position, time and
// residuals of the fit with a height, and every ellipse allows for the class being wrong.
import { Rejected, Status } from '../../model/strokes.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { ELLIPSE_SIGMAS, isInconsistent, LINEAR_SHARE, misfitFactor } from '../tolerances.js';
import type { Events } from './events.js';
import { HeightFit, type Source } from './height-fit.js';
import { NEGLIGIBLE_DOUBT, OUTLIER_SIGMAS2, Setting, SHOWN_VARIANCE_SHARE } from './tables.js';
import { Traits } from './traits.js';

export class Classifier {
  private readonly traits = new Traits();
  private readonly fit: HeightFit;
  // The covariance of the event's position, as it is built up.
  private ee = 0;
  private en = 0;
  private nn = 0;

  constructor(settings: Float64Array) {
    this.fit = new HeightFit(settings);
  }

  classify(settings: Float64Array, events: Events, count: number): void {
    this.fit.settings = settings;
    for (let k = 0; k < count; k++) {
      events.cloud[k] = events.cloudProbability[k] = events.heightM[k] = NaN;
      if (Math.abs(events.lat[k]) <= 90) this.classifyEvent(settings, events, k);
    }
  }

  private classifyEvent(settings: Float64Array, events: Events, k: number): void {
    const fit = this.fit;
    const knownLat = events.knownLat;
    this.traits.read(settings, events, k);
    if (settings[Setting.NeedsSensorClass] > 0 && !this.traits.hasSensorClass) return;
    let logOdds = this.traits.logOdds(settings);
    let isRefitted = settings[Setting.FitsHeights] > 0 && Math.abs(events.timeNs[k]) < Infinity;
    if (knownLat && Math.abs(knownLat[k]) <= 90) isRefitted = false;
    if (isRefitted) {
      fit.load(events, k);
      isRefitted = fit.isInSight;
    }
    if (isRefitted) {
      logOdds += fit.compare();
      isRefitted = fit.cloud.ee > 0 && fit.cloud.ee + fit.cloud.nn < Infinity;
    }
    const probability = 1 / (1 + Math.exp(-logOdds));
    const isCloud = probability > 0.5;
    events.cloudProbability[k] = probability;
    events.cloud[k] = isCloud ? 1 : 0;
    const doubt = isCloud ? 1 - probability : probability;
    if (!isRefitted || (!isCloud && doubt < NEGLIGIBLE_DOUBT)) return;

    this.ee = this.en = this.nn = 0;
    if (isCloud) {
      // In a long, curved valley of chi-square, only the engine's ellipse reaches far enough.
      const linearM = LINEAR_SHARE * Math.max(fit.nearestM, fit.cloud.heightM);
      if (fit.cloud.ee + fit.cloud.nn > linearM * linearM) this.addEllipse(events, k);
      this.adoptResiduals(settings, events, k);
      this.adoptPosition(settings, events, k);
      this.addCovariance(fit.cloud, misfitFactor(events.chi2[k], events.dof[k]));
    } else {
      this.addEllipse(events, k);
    }
    this.ee += doubt * fit.cloud.eastM * fit.cloud.eastM;
    this.en += doubt * fit.cloud.eastM * fit.cloud.northM;
    this.nn += doubt * fit.cloud.northM * fit.cloud.northM;
    this.writeEllipse(events, k);
  }

  /** Compares the reports with the cloud pulse, and decides anew which are outliers and whether the rest agree. */
  private adoptResiduals(settings: Float64Array, events: Events, k: number): void {
    const fit = this.fit;
    const source = fit.cloud;
    const outlierSigmas2 = settings[Setting.Reject] > 0 ? OUTLIER_SIGMAS2 : Infinity;
    const usPerMetre = 0.001 / settings[Setting.MetresPerNs];
    // The prior on the height counts as a measurement, which makes up for the height as an unknown.
    let chi2 =
      (source.logHeight / settings[Setting.LogHeightSigma]) * (source.logHeight / settings[Setting.LogHeightSigma]);
    let dof = -3;
    let dropped = 0;
    let sensors = 0;
    for (let i = events.start[k], end = events.start[k + 1], index = 0; i < end; i++) {
      const dofBefore = dof;
      let rejected = 0;
      if (events.sigmaTimeUs[i] > 0) {
        const residualM = fit.cloudResidualM(index++);
        const sigmas2 = (residualM * residualM) / fit.timeVarianceM2(events, i);
        events.timeUs[i] = residualM * usPerMetre;
        if (sigmas2 > outlierSigmas2) {
          rejected = Rejected.time | (events.rejected[i] & Rejected.skyWave);
          if (!(rejected & Rejected.skyWave)) dropped++;
        } else {
          chi2 += sigmas2;
          dof++;
        }
      }
      const turnRad = source.eastM * events.azimuthByEast[i] + source.northM * events.azimuthByNorth[i];
      events.bearingDeg[i] -= turnRad * (1 / RAD_PER_DEG);
      events.distanceM[i] += source.eastM * events.distanceByEast[i] + source.northM * events.distanceByNorth[i];
      if (events.sigmaAngleDeg[i] > 0) {
        const sigmas2 = (events.bearingDeg[i] * events.bearingDeg[i]) / fit.bearingVarianceDeg2(events, i);
        if (sigmas2 > outlierSigmas2) {
          rejected |= Rejected.bearing;
          dropped++;
        } else {
          chi2 += sigmas2;
          dof++;
        }
      }
      events.rejected[i] = rejected;
      if (dof > dofBefore) sensors++;
    }
    events.chi2[k] = chi2;
    events.dof[k] = Math.max(dof, 0);
    events.sensors[k] = sensors;
    if (events.status[k] === Status.ok || events.status[k] === Status.inconsistent) {
      // Outliers that outnumber the checks which are left could as well be the good measurements.
      const disagrees = isInconsistent(chi2, dof) || (dropped > 0 && dropped > dof);
      events.status[k] = disagrees ? Status.inconsistent : Status.ok;
    }
  }

  /** Turns the vertical by the fit's step, which holds at the poles too. */
  private adoptPosition(settings: Float64Array, events: Events, k: number): void {
    const source = this.fit.cloud;
    const sinLat = Math.sin(events.lat[k] * RAD_PER_DEG);
    const cosLat = Math.sqrt((1 - sinLat) * (1 + sinLat));
    const eccentricity2 = settings[Setting.EarthEccentricity2];
    const flattened = 1 - eccentricity2 * sinLat * sinLat;
    const eastRadPerM = Math.sqrt(flattened) / settings[Setting.EarthRadiusM];
    const eastRad = source.eastM * eastRadPerM;
    const northRad = (source.northM * eastRadPerM * flattened) / (1 - eccentricity2);
    const outward = cosLat - northRad * sinLat;
    const lon = events.lon[k] + Math.atan2(eastRad, outward) / RAD_PER_DEG;
    const axial = Math.sqrt(outward * outward + eastRad * eastRad);
    const polar = sinLat + northRad * cosLat;
    events.lat[k] += Math.atan2(polar * cosLat - axial * sinLat, axial * cosLat + polar * sinLat) / RAD_PER_DEG;
    events.lon[k] = lon > 180 ? lon - 360 : lon < -180 ? lon + 360 : lon;
    events.timeNs[k] += source.laterM / settings[Setting.MetresPerNs];
    const priorVariance = settings[Setting.LogHeightSigma] * settings[Setting.LogHeightSigma];
    if (source.logHeightVariance < SHOWN_VARIANCE_SHARE * priorVariance) events.heightM[k] = source.heightM;
  }

  private addCovariance(source: Source, factor: number): void {
    this.ee += factor * source.ee;
    this.en += factor * source.en;
    this.nn += factor * source.nn;
  }

  /** Adds the covariance of the engine's ellipse. */
  private addEllipse(events: Events, k: number): void {
    const major = (events.semiMajorM[k] / ELLIPSE_SIGMAS) * (events.semiMajorM[k] / ELLIPSE_SIGMAS);
    const minor = (events.semiMinorM[k] / ELLIPSE_SIGMAS) * (events.semiMinorM[k] / ELLIPSE_SIGMAS);
    const sin = Math.sin(events.ellipseDeg[k] * RAD_PER_DEG);
    const cos = Math.cos(events.ellipseDeg[k] * RAD_PER_DEG);
    this.ee += major * sin * sin + minor * cos * cos;
    this.en += (major - minor) * sin * cos;
    this.nn += major * cos * cos + minor * sin * sin;
  }

  private writeEllipse(events: Events, k: number): void {
    const halfDifference = (this.nn - this.ee) / 2;
    const larger = (this.ee + this.nn) / 2 + Math.sqrt(halfDifference * halfDifference + this.en * this.en);
    const smaller = Math.max(this.ee * this.nn - this.en * this.en, 0) / larger;
    const axisDeg = Math.atan2(this.en, halfDifference) / (2 * RAD_PER_DEG);
    events.semiMajorM[k] = ELLIPSE_SIGMAS * Math.sqrt(larger);
    events.semiMinorM[k] = ELLIPSE_SIGMAS * Math.sqrt(smaller);
    events.ellipseDeg[k] = axisDeg < 0 && axisDeg + 180 < 180 ? axisDeg + 180 : Math.max(axisDeg, 0);
  }
}
