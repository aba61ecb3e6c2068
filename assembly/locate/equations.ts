// Residuals, Jacobians and normal equations: where most of the time goes. Tracing and summing are loops of their
// own, because together they need more than the sixteen registers.
import { SHORT_PATH_M, TINY } from '../../src/engine/tolerances';
import { traceGeodesic } from '../geodesy/geodesic';
import { traceAzimuth, traceLongDistance, traceShortDistance } from '../geodesy/path';
import { setAtStations, Site } from '../geodesy/site';
import { above, any, below, both, max, min, signOf } from '../lanes';
import { bearingAmbiguity, Path, path } from '../network';
import { record } from '../records';
import { smallAtan2 } from '../trig';
import { Strokes } from './strokes';

const sensor = record<Site>();

/** Sets every row's residuals and derivatives at the trial site, and sums them into its normal equations. */
export function linearise(strokes: Strokes, withBearings: bool): void {
  tracePaths(strokes, withBearings);
  sumTimes(strokes);
  if (withBearings) addBearings(strokes);
}

export function tracePaths(strokes: Strokes, withBearings: bool): void {
  if (path == Path.Geodesic) traceGeodesics(strokes, strokes.trial);
  else traceChords(strokes, strokes.trial, withBearings);
  if (withBearings) measureBearings(strokes);
}

function traceGeodesics(strokes: Strokes, stroke: Site): void {
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    setAtStations(sensor, row.station0, row.station1);
    traceGeodesic(row, sensor, stroke);
  }
}

function traceChords(strokes: Strokes, stroke: Site, withBearings: bool): void {
  const end = strokes.end;
  let longest = both(0);
  for (let row = strokes.first; row != end; row = row.next) {
    const dx = stroke.x - row.x;
    const dy = stroke.y - row.y;
    const dz = stroke.z - row.z;
    traceShortDistance(row, stroke, dx, dy, dz);
    if (withBearings) traceAzimuth(row, stroke, dx, dy, dz);
    longest = max(longest, row.distance);
  }
  if (path == Path.LineOfSight || !any(above(longest, both(SHORT_PATH_M)))) return;
  for (let row = strokes.first; row != end; row = row.next) {
    if (any(above(row.distance, both(SHORT_PATH_M)))) traceLongDistance(row, stroke);
  }
}

/** Sums the times, and eliminates the impact time by taking their weighted means out. */
export function sumTimes(strokes: Strokes): void {
  const fit = strokes.trial;
  const zero = both(0);
  let w = zero,
    e = zero,
    n = zero,
    r = zero;
  let ee = zero,
    en = zero,
    nn = zero,
    er = zero,
    nr = zero,
    rr = zero;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const residual = row.range - fit.impact - row.distance * row.delayFactor;
    const weight = row.timeWeight;
    row.rangeResidual = residual;
    w = w + weight;
    const weightedEast = weight * row.distanceByEast;
    e = e + weightedEast;
    ee = ee + weightedEast * row.distanceByEast;
    en = en + weightedEast * row.distanceByNorth;
    er = er + weightedEast * residual;
    const weightedNorth = weight * row.distanceByNorth;
    n = n + weightedNorth;
    nn = nn + weightedNorth * row.distanceByNorth;
    nr = nr + weightedNorth * residual;
    const weightedResidual = weight * residual;
    r = r + weightedResidual;
    rr = rr + weightedResidual * residual;
  }
  const perWeight = both(1) / (w + both(TINY));
  const shift = r * perWeight;
  fit.perTimeWeight = perWeight;
  fit.meanByEast = e * perWeight;
  fit.meanByNorth = n * perWeight;
  fit.impactShift = shift;
  fit.impact = fit.impact + shift;
  fit.nEE = ee - e * fit.meanByEast;
  fit.nEN = en - e * fit.meanByNorth;
  fit.nNN = nn - n * fit.meanByNorth;
  fit.gE = er - e * shift;
  fit.gN = nr - n * shift;
  fit.chi2 = rr - r * shift;
  fit.bearingWeight = zero;

  let nearest = both(Infinity);
  let farthest = zero;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    // All ones is a NaN, which neither comparison takes.
    const distance = row.distance | row.unused;
    nearest = min(nearest, distance);
    farthest = max(farthest, distance);
  }
  fit.nearest = nearest;
  fit.farthest = farthest;
}

function measureBearings(strokes: Strokes): void {
  const end = strokes.end;
  if (bearingAmbiguity) {
    for (let row = strokes.first; row != end; row = row.next) {
      const reversed = below(row.along, both(0));
      const flip = signOf(reversed);
      row.bearingResidual = smallAtan2(row.left ^ flip, row.along ^ flip) + (row.reverseShift & reversed);
    }
  } else {
    for (let row = strokes.first; row != end; row = row.next) row.bearingResidual = smallAtan2(row.left, row.along);
  }
}

export function addBearings(strokes: Strokes): void {
  const fit = strokes.trial;
  const end = strokes.end;
  const zero = both(0);
  let w = zero,
    ee = zero,
    en = zero,
    nn = zero,
    er = zero,
    nr = zero,
    rr = zero;
  for (let row = strokes.first; row != end; row = row.next) {
    const residual = row.bearingResidual;
    const weight = row.bearingWeight * row.fade;
    const weightedEast = weight * row.azimuthByEast;
    const weightedNorth = weight * row.azimuthByNorth;
    w = w + weight;
    ee = ee + weightedEast * row.azimuthByEast;
    en = en + weightedEast * row.azimuthByNorth;
    nn = nn + weightedNorth * row.azimuthByNorth;
    er = er + weightedEast * residual;
    nr = nr + weightedNorth * residual;
    rr = rr + weight * residual * residual;
  }
  fit.bearingWeight = w;
  fit.nEE = fit.nEE + ee;
  fit.nEN = fit.nEN + en;
  fit.nNN = fit.nNN + nn;
  fit.gE = fit.gE + er;
  fit.gN = fit.gN + nr;
  fit.chi2 = fit.chi2 + rr;
}
