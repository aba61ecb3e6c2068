import { TINY } from '../../geodesy/tolerances.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { Rejected, type Residuals } from '../../model/strokes.js';
import { DEG_PER_RAD } from '../../model/units.js';
import type { ProjectionPlan, WeightedStrokes } from '../sums.js';
import { ownSigma } from './stroke.js';

const newColumn = (): Float64Array => new Float64Array(2 * MAX_REPORTS_PER_STROKE);

/**
 * One stroke's measurements in sigmas, and the projector R = I - U U' that eliminates its unknowns. U's three columns
 * are the derivatives by impact time, east and north, made orthonormal. Measurement 2i is report i's time and 2i + 1
 * its bearing; one that is not in the fit is zero throughout.
 */
export class Projection {
  size = 0;
  readonly perSigma = newColumn();
  readonly residual = newColumn();
  readonly u = [newColumn(), newColumn(), newColumn()];

  // Batches and plans come in many shapes, which are slow to read for each stroke. These fields have one.
  private readonly plan: ProjectionPlan;
  private readonly residuals: Residuals;
  private readonly segment: Uint16Array;
  private readonly rejected: Uint8Array;
  private readonly start: Uint32Array;
  private readonly knownLat?: Float64Array;
  private readonly sigmaTimeUs?: Float64Array;
  private readonly sigmaAngleDeg?: Float64Array;

  constructor(
    { perSigma, usPerM, stretchedUsPerM, bearingsLocate, eliminate }: ProjectionPlan,
    { strokes: { rejected, reports }, residuals, segment }: Omit<WeightedStrokes, 'weight'>,
  ) {
    this.plan = { perSigma, usPerM, stretchedUsPerM, bearingsLocate, eliminate };
    this.residuals = residuals;
    this.segment = segment;
    this.rejected = rejected;
    this.start = reports.start;
    this.knownLat = reports.knownLat;
    this.sigmaTimeUs = reports.sigmaTimeUs;
    this.sigmaAngleDeg = reports.sigmaAngleDeg;
  }

  /** Loads stroke `k` of the batch. The factors apply to one over the sigmas of times and of bearings. */
  load(k: number, timeFactor = 1, bearingFactor = 1): void {
    const { plan, perSigma, residual, segment, rejected, start, knownLat, sigmaTimeUs, sigmaAngleDeg } = this;
    const { 0: byImpact, 1: byEast, 2: byNorth } = this.u;
    const { timeUs, bearingDeg, distanceByEast, distanceByNorth, azimuthByEast, azimuthByNorth } = this.residuals;
    const moves = plan.eliminate && Number.isNaN(knownLat?.[k] ?? NaN);
    const perM = moves ? plan.stretchedUsPerM : 0;
    const perRad = moves && plan.bearingsLocate ? DEG_PER_RAD : 0;
    this.size = 2 * (start[k + 1] - start[k]);
    for (let m = 0, i = start[k]; m < this.size; m += 2, i++) {
      const usesTime = !Number.isNaN(timeUs[i]) && !(rejected[i] & Rejected.time);
      const usesBearing = !Number.isNaN(bearingDeg[i]) && !(rejected[i] & Rejected.bearing);
      const time = (perSigma[m] = usesTime
        ? timeFactor * this.perSigmaOf(2 * segment[i], ownSigma(sigmaTimeUs, i))
        : 0);
      const bearing = (perSigma[m + 1] = usesBearing
        ? bearingFactor * this.perSigmaOf(2 * segment[i] + 1, ownSigma(sigmaAngleDeg, i))
        : 0);
      residual[m] = usesTime ? time * timeUs[i] : 0;
      residual[m + 1] = usesBearing ? bearing * bearingDeg[i] : 0;
      byImpact[m] = plan.eliminate ? time : 0;
      byImpact[m + 1] = 0;
      byEast[m] = time * perM * distanceByEast[i];
      byEast[m + 1] = bearing * perRad * azimuthByEast[i];
      byNorth[m] = time * perM * distanceByNorth[i];
      byNorth[m + 1] = bearing * perRad * azimuthByNorth[i];
    }
    for (let axis = 0; axis < 3; axis++) {
      const column = this.u[axis];
      this.project(column, axis);
      const toUnit = 1 / Math.sqrt(this.dot(column, column) + TINY);
      for (let m = 0; m < this.size; m++) column[m] *= toUnit;
    }
    // Those are not the sigmas that placed the stroke.
    if (timeFactor !== bearingFactor) this.project(residual);
  }

  /** A report's own sigma outranks its group's, but a group that the plan leaves out stays out. */
  private perSigmaOf(group: number, own: number | undefined): number {
    const ofGroup = this.plan.perSigma[group];
    return own !== undefined && ofGroup > 0 ? 1 / own : ofGroup;
  }

  /** An entry of R. */
  at(m: number, n: number): number {
    const { u } = this;
    return (m === n && this.perSigma[m] > 0 ? 1 : 0) - u[0][m] * u[0][n] - u[1][m] * u[1][n] - u[2][m] * u[2][n];
  }

  /** Replaces a vector by R times it. */
  project(vector: Float64Array, axes = 3): void {
    for (let axis = 0; axis < axes; axis++) {
      const column = this.u[axis];
      const along = this.dot(column, vector);
      for (let m = 0; m < this.size; m++) vector[m] -= along * column[m];
    }
  }

  dot(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let m = 0; m < this.size; m++) sum += a[m] * b[m];
    return sum;
  }
}
