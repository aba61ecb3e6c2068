// Walks from a start to the nearest minimum of chi-square. A lane that has arrived waits, unchanged, for the other.
import * as tolerance from '../../src/engine/tolerances';
import { chordBetween, setStep, Site } from '../geodesy/site';
import { above, any, atMost, below, bitsOf, both, finite, max, min, pick, positive, sqrt, unless } from '../lanes';
import { SolverKind, solverKind } from '../network';
import { copy, copyWhere, record } from '../records';
import { delayTables, lookUpDelays } from './delays';
import { linearise } from './equations';
import { Fit } from './fit';
import { strokes } from './strokes';

/** Where the rows were last linearised. Callers put the start here. */
export const trial = record<Fit>();
const moved = record<Site>();
const lookedUpAt = record<Site>();

/** Linearises at `trial`'s site and impact time, with the map's delays for it. @inline */
export function evaluateTrial(withBearings: bool): void {
  if (delayTables) lookUpDelays(trial);
  linearise(trial, withBearings);
}

/** Solves from `trial`'s site into `fit`. Lanes outside `wanted` end with no meaning. */
export function solve(fit: Fit, wanted: v128): void {
  const withBearings = any(positive(strokes.bearings));
  trial.impact = both(0);
  evaluateTrial(withBearings);
  copy<Fit>(fit, trial);
  if (strokes.pinned) {
    fit.steps = both(0);
    fit.converged = finite(fit.chi2);
    return;
  }
  if (delayTables) copy<Site>(lookedUpAt, trial);
  descend(fit, wanted, withBearings, both(0), both(0));

  for (let round = 1; delayTables && round < tolerance.DELAY_ROUNDS; round++) {
    const again = wanted & above(chordBetween(fit, lookedUpAt), both(tolerance.DELAY_REFRESH_M));
    if (!any(again)) break;
    const steps = fit.steps;
    const converged = fit.converged;
    copyWhere<Site>(again, lookedUpAt, fit);
    copyWhere<Site>(again, trial, fit);
    trial.impact = both(0);
    lookUpDelays(lookedUpAt);
    linearise(trial, withBearings);
    copyWhere<Fit>(again, fit, trial);
    descend(fit, again, withBearings, steps, unless(again, converged));
  }
}

/** After a step that raises chi-square, Gauss-Newton shortens the step and Levenberg-Marquardt also turns it. */
function descend(fit: Fit, wanted: v128, withBearings: bool, steps: v128, converged: v128): void {
  const marquardt = solverKind == SolverKind.LevenbergMarquardt;
  let active = wanted & finite(fit.chi2);
  let length = both(1);
  let damping = both(marquardt ? tolerance.FIRST_DAMPING : 0);
  for (let round = 1; round <= tolerance.MAX_STEPS; round++) {
    steps = steps + (both(1) & active);
    const diagonal = (damping + both(tolerance.RIDGE)) * (fit.nEE + fit.nNN) + both(tolerance.TINY);
    const ee = fit.nEE + diagonal;
    const nn = fit.nNN + diagonal;
    const perDeterminant = both(1) / (ee * nn - fit.nEN * fit.nEN);
    let east = (nn * fit.gE - fit.nEN * fit.gN) * perDeterminant;
    let north = (ee * fit.gN - fit.nEN * fit.gE) * perDeterminant;
    const limit = fit.farthest + both(tolerance.STEP_ALLOWANCE_M);
    const step2 = east * east + north * north;
    const tooLong = above(step2, limit * limit);
    const scale = any(tooLong) ? pick(tooLong, (length * limit) / sqrt(step2), length) : length;
    east = east * scale;
    north = north * scale;

    const gain = east * fit.gE + north * fit.gN;
    const allowed2 = both(tolerance.SETTLED_ERROR_M) * (fit.nearest + both(tolerance.SETTLED_ERROR_M));
    let settled = active & below(gain, both(tolerance.SETTLED_GAIN));
    if (round <= tolerance.PATIENT_STEPS) settled = settled & below(east * east + north * north, allowed2);
    const impact = fit.impact - east * fit.meanByEast - north * fit.meanByNorth;
    active = unless(settled, active);
    converged = converged | settled;
    fit.impact = pick(settled, impact, fit.impact);
    fit.chi2 = pick(settled, max(fit.chi2 - gain, both(0)), fit.chi2);

    // Nearly always both lanes go the same way, and the step is written in place.
    if (bitsOf(settled) == 3) setStep(fit, fit, east, north, fit.height);
    else if (bitsOf(active) == 3) setStep(trial, fit, east, north, fit.height);
    else {
      setStep(moved, fit, east, north, fit.height);
      copyWhere<Site>(settled, fit, moved);
      copyWhere<Site>(active, trial, moved);
    }
    if (!any(active)) break;

    trial.impact = impact;
    linearise(trial, withBearings);
    const better = active & atMost(trial.chi2, fit.chi2);
    if (bitsOf(better) == 3) copy<Fit>(fit, trial);
    else copyWhere<Fit>(better, fit, trial);
    if (marquardt) damping = damping * pick(better, both(0.1), both(10));
    else length = pick(better, min(length + length, both(1)), length * both(0.25));
  }
  fit.steps = steps;
  fit.converged = converged;
}
