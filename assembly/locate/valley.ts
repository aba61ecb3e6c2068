// Follows valleys of chi-square that the ellipse does not show: see src/engine/reference/valley.ts.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, any, below, both, max, min, pick, sqrt, square } from '../lanes';
import { newRecord } from '../records';
import { harmlessAxis } from '../settings';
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

/** The factor by which the major axis must grow; 1 outside `lanes`. `misfit` is that of `misfitFactor`. */
export function valleyFactor(strokes: StrokePair, fit: PositionFit, lanes: v128, misfit: v128): v128 {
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
      const turn = pull / (there.nEE * n * n - both(2) * there.nEN * e * n + there.nNN * e * e + both(TINY));
      const bounded = min(max(turn, both(-tolerance.VALLEY_TURN_RAD)), both(tolerance.VALLEY_TURN_RAD));
      east = e - bounded * n;
      north = n + bounded * e;
      const fits = active & below(there.chi2, mostChi2);
      const falls = above(pull * turn, both(tolerance.VALLEY_FLOOR_SHARE) * (there.chi2 - mostChi2));
      factor = pick(fits, min(both(tolerance.VALLEY_GROWTH) * factor, mostFactor), factor);
      turns = pick(fits, both(0), turns + both(1));
      active = active & (fits | falls) & below(factor, mostFactor) & below(turns, both(tolerance.VALLEY_TURNS));
    }
  }
  return factor;
}

/** Lengthens the major axis: N keeps its larger eigenvalue and its axes, and the smaller one falls. */
export function lengthen(fit: PositionFit, factor: v128): void {
  const larger = fit.largerEigenvalue;
  const smaller = fit.determinant / larger;
  const scale = (larger - smaller / square(factor)) / (larger - smaller);
  const lanes = above(factor, both(1));
  fit.nEE = pick(lanes, larger + (fit.nEE - larger) * scale, fit.nEE);
  fit.nEN = pick(lanes, fit.nEN * scale, fit.nEN);
  fit.nNN = pick(lanes, larger + (fit.nNN - larger) * scale, fit.nNN);
}
