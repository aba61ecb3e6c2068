// Residuals and normal equations, from the traced paths. A local sum is named for its factors besides the weight w:
// e and n are the derivatives by east and north, and r is the residual, so `er` is the sum of w e r.
import { TINY } from '../../src/geodesy/tolerances';
import { above, any, below, bitsOf, both, min, pick, signOf, square, unless } from '../lanes';
import { bearingAmbiguity, delayTables } from '../settings';
import { atan2, isSmallAngle, smallAtan } from '../trig';
import { StrokePair } from './stroke-pair';

/** Equations whose determinant is less than this share of their squared trace are too near singular for `leastChi2`. */
const REGULAR: f64 = 1e-8;

/** Sums the times' equations, and eliminates the impact time by taking their weighted means out. */
export function sumTimes(strokes: StrokePair): void {
  const fit = strokes.trial;
  const zero = both(0);
  let e = zero,
    ee = zero;
  let n = zero,
    en = zero,
    nn = zero;
  let r = zero,
    er = zero,
    nr = zero,
    rr = zero;
  let row = strokes.first;
  const end = strokes.end;
  do {
    const residual = row.rangeResidual;
    const weight = row.timeWeight;
    const east = row.distanceByEast;
    const north = row.distanceByNorth;
    const weightedEast = weight * east;
    const weightedNorth = weight * north;
    const weightedResidual = weight * residual;
    e = e + weightedEast;
    ee = ee + weightedEast * east;
    n = n + weightedNorth;
    en = en + weightedNorth * east;
    nn = nn + weightedNorth * north;
    r = r + weightedResidual;
    er = er + weightedResidual * east;
    nr = nr + weightedResidual * north;
    rr = rr + weightedResidual * residual;
  } while ((row = row.next) != end);
  // A tenth sum above would not fit the registers.
  let w = zero;
  row = strokes.first;
  do w = w + row.timeWeight;
  while ((row = row.next) != end);
  const perWeight = both(1) / (w + both(TINY));
  const shift = r * perWeight;
  const meanByEast = e * perWeight;
  const meanByNorth = n * perWeight;
  fit.perTimeWeight = perWeight;
  fit.meanByEast = meanByEast;
  fit.meanByNorth = meanByNorth;
  fit.impactShift = shift;
  fit.nEE = ee - e * meanByEast;
  fit.nEN = en - e * meanByNorth;
  fit.nNN = nn - n * meanByNorth;
  fit.gE = er - e * shift;
  fit.gN = nr - n * shift;
  fit.chi2 = fit.chi2AtPoint = rr - r * shift;
  fit.bearingWeight = fit.leastAfterDrop = zero;
}

/** Tries the cheap arctangent of small angles first, and the full one only if some residual is large. */
export function addBearings(strokes: StrokePair): void {
  const end = strokes.end;
  let wide = both(0);
  let row = strokes.first;
  do {
    wide = wide | unless(isSmallAngle(row.left, row.along), row.hasBearing);
    row.bearingResidual = smallAtan(row.left / row.along) & row.hasBearing;
  } while ((row = row.next) != end);
  if (bearingAmbiguity) {
    measureBearings(strokes);
  } else if (any(wide)) {
    for (row = strokes.first; row != end; row = row.next) {
      const isWide = unless(isSmallAngle(row.left, row.along), row.hasBearing);
      if (any(isWide)) row.bearingResidual = pick(isWide, atan2(row.left, row.along), row.bearingResidual);
    }
  }
  sumBearings(strokes);
}

/** For ambiguous bearings: residuals of any size, to the nearer direction. */
function measureBearings(strokes: StrokePair): void {
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const reversed = below(row.along, both(0));
    const left = row.left ^ signOf(reversed);
    const along = row.along ^ signOf(reversed);
    const small = isSmallAngle(left, along);
    let residual = smallAtan(left / along);
    if (bitsOf(small) != 3) residual = pick(small, residual, atan2(left, along));
    row.bearingResidual = residual + (row.reverseShift & reversed);
  }
}

/** Adds the bearings' equations, with the residuals that the rows hold. */
export function sumBearings(strokes: StrokePair): void {
  const zero = both(0);
  let w = zero,
    ee = zero,
    en = zero,
    nn = zero,
    er = zero,
    nr = zero,
    rr = zero;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const residual = row.bearingResidual;
    const weight = row.bearingWeight * row.fade;
    const byEast = row.azimuthByEast;
    const byNorth = row.azimuthByNorth;
    w = w + weight;
    rr = rr + weight * residual * residual;
    const weightedEast = weight * byEast;
    ee = ee + weightedEast * byEast;
    en = en + weightedEast * byNorth;
    er = er + weightedEast * residual;
    const weightedNorth = weight * byNorth;
    nn = nn + weightedNorth * byNorth;
    nr = nr + weightedNorth * residual;
  }
  const fit = strokes.trial;
  if (!delayTables) {
    const timesAlone = leastChi2(fit.nEE, fit.nEN, fit.nNN, fit.gE, fit.gN, fit.chi2);
    fit.leastAfterDrop = min(timesAlone, leastChi2(ee, en, nn, er, nr, rr));
  }
  fit.bearingWeight = w;
  fit.nEE = fit.nEE + ee;
  fit.nEN = fit.nEN + en;
  fit.nNN = fit.nNN + nn;
  fit.gE = fit.gE + er;
  fit.gN = fit.gN + nr;
  fit.chi2 = fit.chi2AtPoint = fit.chi2 + rr;
}

/** The chi-square that is left at the solution of some equations, or 0. @inline */
function leastChi2(nEE: v128, nEN: v128, nNN: v128, gE: v128, gN: v128, chi2: v128): v128 {
  const determinant = nEE * nNN - nEN * nEN;
  const gain = (gE * (nNN * gE - nEN * (gN + gN)) + nEE * gN * gN) / determinant;
  return (chi2 - gain) & above(determinant, both(REGULAR) * square(nEE + nNN));
}
