import { ELLIPSE_SIGMAS } from '../tolerances.js';
import type { Ellipsoid } from '../../geodesy/earth.js';
import { EcefPoint } from '../../geodesy/ecef-point.js';

/**
 * A position with its normal equations N step = g, in metres east and north. The impact time is linear, so it is
 * always at its best for the position and has been eliminated.
 */
export class PositionFit {
  readonly point: EcefPoint;
  /** Where N and g hold, and the step from there to `point`, which a descent takes unchecked at its end. */
  readonly linearisedAt: EcefPoint;
  stepEastM = 0;
  stepNorthM = 0;
  chi2 = NaN;
  nEE = 0;
  nEN = 0;
  nNN = 0;
  gE = 0;
  gN = 0;
  /** The impact time, as a range. */
  impactM = 0;
  /** The times' total weight, and their weighted mean derivatives: a step lowers `impactM` by these. */
  timeWeight = 0;
  meanByEast = 0;
  meanByNorth = 0;
  bearingWeight = 0;
  /** The distances to the nearest and the farthest sensor in the fit. */
  nearestM = 0;
  farthestM = 0;
  steps = 0;
  converged = false;

  constructor(earth: Ellipsoid) {
    this.point = new EcefPoint(earth);
    this.linearisedAt = new EcefPoint(earth);
  }

  get determinant(): number {
    return this.nEE * this.nNN - this.nEN * this.nEN;
  }

  /** N's larger eigenvalue. The smaller one follows from the determinant without cancellation. */
  get largerEigenvalue(): number {
    return (this.nEE + this.nNN) / 2 + Math.sqrt(((this.nEE - this.nNN) / 2) ** 2 + this.nEN * this.nEN);
  }

  get semiMajorM(): number {
    return ELLIPSE_SIGMAS * Math.sqrt(this.largerEigenvalue / this.determinant);
  }

  get semiMinorM(): number {
    return ELLIPSE_SIGMAS / Math.sqrt(this.largerEigenvalue);
  }

  /** The major axis's azimuth, within a quarter turn of north. */
  get majorAxisRad(): number {
    return Math.atan2(-2 * this.nEN, this.nEE - this.nNN) / 2;
  }

  copy(from: PositionFit): void {
    this.point.copy(from.point);
    this.linearisedAt.copy(from.linearisedAt);
    this.stepEastM = from.stepEastM;
    this.stepNorthM = from.stepNorthM;
    this.chi2 = from.chi2;
    this.nEE = from.nEE;
    this.nEN = from.nEN;
    this.nNN = from.nNN;
    this.gE = from.gE;
    this.gN = from.gN;
    this.impactM = from.impactM;
    this.timeWeight = from.timeWeight;
    this.meanByEast = from.meanByEast;
    this.meanByNorth = from.meanByNorth;
    this.bearingWeight = from.bearingWeight;
    this.nearestM = from.nearestM;
    this.farthestM = from.farthestM;
    this.steps = from.steps;
    this.converged = from.converged;
  }
}
