import { TINY } from '../../geodesy/tolerances.js';
import { LINEAR_REACH } from '../tolerances.js';
import type { PositionFit } from './position-fit.js';
import type { Stroke } from './stroke.js';

/** Sets every row's residuals and derivatives at the fit's point, and sums them into its normal equations. */
export function linearise(stroke: Stroke, fit: PositionFit): void {
  const { bearingAmbiguity } = stroke.network;
  stroke.evaluations++;
  fit.nearestM = Infinity;
  fit.farthestM = fit.stepEastM = fit.stepNorthM = 0;

  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    row.trace(row.point, fit.point);
    row.rangeResidual = row.rangeM - fit.impactM - row.distanceM - row.delayM;
    if (row.hasBearing) {
      const across = row.sinBearing * row.north - row.cosBearing * row.east;
      const along = row.cosBearing * row.north + row.sinBearing * row.east;
      row.bearingResidual =
        bearingAmbiguity && along < 0 ? Math.atan2(-across, -along) + row.reverseShiftRad : Math.atan2(across, along);
    }

    if (row.timeWeight + row.bearingWeight > 0) {
      if (row.distanceM < fit.nearestM) fit.nearestM = row.distanceM;
      if (row.distanceM > fit.farthestM) fit.farthestM = row.distanceM;
    }
  }
  sumEquations(stroke, fit);
}

/**
 * Adds the step that solves the fit's equations to its own, and moves the rows' residuals and the impact time as their
 * derivatives predict. Returns the chi-square gained: 0 if the step would leave the reach of linear equations.
 */
export function stepLinearly({ rows, count }: Stroke, fit: PositionFit): number {
  const perDeterminant = 1 / (fit.determinant + TINY);
  const eastM = (fit.nNN * fit.gE - fit.nEN * fit.gN) * perDeterminant;
  const northM = (fit.nEE * fit.gN - fit.nEN * fit.gE) * perDeterminant;
  const away2 = (fit.stepEastM + eastM) ** 2 + (fit.stepNorthM + northM) ** 2;
  if (!(away2 < (LINEAR_REACH * fit.nearestM) ** 2)) return 0;
  fit.stepEastM += eastM;
  fit.stepNorthM += northM;
  const earlierM = eastM * fit.meanByEast + northM * fit.meanByNorth;
  fit.impactM -= earlierM;
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    row.rangeResidual += earlierM - eastM * row.distanceByEast - northM * row.distanceByNorth;
    row.bearingResidual -= eastM * row.azimuthByEast + northM * row.azimuthByNorth;
  }
  return eastM * fit.gE + northM * fit.gN;
}

/** Sums the rows as they stand, and moves the impact time to its best. */
export function sumEquations(stroke: Stroke, fit: PositionFit): void {
  const shiftM = sumRows(stroke, fit);
  fit.impactM += shiftM;
  for (let i = 0; i < stroke.count; i++) stroke.rows[i].rangeResidual -= shiftM;
}

/** Sums the rows into the fit's normal equations, and returns by how much the best impact time is later. */
export function sumRows(stroke: Stroke, fit: PositionFit): number {
  // Weighted sums, named for their factors: e and n are the derivatives by east and north, and r is the residual.
  // Those of one letter, and the weights w, are over the times alone.
  let w = 0;
  let e = 0;
  let n = 0;
  let r = 0;
  let ee = 0;
  let en = 0;
  let nn = 0;
  let er = 0;
  let nr = 0;
  let rr = 0;
  fit.bearingWeight = 0;
  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    const { timeWeight, bearingWeight } = row;
    if (timeWeight > 0) {
      const { distanceByEast, distanceByNorth, rangeResidual } = row;
      w += timeWeight;
      e += timeWeight * distanceByEast;
      n += timeWeight * distanceByNorth;
      r += timeWeight * rangeResidual;
      ee += timeWeight * distanceByEast * distanceByEast;
      en += timeWeight * distanceByEast * distanceByNorth;
      nn += timeWeight * distanceByNorth * distanceByNorth;
      er += timeWeight * distanceByEast * rangeResidual;
      nr += timeWeight * distanceByNorth * rangeResidual;
      rr += timeWeight * rangeResidual * rangeResidual;
    }
    if (bearingWeight > 0) {
      const { azimuthByEast, azimuthByNorth, bearingResidual } = row;
      const weight = bearingWeight * row.fade;
      fit.bearingWeight += weight;
      ee += weight * azimuthByEast * azimuthByEast;
      en += weight * azimuthByEast * azimuthByNorth;
      nn += weight * azimuthByNorth * azimuthByNorth;
      er += weight * azimuthByEast * bearingResidual;
      nr += weight * azimuthByNorth * bearingResidual;
      rr += weight * bearingResidual * bearingResidual;
    }
  }

  // Eliminate the impact time: take the weighted means out of the times' sums.
  const perWeight = 1 / (w + TINY);
  const shiftM = r * perWeight;
  fit.timeWeight = w;
  fit.meanByEast = e * perWeight;
  fit.meanByNorth = n * perWeight;
  fit.nEE = ee - e * fit.meanByEast;
  fit.nEN = en - e * fit.meanByNorth;
  fit.nNN = nn - n * fit.meanByNorth;
  fit.gE = er - e * shiftM;
  fit.gN = nr - n * shiftM;
  fit.chi2 = rr - r * shiftM;
  return shiftM;
}
