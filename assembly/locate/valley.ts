// Follows valleys of chi-square that the ellipse does not show: see src/engine/reference/valley.ts.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, any, below, both, max, min, pick, sqrt, square } from '../lanes';
import { newRecord } from '../records';
import { harmlessAxis } from '../settings';
import { sumBearings, sumTimes } from './equations';
import { startAtCentroid } from './guess/starts';
import { PositionFit } from './position-fit';
import { evaluateAt } from './solver';
import { StrokePair } from './stroke-pair';

const probe = newRecord<PositionFit>();

/** The mask of the lanes whose ellipse is too large to be taken on trust. */
export function mayHaveValley(strokes: StrokePair, fit: PositionFit): v128 {
  const way2 = fit.nearest * pick(above(strokes.times, both(1)), fit.nearest, fit.farthest);
  return above(fit.nEE + fit.nNN, both(tolerance.LINEAR_SHARE * tolerance.LINEAR_SHARE) * way2 * fit.determinant);
}

/** Sets the pair's spread, which is 0 outside `lanes`. `misfit` is that of `misfitFactor`. */
export function followValley(strokes: StrokePair, fit: PositionFit, lanes: v128, misfit: v128): void {
  const axis = fit.semiMajor * sqrt(misfit);
  const mostChi2 = fit.chi2 + both(tolerance.PLAUSIBLE_CHI2) * misfit;
  const mostFactor = max(both(harmlessAxis), fit.farthest) / axis;
  startAtCentroid(strokes, probe);
  probe.base = fit.impact;
  const outEast = fit.east(fit.x - probe.x, fit.y - probe.y) + fit.stepEast;
  const outNorth = fit.north(fit.x - probe.x, fit.y - probe.y, fit.z - probe.z) + fit.stepNorth;
  const larger = fit.largerEigenvalue;
  const eastward = below(fit.nEE, fit.nNN);
  const majorEast = pick(eastward, larger - fit.nEE, -fit.nEN);
  const majorNorth = pick(eastward, -fit.nEN, larger - fit.nNN);
  let factor = both(1);
  strokes.spreadEE = strokes.spreadEN = strokes.spreadNN = both(0);
  for (let way = 0; way < 3; way++) {
    let east = way == 2 ? outEast : way ? -majorEast : majorEast;
    let north = way == 2 ? outNorth : way ? -majorNorth : majorNorth;
    let turns = both(0);
    for (let active = lanes & below(factor, mostFactor); any(active);) {
      const toProbe = (both(tolerance.VALLEY_AXES) * axis * factor) / (sqrt(square(east) + square(north)) + both(TINY));
      const e = east * toProbe;
      const n = north * toProbe;
      setStep(probe, fit, e + fit.stepEast, n + fit.stepNorth, fit.height);
      const there = evaluateAt(strokes, probe);
      const pull = there.gN * e - there.gE * n;
      const curvature = there.nEE * n * n - both(2) * there.nEN * e * n + there.nNN * e * e + both(TINY);
      const turn = pull / curvature;
      const bounded = min(max(turn, both(-tolerance.VALLEY_TURN_RAD)), both(tolerance.VALLEY_TURN_RAD));
      east = e - bounded * n;
      north = n + bounded * e;
      const fits = active & below(there.chi2, mostChi2);
      const falls = above(pull * turn, both(tolerance.VALLEY_FLOOR_SHARE) * (there.chi2 - mostChi2));
      const growth = min(both(tolerance.VALLEY_GROWTH), mostFactor / factor);
      const along = (growth * growth - both(1)) * both(tolerance.VALLEY_VARIANCE_SHARE);
      const across = min(misfit / curvature, along);
      strokes.spreadEE = strokes.spreadEE + ((along * e * e + across * n * n) & fits);
      strokes.spreadEN = strokes.spreadEN + (((along - across) * e * n) & fits);
      strokes.spreadNN = strokes.spreadNN + ((along * n * n + across * e * e) & fits);
      factor = pick(fits, both(tolerance.VALLEY_GROWTH) * factor, factor);
      turns = pick(fits, both(0), turns + both(1));
      active = active & (fits | falls) & below(factor, mostFactor) & below(turns, both(tolerance.VALLEY_TURNS));
    }
  }
}

/** Sums the pair's equations again into its trial. The lanes that are not in a valley get the same N as before. */
export function widenBearings(strokes: StrokePair, fit: PositionFit, variance: v128): void {
  const lanes = strokes.inValley;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const width = sqrt(square(row.along) + square(row.left) + both(tolerance.WEDGE_VARIANCES) * variance);
    row.azimuthByEast = pick(lanes, -fit.east(row.leftX, row.leftY) / width, row.azimuthByEast);
    row.azimuthByNorth = pick(lanes, -fit.north(row.leftX, row.leftY, row.leftZ) / width, row.azimuthByNorth);
    row.fade = pick(lanes, both(1), row.fade);
  }
  sumTimes(strokes);
  sumBearings(strokes);
}

/** Adds the pair's spread to the inverse of N. */
export function addSpread(strokes: StrokePair, fit: PositionFit): void {
  const determinant = fit.determinant;
  const ee = fit.nNN / determinant + strokes.spreadEE;
  const en = strokes.spreadEN - fit.nEN / determinant;
  const nn = fit.nEE / determinant + strokes.spreadNN;
  const perDeterminant = both(1) / (ee * nn - en * en);
  fit.nEE = pick(strokes.inValley, nn * perDeterminant, fit.nEE);
  fit.nEN = pick(strokes.inValley, -en * perDeterminant, fit.nEN);
  fit.nNN = pick(strokes.inValley, ee * perDeterminant, fit.nNN);
}
