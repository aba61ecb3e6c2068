import { TINY } from '../tolerances.js';
import type { Fit } from './fit.js';
import type { PathGeometry } from './geodesy/path.js';
import type { Stroke } from './stroke.js';

/** Sets every row's residuals and derivatives at the fit's site, and sums them into its normal equations. */
export function linearise(stroke: Stroke, path: PathGeometry, fit: Fit): void {
  const { bearingAmbiguity } = stroke.network;
  // Weighted sums: of the times alone (w, e, n, r), and of all products.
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
  fit.nearestM = Infinity;
  fit.farthestM = 0;

  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    const { timeWeight, bearingWeight } = row;
    path.trace(row.site, fit.site);
    row.distanceM = path.distanceM;
    row.rangeResidual = row.rangeM - fit.impactM - path.distanceM * row.delayFactor;
    row.rangeByEast = path.distanceByEast;
    row.rangeByNorth = path.distanceByNorth;
    row.azimuthByEast = path.azimuthByEast;
    row.azimuthByNorth = path.azimuthByNorth;
    row.fadedBearingWeight = bearingWeight * path.bearingWeight;
    if (row.hasBearing) {
      const across = row.sinBearing * path.north - row.cosBearing * path.east;
      const along = row.cosBearing * path.north + row.sinBearing * path.east;
      row.bearingResidual =
        bearingAmbiguity && along < 0 ? Math.atan2(-across, -along) + row.reverseShiftRad : Math.atan2(across, along);
    }

    if (timeWeight + bearingWeight > 0) {
      if (path.distanceM < fit.nearestM) fit.nearestM = path.distanceM;
      if (path.distanceM > fit.farthestM) fit.farthestM = path.distanceM;
    }
    if (timeWeight > 0) {
      const { rangeByEast, rangeByNorth, rangeResidual } = row;
      w += timeWeight;
      e += timeWeight * rangeByEast;
      n += timeWeight * rangeByNorth;
      r += timeWeight * rangeResidual;
      ee += timeWeight * rangeByEast * rangeByEast;
      en += timeWeight * rangeByEast * rangeByNorth;
      nn += timeWeight * rangeByNorth * rangeByNorth;
      er += timeWeight * rangeByEast * rangeResidual;
      nr += timeWeight * rangeByNorth * rangeResidual;
      rr += timeWeight * rangeResidual * rangeResidual;
    }
    if (bearingWeight > 0) {
      const { azimuthByEast, azimuthByNorth, bearingResidual, fadedBearingWeight: weight } = row;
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
  fit.impactM += shiftM;
  fit.nEE = ee - e * fit.meanByEast;
  fit.nEN = en - e * fit.meanByNorth;
  fit.nNN = nn - n * fit.meanByNorth;
  fit.gE = er - e * shiftM;
  fit.gN = nr - n * shiftM;
  fit.chi2 = rr - r * shiftM;
  for (let i = 0; i < stroke.count; i++) stroke.rows[i].rangeResidual -= shiftM;
}
