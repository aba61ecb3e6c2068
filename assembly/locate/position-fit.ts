import { ELLIPSE_SIGMAS } from '../../src/engine/tolerances';
import { EcefPoint } from '../geodesy/ecef-point';
import { both, sqrt, square } from '../lanes';
import { atan2 } from '../trig';

/** A position with its normal equations N step = g, in metres east and north, the impact time eliminated. */
@unmanaged
export class PositionFit extends EcefPoint {
  chi2: v128;
  nEE: v128;
  nEN: v128;
  nNN: v128;
  gE: v128;
  gN: v128;
  /** The impact time as a range, and its last correction, which is still to be taken off the rows' residuals. */
  impact: v128;
  impactShift: v128;
  /** One over the times' total weight, and their weighted mean derivatives: a step lowers `impact` by these. */
  perTimeWeight: v128;
  meanByEast: v128;
  meanByNorth: v128;
  /** The bearings' total weight. */
  bearingWeight: v128;
  /** The distances to the nearest and the farthest sensor in the fit. */
  nearest: v128;
  farthest: v128;
  steps: v128;
  /** A mask. */
  converged: v128;

  get determinant(): v128 {
    return this.nEE * this.nNN - this.nEN * this.nEN;
  }
  /** N's larger eigenvalue. The smaller one follows from the determinant without cancellation. */
  get largerEigenvalue(): v128 {
    return (this.nEE + this.nNN) * both(0.5) + sqrt(square((this.nEE - this.nNN) * both(0.5)) + square(this.nEN));
  }
  get semiMajor(): v128 {
    return both(ELLIPSE_SIGMAS) * sqrt(this.largerEigenvalue / this.determinant);
  }
  get semiMinor(): v128 {
    return both(ELLIPSE_SIGMAS) / sqrt(this.largerEigenvalue);
  }
  /** The major axis's azimuth, within a quarter turn of north. */
  get majorAxisRad(): v128 {
    return atan2(both(-2) * this.nEN, this.nEE - this.nNN) * both(0.5);
  }
}
