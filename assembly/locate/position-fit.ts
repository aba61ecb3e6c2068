import { ELLIPSE_SIGMAS, LINEAR_REACH } from '../../src/engine/tolerances';
import { EcefPoint } from '../geodesy/ecef-point';
import { below, both, sqrt, square } from '../lanes';
import { atan2 } from '../trig';

/** A position with its normal equations N step = g, in metres east and north, the impact time eliminated. */
@unmanaged
export class PositionFit extends EcefPoint {
  /** The solution lies this step from the point, where the equations hold. */
  stepEast: v128;
  stepNorth: v128;
  nEE: v128;
  nEN: v128;
  nNN: v128;
  gE: v128;
  gN: v128;
  /** Once the descent has arrived, `chi2` is that of the solution. */
  chi2: v128;
  chi2AtPoint: v128;
  /** The impact time, as a range, that the rows' residuals count from, and what is still to be taken off them. */
  base: v128;
  impactShift: v128;
  /** The solution's impact time. */
  impact: v128;
  /** One over the times' total weight, and their weighted mean derivatives: a step lowers `impact` by these. */
  perTimeWeight: v128;
  meanByEast: v128;
  meanByNorth: v128;
  /** The bearings' total weight. */
  bearingWeight: v128;
  /**
   * A drop leaves all the times or all the bearings, and so at least the chi-square of their own best fit. 0 if
   * unknown.
   */
  leastAfterDrop: v128;
  /** The distances to the nearest and the farthest sensor in the fit. */
  nearest: v128;
  farthest: v128;
  steps: v128;
  /** A mask. */
  converged: v128;

  /** The step that solves the equations, times their determinant. */
  get scaledEast(): v128 {
    return this.nNN * this.gE - this.nEN * this.gN;
  }
  get scaledNorth(): v128 {
    return this.nEE * this.gN - this.nEN * this.gE;
  }
  /** The mask of the lanes in which linear equations hold for a step. */
  isInReach(east: v128, north: v128): v128 {
    return below(east * east + north * north, square(both(LINEAR_REACH) * this.nearest));
  }
  /** How far east and north of a point the last step ends. */
  eastOf(from: EcefPoint): v128 {
    return from.east(this.x - from.x, this.y - from.y) + this.stepEast;
  }
  northOf(from: EcefPoint): v128 {
    return from.north(this.x - from.x, this.y - from.y, this.z - from.z) + this.stepNorth;
  }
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
  /** The major axis's azimuth, within a quarter turn of north. */
  get majorAxisRad(): v128 {
    return atan2(both(-2) * this.nEN, this.nEE - this.nNN) * both(0.5);
  }
}
